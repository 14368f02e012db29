"""pandapower's power flows, on a copy of the network so that nothing carries to the next case."""

import copy
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pf.runpp_3ph import runpp_3ph

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import (
    FACTS_TABLES,
    Change,
    connected,
    in_service_names,
    slack_generators,
)
from dnr_desktop.engines.pandapower.reactive_limits import settle_reactive_limits
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.connections import Connection

REFUSALS = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError, UserWarning)
"""What pandapower raises on a network that it cannot take."""
LOOSE_TOLERANCE_MVA = 1e-6
"""For near-zero impedances, whose rounding errors exceed the usual tolerance."""
_GROWING_TABLES = ("gen", "vsc")
"""pandapower adds rows to these for DC lines and stacked converters. Other empty tables can be shared."""
_SCALED_COLUMNS = {
    "load": ["scaling"],
    "asymmetric_load": ["scaling"],
    "motor": ["scaling"],
    "ward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"],
    "xward": ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"],
}
_RECYCLED_TABLES = {
    *("bus", "line", "trafo", "trafo3w", "impedance", "switch", "ext_grid", "shunt"),
    *("load", "motor", "sgen", "storage", "asymmetric_load", "asymmetric_sgen"),
    *("characteristic", "trafo_characteristic_table", "shunt_characteristic_table"),
}
"""Where a network has no others, the power at its buses is all that differs from one hour to the next."""
_UNRECYCLED_OPTIONS = ("tdpf", "distributed_slack", "enforce_q_lims")
_LOWEST_RECYCLED_PU = 0.8
"""Toward collapse, whether and where Newton's method ends depends on where it starts."""


def filled_tables(net: Any) -> set[str]:
    tables = {name for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)}
    return {name for name in tables if not name.startswith(("_", "res_"))}


def configured(net: Any, changes: list[Change]) -> Any:
    """A copy. pandapower writes into element tables as well as results, and leaves them so when it fails."""
    working = copy.copy(net)
    for name, table in net.items():
        is_input = isinstance(table, pd.DataFrame) and not name.startswith(("_", "res_"))
        if is_input and (len(table) or name in _GROWING_TABLES):
            working[name] = table.copy()
    for name, index, column, value in changes:
        working[name].at[index, column] = value
    return working


def _scale_sources(hour: Hour, net: Any) -> None:
    if hour.source_scale != 1:
        net.ext_grid["vm_pu"] *= hour.source_scale
        # pandapower refuses two set points on one bus, so a generator beside a source follows it.
        source_buses = [*connected(net, "ext_grid").bus, *slack_generators(net).bus]
        net.gen.loc[net.gen.bus.isin(source_buses), "vm_pu"] *= hour.source_scale
        net.vsc.loc[net.vsc.control_mode_ac == "slack", "control_value_ac"] *= hour.source_scale


def _connect(connections: Sequence[Connection], net: Any) -> None:
    """Each as a static generator, which no load scale reaches. A load is one that gives less than nothing."""
    if connections:
        net.sgen = net.sgen.copy()
    for each in connections:
        given_mva = -each.drawn_kva / 1000
        pp.create_sgen(net, net.bus.index[each.bus], given_mva.real, given_mva.imag)


class PowerFlow:
    """Solves states of one network. `afresh` leaves every choice to pandapower."""

    def __init__(self, net: Any, phase_count: int, series: TableSeries, afresh: bool = False) -> None:
        self._net, self._phase_count, self._series = net, phase_count, series
        self._scaled = {(name, each) for name, columns in _SCALED_COLUMNS.items() if len(net[name]) for each in columns}
        self._recycles = (
            phase_count == 1
            and filled_tables(net) <= _RECYCLED_TABLES
            and not any(map(net.user_pf_options.get, _UNRECYCLED_OPTIONS))
        )
        self._controlled = [name for table in FACTS_TABLES for name in in_service_names(net, table)]
        shifts = [net.trafo.shift_degree, net.trafo3w.shift_mv_degree, net.trafo3w.shift_lv_degree]
        shifted = any(shift.any() for shift in [*shifts, net.ext_grid.va_degree])
        # A flat start saves the DC power flow that pandapower would begin with.
        plain = afresh or shifted or phase_count > 1 or self._controlled or net.user_pf_options.get("tdpf")
        self._attempts: list[dict[str, Any]] = [
            {} if plain else {"init": "flat", "max_iteration": 15},
            {"tolerance_mva": LOOSE_TOLERANCE_MVA, "max_iteration": 30 if phase_count == 1 else 100},
        ]

    def _converges(self, net: Any, hour: Hour, options: dict[str, Any]) -> bool:
        for table, column in self._scaled | self._series.columns.keys():
            scale = hour.load_scale if (table, column) in self._scaled else 1
            values = self._series.values(table, column, [hour])[0] * scale
            of_connections = net[table][column].to_numpy(float)[len(values) :]
            net[table][column] = np.concatenate([values, of_connections])
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                # numba's first call costs seconds, which is more than a whole guided search.
                (pp.runpp if self._phase_count == 1 else runpp_3ph)(net, numba=False, **options)
                settle_reactive_limits(net, lambda: pp.runpp(net, numba=False, **options))
        except pp.LoadflowNotConverged:
            return False
        return True

    def recycled(self, net: Any, before: Hour, hour: Hour) -> bool:
        """Take a network that was solved for `before` on to `hour`, as pandapower's own time series do.

        False where that does not serve, after which the network is of no use.
        """
        if not self._recycles or hour.source_scale != before.source_scale:
            return False
        try:
            converged = self._converges(net, hour, {"recycle": {"bus_pq": True, "gen": False, "trafo": False}})
        except REFUSALS:
            return False
        return converged and bool(net.res_bus.vm_pu.min() > _LOWEST_RECYCLED_PU)

    def solved(self, changes: list[Change], hour: Hour, connections: Sequence[Connection] = ()) -> Any | None:
        """A network with its results; None if it does not converge. May raise one of REFUSALS."""
        for attempt in self._attempts:
            net = configured(self._net, changes)
            _scale_sources(hour, net)
            _connect(connections, net)
            if not self._converges(net, hour, attempt):
                continue
            # runpp_3ph takes a mismatch of NaN for a small one.
            if self._phase_count == 1 or net.res_bus_3ph.vm_a_pu[connected(net, "ext_grid").bus].notna().all():
                return net
        return None

    @property
    def likely_failure(self) -> str:
        if self._controlled:
            return say(
                "The set points of {names} may be out of reach in this state.", names=listed(self._controlled, 3)
            ).english
        return ""
