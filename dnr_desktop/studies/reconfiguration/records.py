"""The immutable records of a study. They name switches, so that they outlive any one reading of the feeder.

These are also the study file's format: a field may be added with a default; any other change needs a migration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dnr_desktop.analysis.checks.headroom import Headroom
from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.verdict import Check, refusals, why_refused
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence
from dnr_desktop.studies.reconfiguration.search.plan import tied_to_next


@dataclass(frozen=True)
class SupplyPath:
    """The way from a source to a switch."""

    length_km: float
    resistance_ohm: float


@dataclass(frozen=True)
class Transfer:
    """What a maneuver moves, known from the graph and the solved start."""

    load_kw: float
    """Nominal, times the load scale. Only the JSON gives it."""
    customers: int
    phases: str
    old_path: SupplyPath
    """From the source to the switch to open."""
    new_path: SupplyPath
    """From the source to the switch to close, on the side that takes the load."""
    peak_load_kw: float | None = None
    """What those loads draw at the start's peak, as an outage counts them. None in a study of an earlier format."""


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
    notices: tuple[Notice, ...] = ()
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
    def all_notices(self) -> tuple[Notice, ...]:
        """What its crew is told."""
        return (*(self.parallel.notices if self.parallel else ()), *self.notices, *self.protection_notices)

    @property
    def protection_notices(self) -> tuple[Notice, ...]:
        return self.protection.notices if self.protection else ()

    @property
    def ens_saved_mwh(self) -> float:
        """A year."""
        return self.reliability.ens_saved_mwh if self.reliability else 0.0

    @property
    def uncleared_checks(self) -> tuple[Check, ...]:
        """The checks that neither refuse it nor clear it."""
        return tuple(check for check in self.checks if check.passed and check.caveat)

    @property
    def refusal(self) -> Sentence:
        """Why it is refused. Empty if it is not."""
        return why_refused(self.checks)

    @property
    def reason(self) -> str:
        return self.refusal.text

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

    def after(self, first: "SearchReport") -> "SearchReport":
        """With the cost of the search that this one went on from."""
        return replace(
            self,
            power_flows=first.power_flows + self.power_flows,
            power_flows_to_best=first.power_flows + self.power_flows_to_best,
            plan_power_flows=first.plan_power_flows + self.plan_power_flows,
            solves=first.solves + self.solves,
            estimates=first.estimates + self.estimates,
            search_seconds=first.search_seconds + self.search_seconds,
            fast_flows=first.fast_flows + self.fast_flows,
        )


Optimality = Literal["every state", "fixed currents"]


@dataclass(frozen=True)
class ProofTerms:
    """A plan, and all that bounds its rivals and can change without its being verified again."""

    plan: tuple[tuple[str, str], ...]
    accepted: int
    """How many of its first maneuvers every rival shares."""
    locks: tuple[str, ...]
    rejected: tuple[tuple[str, str], ...]
    goal: str
    max_maneuvers: int | None
    least_saving: float
    loss_per_mwh: float
    keep_reliability: bool


@dataclass(frozen=True)
class Proof:
    """How a search's plan was shown to be the best. It says nothing of another plan, or on other terms."""

    terms: ProofTerms
    tried: bool = False
    optimality: Optimality | None = None
    is_of_a_sample: bool = False
    """Whether plans were compared on a sample of the period's steps."""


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


def tied_steps(maneuvers: Sequence[StudiedManeuver], least_saving: float, loss_per_mwh: float = 0.0) -> list[bool]:
    """Which do not pay alone, and still lead to the step that they were planned for."""
    unpaid = tied_to_next(
        [(each.saving or 0.0) + loss_per_mwh * each.ens_saved_mwh for each in maneuvers], least_saving
    )
    return [tied and maneuvers[place].planned_before == maneuvers[place + 1].pair for place, tied in enumerate(unpaid)]


def find_pair(pair: tuple[str, str], among: Sequence[StudiedManeuver]) -> StudiedManeuver | None:
    return next((each for each in among if each.pair == pair), None)


def total_saving(maneuvers: tuple[StudiedManeuver, ...]) -> float:
    return sum(each.saving or 0.0 for each in maneuvers)


def total_ens_saved_mwh(maneuvers: Sequence[StudiedManeuver]) -> float:
    return sum(each.ens_saved_mwh for each in maneuvers)


def plan_reliability(plan: Sequence[StudiedManeuver]) -> ReliabilityChange | None:
    """None for no plan, or until its ends have their figures."""
    first, last = (plan[0].reliability, plan[-1].reliability) if plan else (None, None)
    if len(plan) == 1 or not (first and last):
        return first if last else None
    return replace(last, before=first.before, customers_gaining=None, customers_losing=None)
