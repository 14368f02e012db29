"""A reduced model of the primary network. It only chooses what the engine is to solve: no order states its figures."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.approximate import sweep
from dnr_desktop.flows.approximate.lumping import Lumping
from dnr_desktop.flows.approximate.sensitivity import measure_sensitivity
from dnr_desktop.flows.approximate.touched_feeders import TouchedFeeders
from dnr_desktop.flows.cache import SolutionCache
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, phase_table

_TOLERANCE_PU = {1: 1e-9, 3: 5e-6}
"""By the number of phases, as fine as the engines that have them."""
_CACHE_BYTES = 150_000_000
_ANCHORS_KEPT = 6


@dataclass(frozen=True, eq=False)
class Anchored:
    """An engine's solution as the sweep needs it, with what the sweep alone would miss of it."""

    solution: Solution
    arrays: sweep.Anchor
    feeders: TouchedFeeders
    flow_kva: np.ndarray
    readings_pu: np.ndarray
    other_loss_kw: np.ndarray
    other_loading: np.ndarray
    other_head_current_a: np.ndarray
    other_extremes_pu: np.ndarray
    """How much further each bus's voltage goes, at steps outside the sample."""


def _tap_changers(lumping: Lumping) -> np.ndarray:
    feeder, skeleton = lumping.grid.feeder, lumping.grid.skeleton
    units = np.zeros(len(lumping.tap_changers), sweep.TAP_CHANGER)
    for unit, (regulator, edge) in zip(units, lumping.tap_changers, strict=True):
        rule, base_v = regulator.rule, feeder.buses.base_kv[regulator.regulated_bus] * 1000 / math.sqrt(3)
        assert rule
        values = {
            "edge": edge,
            "phases": feeder.branches.phases[regulator.branch],
            "sensed_phase": {"max": sweep.HIGHEST_PHASE, "min": sweep.LOWEST_PHASE}.get(str(rule.sensed), rule.sensed),
            "at_head": skeleton.node_bus[skeleton.head[edge]] == regulator.regulated_bus,
            "reversible": regulator.reversible,
            "most_steps": rule.most_steps,
            "set_pu": rule.set_v / base_v,
            "half_band_pu": rule.band_v / base_v / 2,
            "step_pu": rule.step * rule.winding_v / base_v,
            "step": rule.step,
            "lowest": rule.lowest,
            "highest": rule.highest,
            "first": rule.first,
            "delay_s": rule.delay_s,
            "compensation": rule.compensation_ohm * 1000 / base_v**2,
        }
        for name, value in values.items():
            unit[name] = value
    return units


def _circuit(lumping: Lumping, runs: list[int]) -> sweep.Circuit:
    skeleton = lumping.grid.skeleton
    first_neighbour, neighbour_edge = sweep.neighbours(skeleton.tail, skeleton.head, len(skeleton.node_bus))
    return sweep.Circuit(
        tail=skeleton.tail,
        head=skeleton.head,
        phases=skeleton.phases,
        impedance=lumping.impedance,
        resistance=lumping.resistance,
        first_neighbour=first_neighbour,
        neighbour_edge=neighbour_edge,
        tap_changers=_tap_changers(lumping),
        begins_day=np.array([row == 0 or run != runs[row - 1] for row, run in enumerate(runs)]),
        tolerance_pu=_TOLERANCE_PU[lumping.grid.feeder.phase_count],
    )


def _monitored_places(lumping: Lumping, chosen: np.ndarray) -> np.ndarray:
    """A row for each monitored voltage, for the sweep: its bus, its first and last phase, and its two nodes."""
    monitored = lumping.grid.feeder.monitored
    bus, phases = monitored.bus[chosen], phase_table(monitored.phases[chosen])
    first_phase = phases.argmax(axis=1)
    last_phase = 2 - phases[:, ::-1].argmax(axis=1)
    return np.c_[bus, first_phase, last_phase, lumping.bus_places.nodes[bus]].astype(np.int64)


class FastModel:
    """Solves a radial state as a change from the nearest one that the engine has solved, where it is exact.

    So every solve by the engine corrects it. A state that the engine has solved gets the engine's answer.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._grid = evaluator, evaluator.grid
        self.lumping = lumping = Lumping(evaluator.grid, evaluator.reducer)
        self.circuit = _circuit(lumping, [hour.run for hour in evaluator.objective.hours])
        self._sensitivity = measure_sensitivity(evaluator, lumping, self._ratios)
        self.anchored = lru_cache(_ANCHORS_KEPT)(self._anchored)
        self._forecasts = SolutionCache(_CACHE_BYTES)
        self._engine_solves = -1
        self._solved: list[Solution] = []
        """The latest first."""
        self._ever_open: list[int] = []
        """The switches that any of those has open, the start's first."""
        self._open_in_solved = np.zeros((0, 0), bool)
        self.solves = 0
        monitored = evaluator.reducer.judged_monitored
        self.monitored_places = _monitored_places(lumping, monitored)
        weights = lumping.bus_places.weights[self._grid.feeder.monitored.bus[monitored]]
        self.monitored_weights = (weights * self._sensitivity.monitored_gain[:, None] / 2).astype(np.float32)
        members = self._grid.skeleton.member_branch
        self.laterals = np.setdiff1d(np.flatnonzero(self._grid.judged_branches), members)
        """The judged branches that are not on the skeleton."""
        _, self._heads_on_skeleton, self._head_members = np.intersect1d(
            self._grid.head_branches, members, return_indices=True
        )

    @property
    def unfollowed(self) -> tuple[str, ...]:
        """What moves with the network's state in the engine, and stays as it was in this model."""
        named = self._grid.feeder.unfollowed_controls
        if not named and self._sensitivity.holds_voltage:
            return (say("equipment that holds its voltage").english,)
        return named

    @property
    def size(self) -> int:
        """In proportion to the time of a solve."""
        return self._sensitivity.loss_slope[..., 0].size

    def solve(self, configuration: Configuration) -> Solution:
        if self._evaluator.stop.is_set():
            raise Stopped
        self._catch_up_with_engine()
        solution = self._evaluator.cached(configuration) or self._forecasts.get(configuration)
        if solution is None:
            nearest = self.nearest_solved(configuration)
            if not np.isfinite(self.anchored(nearest).other_loss_kw).all():
                # The sweep fails on a state that the engine solves, so its failure here would refuse nothing real.
                return self._evaluator.solve([configuration])[0]
            solution = self.forecast(configuration, nearest)
            self._forecasts.keep(solution)
        return solution

    def _catch_up_with_engine(self) -> None:
        if self._engine_solves != self._evaluator.solves:
            self._engine_solves, self._forecasts = self._evaluator.solves, SolutionCache(_CACHE_BYTES)
            self._solved = [each for each in reversed(self._evaluator.solved) if self._can_anchor(each)]
            start, states = self._grid.feeder.start, [each.configuration for each in self._solved]
            self._ever_open = [*start, *frozenset().union(*states) - start]
            self._open_in_solved = np.array([[switch in state for switch in self._ever_open] for state in states])

    def nearest_solved(self, configuration: Configuration) -> Solution:
        """Closing another tie changes more than moving an open point along the same loop. Among equals, the latest."""
        self._catch_up_with_engine()
        differs = self._open_in_solved != np.array([switch in configuration for switch in self._ever_open])
        ties_apart = differs[:, : len(self._grid.feeder.start)].sum(axis=1)
        return self._solved[np.lexsort((differs.sum(axis=1), ties_apart))[0]]

    def _can_anchor(self, solution: Solution) -> bool:
        start, switches = self._evaluator.start, self._grid.skeleton.edge_of.keys()
        radial = (
            len(solution.configuration) == len(start.configuration)
            and solution.configuration ^ start.configuration <= switches
        )
        return radial and solution.converged and not solution.dropped_loads.size and solution.all_live

    def open_edges(self, configuration: Configuration) -> np.ndarray:
        skeleton, is_open = self._grid.skeleton, np.zeros(len(self.circuit.tail), bool)
        is_open[[skeleton.edge_of[tie] for tie in skeleton.ties(configuration)]] = True
        return is_open

    def _taps(self, solution: Solution) -> np.ndarray:
        assert solution.hourly
        positions = [regulator.rule.position for regulator, _ in self.lumping.tap_changers if regulator.rule]
        return np.ascontiguousarray(solution.hourly.controls[:, positions])

    def _ratios(self, solution: Solution) -> np.ndarray:
        ratios = np.ones((len(solution.loss_kw), *self.circuit.impedance.shape[:2]))
        for ratio, taps in zip(ratios, self._taps(solution), strict=True):
            sweep.set_ratios(self.circuit, taps, ratio)
        return ratios

    def _anchored(self, solution: Solution) -> Anchored:
        assert solution.hourly
        circuit, lumping, is_open = self.circuit, self.lumping, self.open_edges(solution.configuration)
        ratio, voltage = self._ratios(solution), solution.hourly.node_voltage_pu
        flow, demand = lumping.flows_and_demands(solution, ratio)
        tails, heads = voltage[:, circuit.tail], voltage[:, circuit.head]
        joined = ((tails != 0) | (circuit.tail == 0)[:, None]) & (heads != 0) & ~is_open[:, None]
        offset = (ratio * tails - heads - (circuit.impedance @ flow[..., None])[..., 0]) * joined
        taps = self._taps(solution)
        slopes = self._sensitivity.demand_slope, self._sensitivity.loss_slope
        arrays = sweep.Anchor(*map(np.ascontiguousarray, (voltage, demand, *slopes, offset, taps, taps * np.nan)))
        converged, _, _, loss_kw = sweep.solve(circuit, arrays, is_open)
        readings_pu = np.ascontiguousarray(solution.hourly.monitored_pu.T, float)
        unmoved = self.extremes(readings_pu, sweep.voltage_shifts(arrays.voltage, arrays.voltage))
        beyond = np.array([solution.bus_vmin_pu, solution.bus_vmax_pu]) - unmoved
        largest_kva = self.largest_member_kva(solution, 0 * flow)
        return Anchored(
            solution=solution,
            arrays=arrays,
            feeders=TouchedFeeders(self._grid, circuit, solution.configuration, arrays, flow, loss_kw),
            flow_kva=flow,
            readings_pu=readings_pu,
            other_loss_kw=solution.loss_kw - loss_kw if converged else np.full(len(loss_kw), np.inf),
            other_loading=solution.loading[self._grid.skeleton.member_branch] - largest_kva / lumping.member_rating_kva,
            other_head_current_a=solution.head_current_a - self.head_current_a(largest_kva),
            other_extremes_pu=np.nan_to_num(beyond) * bool(solution.worst_hours),
        )

    def extremes(self, readings_pu: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """Each bus's lowest and highest voltage; NaN where it is dead or not judged."""
        extremes = np.full((2, len(self._grid.feeder.buses.names)), [[np.inf], [-np.inf]])
        sweep.monitored_extremes(readings_pu, self.monitored_places, self.monitored_weights, shift, extremes)
        return np.where(np.isinf(extremes), np.nan, extremes)

    def can_start_from(self, solution: Solution) -> bool:
        """Whether the sweep solves this state of the engine's."""
        return self._can_anchor(solution) and bool(np.isfinite(self.anchored(solution).other_loss_kw).all())

    def feeding_edges(self, is_open: np.ndarray) -> np.ndarray:
        """From booleans, (state, edge): for each state and node, the edge that feeds it; -1 for the root."""
        return np.array([feeding for _, feeding, _ in (sweep.root(self.circuit, row) for row in is_open)])

    def largest_member_kva(self, anchor: Solution, change_kva: np.ndarray) -> np.ndarray:
        """Through each branch of the skeleton, in any phase and hour, when the edges' flows change by so much."""
        assert anchor.hourly
        lumping = self.lumping
        return sweep.largest_flows(anchor.hourly.member_flow_kva, lumping.member_edge, lumping.member_share, change_kva)

    def member_loading(self, anchor: Solution, change_kva: np.ndarray) -> np.ndarray:
        return self.largest_member_kva(anchor, change_kva) / self.lumping.member_rating_kva

    def head_current_a(self, largest_kva: np.ndarray) -> np.ndarray:
        """From those flows, which are the last axis. Zero for a head that is not on the skeleton."""
        members = self._head_members
        current_a = np.zeros((*largest_kva.shape[:-1], len(self._grid.head_branches)))
        kva_per_ampere = abs(self._evaluator.reducer.kva_per_ampere[members])
        current_a[..., self._heads_on_skeleton] = largest_kva[..., members] / kva_per_ampere
        return current_a

    def lateral_loading_change(self, by_node: np.ndarray) -> np.ndarray:
        """From the change in each node's voltage, which is the last axis."""
        shift = self.lumping.at_buses(by_node, self._grid.feeder.branches.to_bus[self.laterals])
        return self._sensitivity.loading_gain[self.laterals] * shift

    def forecast(self, configuration: Configuration, known: Solution) -> Solution:
        """From one particular state that the engine has solved."""
        anchor = self.anchored(known)
        self.solves += 1
        is_open = self.open_edges(configuration)
        converged, voltage, flow, loss_kw = anchor.feeders.solve(is_open)
        loss_kw += anchor.other_loss_kw
        state = replace(known, configuration=configuration, hourly=None)
        if not (converged and np.isfinite(loss_kw).all()):
            return replace(state, converged=False, loss=math.inf)
        shift = sweep.voltage_shifts(voltage, anchor.arrays.voltage)
        at_peak = np.nan_to_num(shift[:, :, known.peak], neginf=np.nan)
        by_node = np.nan_to_num(np.fmin.reduce(at_peak, axis=1))
        state = self._with_voltages(state, anchor, voltage[known.peak], shift, by_node)
        state = self._with_currents(state, anchor, flow, is_open, by_node)
        loss = known.loss + float((loss_kw - known.loss_kw) @ self._evaluator.weights)
        return replace(state, loss=loss, loss_kw=loss_kw, loss_by_part=None)

    def _with_voltages(
        self, state: Solution, anchor: Anchored, at_peak: np.ndarray, shift: np.ndarray, by_node: np.ndarray
    ) -> Solution:
        extremes = self.extremes(anchor.readings_pu, shift) + anchor.other_extremes_pu
        lowest, highest = np.fmin.reduce(extremes[0]), np.fmax.reduce(extremes[1])
        buses, peak_voltage = self._grid.skeleton.node_bus[1:], state.peak_voltage_pu.copy()
        peak_voltage[buses] = at_peak[1:] / self._evaluator.reducer.unshift[buses, None]
        at_loads = by_node[self._grid.skeleton.node_of_bus[self._grid.feeder.loads.bus]]
        return replace(
            state,
            vmin_pu=float(lowest),
            vmax_pu=float(highest),
            bus_vmin_pu=extremes[0],
            bus_vmax_pu=extremes[1],
            load_vmin_pu=state.load_vmin_pu + at_loads,
            load_vmax_pu=state.load_vmax_pu + at_loads,
            peak_voltage_pu=peak_voltage,
        )

    def _with_currents(
        self, state: Solution, anchor: Anchored, flow: np.ndarray, is_open: np.ndarray, by_node: np.ndarray
    ) -> Solution:
        lumping, members = self.lumping, self._grid.skeleton.member_branch
        change, loading, current = flow - anchor.flow_kva, state.loading.copy(), state.peak_current_a.copy()
        largest_kva = self.largest_member_kva(anchor.solution, change)
        member_loading = (largest_kva / lumping.member_rating_kva + anchor.other_loading).clip(0)
        loading[members] = np.where(is_open[lumping.member_edge], 0.0, member_loading)
        loading[self.laterals] += self.lateral_loading_change(by_node)
        current[members] += (
            change[state.peak, lumping.member_edge]
            * lumping.member_share
            / self._evaluator.reducer.kva_per_ampere[:, None]
        )
        by_edge = change.transpose(1, 2, 0)
        return replace(
            state,
            loading=loading,
            head_current_a=(self.head_current_a(largest_kva) + anchor.other_head_current_a).clip(0),
            peak_current_a=current,
            edge_flow_kva=state.edge_flow_kva + by_edge,
            edge_drop_pu=sweep.resistive_drops(lumping.resistance, flow),
        )
