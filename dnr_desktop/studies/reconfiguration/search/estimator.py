"""Savings estimated from one solved state, with no further power flow."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.limits import Limits
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.search.warmup import wait_for_kernel

if TYPE_CHECKING:
    from dnr_desktop.studies.reconfiguration.search.kernel import Costs, KernelState

Pair = tuple[int, int]
"""(switch to close, switch to open)"""

BARRED = math.inf
_KICKS_PER_TIE = 40
_LEAST_KICKS = 400
_MOST_EDGES_VISITED, _MOST_WORK = 10_000_000, 120_000_000
"""Work is edges times their phases and channels. Counts, not a clock, so that a seed always gives one plan."""
_CHAINS = 2
_ENERGY_KEPT = 1 - 1e-5
_MOST_PATTERNS = 10
"""A year of unlike shapes has scores of faint ones. Each slows the search, and the fast model sees them anyway."""
_VOLTAGE_SLACK_PU, _LOADING_SLACK = 0.001, 0.015
"""Estimated limits err toward hope: a power flow can strike a state out, but never bring one back."""


class Exchange(NamedTuple):
    """A switch to close and one to open, with the estimated saving."""

    close: int
    open: int
    saving: float

    @property
    def pair(self) -> Pair:
        return self.close, self.open


class Channels(NamedTuple):
    """Both are (edge, phase, channel)."""

    flow: np.ndarray
    drop: np.ndarray


def channels(evaluator: Evaluator, solution: Solution) -> Channels:
    """Flows and drops as real channels whose products sum to the objective.

    Any rotation of the weighted hours keeps that sum, and a day's currents are nearly a mix of a few
    patterns, so we keep only the leading singular vectors.
    """
    weights = np.sqrt(evaluator.weights * 3 / evaluator.grid.feeder.phase_count)
    flow, drop = solution.edge_flow_kva * weights, solution.edge_drop_pu * weights
    if len(weights) > 1:
        rows = flow.reshape(-1, len(weights))
        energy, patterns = (part[..., ::-1] for part in np.linalg.eigh(rows.conj().T @ rows))
        kept = min(1 + int(np.searchsorted(np.cumsum(abs(energy)), _ENERGY_KEPT * abs(energy).sum())), _MOST_PATTERNS)
        flow, drop = flow @ patterns[:, :kept], drop @ patterns[:, :kept]
    return Channels(np.concatenate([flow.real, flow.imag], axis=2), np.concatenate([drop.real, drop.imag], axis=2))


class Estimator:
    """Holds the load currents of one state fixed, and prices exchanges by the circulating current that each adds."""

    def __init__(
        self,
        evaluator: Evaluator,
        solution: Solution,
        frozen: Collection[int] = (),
        origin: Configuration | None = None,
        one_way: Collection[int] = (),
        count: Callable[[int], None] = lambda _: None,
        plain_line_cost: float = 0.0,
    ) -> None:
        """`frozen` switches stay as they are, and `one_way` branches fed as now. Maneuvers count from `origin`.

        `plain_line_cost` only orders the exchanges, so that a real switch comes before a line that saves as much.
        """
        self._kernel = wait_for_kernel(evaluator.stop)
        from dnr_desktop.studies.reconfiguration.search import kernel_arrays

        self._arrays, self._evaluator, self._solution = kernel_arrays, evaluator, solution
        self._count = count
        self._skeleton = skeleton = evaluator.grid.skeleton
        self._opening_cost = plain_line_cost * evaluator.grid.plain_line_edges
        self._unusable = frozenset(solution.configuration - skeleton.edge_of.keys())
        self._graph = kernel_arrays.make_graph(
            skeleton.tail,
            skeleton.head,
            skeleton.phases,
            (skeleton.switch >= 0) & ~np.isin(skeleton.switch, list(frozen)),
            np.isin(skeleton.switch, list(solution.configuration if origin is None else origin)),
            evaluator.reducer.edge_impedance,
            skeleton.holding(one_way),
        )
        self._state = self._initial_state()

    def _edges(self, configuration: Configuration) -> list[int]:
        return [self._skeleton.edge_of[tie] for tie in self._skeleton.ties(configuration)]

    @cached_property
    def _node_voltage(self) -> np.ndarray:
        bus = self._skeleton.node_bus
        voltage = self._solution.peak_voltage_pu[bus] * self._evaluator.reducer.unshift[bus, None]
        voltage[0] = 0
        return voltage

    def _initial_state(self) -> "KernelState":
        skeleton, solution = self._skeleton, self._solution
        rooted, ties = skeleton.rooted(solution.configuration), self._edges(solution.configuration)
        node_demand = self._evaluator.grid.node_demand
        demand = np.zeros((len(skeleton.tail), node_demand.shape[1]), np.int64)
        if node_demand.shape[1] > 1:
            nodes = rooted.order[1:]
            feeding = rooted.parent_edge[nodes]
            direction = np.where(skeleton.head[feeding] == nodes, 1, -1)
            demand[feeding] = rooted.sum_below(node_demand)[nodes] * direction[:, None]
        tails, heads = self._node_voltage[skeleton.tail], self._node_voltage[skeleton.head]
        peak_drop = (tails - heads) * ((heads != 0) & ((tails != 0) | (skeleton.tail == 0)[:, None]))
        flow, drop = channels(self._evaluator, solution)
        peak_flow = solution.edge_flow_kva[:, :, solution.peak].copy()
        for values in (flow, drop, peak_flow, peak_drop):
            values[ties] = 0
        return self._arrays.make_state(
            self._graph, rooted.parent, rooted.parent_edge, ties, flow, drop, demand, peak_flow, peak_drop
        )

    def _costs(self, per_maneuver: float = 0, most: int | None = None, pairs: Mapping[Pair, float] = {}) -> "Costs":  # noqa: B006
        edge_of, scale = self._skeleton.edge_of, max(abs(self._solution.loss), 1e-9)
        by_edges = {
            (edge_of[close], edge_of[open_]): min(cost, 10 * scale)
            for (close, open_), cost in pairs.items()
            if close in edge_of and open_ in edge_of
        }
        return self._arrays.make_costs(per_maneuver, len(self._state.tie) if most is None else most, scale, by_edges)

    def _priced(self, state: "KernelState", operable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows of (close, open) and their savings, largest first."""
        room = min(len(state.tie) * len(state.parent), 20_000_000)
        edges, prices = np.empty((room, 2), np.int64), np.empty(room)
        count = self._kernel.price_all(self._graph._replace(operable=operable), self._costs(), state, edges, prices)
        self._count(count)
        closing, opening = edges[:count].T
        order = np.argsort(prices[:count] + self._opening_cost[opening] - self._opening_cost[closing], kind="stable")
        return self._skeleton.switch[edges[order]], -prices[order]

    def _move(self, state: "KernelState", close: int, open_: int) -> None:
        slot = int((state.tie == self._skeleton.edge_of[close]).argmax())
        self._kernel.move(self._graph, state, slot, self._skeleton.edge_of[open_])

    def exchanges(self, least: float = -math.inf, most_per_tie: int | None = None) -> Iterator[Exchange]:
        """Each single exchange that keeps all phases supplied and saves at least so much, largest saving first."""
        pairs, savings = self._priced(self._state, self._graph.operable)
        wanted = savings >= least
        if most_per_tie:
            by_tie = np.argsort(pairs[:, 0], kind="stable")
            ties = pairs[by_tie, 0]
            wanted[by_tie] &= np.arange(len(ties)) - np.searchsorted(ties, ties) < most_per_tie
        return map(Exchange, pairs[wanted, 0].tolist(), pairs[wanted, 1].tolist(), savings[wanted].tolist())

    def route(
        self, target: Configuration, allowed: Callable[[Configuration, Pair], bool], most: int | None = None
    ) -> list[Exchange]:
        """Exchanges that lead to the target, largest saving first. Cut short where none is allowed."""
        state, configuration = self._arrays.copy_of(self._state), self._solution.configuration
        route: list[Exchange] = []
        while configuration != target and len(route) != most:
            pairs, savings = self._priced(state, np.isin(self._skeleton.switch, list(configuration ^ target)))
            row = next((row for row, pair in enumerate(pairs) if allowed(configuration, tuple(pair.tolist()))), None)
            if row is None:
                break
            close, open_ = pairs[row].tolist()
            route.append(Exchange(close, open_, float(savings[row])))
            self._move(state, close, open_)
            configuration = configuration - {close} | {open_}
        return route

    def best(
        self,
        seed: int,
        per_maneuver: float,
        most: int | None,
        pair_costs: Mapping[Pair, float],
        limits: Limits | None = None,
        taboo: Iterable[Configuration] = (),
        effort: float = 1.0,
    ) -> Configuration | None:
        """The configuration of least estimated cost; None if none seems to meet the limits."""
        if not len(self._state.tie):
            return self._solution.configuration
        costs = self._costs(per_maneuver, most, pair_costs)
        if limits:
            hashes = [np.bitwise_xor.reduce(self._graph.key[self._edges(each)]) for each in taboo]
            costs = costs._replace(limited=True, taboo=self._arrays.whole(hashes), **self._bounds(limits))
        kicks = max(_LEAST_KICKS, int(effort * _KICKS_PER_TIE * len(self._state.tie)))
        most_work = int(effort * min(_MOST_EDGES_VISITED * self._state.flow[0].size, _MOST_WORK))
        states = [self._arrays.copy_of(self._state) for _ in range(_CHAINS)]
        found = [state.tie.copy() for state in states]
        for chain, state in enumerate(states):
            state.counters[self._kernel.RANDOM] = (seed * _CHAINS + chain) % 2**62
        with ThreadPoolExecutor(_CHAINS) as pool:
            running = [
                pool.submit(self._kernel.search, self._graph, costs, state, kicks, most_work, ties)
                for state, ties in zip(states, found, strict=True)
            ]
            try:
                while wait(running, timeout=0.05).not_done:
                    if self._evaluator.stop.is_set():
                        raise Stopped
            finally:
                for state in states:
                    state.counters[self._kernel.STOP] = 1
        self._count(sum(int(state.counters[self._kernel.ESTIMATES]) for state in states))
        (violation, _), ties = min(zip([run.result() for run in running], found, strict=True), key=lambda each: each[0])
        return None if violation else self._unusable | frozenset(self._skeleton.switch[ties].tolist())

    def _bounds(self, limits: Limits) -> dict[str, Any]:
        """Limits on each node and edge at the peak hour, less the room that its other hours and buses take."""
        grid, skeleton, solution = self._evaluator.grid, self._skeleton, self._solution
        size = np.where(self._node_voltage != 0, abs(self._node_voltage), np.nan)
        judged = np.flatnonzero(grid.judged_buses & np.isfinite(solution.bus_vmin_pu) & grid.tree.live)
        spare_low, spare_high = np.full((2, len(size)), np.inf)
        np.minimum.at(spare_low, skeleton.node_of_bus[judged], (solution.bus_vmin_pu - limits.lowest_pu)[judged])
        np.minimum.at(spare_high, skeleton.node_of_bus[judged], (limits.highest_pu - solution.bus_vmax_pu)[judged])
        lowest_pu = np.fmin.reduce(size, axis=1) - spare_low - _VOLTAGE_SLACK_PU
        highest_pu = np.fmax.reduce(size, axis=1) + spare_high + _VOLTAGE_SLACK_PU
        members, branches = skeleton.member_branch, grid.feeder.branches
        rating_kva = branches.rating_a[members] * grid.feeder.buses.base_kv[branches.to_bus[members]] / math.sqrt(3)
        spare = limits.loading[members] + _LOADING_SLACK - solution.loading[members]
        link_room = np.zeros(len(skeleton.link_edge))
        shares = branches.phases[members] == skeleton.phases[skeleton.link_edge[skeleton.member_link]]
        # Circuits side by side add their room; the single-phase units of a bank do not.
        np.add.at(link_room, skeleton.member_link[shares], (rating_kva * spare)[shares])
        np.maximum.at(link_room, skeleton.member_link[~shares], (rating_kva * spare)[~shares])
        room = np.full(len(skeleton.tail), np.inf)
        np.minimum.at(room, skeleton.link_edge, link_room)
        return {
            "lowest_pu": np.where(np.isnan(lowest_pu), -np.inf, lowest_pu),
            "highest_pu": np.where(np.isnan(highest_pu), np.inf, highest_pu),
            "capacity": np.maximum(abs(self._state.peak_flow).max(axis=1) + room, 1e-9),
        }
