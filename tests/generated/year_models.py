"""Seeded years on two feeders with a tie between them, and every step of one in a plain engine.

Each load has a few days of its own far above the rest, so that the step which decides a limit is seldom one that the
feeder as it stands would single out. The swap and the restoration both move the last load of side a over to side b.
"""

import copy
from dataclasses import dataclass

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control import ConstControl
from pandapower.timeseries import DFData

from tests.support.plain_opendss import PlainOpenDss

LINES_KM = {"a1": ("s", "a1", 3), "a2": ("a1s", "a2", 2), "a3": ("a2s", "a3", 1), "b1": ("s", "b1", 4)}
SWITCHES = {"sw1": ("a1", "a1s"), "sw2": ("a2", "a2s"), "tie": ("b1", "a3")}
LOADS_KW = {"a1": 2200, "a2": 2200, "a3": 900, "b1": 1100}
STEP_H = 4
"""Of the shapes. OpenDSS's years are solved hour by hour all the same."""
_POINTS = 365 * 24 // STEP_H
_SPELLS = 73


@dataclass(frozen=True)
class Year:
    """Of one configuration, by step."""

    hour_of_day: np.ndarray
    b1_amps: np.ndarray
    lowest_pu: np.ndarray


def _shape(random, points=_POINTS):
    day = np.arange(points) * 365 / points
    values = 0.5 + 0.15 * np.sin(2 * np.pi * (day + random.random())) + random.normal(0, 0.04, points)
    values += 0.1 * np.sin(2 * np.pi * (day / 365 + random.random()))
    values[random.integers(points, size=4)] = random.uniform(0.85, 1.1, 4)
    return values.round(3)


def _loadshape(name, values, more=""):
    return f"New Loadshape.{name} npts={len(values)} interval={STEP_H} mult=(file={name}.csv) {more}"


class OpenDssYear:
    """Its loads are written in the ways that the engine allows, and all come to about LOADS_KW."""

    swap, outage_at = ("Line.tie", "Line.sw2"), "Line.a2"

    def __init__(self, seed, folder):
        random, self._folder = np.random.default_rng(seed), folder
        self._year, self._multiplier = int(random.choice([0, 10])), float(random.choice([1, 0.5, 2]))
        self._lines = [
            f"New GrowthShape.fast npts=2 year=[1 20] mult=[1.2 1.2]\nSet %growth=3\nSet LoadMult={self._multiplier}"
        ]
        for name, kw in LOADS_KW.items():
            self._add_load(name, kw, random)
        self._add_generation(random)

    def _add_shape(self, name, values, more=""):
        np.savetxt(self._folder / f"{name}.csv", values, "%.3f")
        self._lines.append(_loadshape(name, values, more))

    def _add_load(self, name, kw, random):
        form = random.choice(["kw", "growth", "exempt", "actual", "qmult", "kva", "allocated", "kwh", "impedance"])
        growth = (1.2**9 if form == "growth" else 1.03**9) if self._year else 1
        size = kw / growth / self._multiplier
        if form == "qmult":
            np.savetxt(self._folder / f"{name}q.csv", _shape(random), "%.3f")
        more = {"actual": "useactual=yes", "qmult": f"qmult=(file={name}q.csv)"}.get(form, "")
        self._add_shape(name, _shape(random) * (kw if form == "actual" else 1), more)
        written = {
            "growth": f"kw={size} growth=fast",
            "exempt": f"kw={size} status=exempt",
            "kva": f"kva={size / 0.95}",
            "allocated": f"xfkva={size / 0.95 / 0.4} allocationfactor=0.4",
            "kwh": f"kwh={size * 24 * 30 / 4} kwhdays=30 cfactor=4",
            "impedance": f"kw={size / 4} model=2 kv={12.47 / 2}",
        }.get(form, f"kw={size}")
        self._lines.append(f"New Load.{name} bus1={name} kv=12.47 vminpu=0.8 {written} pf=0.95 yearly={name}")

    def _add_generation(self, random):
        self._add_shape("weather", (_shape(random) - 0.3).clip(0))
        self._lines.append(
            random.choice(
                [
                    "",
                    "New Generator.g bus1=a3 kv=12.47 kw=250 pf=0.95 yearly=weather\nSet GenMult=2",
                    "New PVSystem.pv bus1=a3 kv=12.47 kva=400 pmpp=1000 irradiance=0.9 yearly=weather",
                    "New Loadshape.grid npts=3 interval=1000 mult=(1 0.985 1.005)\nEdit Vsource.source yearly=grid",
                ]
            )
        )

    def write(self, b1_rating_a):
        lines = ["New Circuit.year bus1=s basekv=12.47 pu=1.03 mvasc3=200 mvasc1=180"]
        for name, (first, second, km) in LINES_KM.items():
            lines.append(
                f"New Line.{name} bus1={first} bus2={second} r1=0.25 x1=0.38 r0=0.55 x0=1.2 c1=0 c0=0 length={km} "
                f"units=km normamps={b1_rating_a if name == 'b1' else 900}"
            )
        lines += [f"New Line.{name} bus1={a} bus2={b} switch=yes normamps=900" for name, (a, b) in SWITCHES.items()]
        lines += ["Open Line.tie 1", *self._lines, "Set voltagebases=[12.47]\nCalcVoltageBases"]
        (path := self._folder / "year.dss").write_text("\n".join([*lines, f"Set Year={self._year}\n"]))
        return path

    def solved(self, opened):
        def read(dss):
            dss.Circuit.SetActiveElement("Line.b1")
            lowest_pu = min(each for each in dss.Circuit.AllBusMagPu() if each > 0.5)
            return np.array([dss.CktElement.CurrentsMagAng()[0], lowest_pu])

        plain = PlainOpenDss(self.write(900))
        plain.operate("close", "Line.tie")
        for name in opened:
            plain.operate("open", f"Line.{name}")
        return Year(np.arange(1, 8761) % 24, *plain.steps("yearly", 8760, read=read).T)


class PandapowerYear:
    """Its series have a value every five days, since the plain engine takes minutes over a year of hours."""

    swap, outage_at = ("tie", "sw2"), "a2"

    def __init__(self, seed, folder):
        random, self._folder, net = np.random.default_rng(seed), folder, pp.create_empty_network()
        bus = {name: pp.create_bus(net, 12.47, name=f"bus {name}") for name in ("s", "a1s", "a2s", *LOADS_KW)}
        pp.create_ext_grid(net, bus["s"], 1.03)
        for name, (first, second, km) in LINES_KM.items():
            pp.create_line_from_parameters(net, bus[first], bus[second], km, 0.25, 0.38, 0, 0.9, name=name)
        for name, (first, second) in SWITCHES.items():
            pp.create_switch(net, bus[first], bus[second], "b", closed=name != "tie", name=name)
        self._series = []
        for name, kw in LOADS_KW.items():
            load = pp.create_load(net, bus[name], kw / 1000, kw / 3000, const_z_p_percent=random.choice([0, 50]))
            column = random.choice(["scaling", "p_mw"])
            self._series.append(("load", column, load, _shape(random, _SPELLS) * net.load.at[load, column]))
        self._series.append(("sgen", "p_mw", pp.create_sgen(net, bus["b1"], 0.3), 0.3 * _shape(random, _SPELLS)))
        self._net = net

    def write(self, b1_rating_a):
        net = copy.deepcopy(self._net)
        net.line.loc[net.line.name == "b1", "max_i_ka"] = b1_rating_a / 1000
        for number, (table, column, index, values) in enumerate(self._series):
            name = f"series {number}"
            ConstControl(
                net, table, column, index, name, DFData(pd.DataFrame({name: np.repeat(values, 8760 // _SPELLS)}))
            )
        pp.to_json(net, str(path := self._folder / "year.json"))
        return path

    def solved(self, opened):
        net, rows = copy.deepcopy(self._net), []
        net.switch["closed"] = ~net.switch.name.isin(opened)
        for spell in range(_SPELLS):
            for table, column, index, values in self._series:
                net[table].at[index, column] = values[spell]
            pp.runpp(net, numba=False, recycle={"bus_pq": True, "gen": False, "trafo": False} if spell else None)
            rows.append([1000 * net.res_line.i_ka[net.line.name == "b1"].item(), net.res_bus.vm_pu.min()])
        return Year(np.arange(1, 8761) % 24, *np.repeat(rows, 8760 // _SPELLS, axis=0).T)
