"""How far a state is from the emergency limits, block by block: by the fast model, or by the engine."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.checks.regulators import turned_round
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.approximate import sweep
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase

LOW, HIGH, LOADING, PHASES, REVERSED, DIVERGES = range(6)
"""The rows of an excess. Ten points of loading count as 0.01 p.u., and each of the last three as 1."""
_ALLOWANCES = np.array([[VOLTAGE_ALLOWANCE_PU], [VOLTAGE_ALLOWANCE_PU], [LOADING_ALLOWANCE / 10], [0], [0], [0]])
_TAP_SLACK_PU = 0.002
"""The fast model may end a tap from the engine, which has the last word."""
_TOLERANCE_PU = {1: 1e-7, 3: 1e-4}
_LEARNT_BEYOND = 1e-4


class Trial(NamedTuple):
    """The worst excess is zero or less where the state passes."""

    excess: np.ndarray
    """(kind, block)."""
    loss_kw: float


@dataclass(frozen=True)
class Estimate:
    """The fast model's figures of one state."""

    loss_kw: float
    vmin_pu: float
    vmax_pu: float
    worst_loading: float


def _worst_by_block(excess: np.ndarray, kind: int, blocks: np.ndarray, values: np.ndarray | float) -> None:
    np.fmax.at(excess[kind], blocks, values)


def _graph_excess(emergency_case: EmergencyCase, configuration: Configuration) -> np.ndarray:
    """What needs no power flow."""
    blocks, grid = emergency_case.blocks, emergency_case.blocks.grid
    excess, live = np.full((6, blocks.count), -np.inf), grid.tree_of(configuration).live
    excess[PHASES, blocks.of_bus[live & grid.lost_nodes(configuration).any(axis=1)]] = 1
    if not emergency_case.criteria.allow_reverse_regulators:
        excess[REVERSED, blocks.of_bus[grid.feeder.branches.to_bus[turned_round(grid, configuration)]]] = 1
    return excess


def solved_excess(emergency_case: EmergencyCase, solution: Solution) -> np.ndarray:
    blocks, grid, limits = emergency_case.blocks, emergency_case.blocks.grid, emergency_case.criteria.tolerated
    excess, branches = _graph_excess(emergency_case, solution.configuration), grid.feeder.branches
    if not solution.converged:
        excess[DIVERGES] = 1
        return excess
    _worst_by_block(excess, LOW, blocks.of_bus, limits.lowest_pu - solution.bus_vmin_pu)
    _worst_by_block(excess, HIGH, blocks.of_bus, solution.bus_vmax_pu - limits.highest_pu)
    for ends in (branches.from_bus, branches.to_bus):
        _worst_by_block(excess, LOADING, blocks.of_bus[ends], (solution.loading - limits.loading) / 10)
    dropped = grid.feeder.loads.bus[solution.dropped_loads]
    excess[PHASES, blocks.of_bus[dropped[grid.tree_of(solution.configuration).live[dropped]]]] = 1
    return excess


def breaks_a_limit(contingency: Contingency, state: State) -> bool:
    """In the engine, in the part that is supplied, with no allowance for what the isolation does."""
    (solution,) = contingency.emergency_case.evaluator.solve([contingency.blocks.configuration(state)])
    return bool((solved_excess(contingency.emergency_case, solution)[:, contingency.feeding(state).live] > 0).any())


def lost_neutral_blocks(emergency_case: EmergencyCase, configuration: Configuration) -> np.ndarray:
    grid = emergency_case.blocks.grid
    if (neutrals := grid.feeder.neutrals) is None:
        return np.zeros(0, int)
    buses = neutrals.node_bus[neutrals.used_node[grid.lost_neutrals(configuration)]]
    return emergency_case.blocks.of_bus[buses[grid.tree_of(configuration).live[buses]]]


class FastTrials:
    """The fast model, anchored at one solved state, with its results gathered by block instead of by bus."""

    def __init__(self, emergency_case: EmergencyCase, origin: Solution) -> None:
        self._emergency_case, fast, blocks, grid = (
            emergency_case,
            emergency_case.fast_model,
            emergency_case.blocks,
            emergency_case.blocks.grid,
        )
        feeder, skeleton, limits = grid.feeder, grid.skeleton, emergency_case.criteria.tolerated
        self._anchor, self._lumping = fast.anchored(origin), fast.lumping
        self._circuit = fast.circuit._replace(tolerance_pu=_TOLERANCE_PU[feeder.phase_count])
        root_edge = {skeleton.node_bus[skeleton.head[edge]]: edge for edge in np.flatnonzero(skeleton.tail == 0)}
        self.edge_of = skeleton.edge_of | {
            blocks.first_source + place: int(root_edge[source.bus]) for place, source in enumerate(feeder.sources)
        }
        reads = self._anchor.readings_pu[:, 0] > 0
        places, self._weights, self._readings = (
            each[reads] for each in (fast.monitored_places, fast.monitored_weights, self._anchor.readings_pu)
        )
        # The kernel takes a reading of zero for a dead monitored voltage, so each one's room is raised by 1.
        self._rooms = [1 + self._readings - each[places[:, 0], None] for each in (limits.lowest_pu, limits.highest_pu)]
        self._places = np.c_[blocks.of_bus[places[:, 0]], places[:, 1:]].astype(np.int64)
        members = skeleton.member_branch
        self._rated = np.flatnonzero(np.isfinite(limits.loading[members] + self._lumping.member_rating_kva))
        self._rated_blocks = blocks.of_bus[
            np.array([feeder.branches.from_bus, feeder.branches.to_bus])[:, members[self._rated]]
        ]
        self._most_loading = limits.loading[members[self._rated]]
        self._node_block = blocks.of_bus[skeleton.node_bus]
        self._needed = (grid.node_demand > 0) @ (1 << np.arange(feeder.phase_count))
        one_way = () if emergency_case.criteria.allow_reverse_regulators else sorted(grid.one_way_regulators)
        self._one_way = np.flatnonzero(skeleton.holding(one_way))
        self._slack_pu = _TAP_SLACK_PU * feeder.has_regulators

    @property
    def is_sound(self) -> bool:
        return bool(np.isfinite(self._anchor.other_loss_kw).all())

    def _solved(self, state: State) -> tuple[np.ndarray, np.ndarray | None, np.ndarray, float]:
        """Which edges are open; the shifts in voltage, None if it diverges; the rated members' loading; the loss."""
        anchor, lumping = self._anchor, self._lumping
        is_open = np.zeros(len(self._circuit.tail), bool)
        is_open[[self.edge_of[each] for each in state if each in self.edge_of]] = True
        converged, voltage, flow, loss_kw = sweep.solve(self._circuit, anchor.arrays, is_open)
        if not (converged and np.isfinite(loss_kw).all()):
            return is_open, None, np.zeros(0), np.inf
        loading = (
            self._emergency_case.fast_model.member_loading(anchor.solution, flow - anchor.flow_kva)
            + anchor.other_loading
        )
        loading *= flow.any(axis=(0, 2))[lumping.member_edge]
        shift = sweep.voltage_shifts(voltage, anchor.arrays.voltage)
        return is_open, shift, loading[self._rated], float(loss_kw[anchor.solution.peak])

    def _extremes(self, readings: np.ndarray, shift: np.ndarray) -> np.ndarray:
        extremes = np.full((2, self._emergency_case.blocks.count), [[np.inf], [-np.inf]])
        sweep.monitored_extremes(readings, self._places, self._weights, shift, extremes)
        return extremes

    def trial(self, state: State) -> Trial:
        is_open, shift, loading, loss_kw = self._solved(state)
        excess = np.full((6, self._emergency_case.blocks.count), -np.inf)
        _, feeding, live = sweep.root(self._circuit, is_open)
        excess[PHASES, self._node_block[(feeding >= 0) & (self._needed & ~live != 0)]] = 1
        tails = self._circuit.tail[self._one_way]
        excess[REVERSED, self._node_block[tails[feeding[tails] == self._one_way]]] = 1
        if shift is None:
            excess[DIVERGES] = 1
            return Trial(excess, loss_kw)
        excess[LOW] = 1 - self._extremes(self._rooms[0], shift)[0]
        excess[HIGH] = self._extremes(self._rooms[1], shift)[1] - 1 - self._slack_pu
        over = np.flatnonzero(loading > 0.9 * self._most_loading)
        for blocks in self._rated_blocks[:, over] if over.size else ():
            _worst_by_block(excess, LOADING, blocks, (loading - self._most_loading)[over] / 10)
        return Trial(excess, loss_kw)

    def estimate(self, state: State, served_share: float) -> Estimate | None:
        _, shift, loading, loss_kw = self._solved(state)
        if shift is None or np.isinf((extremes := self._extremes(self._readings, shift))[0].min()):
            return None
        # The loss in the laterals and secondaries goes with the load.
        loss_kw += served_share * float(self._anchor.other_loss_kw[self._anchor.solution.peak])
        return Estimate(loss_kw, float(extremes[0].min()), float(extremes[1].max()), float(loading.max(initial=0)))

    def worst_branch(self, state: State) -> int:
        over = self._solved(state)[2] - self._most_loading
        return int(self._emergency_case.blocks.grid.skeleton.member_branch[self._rated[over.argmax()]])


class Judge:
    """For one outage. What the isolation alone breaks is no fault of a plan, and may stay so."""

    def __init__(self, contingency: Contingency, fast_trials: FastTrials) -> None:
        self._contingency, self._emergency_case = contingency, contingency.emergency_case
        # The fast model holds the flow round a closed loop still, so it cannot open one.
        follows = fast_trials.is_sound and contingency.isolators <= fast_trials.edge_of.keys()
        self.fast_trials = (
            fast_trials if follows and np.isfinite(fast_trials.trial(contingency.isolated).loss_kw) else None
        )
        self.checks_neutrals = False
        """That is slow, so it is turned on only once a plan is found to cut one."""
        self._guard = np.zeros((6, contingency.blocks.count))

    def _raw(self, state: State) -> Trial:
        if self._emergency_case.evaluator.stop.is_set():
            raise Stopped
        if self.fast_trials:
            return self.fast_trials.trial(state)
        configuration = self._contingency.blocks.configuration(state)
        if (
            state != self._contingency.isolated
            and (excess := _graph_excess(self._emergency_case, configuration)).max() > 0
        ):
            return Trial(excess, np.inf)
        (solution,) = self._emergency_case.evaluator.solve([configuration])
        return Trial(solved_excess(self._emergency_case, solution), solution.loss)

    @cached_property
    def _allowed(self) -> np.ndarray:
        unavoidable = self._raw(self._contingency.isolated).excess
        unavoidable[DIVERGES] = 0
        return np.where(unavoidable > 0, unavoidable + _ALLOWANCES, 0)

    def trial(self, state: State) -> Trial:
        excess, loss_kw = self._raw(state)
        excess = excess - self._allowed + self._guard
        if self.checks_neutrals:
            excess[PHASES, lost_neutral_blocks(self._emergency_case, self._contingency.blocks.configuration(state))] = 1
        return Trial(excess, loss_kw)

    def passes(self, state: State) -> bool:
        return bool(self.trial(state).excess.max() <= 0)

    def estimate(self, state: State, served_share: float) -> Estimate | None:
        """With no further solve in the engine."""
        if self.fast_trials:
            return self.fast_trials.estimate(state, served_share)
        solution = self._emergency_case.evaluator.cached(self._contingency.blocks.configuration(state))
        if not (solution and solution.converged) or self._contingency.sources_off:
            return None
        worst_loading = float((solution.loading * self._emergency_case.blocks.grid.judged_branches).max())
        return Estimate(solution.loss, solution.vmin_pu, solution.vmax_pu, worst_loading)

    def learn(self, state: State, solution: Solution) -> None:
        """From a state that the engine refuses: hold the blocks where it does to a limit that much tighter."""
        found, ours = solved_excess(self._emergency_case, solution)[:PHASES], self.trial(state).excess[:PHASES]
        missed = (found > 0) & np.isfinite(ours) & (ours <= 0)
        self._guard[:PHASES][missed] += found[missed] - ours[missed] + _LEARNT_BEYOND
