"""A solved network as arrays, and the reading of them from pandapower's result tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dnr_desktop.engines.pandapower.elements import DEVICE_KINDS, LOAD_COLUMNS, connected
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES

_SUPPLYING_TABLES = ("ext_grid", "gen", "sgen", "asymmetric_sgen")


@dataclass(frozen=True, eq=False)
class SolvedNet:
    """Some hours of one configuration. Phasors are (hour, row, phase), and zero where there is no supply.

    Ends go by table, then side, as in ELEMENT_SIDES, then element. One more, of zeros, is "no end" at index -1.
    """

    voltage_pu: np.ndarray
    drawn_mva: np.ndarray
    """By all that stands on each bus, sources included."""
    end_voltage_pu: np.ndarray
    into_end_mva: np.ndarray
    source_kw: np.ndarray
    load_kw: np.ndarray
    """(hour, load)."""

    def rows(self, chosen: np.ndarray) -> "SolvedNet":
        return SolvedNet(**{name: values[chosen] for name, values in vars(self).items()})


class ResultTables:
    """Reads solved copies of one network."""

    def __init__(self, net: Any, phase_count: int) -> None:
        self._balanced = phase_count == 1
        self._phases, self._suffix = ([""], "") if self._balanced else (["_a", "_b", "_c"], "_3ph")
        self._load_rows = {table: net[table].index.get_indexer(connected(net, table).index) for table in LOAD_COLUMNS}

    def read(self, net: Any) -> SolvedNet:
        return SolvedNet(
            voltage_pu=self._voltage_pu(net, "bus")[None],
            drawn_mva=self._drawn_mva(net)[None],
            end_voltage_pu=self._at_ends(net, self._voltage_pu)[None],
            into_end_mva=self._at_ends(net, self._power_mva)[None],
            source_kw=np.array([self._source_kw(net)]),
            load_kw=self._load_kw(net)[None],
        )

    def _drawn_mva(self, net: Any) -> np.ndarray:
        drawn_mva = self._power_mva(net, "bus")
        if self._balanced and (net.res_bus.p_mw.isna() & net.res_bus.vm_pu.notna()).any():
            # A ZIP load with no supply draws NaN, which pandapower's running sum carries to live buses.
            drawn_mva[:] = 0
            for table in (*LOAD_COLUMNS, *DEVICE_KINDS, "svc", "ssc", "vsc"):
                power_mva = self._power_mva(net, table) * (-1 if table in _SUPPLYING_TABLES else 1)
                np.add.at(drawn_mva, net.bus.index.get_indexer(net[table].bus), power_mva)
        for side in ("from", "to") if len(net.dcline) and self._balanced else ():
            buses = net.bus.index.get_indexer(net.dcline[f"{side}_bus"])
            np.add.at(drawn_mva, buses, self._power_mva(net, "dcline", f"_{side}"))
        return drawn_mva

    def _columns(self, net: Any, table: str, pattern: str) -> np.ndarray:
        """`{}` in the column's name stands for the phase. What has no result is zero."""
        results, names = net.get(f"res_{table}{self._suffix}"), [pattern.format(phase) for phase in self._phases]
        if results is None or not len(results) or names[0] not in results:
            return np.zeros((len(net[table]), len(names)))
        return np.nan_to_num(np.array([results[name] for name in names], float).T)

    def _power_mva(self, net: Any, table: str, side: str = "") -> np.ndarray:
        return self._columns(net, table, f"p{{}}{side}_mw") + 1j * self._columns(net, table, f"q{{}}{side}_mvar")

    def _voltage_pu(self, net: Any, table: str, side: str = "") -> np.ndarray:
        angle = np.radians(self._columns(net, table, f"va{{}}{side}_degree"))
        return self._columns(net, table, f"vm{{}}{side}_pu") * np.exp(1j * angle)

    def _at_ends(self, net: Any, read: Any) -> np.ndarray:
        sides = [(table, side) for table, sides in ELEMENT_SIDES.items() if len(net[table]) for side in sides]
        parts = [read(net, table, f"_{side}") for table, side in sides]
        return np.concatenate([*parts, np.zeros((1, len(self._phases)), complex)])

    def _source_kw(self, net: Any) -> float:
        slack_mw = self._columns(net, "gen", "p{}_mw")[net.gen.slack.to_numpy(bool)] if net.gen.slack.any() else 0
        return float(self._columns(net, "ext_grid", "p{}_mw").sum() + np.sum(slack_mw)) * 1000

    def _load_kw(self, net: Any) -> np.ndarray:
        parts = [np.zeros(0)]
        for table, rows in self._load_rows.items():
            if rows.size and table == "asymmetric_load":
                parts.append(self._columns(net, table, "p{}_mw").sum(axis=1)[rows])
            elif rows.size:
                parts.append(np.nan_to_num(net[f"res_{table}{self._suffix}"].p_mw.to_numpy(float))[rows])
        return np.concatenate(parts) * 1000
