"""Putting a case's proposed connections in the circuit."""

from collections import defaultdict
from collections.abc import Sequence

from opendssdirect import dss

from dnr_desktop.engines.opendss.meters import Leads
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.network.connections import Connection

_NO_GROWTH = "dnr_no_growth"
_CONSTANT_POWER = f"model=1 status=fixed growth={_NO_GROWTH} vlowpu=0.4 vminpu=0.5 vmaxpu=2"
"""A fixed load follows no shape and no multiplier. The usual band would make it an impedance below 0.95 p.u."""


class ConnectionLoads:
    """For one built circuit: a single-phase load across each monitored voltage in use, negative for generation."""

    def __init__(self, leads: Leads) -> None:
        self._leads = leads
        self._drawn_kva: dict[int, complex] = {}

    def apply(self, connections: Sequence[Connection]) -> None:
        """Those of earlier cases stay in the circuit, and draw nothing."""
        wanted_kva = defaultdict(complex, dict.fromkeys(self._drawn_kva, 0j))
        for connection in connections:
            for place in connection.across:
                wanted_kva[place] += connection.drawn_kva / len(connection.across)
        for place, kva in wanted_kva.items():
            if place not in self._drawn_kva:
                self._define(place)
            if kva != self._drawn_kva.get(place):
                dss.Text.Command(f"edit load.dnr_proposed_{place} kw={kva.real:.9g} kvar={kva.imag:.9g}")
                self._drawn_kva[place] = kva

    def _define(self, place: int) -> None:
        if not self._drawn_kva:
            dss.Text.Command(f"new growthshape.{_NO_GROWTH} npts=1 year=(1) mult=(1)")
        nodes, leads = dss.Circuit.AllNodeNames(), self._leads
        is_to_earth = leads.minus[place] == len(nodes)
        returns_to = "0" if is_to_earth else nodes[leads.minus[place]].rpartition(".")[2]
        terminal, kv = quoted(f"{nodes[leads.plus[place]]}.{returns_to}"), leads.base_v[place] / 1000
        dss.Text.Command(f"new load.dnr_proposed_{place} phases=1 bus1={terminal} kv={kv:.9g} {_CONSTANT_POWER}")
