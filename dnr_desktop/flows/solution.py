"""A solved configuration, reduced to what the rules, the estimator and the views need."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.feeder import Configuration, Feeder

PHASE_ROTATION = np.exp(2j * np.pi / 3 * np.arange(3))
"""Turns phases A, B and C onto one another."""


@dataclass(frozen=True, eq=False)
class Hourly:
    """The hour-by-hour detail that the fast model starts from, with the transformers' phase shifts taken out."""

    node_voltage_pu: np.ndarray
    """(hour, skeleton node, phase); zero where dead, and against the star point where the system floats."""
    member_flow_kva: np.ndarray
    """Through each branch of the skeleton, from its edge's tail."""
    monitored_pu: np.ndarray
    """Of the monitored voltages on judged buses; zero where dead."""
    controls: np.ndarray


@dataclass(frozen=True, eq=False)
class Solution:
    """One configuration over all of an objective's hours."""

    configuration: Configuration
    converged: bool
    loss: float
    """In the objective's unit; infinite if an hour did not converge."""
    supplied: float
    """What the sources deliver, in the same unit."""
    served: float
    """What the loads draw, likewise."""
    dropped_loads: np.ndarray
    """Those that draw power in the starting state, and here in some hour do not."""
    failure: str
    """Why it does not converge, if the engine can tell."""
    loss_kw: np.ndarray
    vmin_pu: float
    vmax_pu: float
    bus_vmin_pu: np.ndarray
    """Over every hour and live monitored voltage; NaN on dead buses."""
    bus_vmax_pu: np.ndarray
    load_vmin_pu: np.ndarray
    """The same across each load's own terminals."""
    load_vmax_pu: np.ndarray
    loading: np.ndarray
    """Each branch's highest."""
    head_current_a: np.ndarray
    """The highest in any phase and hour, of each of the grid's `head_branches`."""
    peak: int
    peak_voltage_pu: np.ndarray
    """Zero on dead phases."""
    peak_monitored_pu: np.ndarray
    """NaN where dead."""
    peak_current_a: np.ndarray
    peak_load_kw: np.ndarray
    peak_controls: tuple[float, ...]
    all_live: bool
    """Whether every phase that the start supplies and something needs is connected."""
    edge_flow_kva: np.ndarray
    """Current times base voltage through each skeleton edge, (edge, phase, hour)."""
    edge_drop_pu: np.ndarray
    """The sum of resistance times current along each skeleton edge, likewise."""
    hourly: Hourly | None
    """None in a forecast of the fast model, whose figures at the peak are kept up only on the skeleton."""
    worst_hours: tuple[Hour, ...] = ()
    """Steps outside the objective's sample that were solved too. They count in the extremes alone."""
    sampled_extremes_pu: np.ndarray | None = None
    """Each bus's lowest and highest voltage without those steps."""
    not_followed: tuple[str, ...] = ()
    """What the estimate that chose those steps does not follow, so that a step not solved may be worse."""
    loss_by_part: np.ndarray | None = None
    """By month or day type, where `loss` takes in more than the sample's weighted steps."""

    @property
    def verified(self) -> bool:
        """Whether the engine solved it."""
        return self.hourly is not None

    def with_extremes_of(self, other: "Solution") -> "Solution":
        """Of the same configuration at other instants."""
        if not other.converged:
            return replace(self, converged=False, loss=math.inf, failure=other.failure)
        return replace(
            self,
            dropped_loads=np.union1d(self.dropped_loads, other.dropped_loads),
            vmin_pu=min(self.vmin_pu, other.vmin_pu),
            vmax_pu=max(self.vmax_pu, other.vmax_pu),
            bus_vmin_pu=np.fmin(self.bus_vmin_pu, other.bus_vmin_pu),
            bus_vmax_pu=np.fmax(self.bus_vmax_pu, other.bus_vmax_pu),
            load_vmin_pu=np.fmin(self.load_vmin_pu, other.load_vmin_pu),
            load_vmax_pu=np.fmax(self.load_vmax_pu, other.load_vmax_pu),
            loading=np.maximum(self.loading, other.loading),
            head_current_a=np.maximum(self.head_current_a, other.head_current_a),
        )

    @property
    def size_bytes(self) -> int:
        values = [*vars(self).values(), *(vars(self.hourly).values() if self.hourly else ())]
        return sum(value.nbytes for value in values if isinstance(value, np.ndarray))


def positive_sequence_pu(voltage: np.ndarray) -> float:
    """Of three phases, whichever way they rotate; the mean magnitude of fewer."""
    if len(voltage) < 3:
        return float(abs(voltage).mean()) if len(voltage) else 0.0
    return float(max(abs(voltage @ PHASE_ROTATION), abs(voltage @ PHASE_ROTATION.conj())) / 3)


def peak_voltage_by_phase(feeder: Feeder, solution: Solution) -> np.ndarray:
    """As it is judged, (bus, phase); zero where dead. A reading between two phases stands for the first."""
    monitored, voltage = feeder.monitored, np.zeros(solution.peak_voltage_pu.shape)
    for phase, mask in ((0, 0b011), (1, 0b110), (2, 0b101), (0, 0b001), (1, 0b010), (2, 0b100)):
        if (chosen := (monitored.phases == mask) & (solution.peak_monitored_pu > 0)).any():
            voltage[monitored.bus[chosen], phase] = solution.peak_monitored_pu[chosen]
    return voltage


def peak_branch_loss_kw(feeder: Feeder, solution: Solution) -> np.ndarray:
    """In series resistance alone."""
    current = solution.peak_current_a
    dropped = np.einsum("bpq,bq->bp", feeder.branches.impedance_ohm.real, current)
    return (current.conj() * dropped).real.sum(axis=1) * 3 / feeder.phase_count / 1000
