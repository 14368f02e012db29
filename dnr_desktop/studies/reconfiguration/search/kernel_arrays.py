"""Making the kernel's arguments, always with the same types, so that it is compiled only once."""

import numpy as np

from dnr_desktop.studies.reconfiguration.search import kernel


def whole(values: object) -> np.ndarray:
    return np.array(values, np.int64, order="C")


def make_graph(
    tail: np.ndarray,
    head: np.ndarray,
    phases: np.ndarray,
    operable: np.ndarray,
    was_open: np.ndarray,
    impedance: np.ndarray,
    one_way: np.ndarray,
) -> kernel.Graph:
    key = np.random.default_rng(0).integers(2**62, size=len(tail))
    resistance = np.ascontiguousarray(impedance.real)
    return kernel.Graph(
        tail=whole(tail),
        head=whole(head),
        phases=whole(phases),
        operable=np.array(operable, bool),
        was_open=whole(was_open),
        key=key,
        resistance=resistance,
        impedance=np.array(impedance, complex, order="C"),
        one_way=np.array(one_way, bool),
    )


def make_costs(
    per_maneuver: float, max_distance: int, scale: float, pairs: dict[tuple[int, int], float]
) -> kernel.Costs:
    nothing = np.zeros(0)
    return kernel.Costs(
        per_maneuver=float(per_maneuver),
        max_distance=int(max_distance),
        scale=float(scale),
        pair_edges=whole(list(pairs)).reshape(-1, 2),
        pair_cost=np.array(list(pairs.values()), float),
        limited=False,
        lowest_pu=nothing,
        highest_pu=nothing,
        capacity=nothing,
        taboo=whole([]),
    )


def make_state(
    graph: kernel.Graph,
    parent: np.ndarray,
    parent_edge: np.ndarray,
    ties: list[int],
    flow: np.ndarray,
    drop: np.ndarray,
    demand: np.ndarray,
    peak_flow: np.ndarray,
    peak_drop: np.ndarray,
) -> kernel.KernelState:
    nodes, (edges, phases, channels) = len(parent), flow.shape
    is_open = np.zeros(edges, bool)
    is_open[ties] = True
    counters = np.zeros(kernel.STOP + 1, np.int64)
    counters[kernel.DISTANCE] = len(ties) - graph.was_open[ties].sum()
    counters[kernel.HASH] = np.bitwise_xor.reduce(graph.key[ties])
    words = kernel.words_for(len(ties))
    state = kernel.KernelState(
        parent=whole(parent),
        parent_edge=whole(parent_edge),
        tie=whole(ties),
        is_open=is_open,
        flow=np.array(flow, float, order="C"),
        drop=np.array(drop, float, order="C"),
        demand=whole(demand),
        peak_flow=np.array(peak_flow, complex, order="C"),
        peak_drop=np.array(peak_drop, complex, order="C"),
        on_loop=np.zeros((edges, words), np.int64),
        dirty=np.zeros(words, np.int64),
        counters=counters,
        totals=np.zeros(2),
        path=np.zeros(nodes + 1, np.int64),
        sign=np.zeros(nodes + 1, np.int64),
        price=np.zeros(nodes + 1),
        options=np.zeros(nodes + 1, np.int64),
        seen=np.zeros(nodes, np.int64),
        stack=np.zeros(nodes, np.int64),
        voltage=np.zeros((nodes, phases), complex),
        loop_resistance=np.zeros((phases, phases)),
        loop_drop=np.zeros((phases, channels)),
        log=np.zeros((100 * len(ties) + 1000, 2), np.int64),
    )
    kernel.mark_loops(graph, state)
    return state


def copy_of(state: kernel.KernelState) -> kernel.KernelState:
    return kernel.KernelState(*(array.copy() for array in state))


def exercise() -> None:
    """Call each entry point once on two parallel edges, which compiles it or loads it from the cache."""
    ones = np.ones((2, 1, 1))
    graph = make_graph(whole([0, 0]), whole([1, 1]), whole([1, 1]), np.ones(2), whole([0, 1]), ones, np.zeros(2))
    state = make_state(graph, whole([-1, 0]), whole([-1, 0]), [1], ones, ones, ones[:, 0], ones[:, 0], ones[:, 0])
    costs = make_costs(0, 1, 1, {})
    kernel.price_all(graph, costs, state, np.zeros((2, 2), np.int64), np.zeros(2))
    kernel.move(graph, state, 0, 0)
    kernel.search(graph, costs, state, 1, 100, whole([0]))
