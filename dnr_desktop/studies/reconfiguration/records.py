"""The immutable records of a study. They name switches, so that they outlive any one reading of the feeder.

These are also the study file's format: a field may be added with a default; any other change needs a migration.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dnr_desktop.analysis.checks.headroom import Headroom
from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.verdict import Check, refusals, why_refused
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, element, listing, say
from dnr_desktop.studies.reconfiguration.goals import goal_of
from dnr_desktop.studies.reconfiguration.search.plan import tied_to_next

_NO_GAIN = 0.001
"""As a share of the whole plan's."""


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
    override_reason: str = ""
    """Why the user sets the voltage rule aside for this maneuver. Empty if they do not."""
    is_toward_limits: bool = False
    """Whether it was planned as a step toward meeting the limits, which the voltage rule yields to."""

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
    def clears_the_limits(self) -> bool:
        return bool(self.before and self.after and self.after.within_limits and not self.before.within_limits)

    @property
    def needs_a_switch(self) -> bool:
        """Whether it opens a plain line."""
        return any(each.code == "needs_a_switch" for each in self.notices)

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
        return self.refusal.english

    @property
    def status(self) -> Literal["accepted", "proposed", "refused"]:
        return "refused" if self.refused else "accepted" if self.accepted else "proposed"

    @property
    def title(self) -> str:
        return say("Close {close}, open {open}", close=self.close, open=self.open).english


@dataclass(frozen=True)
class Rejection:
    """A maneuver that is never to be proposed again."""

    maneuver: StudiedManeuver
    reason: str = ""
    never_operate: tuple[str, ...] = ()
    follows: tuple[tuple[str, str], ...] | None = None
    """The maneuvers that lead to the state which its figures belong to. None in a study that did not record them."""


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
    """A plan on offer, from the start, such as the best of one length."""

    moves: tuple[Move, ...]
    verified: bool
    after: Figures | None = None
    """Of the state that it ends in. None in a study that did not record them."""

    @property
    def saving(self) -> float:
        return sum(move.saving for move in self.moves)


@dataclass(frozen=True)
class Obstacle:
    """A rule or setting without which the limits could be met. docs/rules.md lists the codes."""

    code: str
    maneuvers: tuple[tuple[str, str], ...]
    """Those that would then meet them, by the fast model."""


@dataclass(frozen=True)
class Blockage:
    """Why a plan leaves a limit broken. With no obstacles, the cause is the network itself."""

    obstacles: tuple[Obstacle, ...] = ()
    only_together: bool = False
    """All the obstacles must be lifted. Otherwise any one of them will do."""
    has_usable_tie: bool = True
    beyond_switching: tuple[str, ...] = ()
    """Overloaded branches whose load no tie can take."""
    every_state_tried: bool = False

    @property
    def codes(self) -> tuple[str, ...]:
        return tuple(each.code for each in self.obstacles) or ("network" if self.has_usable_tie else "no_usable_tie",)


@dataclass(frozen=True)
class SearchReport:
    """What a search cost, and what it found besides its plan. docs/json.md defines the counts."""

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
    blockage: Blockage | None = None
    with_switches_only: PlanOption | None = None
    """Where the plan opens a plain line: the best one that does not."""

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


@dataclass(frozen=True)
class PlanChoice:
    """A whole plan, as one way of weighing loss against interruptions finds it."""

    title: str
    plan: PlanOption
    reliability: ReliabilityChange
    keeps_reliability: bool
    """Whether it was found with that setting."""


def maneuvers_in_words(pairs: Iterable[tuple[str, str]]) -> Sentence:
    each = (say("close {close}, open {open}", close=element(close), open=element(open_)) for close, open_ in pairs)
    return listing(each, "; ")


def tied_steps(maneuvers: Sequence[StudiedManeuver], economics: Economics) -> list[bool]:
    """Which do not pay alone, or gain nothing for the goal, and still lead to the step that they were planned for."""
    goal = goal_of(economics.settings)
    if goal.pays_back:
        savings = [(each.saving or 0.0) + economics.loss_per_mwh * each.ens_saved_mwh for each in maneuvers]
        unpaid = tied_to_next(savings, economics.least_saving)
    else:
        gains = [goal.gain(each.before, each.after) if each.before and each.after else 0.0 for each in maneuvers]
        unpaid = tied_to_next(gains, _NO_GAIN * abs(sum(gains)))
    return [
        is_unpaid and not each.clears_the_limits and each.planned_before == maneuvers[place + 1].pair
        for place, (each, is_unpaid) in enumerate(zip(maneuvers, unpaid, strict=True))
    ]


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
