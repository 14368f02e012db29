"""The rules that a state must keep, judged on a plain engine's results."""

from dataclasses import dataclass, field

import networkx as nx

VMIN, VMAX = 0.93, 1.05
WORSE_VOLTAGE, WORSE_LOADING = 0.005, 0.01
VOLTAGE_NOISE, LOADING_NOISE = 0.0001, 0.001
REGULATED_ROUNDING = 0.0005
DARK_PU = 0.1
DROPPED_SHARE = 0.02
ROOT = "all sources"


@dataclass
class State:
    """One configuration, over every hour studied. Loading is a share of the rating."""

    loss: float = 0.0
    loops: int = 0
    drawn: dict = field(default_factory=dict)
    connected: set = field(default_factory=set)
    with_neutral: set = field(default_factory=set)
    backwards: set = field(default_factory=set)
    lowest: dict = field(default_factory=dict)
    highest: dict = field(default_factory=dict)
    loading: dict = field(default_factory=dict)

    def note_voltages(self, bus, voltages):
        for voltage in voltages:
            if voltage > DARK_PU:
                self.lowest[bus] = min(voltage, self.lowest.get(bus, voltage))
                self.highest[bus] = max(voltage, self.highest.get(bus, voltage))

    def note_loading(self, branch, loading):
        if loading > self.loading.get(branch, 0):
            self.loading[branch] = loading


def count_loops(graph):
    return graph.number_of_edges() - graph.number_of_nodes() + nx.number_connected_components(graph)


def broken_rules(start, state, regulated):
    """Yield (kind, detail) for each rule that `state` breaks."""
    if state.loops > start.loops:
        yield "not radial", f"{state.loops} loops, from {start.loops}"
    dropped = {key for key, kw in start.drawn.items() if kw > 0.01 and state.drawn.get(key, 0) < DROPPED_SHARE * kw}
    if dropped := dropped | (start.connected - state.connected):
        yield "load dropped", str(sorted(map(str, dropped))[:3])
    elif cut := start.with_neutral - state.with_neutral:
        yield "neutral cut", str(sorted(cut))
    if turned := state.backwards - start.backwards:
        yield "regulator fed backwards", str(sorted(turned))
    rounding = REGULATED_ROUNDING if regulated else 0
    for sign, limit, before, after in ((-1, VMIN, start.lowest, state.lowest), (1, VMAX, start.highest, state.highest)):
        for bus, voltage in after.items():
            was = before.get(bus, 1.0)
            outside = sign * (was - limit) > -VOLTAGE_NOISE
            allowed = sign * (was - limit) + WORSE_VOLTAGE + 2 * rounding if outside else rounding
            if sign * (voltage - limit) > allowed + VOLTAGE_NOISE:
                yield "voltage", f"bus {bus} goes from {was:.4f} to {voltage:.4f} p.u."
    for branch, loading in state.loading.items():
        was = start.loading.get(branch, 0)
        if loading > (was + WORSE_LOADING if was > 1 - LOADING_NOISE else 1) + LOADING_NOISE:
            yield "overload", f"{branch} goes from {was:.1%} to {loading:.1%}"


def well_within_limits(state):
    return (
        min(state.lowest.values()) > VMIN + 0.005
        and max(state.highest.values()) < VMAX - 0.003
        and max(state.loading.values(), default=0) < 0.9
    )


def obviously_safe(start, state):
    return (
        well_within_limits(state)
        and not any(broken_rules(start, state, regulated=False))
        and state.connected == start.connected
        and all(state.drawn.get(key, 0) >= 0.9 * kw for key, kw in start.drawn.items() if kw > 0.01)
    )
