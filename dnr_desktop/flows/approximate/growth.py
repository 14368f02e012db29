"""A solved state with every load grown, as an estimate.

The fast model gives the skeleton, with its taps. The linear model gives what that has lumped: the further drop
along each lateral, and each branch's own part of the added load. No switching changes those, so they are found once.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.flows.approximate.fast_model import FastModel
from dnr_desktop.flows.approximate.linear_model import LinearModel
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.flows.solution import Solution


class _Swept(NamedTuple):
    """As `sweep.solve` gives them."""

    voltage: np.ndarray
    flow_kva: np.ndarray
    loss_kw: np.ndarray


class _Unlumped(NamedTuple):
    """What the studied load alone does where the fast model cannot see."""

    rise_pu: np.ndarray
    """(judged monitored voltage, hour), from where its supply leaves the skeleton."""
    member_flow_kva: np.ndarray
    """(hour, branch of the skeleton, phase), besides its share of its edge's."""
    lateral_loading: np.ndarray
    """Of each of the fast model's `laterals`."""


def _demand_as_drawn(evaluator: Evaluator) -> Demand:
    """With each load scaled to what it draws at the start, which its voltage can take far from what is written."""
    hours, is_load = evaluator.objective.hours, evaluator.demand.schedule.is_load
    written_kw = abs(evaluator.demand.element_kw(Instants.of(hours))[is_load]).sum(axis=1)
    drawn_kw, factors = evaluator.reducer.start_load_kw.sum(axis=0), np.ones(len(is_load))
    factors[is_load] = np.divide(drawn_kw, written_kw, out=np.ones_like(written_kw), where=written_kw > 0)
    return Demand(evaluator.grid, hours[0].schedule, factors)


class LoadGrowth:
    """For states that the engine has solved, and that the fast model `can_start_from`. A growth of 0.2 is 20% more."""

    def __init__(self, evaluator: Evaluator, fast: FastModel) -> None:
        self._evaluator, self._fast, self._grid = evaluator, fast, evaluator.grid
        self._demand = demand = _demand_as_drawn(evaluator)
        self._load_values = demand.values(Instants.of(evaluator.objective.hours)) * demand.is_load[:, None]

    def loss(self, solution: Solution, growth: float) -> float | None:
        """Beyond the skeleton the loss stays as it was, so only a difference between two states means anything."""
        if not (swept := self._swept(solution, growth)):
            return None
        loss = float((swept.loss_kw + self._fast.anchored(solution).other_loss_kw) @ self._evaluator.weights)
        return loss if math.isfinite(loss) else None

    def extremes(self, solution: Solution, growth: float) -> Solution:
        """The state, with its lowest voltages and its loading brought up to date, and nothing else."""
        if not (swept := self._swept(solution, growth)):
            return replace(solution, converged=False)
        assert solution.hourly
        fast, anchor, unlumped = self._fast, self._fast.anchored(solution), self._unlumped
        shift = sweep.voltage_shifts(swept.voltage, anchor.arrays.voltage)
        readings_pu = anchor.readings_pu + growth * unlumped.rise_pu * (anchor.readings_pu > 0)
        lowest_pu = fast.extremes(readings_pu, shift)[0] + (1 + growth) * anchor.other_extremes_pu[0]

        lumping, loading = fast.lumping, solution.loading.copy()
        own_kva = solution.hourly.member_flow_kva + growth * unlumped.member_flow_kva
        change_kva = swept.flow_kva - anchor.flow_kva
        largest_kva = sweep.largest_flows(own_kva, lumping.member_edge, lumping.member_share, change_kva)
        member_loading = largest_kva / lumping.member_rating_kva + (1 + growth) * anchor.other_loading
        loading[self._grid.skeleton.member_branch] = member_loading
        at_peak = np.nan_to_num(shift[:, :, solution.peak], neginf=np.nan)
        by_voltage = fast.lateral_loading_change(np.nan_to_num(np.fmin.reduce(at_peak, axis=1)))
        loading[fast.laterals] += growth * unlumped.lateral_loading + (1 + growth) * by_voltage
        return replace(solution, bus_vmin_pu=lowest_pu, loading=loading, hourly=None)

    def _swept(self, solution: Solution, growth: float) -> _Swept | None:
        arrays = self._fast.anchored(solution).arrays
        grown = arrays._replace(
            demand=np.ascontiguousarray(arrays.demand + growth * self._node_load_kva),
            demand_slope=arrays.demand_slope * (1 + growth),
            # The engine's taps are for another load, so the sweep's own rule holds.
            our_taps=arrays.taps.copy(),
        )
        is_open = self._fast.open_edges(solution.configuration)
        converged, voltage, flow_kva, loss_kw = sweep.solve(self._fast.circuit, grown, is_open)
        return _Swept(voltage, flow_kva, loss_kw) if converged else None

    @cached_property
    def _node_load_kva(self) -> np.ndarray:
        """As (hour, node, phase)."""
        phases, hours = self._grid.feeder.phase_count, self._load_values.shape[1]
        by_bus = (self._demand.kva @ self._load_values).reshape(-1, phases * hours).T
        buses = np.arange(by_bus.shape[1])
        real, imaginary = (self._fast.lumping.at_nodes(part, buses) for part in (by_bus.real, by_bus.imag))
        return (real + 1j * imaginary).reshape(phases, hours, -1).transpose(1, 2, 0)

    @cached_property
    def _unlumped(self) -> _Unlumped:
        feeder, laterals = self._grid.feeder, self._fast.laterals
        model = LinearModel(self._grid, self._demand, feeder.start)
        response, is_fed = model.respond(self._load_values), model.branches >= 0
        rise_pu = np.zeros((len(feeder.buses.names), *response.rise_pu.shape[1:]), np.float32)
        rise_pu[model.buses] = response.rise_pu
        power_kva = np.zeros((len(feeder.branches.names), *response.flow_kva.shape[1:]), np.complex64)
        power_kva[model.branches[is_fed]] = response.flow_kva[is_fed]
        phase_kv = feeder.buses.base_kv[feeder.branches.to_bus[laterals]] / math.sqrt(3)
        # A branch that the linear model lacks, such as one on a closed loop, is taken to carry load alone.
        lateral_loading = np.where(
            np.isin(laterals, model.branches) & ~self._grid.meshed[laterals],
            abs(power_kva[laterals]).max(axis=(1, 2)) / (feeder.branches.rating_a[laterals] * phase_kv),
            self._evaluator.start.loading[laterals],
        )
        return _Unlumped(self._beyond_the_skeleton(rise_pu), self._along_the_edges(power_kva), lateral_loading)

    def _beyond_the_skeleton(self, rise_pu: np.ndarray) -> np.ndarray:
        """From (bus, phase, hour)."""
        bus, first_phase, last_phase = self._fast.monitored_places[:, :3].T
        nodes, weights = self._fast.lumping.bus_places
        ends = self._grid.skeleton.node_bus[nodes[bus]]

        def on(phase: np.ndarray) -> np.ndarray:
            lumped = sum(rise_pu[ends[:, end], phase] * weights[bus, end, None] for end in (0, 1))
            return rise_pu[bus, phase] - lumped

        return (on(first_phase) + on(last_phase)) / 2

    def _along_the_edges(self, power_kva: np.ndarray) -> np.ndarray:
        """From (branch, phase, hour). An edge's flow is the mean of its links', weighted by their impedances."""
        skeleton, lumping, start = self._grid.skeleton, self._fast.lumping, self._evaluator.start
        assert start.hourly
        link_kva = np.zeros((len(skeleton.link_edge), *power_kva.shape[1:]), complex)
        np.add.at(link_kva, skeleton.member_link, power_kva[skeleton.member_branch])
        size = abs(self._evaluator.reducer.link_impedance).max(axis=(1, 2)) + 1e-15
        weight = size / np.bincount(skeleton.link_edge, size)[skeleton.link_edge]
        averaging = sparse.csr_matrix((weight, (skeleton.link_edge, np.arange(len(weight)))))
        edge_kva = (averaging @ link_kva.reshape(len(link_kva), -1)).reshape(-1, *link_kva.shape[1:])
        besides_kva = (link_kva - edge_kva[skeleton.link_edge])[skeleton.member_link].transpose(2, 0, 1)
        voltage_pu = start.hourly.node_voltage_pu[:, skeleton.head[lumping.member_edge]]
        flow_kva = np.divide(besides_kva, voltage_pu, out=np.zeros_like(besides_kva), where=voltage_pu != 0).conj()
        return np.ascontiguousarray(flow_kva * lumping.member_share)
