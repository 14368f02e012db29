"""What every power-flow engine offers. Nothing above this layer knows which engine it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event
from typing import Protocol

import numpy as np

from dnr_desktop.common.day_types import DAY_TYPES, period_name
from dnr_desktop.common.sentences import say
from dnr_desktop.network.connections import Connection
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.shapes import DAY_S, HOUR_S


@dataclass(frozen=True)
class Hour:
    """One instant to solve, and what loads the network then."""

    day: str = ""
    """A day type, or the name of a day in a longer period; empty for a snapshot."""
    clock_s: int = 0
    """The model's clock, from the midnight at which its shapes begin."""
    load_scale: float = 1.0
    schedule: str = ""
    """Which of the feeder's schedules applies, `daily` or `yearly`; with none, the model is solved as written."""
    source_scale: float = 1.0
    """On the voltage of every source."""
    step_s: int = HOUR_S
    """Since the instant solved before it, for what stores energy."""
    day_type: str = "weekday"
    run: int = 0
    """Controls carry from one instant to the next within a run. Each run starts from the model as written."""

    @property
    def time_of_day_s(self) -> int:
        """Midnight ends a day, as a load shape's last point does."""
        return (self.clock_s - 1) % DAY_S + 1

    def __str__(self) -> str:
        hours, seconds = divmod(self.time_of_day_s, HOUR_S)
        time = f"{hours:02}:{seconds // 60:02}"
        if seconds % 60:
            time += f":{seconds % 60:02}"
        if self.day in DAY_TYPES and not seconds:
            return say("{day} hour {hours}", day=period_name(self.day), hours=hours).english
        return (
            say("{day} at {time}", day=period_name(self.day), time=time) if self.day else say("the snapshot")
        ).english


@dataclass(frozen=True)
class Case:
    """One request. Its answer depends on nothing else: no state carries over from the case before."""

    configuration: Configuration
    hours: tuple[Hour, ...]
    """Solved in order."""
    controls: tuple[float, ...] | None = None
    """Taps and capacitor steps to start from, as in `Flow.controls`; else as the file has them."""
    freeze_controls: bool = False
    lead_in: "Case | None" = None
    """What was solved to reach `controls`. An engine whose controls remember more than that solves it first."""
    insist: bool = True
    """Where the engine's ordinary retry fails, try harder than the user's own engine would."""
    afresh: bool = False
    """Build the model anew first, and take no short cut, so that the answer can confirm an earlier one."""
    goes_on: bool = False
    """The one exception: it takes up the run that the case just before it left, so that a long one fits in memory."""
    connections: tuple[Connection, ...] = ()
    """Loads and generators besides the model's own. The flow has no column for them."""


@dataclass(frozen=True, eq=False)
class Flow:
    """The first axis of every array is the hour. Hours that did not converge hold zeros."""

    converged: np.ndarray
    loss_kw: np.ndarray
    source_kw: np.ndarray
    voltage_pu: np.ndarray
    """Complex, to earth, (hour, bus, phase)."""
    monitored_pu: np.ndarray
    """What each of the feeder's monitored voltages reads, (hour, monitored voltage)."""
    load_kw: np.ndarray
    """What each load draws, by the engine's own results, (hour, load)."""
    generation_kw: np.ndarray
    """What each of the feeder's devices gives, in an engine whose generators move with voltage; else zero."""
    current_a: np.ndarray
    """Complex, (hour, branch, phase), toward and at the branch's `to_bus`."""
    loading: np.ndarray
    """Share of the rating on the worst conductor or winding at either end, (hour, branch)."""
    controls: np.ndarray
    failure: np.ndarray
    """For an hour that did not converge, a sentence on why, if the engine can tell."""

    @staticmethod
    def empty(feeder: Feeder, hour_count: int, control_count: int = 0) -> "Flow":
        phases, branches = feeder.phase_count, len(feeder.branches.names)
        # Single precision halves what a large unbalanced day sends between processes.
        phasor, real = (np.complex64, np.float32) if phases > 1 else (np.complex128, np.float64)
        return Flow(
            converged=np.zeros(hour_count, bool),
            loss_kw=np.zeros(hour_count),
            source_kw=np.zeros(hour_count),
            voltage_pu=np.zeros((hour_count, len(feeder.buses.names), phases), phasor),
            monitored_pu=np.zeros((hour_count, len(feeder.monitored.bus)), real),
            load_kw=np.zeros((hour_count, len(feeder.loads.names)), np.float32),
            generation_kw=np.zeros((hour_count, len(feeder.devices))),
            current_a=np.zeros((hour_count, branches, phases), phasor),
            loading=np.zeros((hour_count, branches), np.float32),
            controls=np.zeros((hour_count, control_count)),
            failure=np.full(hour_count, "", object),
        )

    def rows(self, chosen: np.ndarray) -> "Flow":
        return Flow(**{name: values[chosen] for name, values in vars(self).items()})

    @staticmethod
    def joined(parts: Sequence["Flow"]) -> "Flow":
        if len(parts) == 1:
            return parts[0]
        return Flow(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def imbalance_text(missing_kva: float) -> str:
    """The `failure` of an hour whose results an engine gave, but which are no solution."""
    return say(
        "The engine reports convergence, but supply differs from load and losses by {missing_kva:,.1f} kVA.",
        missing_kva=missing_kva,
    ).english


class Engine(Protocol):
    """An open model that can be solved."""

    feeder: Feeder
    takes_short_cuts: bool
    """Whether it solves a case that is not `afresh` by some other way than its library's own."""

    @property
    def is_new(self) -> bool:
        """Whether its next case will be as good as `afresh`: it has solved nothing yet, and takes no short cut."""

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        """One flow for each case, side by side where the engine can. Raises Stopped once `stop` is set."""

    def close(self) -> None: ...
