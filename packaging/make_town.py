"""The synthetic sample: a town on three feeders, and a village behind a regulator."""

import math
import random
from pathlib import Path

_HEADER = """\
! SYNTHETIC feeder, made for DNR Desktop by packaging/make_town.py. It describes no real place.
Clear
New Circuit.town bus1=substation basekv=13.8 pu=1.03 MVAsc3=400 MVAsc1=380
Redirect shapes_DU.dss
New LineCode.trunk nphases=3 r1=0.19 x1=0.39 r0=0.47 x0=1.25 c1=9 c0=4 units=km normamps=510
~ faultrate=0.15 pctperm=25 repair=4
New LineCode.street nphases=3 r1=0.55 x1=0.44 r0=0.86 x0=1.40 c1=8 c0=4 units=km normamps=230
~ faultrate=0.25 pctperm=25 repair=4
New LineCode.rural nphases=3 r1=0.90 x1=0.47 r0=1.25 x0=1.50 c1=8 c0=4 units=km normamps=180
~ faultrate=0.4 pctperm=25 repair=6
New LineCode.lateral nphases=1 rmatrix=[1.3] xmatrix=[0.85] cmatrix=[6] units=km normamps=140
~ faultrate=0.3 pctperm=25 repair=4
"""
_FOOTER = "Set voltagebases=[13.8 0.38]\nCalcVoltageBases\nBusCoords town_coordinates.csv\n"
_ZIP = "model=8 zipv=[0.45 0.25 0.30 0.7 0.2 0.1 0.5] vminpu=0.8 vmaxpu=1.2"
_BLOCK_KM = 0.33
_TRUNKS = {"south": (1, -1, 2), "centre": (6, 3, 10), "north": (12, 11, 14)}
"""Each feeder's avenue, and the first and last avenues that its side streets reach."""
_STREETS = 14
_TIE_STREETS = (3, 8, 12)
_KW_PER_CUSTOMER = {"home": 1.2, "shop": 8.0}
_BREAKER = "phasecurve=very_inv groundcurve=very_inv phasetrip=600 groundtrip=300"
_RECLOSER = "phasedelayed=very_inv grounddelayed=very_inv phasetrip={} groundtrip={}"
_RECLOSER_STREET = 6
_RATINGS = {"Relay": "breaker,1250,,,25,yes", "Recloser": "recloser,630,,,12.5,yes"}
_DEVICES = """\
switch,type,rating_a,pickup_a,ground_pickup_a,interrupting_ka,remote
Line.Tie*,load-break,630,,,,no
Line.Sw33,blade,400,,,,no
"""
"""What an OpenDSS script has no place for."""


def _bump(hour: int, peak: float, width: float) -> float:
    return math.exp(-(((hour - peak) / width) ** 2))


def _shapes(homes_by_day: float, shops_open: float) -> str:
    shapes = {
        "home": [0.3 + homes_by_day * _bump(h, 12, 5) + 0.62 * _bump(h, 19.5, 2.6) for h in range(1, 25)],
        "shop": [0.25 + shops_open * _bump(h, 14.5, 5) for h in range(1, 25)],
        "sun": [max(0.0, math.sin(math.pi * (h - 6) / 12)) ** 1.5 * (6 < h < 18) for h in range(1, 25)],
    }
    return "".join(
        f"New LoadShape.{name} npts=24 interval=1 mult=[{' '.join(f'{value:.3f}' for value in values)}]\n"
        for name, values in shapes.items()
    )


class _Town:
    def __init__(self) -> None:
        self.random = random.Random(7)
        self.commands: list[str] = []
        self.places: dict[str, tuple[float, float]] = {"substation": (-1.2 * _BLOCK_KM, 6 * _BLOCK_KM)}
        self._switches = 0
        self.protection: list[str] = []
        self.ratings: list[str] = []

    def place(self, bus: str, street: float, avenue: float) -> str:
        """Streets bend a little, as real ones do."""
        x = street + 0.35 * math.sin(avenue / 3) + self.random.uniform(-0.07, 0.07)
        y = avenue + 0.5 * math.sin(street / 3.5) + self.random.uniform(-0.07, 0.07)
        self.places[bus] = x * _BLOCK_KM, y * _BLOCK_KM
        return bus

    def line(self, first: str, second: str, code: str, phase: str = "", switch: str = "") -> None:
        if switch:
            self._switches += 1
            name, middle = (
                f"{'Tie' if switch == 'open' else 'Sw'}{self._switches}",
                f"{first}_{self._switches}",
            )
            (x1, y1), (x2, y2) = self.places[first], self.places[second]
            self.places[middle] = x1 + (x2 - x1) * 0.3, y1 + (y2 - y1) * 0.3
            self.commands.append(
                f"New Line.{name} bus1={first} bus2={middle} switch=yes !numEQ {4100 + self._switches}"
            )
            self.commands += [f"Open Line.{name} 1"] * (switch == "open")
            first = middle
        length = math.dist(self.places[first], self.places[second])
        self.commands.append(
            f"New Line.{first}-{second} bus1={first}{phase} bus2={second}{phase} phases={1 if phase else 3} "
            f"linecode={code} length={length:.3f} units=km"
        )

    def protect(self, kind: str, name: str, settings: str, line: str = "") -> None:
        """On the switch made last, unless a line is named."""
        self.protection.append(f"New {kind}.{name} monitoredobj=Line.{line or f'Sw{self._switches}'} {settings}")
        if kind in _RATINGS:
            self.ratings.append(f"Line.Sw{self._switches},{_RATINGS[kind]}\n")

    def load(self, bus: str, kw: float, shape: str, phase: str = "") -> None:
        kw *= self.random.uniform(0.6, 1.4)
        connection = f"bus1={bus}{phase} phases=1 kv=7.967"
        if not phase:
            self.commands.append(
                f"New Transformer.{bus} buses=[{bus} {bus}_lv] conns=[delta wye] kvs=[13.8 0.38] "
                f"kvas=[{(rating := 75 * math.ceil(kw / 55))} {rating}] xhl=3.5 %loadloss=1.2 %noloadloss=0.15"
            )
            connection = f"bus1={bus}_lv phases=3 kv=0.38"
        customers = round(kw / _KW_PER_CUSTOMER[shape])
        self.commands.append(
            f"New Load.{bus} {connection} kw={kw:.1f} pf=0.93 daily={shape} numcust={customers} {_ZIP}"
        )

    def feeder(self, name: str, avenue: int, lowest: int, highest: int) -> None:
        previous = "substation"
        for street in range(_STREETS):
            corner = self.place(f"s{street}a{avenue}", street, avenue)
            heavy = name != "centre" or street < 4
            self.line(previous, corner, "trunk" if heavy else "street", switch="closed" * (street % 3 == 0))
            if street == 0:
                self.protect("Relay", name, _BREAKER)
            elif street == _RECLOSER_STREET:
                self.protect("Recloser", name, _RECLOSER.format(280 if name == "north" else 400, 160))
            self.load(corner, 150 if name == "centre" else 45, "shop")
            for step, last in ((1, highest), (-1, lowest)):
                self._side_street(corner, street, range(avenue + step, last + step, step))
            previous = corner

    def _side_street(self, previous: str, street: int, avenues: range) -> None:
        three_phase = street in _TIE_STREETS
        phase = "" if three_phase else f".{self.random.choice((1, 1, 2, 2, 3))}"
        for avenue in avenues[: None if three_phase else self.random.randint(max(1, len(avenues) - 1), len(avenues))]:
            bus = self.place(f"s{street}a{avenue + 20 * (avenue < 0)}", street, avenue)
            self.line(previous, bus, "street" if three_phase else "lateral", phase, "closed" * three_phase)
            if not three_phase and avenue == avenues[0]:
                self.protect("Fuse", bus, "ratedcurrent=40", f"{previous}-{bus}")
            self.load(bus, 130 if three_phase else 34, "home", phase)
            previous = bus

    def village(self) -> None:
        """Fed the long way round, through a regulator. The short way from the north would bypass it."""
        previous = f"s{_STREETS - 1}a1"
        road = [
            (15, 0.2),
            (17.5, -0.6),
            (20, -0.2),
            (22, 1.5),
            (23, 3.8),
            (22.4, 6),
            (21, 7.4),
            (20, 8.6),
            (19, 9.6),
        ]
        for index, (street, avenue) in enumerate(road):
            bus = self.place(f"road{index}", street, avenue)
            self.line(previous, bus, "rural", switch="closed" * (index == 6))
            if index == 6:
                self.protect("Recloser", "village", _RECLOSER.format(200, 40))
            previous = self._regulator(bus) if index == 3 else bus
            self.load(previous, 420 if index >= 6 else 25, "home")
        self.line(f"s{_STREETS - 1}a12", previous, "street", switch="open")
        self.commands.append("New Generator.solar_farm bus1=road1 kv=13.8 kw=700 pf=1 daily=sun")

    def _regulator(self, bus: str) -> str:
        regulated = f"{bus}r"
        self.places[regulated] = self.places[bus]
        for phase, letter in enumerate("ABC", start=1):
            self.commands += [
                f"New Transformer.Reg{letter} phases=1 buses=[{bus}.{phase} {regulated}.{phase}] kvs=[7.967 7.967] "
                "kvas=[1500 1500] xhl=0.5 %loadloss=0.1",
                f"New RegControl.Reg{letter} transformer=Reg{letter} winding=2 vreg=124.5 band=1.5 ptratio=66.4",
            ]
        return regulated


def write_town(folder: Path) -> None:
    town = _Town()
    for name, avenues in _TRUNKS.items():
        town.feeder(name, *avenues)
    for street in _TIE_STREETS:
        town.line(f"s{street}a2", f"s{street}a3", "street", switch="open")
        town.line(f"s{street}a10", f"s{street}a11", "street", switch="open")
    town.village()
    town.commands += [
        "New Generator.school_roof bus1=s8a8_lv kv=0.38 kw=90 pf=1 daily=sun",
        "New Capacitor.centre bus1=s7a6 kv=13.8 kvar=450",
        *town.protection,
        "BatchEdit Transformer..* faultrate=0.005 pctperm=100 repair=8",
    ]
    folder.mkdir(exist_ok=True)
    (folder / "town_devices.csv").write_text(_DEVICES + "".join(town.ratings), "utf-8")
    (folder / "town.dss").write_text(_HEADER + "\n".join(town.commands) + "\n" + _FOOTER, "utf-8")
    for suffix, day in {"DU": (0.15, 0.75), "SA": (0.25, 0.5), "DO": (0.3, 0.1)}.items():
        (folder / f"shapes_{suffix}.dss").write_text(_shapes(*day), "utf-8")
    # In the open Atlantic, so that no one takes it for a real town.
    rows = (f"{bus},{-25 + x / 104.5:.6f},{-20 + y / 111.2:.6f}\n" for bus, (x, y) in town.places.items())
    (folder / "town_coordinates.csv").write_text("".join(rows), "utf-8")
