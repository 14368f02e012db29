"""The estimator's compiled inner loop: branch exchange on the skeleton with load currents held fixed.

Closing a tie and opening switch s adds the circulating flow J = -I_s to the tie's loop, so the loss
changes by 2 J·Σ R_e I_e + J·(Σ R_e) J. Flows here are real arrays of (phase, channel), where the
channels stand for the real and imaginary parts of all the weighted hours.

One module, because the kept code is renewed only by a change in a function's own file.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from dnr_desktop.common.compiled import kept_njit

# Nothing here allocates, and without reference counts a call that passes these tuples is nearly free.
_entry = kept_njit(nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")
_compiled = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")

DISTANCE, HASH, STAMP, ESTIMATES, WORK, RANDOM, LOGGED, HEAD_SIDE, LENGTH, STOP = range(10)
COST, VIOLATION = range(2)
_WORD_BITS = 62


class Graph(NamedTuple):
    """The skeleton's edges."""

    tail: np.ndarray
    head: np.ndarray
    phases: np.ndarray
    operable: np.ndarray
    was_open: np.ndarray
    key: np.ndarray
    """Random bits for each edge; a state's hash is the XOR of its open edges' keys."""
    resistance: np.ndarray
    impedance: np.ndarray
    one_way: np.ndarray
    """Whether an edge must be fed from its tail, as a regulator must."""


class Costs(NamedTuple):
    """What a state pays beyond its loss, and the limits that it must meet if `limited`."""

    per_maneuver: float
    max_distance: int
    scale: float
    """The loss itself, which sizes tolerances and penalties."""
    pair_edges: np.ndarray
    """Rows of (closed, open): a state with both so pays that row's `pair_cost`."""
    pair_cost: np.ndarray
    limited: bool
    lowest_pu: np.ndarray
    highest_pu: np.ndarray
    capacity: np.ndarray
    taboo: np.ndarray


class KernelState(NamedTuple):
    """One radial state with its flows, changed in place, and the room to work in."""

    parent: np.ndarray
    parent_edge: np.ndarray
    tie: np.ndarray
    """The open edge of each slot. An exchange keeps the slot."""
    is_open: np.ndarray
    flow: np.ndarray
    drop: np.ndarray
    demand: np.ndarray
    """Connections fed through each edge, by phase, signed like its flow."""
    peak_flow: np.ndarray
    peak_drop: np.ndarray
    on_loop: np.ndarray
    """For each edge, the slots whose loops hold it, as bits."""
    dirty: np.ndarray
    counters: np.ndarray
    totals: np.ndarray
    path: np.ndarray
    sign: np.ndarray
    price: np.ndarray
    options: np.ndarray
    seen: np.ndarray
    stack: np.ndarray
    voltage: np.ndarray
    loop_resistance: np.ndarray
    loop_drop: np.ndarray
    log: np.ndarray


@_compiled
def _random(counters: np.ndarray, below: int) -> int:
    counters[RANDOM] = counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((counters[RANDOM] >> 33) & 0x7FFFFFFF) * below >> 31


@_compiled
def _trace(graph: Graph, state: KernelState, slot: int) -> None:
    """List the loop: up from the tie's head, up from its tail, then the tie. Signs follow the tie."""
    tie = state.tie[slot]
    stamp = state.counters[STAMP] = state.counters[STAMP] + 1
    node = graph.tail[tie]
    while node >= 0:
        state.seen[node] = stamp
        node = state.parent[node]
    length, apex = 0, graph.head[tie]
    while state.seen[apex] != stamp:
        edge = state.parent_edge[apex]
        state.path[length], state.sign[length] = edge, 1 if graph.tail[edge] == apex else -1
        length, apex = length + 1, state.parent[apex]
    state.counters[HEAD_SIDE] = length
    node = graph.tail[tie]
    while node != apex:
        edge = state.parent_edge[node]
        state.path[length], state.sign[length] = edge, 1 if graph.head[edge] == node else -1
        length, node = length + 1, state.parent[node]
    state.path[length], state.sign[length] = tie, 1
    state.counters[LENGTH] = length
    state.counters[WORK] += (length + 4) * state.flow.shape[1] * state.flow.shape[2]


@_compiled
def _price_loop(graph: Graph, costs: Costs, state: KernelState, slot: int) -> None:
    """The change in cost from opening each edge of the slot's loop; infinite where it may not open."""
    _trace(graph, state, slot)
    length, tie = state.counters[LENGTH], state.tie[slot]
    _, phases, channels = state.flow.shape
    for p in range(phases):
        for q in range(phases):
            total = 0.0
            for i in range(length + 1):
                total += graph.resistance[state.path[i], p, q]
            state.loop_resistance[p, q] = total
    for i in range(length):
        farther = graph.was_open[tie] - graph.was_open[state.path[i]]
        allowed = graph.operable[state.path[i]] & graph.operable[tie]
        allowed &= state.counters[DISTANCE] + farther <= costs.max_distance
        state.price[i] = farther * costs.per_maneuver if allowed else np.inf
    state.counters[ESTIMATES] += length
    # The long loop over the edges is innermost throughout: phases and channels are only a few.
    for p in range(phases):
        for k in range(channels):
            twice_drop = 0.0
            for i in range(length + 1):
                twice_drop += 2 * state.sign[i] * state.drop[state.path[i], p, k]
            own = state.loop_resistance[p, p]
            for i in range(length):
                flow = state.flow[state.path[i], p, k]
                state.price[i] += flow * (own * flow - state.sign[i] * twice_drop)
            for q in range(p):
                mutual = state.loop_resistance[p, q] + state.loop_resistance[q, p]
                for i in range(length):
                    state.price[i] += mutual * state.flow[state.path[i], p, k] * state.flow[state.path[i], q, k]
    for row in range(len(costs.pair_cost)):
        closed, opened = costs.pair_edges[row, 0], costs.pair_edges[row, 1]
        held = not state.is_open[closed] and state.is_open[opened]
        for i in range(length):
            holds = (closed == tie or (closed != state.path[i] and not state.is_open[closed])) and (
                opened == state.path[i] or (opened != tie and state.is_open[opened])
            )
            state.price[i] += costs.pair_cost[row] * (int(holds) - int(held))
    split = state.counters[HEAD_SIDE]
    for first, last, other_first, other_last in ((0, split, split, length), (split, length, 0, split)):
        # The stretch between the tie and the switch that opens is turned round.
        turns_one_way = False
        for i in range(first, last):
            edge = state.path[i]
            state.price[i] = np.inf if turns_one_way else state.price[i]
            turns_one_way |= graph.one_way[edge] and state.parent_edge[graph.head[edge]] == edge
        if phases == 1:
            continue
        # The moved load must find its phases on the receiving side, the tie, and that stretch.
        available = graph.phases[tie]
        for i in range(other_first, other_last):
            available &= graph.phases[state.path[i]]
        for i in range(first, last):
            for p in range(phases):
                if state.demand[state.path[i], p] != 0 and not available >> p & 1:
                    state.price[i] = np.inf
            available &= graph.phases[state.path[i]]


@_compiled
def _exchange(graph: Graph, state: KernelState, slot: int, position: int) -> None:
    """Close the slot's tie and open the edge at this position of the loop that was just priced."""
    length, tie, opened = state.counters[LENGTH], state.tie[slot], state.path[position]
    _, phases, channels = state.flow.shape
    word, bit = slot // _WORD_BITS, 1 << slot % _WORD_BITS
    turn = -state.sign[position]
    for q in range(phases):
        demand, peak = turn * state.demand[opened, q], turn * state.peak_flow[opened, q]
        for i in range(length + 1):
            state.demand[state.path[i], q] += state.sign[i] * demand
            state.peak_flow[state.path[i], q] += state.sign[i] * peak
        for p in range(phases):
            for i in range(length + 1):
                state.peak_drop[state.path[i], p] += state.sign[i] * graph.impedance[state.path[i], p, q] * peak
        for k in range(channels):
            added = turn * state.flow[opened, q, k]
            for i in range(length + 1):
                state.flow[state.path[i], q, k] += state.sign[i] * added
            for p in range(phases):
                for i in range(length + 1):
                    state.drop[state.path[i], p, k] += state.sign[i] * graph.resistance[state.path[i], p, q] * added
    # Each other loop through the opened edge now goes the other way round this one.
    state.on_loop[opened, word] ^= bit
    for w in range(len(state.dirty)):
        rerouted, touched = state.on_loop[opened, w], 0
        for i in range(length + 1):
            touched |= state.on_loop[state.path[i], w]
            state.on_loop[state.path[i], w] ^= rerouted
        state.dirty[w] |= touched
    state.on_loop[opened, word] = bit
    state.dirty[word] &= ~bit
    node, above = graph.head[tie], graph.tail[tie]
    if position >= state.counters[HEAD_SIDE]:
        node, above = above, node
    edge = tie
    while edge != opened:
        next_node, next_edge = state.parent[node], state.parent_edge[node]
        state.parent[node], state.parent_edge[node] = above, edge
        node, above, edge = next_node, node, next_edge
    state.tie[slot], state.is_open[tie], state.is_open[opened] = opened, False, True
    state.counters[DISTANCE] += graph.was_open[tie] - graph.was_open[opened]
    state.counters[HASH] ^= graph.key[tie] ^ graph.key[opened]


@_entry
def move(graph: Graph, state: KernelState, slot: int, edge: int) -> None:
    _trace(graph, state, slot)
    for position in range(state.counters[LENGTH]):
        if state.path[position] == edge:
            _exchange(graph, state, slot, position)
            return


@_entry
def mark_loops(graph: Graph, state: KernelState) -> None:
    for slot in range(len(state.tie)):
        _trace(graph, state, slot)
        for i in range(state.counters[LENGTH] + 1):
            state.on_loop[state.path[i], slot // _WORD_BITS] |= 1 << slot % _WORD_BITS


@_entry
def price_all(graph: Graph, costs: Costs, state: KernelState, edges: np.ndarray, prices: np.ndarray) -> int:
    """Fill rows of (tie, edge to open) and their prices, for every possible exchange. Returns how many."""
    count = 0
    for slot in range(len(state.tie)):
        if graph.operable[state.tie[slot]]:
            _price_loop(graph, costs, state, slot)
            for i in range(state.counters[LENGTH]):
                if state.price[i] < np.inf and count < len(prices):
                    edges[count, 0], edges[count, 1], prices[count] = (
                        state.tie[slot],
                        state.path[i],
                        state.price[i],
                    )
                    count += 1
    return count


@_compiled
def _penalty(graph: Graph, costs: Costs, state: KernelState) -> float:
    """Zero within the limits, by linear voltage drops at the peak hour; else more than any saving."""
    if not costs.limited:
        return 0.0
    state.counters[STAMP] += 1
    state.counters[WORK] += 3 * len(state.parent) * state.flow.shape[1]
    state.seen[0], excess = state.counters[STAMP], 0.0
    for first in range(1, len(state.parent)):
        depth, node = 0, first
        while state.seen[node] != state.counters[STAMP]:
            state.stack[depth] = node
            depth, node = depth + 1, state.parent[node]
        for level in range(depth - 1, -1, -1):
            node = state.stack[level]
            edge, above = state.parent_edge[node], state.parent[node]
            state.seen[node] = state.counters[STAMP]
            for p in range(state.flow.shape[1]):
                drop = state.peak_drop[edge, p] if graph.head[edge] == node else -state.peak_drop[edge, p]
                voltage = state.voltage[node, p] = state.voltage[above, p] - drop
                if state.demand[edge, p] != 0 or state.flow.shape[1] == 1:
                    size = np.sqrt(voltage.real**2 + voltage.imag**2)
                    excess += max(0.0, costs.lowest_pu[node] - size, size - costs.highest_pu[node])
                flow = state.peak_flow[edge, p]
                excess += max(0.0, np.sqrt(flow.real**2 + flow.imag**2) / costs.capacity[edge] - 1) / 10
    for row in range(len(costs.taboo)):
        if costs.taboo[row] == state.counters[HASH]:
            excess += 1e-6
    return costs.scale * (1 + 100 * excess) if excess > 0 else 0.0


@_compiled
def _commit(graph: Graph, costs: Costs, state: KernelState, slot: int, edge: int, price: float) -> None:
    state.log[state.counters[LOGGED], 0], state.log[state.counters[LOGGED], 1] = slot, state.tie[slot]
    state.counters[LOGGED] += 1
    move(graph, state, slot, edge)
    state.totals[COST] += price
    state.totals[VIOLATION] = _penalty(graph, costs, state)


@_compiled
def _improve(graph: Graph, costs: Costs, state: KernelState, slot: int) -> bool:
    """Make the slot's best exchange, if one gains."""
    _price_loop(graph, costs, state, slot)
    tie, length = state.tie[slot], state.counters[LENGTH]
    best_gain, best = -1e-11 * costs.scale, -1
    for i in range(length):
        state.options[i] = state.path[i]
    for i in range(length):
        gain = state.price[i] - state.totals[VIOLATION]
        if gain < best_gain and costs.limited:
            move(graph, state, slot, state.options[i])
            gain += _penalty(graph, costs, state)
            move(graph, state, slot, tie)
        if gain < best_gain:
            best_gain, best = gain, i
    if best >= 0:
        _commit(graph, costs, state, slot, state.options[best], state.price[best])
    return best >= 0


@_compiled
def _descend(graph: Graph, costs: Costs, state: KernelState, everywhere: bool) -> None:
    """Improve until no slot gains. Unless `everywhere`, only slots whose loops have changed are tried."""
    slots = len(state.tie)
    slot, unchanged = _random(state.counters, slots), 0
    while unchanged < slots and state.counters[LOGGED] < len(state.log) - 16 and not state.counters[STOP]:
        slot, unchanged = slot + 1 if slot + 1 < slots else 0, unchanged + 1
        word, bit = slot // _WORD_BITS, 1 << slot % _WORD_BITS
        if everywhere or state.dirty[word] & bit:
            state.dirty[word] &= ~bit
            if graph.operable[state.tie[slot]] and _improve(graph, costs, state, slot):
                unchanged = 0


@_compiled
def _kick(graph: Graph, costs: Costs, state: KernelState) -> None:
    """A few random exchanges, each on a loop that touches those before it."""
    slots = len(state.tie)
    for count in range(1 + _random(state.counters, 5)):
        at_cap = state.counters[DISTANCE] >= costs.max_distance
        slot = _random(state.counters, slots)
        for _ in range(4 * slots):
            touched = count == 0 or state.dirty[slot // _WORD_BITS] >> slot % _WORD_BITS & 1
            if not graph.was_open[state.tie[slot]] if at_cap else touched:
                break
            slot = _random(state.counters, slots)
        _price_loop(graph, costs, state, slot)
        length, chosen = state.counters[LENGTH], -1
        # The best of a few draws: most of a long loop's switches are hopeless.
        for _ in range(1 + _random(state.counters, 4) if length else 0):
            drawn = _random(state.counters, length)
            for offset in range(length):
                i = (drawn + offset) % length
                if state.price[i] < np.inf:
                    chosen = i if chosen < 0 or state.price[i] < state.price[chosen] else chosen
                    break
        for i in range(length if at_cap or _random(state.counters, 4) == 0 else 0):
            if graph.was_open[state.path[i]] and state.price[i] < np.inf:
                chosen = i
        if chosen >= 0:
            _commit(graph, costs, state, slot, state.path[chosen], state.price[chosen])


@_entry
def search(
    graph: Graph, costs: Costs, state: KernelState, kicks: int, most_work: int, best_ties: np.ndarray
) -> tuple[float, float]:
    """Iterated local search. Fills `best_ties`; returns their penalty, zero within the limits, and cost."""
    state.totals[VIOLATION] = _penalty(graph, costs, state)
    coupled = costs.limited or len(costs.pair_cost) > 0 or costs.max_distance < len(state.tie)
    best, best_violation = np.inf, np.inf
    for kick in range(kicks + 1):
        cost, violation = state.totals[COST], state.totals[VIOLATION]
        state.counters[LOGGED] = 0
        for word in range(len(state.dirty)):
            state.dirty[word] = 0
        if kick:
            _kick(graph, costs, state)
        _descend(graph, costs, state, kick == 0)
        # Early on, take slightly worse states too, to leave a deep local optimum.
        progress = max(kick / (kicks + 1), state.counters[WORK] / most_work)
        slack = (
            costs.scale / len(state.tie) * 0.01 * max(0.0, 1 - 1.5 * progress) ** 2 * _random(state.counters, 100) / 100
        )
        total = state.totals[COST] + state.totals[VIOLATION]
        if total < best - 1e-11 * costs.scale:
            for entry in range(state.counters[LOGGED]):
                state.dirty[state.log[entry, 0] // _WORD_BITS] |= 1 << state.log[entry, 0] % _WORD_BITS
            _descend(graph, costs, state, coupled)
            best, best_violation = state.totals[COST] + state.totals[VIOLATION], state.totals[VIOLATION]
            for slot in range(len(state.tie)):
                best_ties[slot] = state.tie[slot]
        elif total > cost + violation + slack:
            for entry in range(state.counters[LOGGED] - 1, -1, -1):
                move(graph, state, state.log[entry, 0], state.log[entry, 1])
            state.totals[COST], state.totals[VIOLATION] = cost, violation
        if state.counters[WORK] > most_work or state.counters[STOP]:
            break
    return best_violation, best


def words_for(slots: int) -> int:
    return slots // _WORD_BITS + 1
