"""The engineer's decisions so far, with the plans and outages that they are about. It is part of the study file."""

from collections.abc import Iterable
from dataclasses import dataclass

from dnr_desktop.network.field import CarriedOut, FieldChange
from dnr_desktop.studies.capacity.records import KeptCapacity
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.records import (
    PlanChoice,
    PlanOption,
    Proof,
    Rejection,
    SearchReport,
    StudiedManeuver,
)
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioComparison
from dnr_desktop.studies.restoration.records import OutagePlan

_WORTH_SAYING = 0.02
"""A share of a gain, beyond the fast model's usual error."""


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
    proof: Proof | None = None
    """Read it through `optimality`, which knows whether it still holds."""
    outages: tuple[OutagePlan, ...] = ()
    field: tuple[FieldChange, ...] = ()
    """What the user has said of the switches' real positions, oldest first. The study starts from there."""
    comparison: ScenarioComparison | None = None
    """Of the further scenarios."""
    capacities: tuple[KeptCapacity, ...] = ()
    """The answers to connection requests, the latest last."""

    @property
    def carried_out(self) -> tuple[CarriedOut, ...]:
        return tuple(change.order for change in self.field if change.order)

    def is_stale(self, outage: OutagePlan) -> bool:
        """Whether the files, settings or start have changed since it was planned, or a switch of it is locked."""
        operated = (name for move in outage.moves for _, name in move.operations)
        starts_elsewhere = bool(outage.follows) and outage.follows != tuple(each.pair for each in self.accepted)
        return not outage.verified or starts_elsewhere or not set(self.locks).isdisjoint(operated)

    def _going_on(self, plans: Iterable[PlanOption]) -> tuple[PlanOption, ...]:
        accepted = [each.pair for each in self.accepted]
        return tuple(plan for plan in plans if [move.pair for move in plan.moves[: len(accepted)]] == accepted)

    @property
    def options(self) -> tuple[PlanOption, ...]:
        """The plans of `by_length` that go on from the accepted maneuvers."""
        return self._going_on(self.by_length)

    @property
    def rivals(self) -> tuple[PlanChoice, ...]:
        """The two `choices`, while both go on from the accepted maneuvers."""
        return self.choices if len(self._going_on(each.plan for each in self.choices)) > 1 else ()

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


def better_stops(review: Review, goal: Goal) -> dict[tuple[str, str], PlanOption]:
    """For each step where stopping gains less than a plan that is no longer, and as well within limits: that plan."""
    start = review.planned[0].before if review.planned else None

    def gain_of(plan: PlanOption) -> float:
        return plan.saving if goal.pays_back or not (start and plan.after) else goal.gain(start, plan.after)

    found, saved, gains = {}, 0.0, [(gain_of(each), each) for each in review.options]
    for length, maneuver in enumerate(review.planned, start=1):
        saved += maneuver.saving or 0.0
        rivals = [(gain, each) for gain, each in gains if len(each.moves) <= length]
        if maneuver.after and maneuver.after.within_limits:
            rivals = [(gain, each) for gain, each in rivals if each.after is None or each.after.within_limits]
        most, best = max(rivals, key=lambda rival: rival[0], default=(0.0, None))
        if goal.pays_back:
            so_far = None if maneuver.saving is None else saved
        else:
            so_far = goal.gain(start, maneuver.after) if start and maneuver.after else None
        if best and so_far is not None and most > so_far + _WORTH_SAYING * abs(most):
            found[maneuver.pair] = best
    return found
