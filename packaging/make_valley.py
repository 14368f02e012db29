"""The synthetic sample with a year: a valley whose homes peak in winter, and whose pumps and sun peak in summer."""

import math
from pathlib import Path

import numpy as np

_HEADER = """\
! SYNTHETIC feeder, made for DNR Desktop by packaging/make_valley.py. It describes no real place.
Clear
New Circuit.valley bus1=substation basekv=12.47 pu=1.025 MVAsc3=300 MVAsc1=280
New LineCode.main nphases=3 r1=0.31 x1=0.38 r0=0.60 x0=1.25 c1=9 c0=4 units=km normamps=340
New LineCode.road nphases=3 r1=0.56 x1=0.43 r0=0.87 x0=1.40 c1=8 c0=4 units=km normamps=230
"""
_FOOTER = "Set voltagebases=[12.47]\nCalcVoltageBases\nBusCoords valley_coordinates.csv\n"
_SPAN_KM = 0.55
_FEEDERS = {"hill": (2.2, 11, "homes", 190), "mill": (0.0, 13, "works", 95), "river": (-2.2, 15, "pumps", 120)}
"""Each one's distance north in km, its spans, and the shape and kW of every other load along it."""
_TIES = (("hill6", "mill6"), ("hill11", "mill12"), ("mill8", "river8"), ("mill13", "river15"))


def _shapes() -> dict[str, np.ndarray]:
    """For the middle of each hour of a year that begins on a Monday."""
    random = np.random.default_rng(13)
    day, hour = np.divmod(np.arange(8760), 24)

    def weather(memory: float) -> np.ndarray:
        values = random.normal(size=365)
        for today in range(1, 365):
            values[today] = memory * values[today - 1] + math.sqrt(1 - memory**2) * values[today]
        return values[day]

    def bump(peak: float, width: float) -> np.ndarray:
        return np.exp(-(((hour + 0.5 - peak) / width) ** 2))

    summer = (1 - np.cos(2 * np.pi * (day + 10) / 365)) / 2
    cold, clear = (1 - summer + 0.13 * weather(0.7)).clip(0), (0.62 + 0.2 * summer + 0.27 * weather(0.4)).clip(0.1, 1)
    daylight = np.cos(np.pi * ((hour - 11.5) / (9 + 6 * summer)).clip(-0.5, 0.5)).clip(0)
    shapes = {
        "homes": (0.28 + 0.22 * bump(7.5, 1.8) + 0.12 * bump(13, 4) + 0.5 * bump(19, 2.8)) * (0.6 + 0.55 * cold),
        "works": 0.22 + 0.72 * bump(12.5, 5) * np.where(day % 7 < 5, 1, 0.2),
        "pumps": 0.06 + (1.5 * summer - 0.5).clip(0) * clear * (0.45 + 0.5 * bump(15, 7)),
        "sun": daylight**1.3 * (0.55 + 0.45 * summer) * clear,
    }
    noisy = {name: values * random.normal(1, 0.035, 8760) for name, values in shapes.items()}
    return {name: values / values.max() for name, values in noisy.items()}


def write_valley(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    commands, places = [], {"substation": (0.0, 0.0)}
    for name, values in _shapes().items():
        (folder / f"{name}.csv").write_text("".join(f"{value:.3f}\n" for value in values), "utf-8")
        commands.append(f"New LoadShape.{name} npts=8760 interval=1 mult=(file={name}.csv)")

    def line(first: str, second: str, code: str, switch: str = "") -> None:
        name = f"{first}-{second}"
        if switch:
            middle = f"{first}_{switch}"
            (x1, y1), (x2, y2) = places[first], places[second]
            places[middle] = 0.7 * x1 + 0.3 * x2, 0.7 * y1 + 0.3 * y2
            commands.append(f"New Line.{switch} bus1={first} bus2={middle} switch=yes")
            first = middle
        length_km = math.dist(places[first], places[second])
        commands.append(f"New Line.{name} bus1={first} bus2={second} linecode={code} length={length_km:.3f} units=km")

    for name, (north_km, spans, shape, kw) in _FEEDERS.items():
        for span in range(1, spans + 1):
            bus, previous = f"{name}{span}", f"{name}{span - 1}" if span > 1 else "substation"
            places[bus] = span * _SPAN_KM, north_km * min(1, span / 4) + 0.25 * math.sin(span / 1.7 + north_km)
            line(previous, bus, "main" if span < 6 else "road", f"Sw_{bus}" * (span % 2))
            own, size_kw = (shape, 2 * kw) if span % 2 else ("homes", kw)
            commands.append(f"New Load.{bus} bus1={bus} kv=12.47 kw={size_kw} pf=0.94 vminpu=0.85 yearly={own}")
    for number, (first, second) in enumerate(_TIES, start=1):
        line(first, second, "road", f"Tie{number}")
        commands.append(f"Open Line.Tie{number} 1")
    commands += [
        "New PVSystem.solar_farm bus1=river13 kv=12.47 kva=2200 pmpp=2200 %cutin=0 %cutout=0 vmaxpu=1.15 yearly=sun",
        "New PVSystem.mill_roof bus1=mill5 kv=12.47 kva=400 pmpp=400 %cutin=0 %cutout=0 yearly=sun",
    ]
    (folder / "valley.dss").write_text(_HEADER + "\n".join(commands) + "\n" + _FOOTER, "utf-8")
    # In the open Atlantic, so that no one takes it for a real valley.
    rows = (f"{bus},{-35 + x / 85.2:.6f},{40 + y / 111.2:.6f}\n" for bus, (x, y) in places.items())
    (folder / "valley_coordinates.csv").write_text("".join(rows), "utf-8")
