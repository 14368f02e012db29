"""The fast model's compiled loops: a backward/forward sweep on the skeleton, under OpenDSS's static tap rule.

Voltages are in p.u., and currents in kVA at base voltage. An edge obeys
V_head = ratio * V_tail - Z * flow - offset, and draws ratio * flow from its tail.

One module, because the kept code is renewed only by a change in a function's own file.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from dnr_desktop.common.compiled import kept_njit

_entry = kept_njit(nogil=True, error_model="numpy")
_inlined = njit(inline="always", error_model="numpy")

HIGHEST_PHASE, LOWEST_PHASE = -1, -2
_MOST_SWEEPS = 60
_MOST_TAP_ROUNDS = 100
_DEAD_PU = 0.05
_SAME_TAP = 1e-6
TAP_CHANGER = np.dtype(
    [(name, np.int64) for name in ("edge", "phases", "sensed_phase", "at_head", "reversible", "most_steps")]
    + [(name, float) for name in ("set_pu", "half_band_pu", "step_pu", "step", "lowest", "highest", "first", "delay_s")]
    + [("compensation", complex)]
)


class Circuit(NamedTuple):
    """What no solve changes."""

    tail: np.ndarray
    head: np.ndarray
    phases: np.ndarray
    impedance: np.ndarray
    resistance: np.ndarray
    """That which counts as loss, so none inside a source."""
    first_neighbour: np.ndarray
    neighbour_edge: np.ndarray
    tap_changers: np.ndarray
    begins_day: np.ndarray
    tolerance_pu: float


class Anchor(NamedTuple):
    """A state that the engine has solved. The first axis is the hour, and the last the phase."""

    voltage: np.ndarray
    demand: np.ndarray
    demand_slope: np.ndarray
    """The change in demand for a relative change in voltage. One more axis tells a fall from a rise."""
    loss_slope: np.ndarray
    """The same for the loss within that demand."""
    offset: np.ndarray
    taps: np.ndarray
    our_taps: np.ndarray
    """Where the sweep's own rule leaves the taps in this state. The first solve fills it in, from NaN."""


@_entry
def root(circuit: Circuit, is_open: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes that are reached, parents first; and for each node, its feeding edge and live phases."""
    nodes = len(circuit.first_neighbour) - 1
    order, feeding, live = np.zeros(nodes, np.int64), np.full(nodes, -1), np.zeros(nodes, np.int64)
    live[0], count, place = 7, 1, 0
    while place < count:
        node, place = order[place], place + 1
        for entry in range(circuit.first_neighbour[node], circuit.first_neighbour[node + 1]):
            edge = circuit.neighbour_edge[entry]
            other = circuit.tail[edge] + circuit.head[edge] - node
            if other and feeding[other] < 0 and not is_open[edge]:
                order[count], feeding[other], live[other] = other, edge, live[node] & circuit.phases[edge]
                count += 1
    return order[:count], feeding, live


@_inlined
def _squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@_inlined
def _rise(squared_ratio: float, slope: float) -> float:
    """What rises with voltage goes as an impedance does; what falls, as the loss in feeding a constant power."""
    return (squared_ratio - 1) / 2 if slope >= 0 else (1 - 1 / squared_ratio) / 2


@_entry
def _converge(
    circuit: Circuit,
    anchor: Anchor,
    hour: int,
    tree: tuple[np.ndarray, np.ndarray, np.ndarray],
    ratio: np.ndarray,
    voltage: np.ndarray,
    flow: np.ndarray,
    drawn: np.ndarray,
) -> bool:
    order, feeding, live = tree
    tail, head, impedance, phases = circuit.tail, circuit.head, circuit.impedance, voltage.shape[1]
    at_anchor, demand, slope, offset = (
        anchor.voltage[hour],
        anchor.demand[hour],
        anchor.demand_slope[hour],
        anchor.offset[hour],
    )
    for _ in range(_MOST_SWEEPS):
        drawn[:] = 0
        for place in range(len(order) - 1, 0, -1):
            node = order[place]
            edge = feeding[node]
            above = tail[edge] + head[edge] - node
            for p in range(phases):
                if live[node] >> p & 1:
                    size, own = _squared(voltage[node, p]), _squared(at_anchor[node, p])
                    total = drawn[node, p]
                    if own > 0 and size > _DEAD_PU**2:
                        that_way = slope[node, p, int(size > own)]
                        power = demand[node, p] + that_way * _rise(size / own, that_way.real)
                        total += power.conjugate() * voltage[node, p] * (1 / size)
                    if head[edge] == node:
                        flow[edge, p] = total
                        drawn[above, p] += total * ratio[edge, p]
                    else:
                        flow[edge, p] = total * (-1 / ratio[edge, p])
                        drawn[above, p] -= flow[edge, p]
        moved = 0.0
        for place in range(1, len(order)):
            node = order[place]
            edge = feeding[node]
            for p in range(phases):
                new = 0j
                if live[node] >> p & 1:
                    drop = offset[edge, p]
                    for q in range(phases):
                        drop += impedance[edge, p, q] * flow[edge, q]
                    if head[edge] == node:
                        new = voltage[tail[edge], p] * ratio[edge, p] - drop
                    else:
                        new = (voltage[head[edge], p] + drop) * (1 / ratio[edge, p])
                moved = max(moved, _squared(new - voltage[node, p]))
                voltage[node, p] = new
        if moved < circuit.tolerance_pu**2:
            return True
    return False


@_entry
def _move_taps(circuit: Circuit, feeding: np.ndarray, voltage: np.ndarray, flow: np.ndarray, taps: np.ndarray) -> bool:
    """Of the controls outside their bands, those with the least delay move 0.7 of the steps needed, at least one."""
    steps, soonest_s = np.zeros(len(taps)), np.inf
    for index, unit in enumerate(circuit.tap_changers):
        node = circuit.head[unit.edge] if unit.at_head else circuit.tail[unit.edge]
        phase = max(unit.sensed_phase, 0)
        for p in range(voltage.shape[1] if unit.sensed_phase < 0 else 0):
            if (abs(voltage[node, p]) > abs(voltage[node, phase])) == (unit.sensed_phase == HIGHEST_PHASE):
                phase = p
        if abs(voltage[node, phase]) < _DEAD_PU or (unit.reversible and feeding[node] != unit.edge):
            continue
        leaving = flow[unit.edge, phase] * (1 if unit.at_head else -1)
        error_pu = unit.set_pu - abs(voltage[node, phase] - unit.compensation * leaving)
        needed = np.rint(error_pu / unit.step_pu)
        room = unit.highest - taps[index] if needed > 0 else taps[index] - unit.lowest
        if abs(error_pu) > unit.half_band_pu and needed and room > 1e-9 and unit.most_steps:
            steps[index] = np.sign(needed) * min(max(np.floor(0.7 * abs(needed) + 1e-9), 1), unit.most_steps)
            soonest_s = min(soonest_s, unit.delay_s)
    for index, unit in enumerate(circuit.tap_changers):
        if unit.delay_s == soonest_s:
            taps[index] = min(max(taps[index] + steps[index] * unit.step, unit.lowest), unit.highest)
    return soonest_s < np.inf


@_entry
def _follow_engine(taps: np.ndarray, ours: np.ndarray, engines: np.ndarray) -> bool:
    """At a band's edge the two may differ. Where we decide as we do at the anchor, the engine's choice holds."""
    changed = False
    for index in range(len(taps)):
        if np.isnan(ours[index]):
            ours[index] = taps[index]
        if abs(taps[index] - ours[index]) < _SAME_TAP < abs(taps[index] - engines[index]):
            taps[index], changed = engines[index], True
    return changed


@_entry
def set_ratios(circuit: Circuit, taps: np.ndarray, ratio: np.ndarray) -> None:
    for index, unit in enumerate(circuit.tap_changers):
        for p in range(ratio.shape[1]):
            if unit.phases >> p & 1:
                ratio[unit.edge, p] = taps[index] if unit.at_head else 1 / taps[index]


@_entry
def solve(circuit: Circuit, anchor: Anchor, is_open: np.ndarray) -> tuple[bool, np.ndarray, np.ndarray, np.ndarray]:
    """Whether every hour converged; and by hour, the voltages, the flows, and the part of the loss that can change."""
    hours, nodes, phases = anchor.voltage.shape
    tree = root(circuit, is_open)
    voltage, flow = np.zeros_like(anchor.voltage), np.zeros_like(anchor.offset)
    loss_kw, taps = np.zeros(hours), np.zeros(len(circuit.tap_changers))
    ratio, drawn = np.ones((len(is_open), phases)), np.zeros((nodes, phases), np.complex128)
    for hour in range(hours):
        now, through = voltage[hour], flow[hour]
        for node in tree[0]:
            for p in range(phases):
                now[node, p] = anchor.voltage[hour, node, p]
                if not circuit.begins_day[hour]:
                    now[node, p] += voltage[hour - 1, node, p] - anchor.voltage[hour - 1, node, p]
        for index in range(len(taps) if circuit.begins_day[hour] else 0):
            taps[index] = circuit.tap_changers[index].first
        followed = restarted = False
        for _ in range(_MOST_TAP_ROUNDS):
            set_ratios(circuit, taps, ratio)
            if not _converge(circuit, anchor, hour, tree, ratio, now, through, drawn):
                if restarted or not len(taps):
                    return False, voltage, flow, loss_kw
                # A feeder that leans on its regulators can collapse at their first taps, so try the engine's.
                restarted = True
                for index in range(len(taps)):
                    taps[index] = anchor.taps[hour, index]
                for node in tree[0]:
                    for p in range(phases):
                        now[node, p] = anchor.voltage[hour, node, p]
            elif not _move_taps(circuit, tree[1], now, through, taps):
                if followed or not _follow_engine(taps, anchor.our_taps[hour], anchor.taps[hour]):
                    break
                followed = True
        for node in tree[0][1:]:
            edge = tree[1][node]
            for p in range(phases):
                for q in range(phases):
                    product = through[edge, p].conjugate() * through[edge, q]
                    loss_kw[hour] += circuit.resistance[edge, p, q] * product.real
                size, own = _squared(now[node, p]), _squared(anchor.voltage[hour, node, p])
                if own > 0 and size > _DEAD_PU**2:
                    slope = anchor.loss_slope[hour, node, p, int(size > own)]
                    loss_kw[hour] += slope * _rise(size / own, slope)
    return True, voltage, flow, loss_kw * (3 / phases)


@_entry
def voltage_shifts(voltage: np.ndarray, at_anchor: np.ndarray) -> np.ndarray:
    """The change in magnitude, as (node, phase, hour); -inf on a phase that is dead in either state."""
    hours, nodes, phases = voltage.shape
    shift = np.empty((nodes, phases, hours), np.float32)
    for hour in range(hours):
        for node in range(nodes):
            for p in range(phases):
                size, own = np.sqrt(_squared(voltage[hour, node, p])), np.sqrt(_squared(at_anchor[hour, node, p]))
                shift[node, p, hour] = size - own if min(size, own) > _DEAD_PU else -np.inf
    return shift


@_entry
def monitored_extremes(
    readings: np.ndarray, places: np.ndarray, weights: np.ndarray, shift: np.ndarray, extremes: np.ndarray
) -> None:
    """Each bus's lowest and highest. A place is a bus, two phases and two nodes; each node has a weight."""
    for monitored_place in range(len(readings)):
        bus, p, q, one, other = places[monitored_place]
        if min(shift[one, p, 0], shift[one, q, 0], shift[other, p, 0], shift[other, q, 0]) < -1:
            continue
        lowest, highest = extremes[0, bus], extremes[1, bus]
        for hour in range(readings.shape[1]):
            value = readings[monitored_place, hour]
            value += weights[monitored_place, 0] * (shift[one, p, hour] + shift[one, q, hour])
            value += weights[monitored_place, 1] * (shift[other, p, hour] + shift[other, q, hour])
            lowest, highest = min(lowest, value), max(highest, value)
        if readings[monitored_place, 0] > 0:
            extremes[0, bus], extremes[1, bus] = lowest, highest


@_entry
def largest_flows(at_anchor: np.ndarray, edges: np.ndarray, shares: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Of each branch of the skeleton, over its phases and hours, when its edge's flow changes by so much."""
    largest = np.zeros(len(edges))
    for hour in range(len(at_anchor)):
        for member, edge in enumerate(edges):
            for p in range(shares.shape[1]):
                size = _squared(at_anchor[hour, member, p] + change[hour, edge, p] * shares[member, p])
                largest[member] = max(largest[member], size)
    return np.sqrt(largest)


@_entry
def resistive_drops(resistance: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """As (edge, phase, hour)."""
    hours, edges, phases = flow.shape
    drop = np.zeros((edges, phases, hours), np.complex128)
    for edge in range(edges):
        for p in range(phases):
            for q in range(phases):
                for hour in range(hours):
                    drop[edge, p, hour] += flow[hour, edge, q] * resistance[edge, p, q]
    return drop


def neighbours(tail: np.ndarray, head: np.ndarray, node_count: int) -> tuple[np.ndarray, np.ndarray]:
    """A circuit's `first_neighbour` and `neighbour_edge`."""
    ends = np.r_[tail, head]
    first = np.r_[0, np.cumsum(np.bincount(ends, minlength=node_count))]
    return first.astype(np.int64), np.argsort(ends, kind="stable").astype(np.int64) % len(tail)


def bare_graph(tail: np.ndarray, head: np.ndarray, node_count: int) -> Circuit:
    """With no impedances: for `root` alone."""
    nothing, joined = np.zeros((0, 1, 1)), neighbours(tail, head, node_count)
    return Circuit(
        tail, head, tail * 0 + 7, nothing + 0j, nothing, *joined, np.zeros(0, TAP_CHANGER), np.ones(1, bool), 1.0
    )


def exercise() -> None:
    """Call each entry point once on a lone source, which compiles it or loads it from the cache."""
    zero, ones = np.zeros(1, np.int64), np.ones((1, 1, 1), complex)
    circuit = Circuit(
        tail=zero,
        head=zero + 1,
        phases=zero + 1,
        impedance=ones,
        resistance=np.ones((1, 1, 1)),
        first_neighbour=np.arange(3, dtype=np.int64),
        neighbour_edge=np.zeros(2, np.int64),
        tap_changers=np.zeros(0, TAP_CHANGER),
        begins_day=np.ones(1, bool),
        tolerance_pu=1.0,
    )
    by_node, no_taps = np.zeros((1, 2, 1), complex), np.zeros((1, 0))
    set_ratios(circuit, np.zeros(0), np.ones((1, 1)))
    root(circuit, np.zeros(1, bool))
    slope = np.zeros((1, 2, 1, 2))
    anchor = Anchor(by_node, by_node, slope + 0j, slope, ones, no_taps, no_taps)
    _, voltage, flow, _ = solve(circuit, anchor, np.zeros(1, bool))
    shift = voltage_shifts(voltage, voltage)
    monitored_extremes(np.ones((1, 1)), np.zeros((1, 5), np.int64), np.ones((1, 2), np.float32), shift, np.ones((2, 1)))
    largest_flows(flow, zero, np.ones((1, 1)), flow)
    resistive_drops(circuit.resistance, flow)
