"""The immutable records of a study. They name switches, so that they outlive any one reading of the feeder.

These are also the study file's format: a field may be added with a default, never renamed or dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dnr_desktop.analysis.checks.headroom import Headroom
from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.verdict import Check, refusals
from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.analysis.reliability.records import Reliability, ReliabilityChange
from dnr_desktop.studies.reconfiguration.search.plan import tied_to_next
from dnr_desktop.studies.restoration.records import OutagePlan

_WORTH_SAYING = 0.02
"""A share of a saving, beyond the fast model's usual error."""


@dataclass(frozen=True)
class Figures:
    """One solved state. Voltage, loading, buses and branches are those of the primary."""

    loss: float
    vmin_pu: float
    vmax_pu: float
    worst_loading: float
    buses_out_of_limits: int
    overloaded_branches: int
    customers_out_of_limits: int | None = None
    service_transformers_overloaded: int | None = None
    served: float | None = None
    """What the loads draw, in the loss's unit."""


@dataclass(frozen=True)
class SupplyPath:
    """The way from a source to a switch."""

    length_km: float
    resistance_ohm: float


@dataclass(frozen=True)
class Transfer:
    """What a maneuver moves, known from the graph alone."""

    load_kw: float
    customers: int
    phases: str
    old_path: SupplyPath
    """From the source to the switch to open."""
    new_path: SupplyPath
    """From the source to the switch to close, on the side that takes the load."""


@dataclass(frozen=True)
class Robustness:
    """How a maneuver, or a plan, holds beyond the studied load. Savings are in the study's unit."""

    headroom_before: Headroom
    headroom_after: Headroom
    saving_by_part: tuple[tuple[str, float], ...]
    """By month or by day type. They add up to the saving."""
    saving_at_less_load: float | None
    """At 80% of it; None if that does not converge."""
    saving_at_more_load: float | None
    estimated: bool
    """Whether those two are the fast model's."""


@dataclass(frozen=True)
class StudiedManeuver:
    """Close one switch, then open another: the decision on it, and all that is known of it."""

    close: str
    open: str
    saving: float | None = None
    verified: bool = False
    """Whether the saving and the checks come from the engine, at this place in the order."""
    accepted: bool = False
    checks: tuple[Check, ...] = ()
    before: Figures | None = None
    after: Figures | None = None
    voltage_before_pu: float | None = None
    """At the switch to open, at the peak hour."""
    voltage_after_pu: float | None = None
    """At the newly closed switch, at the peak hour."""
    base_kv: float = 0.0
    """Line to neutral, at the switch to open."""
    transfer: Transfer | None = None
    parallel: Parallel | None = None
    power_flows: int = 0
    """For an alternative: the engine's solves of it."""
    note: str = ""
    planned_before: tuple[str, str] | None = None
    """The maneuver that the search put next, for whose sake this one may be in the plan."""
    warnings: tuple[str, ...] = ()
    """About the state that it leaves. Those about the while in parallel are in `parallel`."""
    robustness: Robustness | None = None
    reliability: ReliabilityChange | None = None
    protection: ProtectionReview | None = None

    @property
    def pair(self) -> tuple[str, str]:
        return self.close, self.open

    @property
    def refused(self) -> tuple[str, ...]:
        return refusals(self.checks)

    @property
    def complete(self) -> bool:
        """Nothing more is to be solved for it."""
        return self.verified and bool(self.parallel or self.refused)

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return (*(self.parallel.warnings if self.parallel else ()), *self.warnings, *self.protection_warnings)

    @property
    def protection_warnings(self) -> tuple[str, ...]:
        return self.protection.sentences if self.protection else ()

    @property
    def ens_saved_mwh(self) -> float:
        """A year."""
        return self.reliability.ens_saved_mwh if self.reliability else 0.0

    @property
    def caveats(self) -> tuple[Check, ...]:
        """The checks that neither refuse it nor clear it."""
        return tuple(check for check in self.checks if check.passed and check.caveat)

    @property
    def reason(self) -> str:
        return " ".join(check.text for check in self.checks if not check.passed)

    @property
    def status(self) -> Literal["accepted", "proposed", "refused"]:
        return "refused" if self.refused else "accepted" if self.accepted else "proposed"

    @property
    def title(self) -> str:
        return f"Close {self.close}, open {self.open}"


@dataclass(frozen=True)
class Rejection:
    """A maneuver that is never to be proposed again."""

    maneuver: StudiedManeuver
    reason: str = ""
    never_operate: tuple[str, ...] = ()
    follows: tuple[tuple[str, str], ...] | None = None
    """The maneuvers that lead to the state which its figures belong to. None in a study that did not record them."""


@dataclass(frozen=True)
class SearchReport:
    """What a search cost. docs/command-line.md defines the counts."""

    method: str
    stopped: bool
    power_flows: int
    power_flows_to_best: int
    plan_power_flows: int
    solves: int
    estimates: int
    search_seconds: float
    remaining_saving_estimate: float | None = None
    fast_flows: int = 0
    unfollowed_controls: tuple[str, ...] = ()
    """What the fast model could not follow."""


@dataclass(frozen=True)
class Move:
    """A maneuver of a plan that is only on offer."""

    close: str
    open: str
    saving: float

    @property
    def pair(self) -> tuple[str, str]:
        return self.close, self.open


@dataclass(frozen=True)
class PlanOption:
    """The best plan of one length, from the start."""

    moves: tuple[Move, ...]
    verified: bool

    @property
    def saving(self) -> float:
        return sum(move.saving for move in self.moves)


@dataclass(frozen=True)
class PlanChoice:
    """A whole plan, as one way of weighing loss against interruptions finds it."""

    title: str
    plan: PlanOption
    reliability: ReliabilityChange
    keeps_reliability: bool
    """Whether it was found with that setting."""


@dataclass(frozen=True)
class Review:
    """All that undo brings back."""

    maneuvers: tuple[StudiedManeuver, ...] = ()
    """The accepted ones in their order, then the proposed. A refused one is passed over."""
    rejections: tuple[Rejection, ...] = ()
    locks: tuple[str, ...] = ()
    alternatives: tuple[StudiedManeuver, ...] = ()
    """Each against the accepted state."""
    search: SearchReport | None = None
    notes: str = ""
    by_length: tuple[PlanOption, ...] = ()
    choices: tuple[PlanChoice, ...] = ()
    """The plan of least loss and the one that weighs interruptions; just one if they were found to be the same."""
    outages: tuple[OutagePlan, ...] = ()
    """Each from the model's own state, not from the maneuvers'."""

    def _goes_on(self, plan: PlanOption) -> bool:
        return [move.pair for move in plan.moves[: len(self.accepted)]] == [each.pair for each in self.accepted]

    @property
    def options(self) -> tuple[PlanOption, ...]:
        """The plans of `by_length` that go on from the accepted maneuvers."""
        return tuple(filter(self._goes_on, self.by_length))

    @property
    def rivals(self) -> tuple[PlanChoice, ...]:
        """The two `choices`, while both go on from the accepted maneuvers."""
        return self.choices if sum(self._goes_on(each.plan) for each in self.choices) > 1 else ()

    @property
    def accepted(self) -> tuple[StudiedManeuver, ...]:
        return tuple(each for each in self.maneuvers if each.status == "accepted")

    @property
    def planned(self) -> tuple[StudiedManeuver, ...]:
        return tuple(each for each in self.maneuvers if not each.refused)

    @property
    def decided(self) -> tuple[StudiedManeuver, ...]:
        """Those that the user accepted, even if a changed feeder or setting now refuses them."""
        return tuple(each for each in self.maneuvers if each.accepted)

    @property
    def undecided(self) -> tuple[StudiedManeuver, ...]:
        return tuple(each for each in self.maneuvers if not each.accepted)


@dataclass(frozen=True)
class Baseline:
    """The starting state, kept so that a saved study can be exported without solving it again."""

    objective: str
    unit: str
    figures: Figures
    peak_hour: str
    voltage_rule: bool
    load_scale: float
    warnings: tuple[str, ...]
    hours_left_out: tuple[str, ...] = ()
    period: str = ""
    """Which of its steps are solved."""
    reliability: Reliability | None = None
    reliability_basis: str = ""
    """What those figures assume."""


def tied_steps(maneuvers: Sequence[StudiedManeuver], least_saving: float, loss_per_mwh: float = 0.0) -> list[bool]:
    """Which do not pay alone, and still lead to the step that they were planned for."""
    unpaid = tied_to_next(
        [(each.saving or 0.0) + loss_per_mwh * each.ens_saved_mwh for each in maneuvers], least_saving
    )
    return [tied and maneuvers[place].planned_before == maneuvers[place + 1].pair for place, tied in enumerate(unpaid)]


def better_stops(review: Review) -> dict[tuple[str, str], tuple[float, PlanOption]]:
    """For each step where stopping saves less than a plan that is no longer: that saving, and the plan."""
    found, so_far, options, best = {}, 0.0, {len(each.moves): each for each in review.options}, None
    for length, maneuver in enumerate(review.planned, start=1):
        so_far += maneuver.saving or 0.0
        best = max(filter(None, [best, options.get(length)]), key=lambda each: each.saving, default=None)
        if best and maneuver.saving is not None and best.saving > so_far + _WORTH_SAYING * abs(best.saving):
            found[maneuver.pair] = so_far, best
    return found


def find_pair(pair: tuple[str, str], among: Sequence[StudiedManeuver]) -> StudiedManeuver | None:
    return next((each for each in among if each.pair == pair), None)


def total_saving(maneuvers: tuple[StudiedManeuver, ...]) -> float:
    return sum(each.saving or 0.0 for each in maneuvers)


def total_ens_saved_mwh(maneuvers: Sequence[StudiedManeuver]) -> float:
    return sum(each.ens_saved_mwh for each in maneuvers)
