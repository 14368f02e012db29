"""Write a small synthetic BDGD: two substations of two feeders each. It describes no real place."""

import math
import random
import shutil
import struct
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw

Rows = list[dict[str, Any]]
Metres = tuple[float, float]
"""East and north of the first substation."""

_ORIGIN_LON, _ORIGIN_LAT = -47.6, -14.2
_SECTIONS, _SECTION_M, _TRUNKS_APART_M = 5, 900, 700
_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_SEASON = (1.15, 1.15, 1.1, 1.0, 0.9, 0.85, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1)
_CONDUCTORS = {
    "336CA": (0.195, 0.38, 480),
    "1/0CA": (0.613, 0.44, 230),
    "4CA": (1.551, 0.47, 130),
    "70MX": (0.506, 0.1, 180),
    "16MX": (2.179, 0.12, 70),
}
"""Ohms a km, and amperes."""
_PEAK_HOURS = {"RES": 19.5, "COM": 14.0, "IND": 11.0}
_DAY_SHARES = {"RES": (1, 1, 0.95), "COM": (1, 0.8, 0.5), "IND": (1, 0.6, 0.4), "IP": (1, 1, 1)}


@dataclass(frozen=True)
class Node:
    feeder: str
    pac: str
    place: Metres


def by_month(field: str, mean_kw: float) -> dict[str, float]:
    hours = (24 * days * share for days, share in zip(_DAYS, _SEASON, strict=True))
    return {f"{field}_{month:02}": round(mean_kw * each, 1) for month, each in enumerate(hours, start=1)}


def _curve(kind: str, share: float) -> dict[str, float]:
    def at(hour: float) -> float:
        if kind == "IP":
            return float(not 6 <= hour < 18)
        return round(share * (0.45 + 0.55 * math.exp(-(((hour - _PEAK_HOURS[kind]) / 4) ** 2))), 4)

    return {f"POT_{step + 1:02}": at(step / 4) for step in range(96)}


class Base:
    """Layers as lists of rows. A drawn row has its points under `shape`."""

    def __init__(self) -> None:
        self.layers: defaultdict[str, Rows] = defaultdict(list)
        self.nodes: defaultdict[str, list[Node]] = defaultdict(list)
        self.mean_kw: defaultdict[str, float] = defaultdict(float)
        self._random = random.Random(10)
        for code, (r1, x1, amperes) in _CONDUCTORS.items():
            self.add("SEGCON", COD_ID=code, R1=r1, X1=x1, CNOM=float(amperes), CMAX=1.2 * amperes)
        for kind, shares in _DAY_SHARES.items():
            for day, share in zip(("DU", "SA", "DO"), shares, strict=True):
                self.add("CRVCRG", COD_ID=kind, TIP_DIA=day, **_curve(kind, share))

    def add(self, layer: str, **fields: Any) -> dict[str, Any]:
        """Rows are numbered, unless they are given a code."""
        self.layers[layer].append({"COD_ID": str(len(self.layers[layer]) + 1)} | fields)
        return self.layers[layer][-1]

    def node(self, feeder: str, place: Metres) -> Node:
        self.nodes[feeder].append(Node(feeder, f"{feeder}_MT_{len(self.nodes[feeder]) + 1}", place))
        return self.nodes[feeder][-1]

    def _branch(self, layer: str, start: Node, place: Metres, phases: str, **fields: Any) -> Node:
        end = self.node(start.feeder, place)
        self.add(layer, CTMT=start.feeder, PAC_1=start.pac, PAC_2=end.pac, FAS_CON=phases, **fields)
        return end

    def line(self, start: Node, place: Metres, conductor: str = "1/0CA", phases: str = "ABC") -> Node:
        """As in real bases, it may be drawn from either end."""
        shape = self._random.sample([start.place, place], 2)
        length_m = math.dist(start.place, place)
        return self._branch("SSDMT", start, place, phases, TIP_CND=conductor, COMP=length_m, shape=shape)

    def switch(self, at: Node, unit: str = "19", position: str = "F", link: str = "LAM", phases: str = "ABC") -> Node:
        """An open one's far node is on no line."""
        code = {"19": "CH", "20": "CH", "22": "FU", "29": "DJ", "32": "RL"}[unit] + str(
            101 + len(self.layers["UNSEMT"])
        )
        fields = {"COD_ID": code, "TIP_UNID": unit, "P_N_OPE": position, "CAP_ELO": link, "SIT_ATIV": "AT"}
        rated_current = "12" if unit == "22" else "35"  # The codes of 100 A and 630 A.
        self.add("EQSE", UN_SE=code, ABER_CRG=int(unit not in ("19", "22")), COR_NOM=rated_current, GRU_TEN="MT")
        fields["COR_NOM"] = rated_current
        return self._branch("UNSEMT", at, at.place, phases, TLCD=int(unit in ("29", "32")), shape=[at.place], **fields)

    def tie(self, one: Node, other: Node, unit: str = "20") -> None:
        middle = (one.place[0] + other.place[0]) / 2, (one.place[1] + other.place[1]) / 2
        self.switch(self.line(one, middle), unit, "A")
        self.line(other, middle)

    def regulator(self, at: Node) -> Node:
        code = f"RT{len(self.layers['UNREMT']) + 1}"
        for pair in ("AB", "BC", "CA"):
            losses = {"PER_FER": 600.0, "PER_TOT": 2400.0}
            self.add("EQRE", UN_RE=code, POT_NOM="32", TEN_REG=1.03, LIG_FAS_P=pair, XHL=3.0, **losses)
        return self._branch("UNREMT", at, at.place, "ABC", COD_ID=code, SIT_ATIV="AT", shape=[at.place])

    def customer(self, layer: str, feeder: str, pac: str, phases: str, curve: str, kw: float, **fields: Any) -> None:
        self.mean_kw[feeder] += kw
        interruptions = {f"FIC_{month:02}": float(self._random.random() < 0.06) for month in range(1, 13)}
        hours = {name.replace("FIC", "DIC"): 1.5 * count for name, count in interruptions.items()}
        fields |= by_month("ENE", kw) | ({} if layer == "PIP" else interruptions | hours)
        self.add(layer, CTMT=feeder, PAC=pac, FAS_CON=phases, TIP_CC=curve, SIT_ATIV="AT", **fields)

    def transformer(self, at: Node, primary: str = "ABC", secondary: str = "ABCN", line_kv: float = 0.38) -> None:
        """With a span of secondary, a customer on each phase and one on all, a lamp, and a solar roof."""
        code, kva = f"TR{len(self.layers['UNTRMT']) + 1}", 45.0 if primary == "ABC" else 15.0
        terminals, pole = f"{code}_BT_1", f"{code}_BT_2"
        sides = {"PAC_1": at.pac, "PAC_2": terminals, "FAS_CON_P": primary, "FAS_CON_S": secondary, "FAS_CON_T": "0"}
        plate = {"POT_NOM": kva, "TEN_LIN_SE": line_kv, "TAP": 1.0, "PER_FER": 4 * kva, "PER_TOT": 20 * kva}
        self.add("UNTRMT", COD_ID=code, CTMT=at.feeder, POS="PD", SIT_ATIV="AT", shape=[at.place], **sides, **plate)
        self.add("EQTRMT", UNI_TR_MT=code, XHL=3.5)
        owner = {"UNI_TR_MT": code, "CTMT": at.feeder}
        shape = [at.place, (at.place[0] + 40, at.place[1])]
        span = {"PAC_1": terminals, "PAC_2": pole, "FAS_CON": secondary, "TIP_CND": "70MX", "COMP": 40.0}
        self.add("SSDBT", shape=shape, **span, **owner)
        for number, phases in enumerate([*(f"{phase}N" for phase in secondary.rstrip("N")), secondary], start=3):
            meter, mean_kw = f"{code}_BT_{number}", kva * self._random.uniform(0.04, 0.1)
            self.add("RAMLIG", PAC_1=pole, PAC_2=meter, FAS_CON=phases, TIP_CND="16MX", COMP=15.0, **owner)
            self.customer(
                "UCBT_tab", at.feeder, meter, phases, "COM" if phases == "ABCN" else "RES", mean_kw, UNI_TR_MT=code
            )
        self.customer("PIP", at.feeder, pole, f"{secondary[0]}N", "IP", 0.1, UNI_TR_MT=code)
        roof = {"PAC": meter, "FAS_CON": secondary, "CEG_GD": f"GD.XX.{code}", "POT_INST": 3.0}
        self.add("UGBT_tab", **roof, **owner, **by_month("ENE", 0.4))
        self.mean_kw[at.feeder] -= 0.4

    def feeder(self, substation: str, code: str, start: Metres, side: int, works_kw: float) -> list[Node]:
        """A trunk to the east, with a fused lateral to one `side` from each section. Returns the sections' ends."""
        busbar = self.node(code, start)
        node, ends = self.switch(busbar, "29"), []
        north = start[1] + side * _TRUNKS_APART_M / 2
        for section in range(1, _SECTIONS + 1):
            east = start[0] + section * _SECTION_M
            node = self.line(node, (east - _SECTION_M / 2, north), "336CA" if section < 3 else "1/0CA")
            self.transformer(node)
            self.customer("UCMT_tab", code, node.pac, "ABC", "IND", works_kw * self._random.uniform(0.8, 1.2))
            phases = ("ABC", "A", "ABC", "BC", "C")[section - 1]
            fused = self.switch(node, "22", link="15K", phases=phases)
            lateral = self.line(fused, (node.place[0], north + side * 250), "4CA", phases)
            if phases == "ABC":
                self.transformer(lateral)
            else:
                self.transformer(lateral, phases, "ABN", 0.44)
            node = self.line(node, (east, north), "336CA" if section < 3 else "1/0CA")
            ends.append(node)
            if section < _SECTIONS:
                node = self.switch(node, {1: "19", 2: "32"}.get(section, "20"))
            if section == 1 and works_kw > 400:
                node = self.regulator(node)
        self.add("UNCRMT", CTMT=code, PAC_1=ends[2].pac, PAC_2="0", FAS_CON="ABC", POT_NOM="6", SIT_ATIV="AT")
        # A utility's own study would give these. Here the loss is a rule of thumb.
        loss_kw = 3 + 3.5e-6 * self.mean_kw[code] ** 2
        declared = by_month("ENE", self.mean_kw[code] + loss_kw) | {"PERD_A4": round(8760 * loss_kw, 1)}
        head = {"PAC_INI": busbar.pac, "TEN_NOM": "49", "TEN_OPE": 1.03}
        self.add("CTMT", COD_ID=code, NOME=f"Alimentador {code[-2:]} {substation}", SUB=substation, **head, **declared)
        return ends

    def substation(self, code: str, name: str, north: float, works_kw: tuple[float, float]) -> list[list[Node]]:
        corners = [(-40, north - 40), (-40, north + 40), (40, north + 40), (40, north - 40), (-40, north - 40)]
        self.add("SUB", COD_ID=code, NOME=name, shape=corners)
        south_trunk = self.feeder(code, f"{code}01", (0, north - 5), -1, works_kw[0])
        north_trunk = self.feeder(code, f"{code}02", (0, north + 5), 1, works_kw[1])
        self.tie(south_trunk[2], north_trunk[2])
        self.tie(south_trunk[4], north_trunk[4], "32")
        return [south_trunk, north_trunk]


def sample() -> Base:
    base = Base()
    lake = base.substation("LAG", "Lagoa", 0, (520, 110))
    hill = base.substation("SER", "Serra", 2 * _TRUNKS_APART_M, (140, 330))
    base.tie(lake[1][3], hill[0][3])
    base.add(
        "UGMT_tab",
        CTMT="SER02",
        PAC=hill[1][4].pac,
        FAS_CON="ABC",
        CEG_GD="CGH.PH.XX.1",
        POT_INST=60.0,
        **by_month("ENE", 30),
    )
    base.layers["UNSEBT"] = []
    return base


def _geometry(shape: list[Metres]) -> tuple[str, bytes]:
    """Its type, and its well-known binary."""
    metres_a_degree = 111_195.0
    east_scale = metres_a_degree * math.cos(math.radians(_ORIGIN_LAT))
    degrees = [(_ORIGIN_LON + east / east_scale, _ORIGIN_LAT + north / metres_a_degree) for east, north in shape]
    points = np.array(degrees, "<f8").tobytes()
    if len(shape) == 1:
        return "Point", struct.pack("<BI", 1, 1) + points
    if len(shape) == 2:
        return "MultiLineString", struct.pack("<BIIBII", 1, 5, 1, 1, 2, 2) + points
    return "MultiPolygon", struct.pack("<BIIBIII", 1, 6, 1, 1, 3, 1, len(shape)) + points


def write_base(layers: dict[str, Rows], path: Path) -> Path:
    """As a .gdb folder, a .gdb.zip or a .gpkg, by its ending."""
    if path.suffix == ".zip":
        with tempfile.TemporaryDirectory() as scratch:
            write_base(layers, Path(scratch, path.stem))
            return Path(shutil.make_archive(str(path.with_suffix("")), "zip", scratch))
    for name, rows in layers.items():
        fields = [field for field in rows[0] if field != "shape"] if rows else ["COD_ID"]
        columns = [np.array([row[field] for row in rows]) for field in fields]
        drawn = [_geometry(row["shape"]) for row in rows if "shape" in row]
        pyogrio.raw.write(
            str(path),
            np.array([data for _, data in drawn], object) if drawn else None,
            [each.astype({"U": object, "i": np.int32}.get(each.dtype.kind, float)) for each in columns],
            fields,
            layer=name,
            driver="GPKG" if path.suffix == ".gpkg" else "OpenFileGDB",
            geometry_type=drawn[0][0] if drawn else None,
            crs="EPSG:4674" if drawn else None,
        )
    return path


def write_sample(path: Path) -> None:
    write_base(sample().layers, path)


if __name__ == "__main__":
    write_sample(Path(__file__).resolve().parents[1] / "sample_feeders" / "lagoa.gdb.zip")
