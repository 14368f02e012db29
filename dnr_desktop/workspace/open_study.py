"""An open study: a feeder under its settings, and the review so far.

`decisions` and `planning` hold what can be done with one. Each replaces the immutable Review whole, and only
once its power flows have succeeded. So a stop, a refusal or an engine crash loses nothing.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from threading import Event

from dnr_desktop.analysis.base_case import BaseCase, same_verdicts, solve_base_case
from dnr_desktop.analysis.baseline import Baseline, baseline_of
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.model import Model, files_changed
from dnr_desktop.flows.unused_settings import Circumstances, unused_settings
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.field import FieldChange
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals import goal_of
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after, verify_sequence
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.replay import Replays
from dnr_desktop.workspace.history import History
from dnr_desktop.workspace.review import Review

FEEDER_CHANGED = attention(
    "feeder_changed",
    say("The feeder's files have changed since the study was made, so its maneuvers were verified again."),
)


def existing_branches(feeder: Feeder, names: Iterable[str]) -> list[int]:
    """Locks and rejections may name switches that a changed feeder no longer has."""
    return [feeder.find_branch(name) for name in names if feeder.has_branch(name)]


class OpenStudy:
    """Keeps the review true to the model: when files or settings change, every maneuver is verified again."""

    def __init__(self, model: Model, stop: Event, review: Review, baseline: Baseline | None = None) -> None:
        """With a `baseline`, the review is taken as verified and nothing is solved yet."""
        self.model, self.stop, self.history = model, stop, History(review)
        self.history.before_return = self._return_to_start_of
        self.notices: list[Notice] = []
        """On how it was opened. `workspace.notices` lists these with all the others."""
        self.study_digests: dict[str, str] = {}
        """Of each study file as it was opened or last saved from here, by its real path."""
        self.solved_base_case: BaseCase | None = None
        self._ahead: dict[tuple[Model, Configuration], OpenStudy] = {}
        self.replays = Replays()
        if baseline:
            self.baseline = baseline
        else:
            self.adopt(model)

    def close(self) -> None:
        self.model.engine.close()

    @property
    def feeder(self) -> Feeder:
        return self.model.grid.feeder

    @property
    def settings(self) -> Settings:
        return self.model.settings

    @property
    def review(self) -> Review:
        return self.history.present

    @property
    def goal(self) -> Goal:
        return goal_of(self.settings)

    @property
    def economics(self) -> Economics:
        return Economics(self.settings, self.baseline.unit)

    @property
    def base_case(self) -> BaseCase:
        """Solved on first use."""
        if self.solved_base_case is None:
            self.solved_base_case = solve_base_case(self.model, self.stop)
        return self.solved_base_case

    @property
    def accepted_state(self) -> Configuration:
        return configuration_after(self.feeder, self.review.accepted)

    @property
    def planned_figures(self) -> Figures:
        """After the accepted and the proposed maneuvers, as far as they have been solved."""
        return next((each.after for each in reversed(self.review.planned) if each.after), self.baseline.figures)

    @property
    def blocked_by(self) -> tuple[str, ...]:
        """The codes of what kept the last search from meeting the limits, while the plan still breaks one."""
        blockage = self.review.search.blockage if self.review.search else None
        return blockage.codes if blockage and not self.planned_figures.within_limits else ()

    @property
    def locked(self) -> frozenset[int]:
        return frozenset(existing_branches(self.feeder, self.review.locks))

    @property
    def crew(self) -> CrewNumbers:
        return CrewNumbers(self.feeder, self.base_case.criteria.protection.devices.labels)

    def after_accepted(self) -> "OpenStudy":
        """A study that starts where the accepted maneuvers end. It shares the engine, and keeps no decision."""
        if not self.review.accepted:
            return self
        key = self.model, self.accepted_state
        if key not in self._ahead:
            planned = replace(FieldChange.between(self.feeder, self.feeder.start, self.accepted_state), is_planned=True)
            self._ahead = {key: OpenStudy(self.model.in_the_field((*self.model.field, planned)), self.stop, Review())}
        ahead = self._ahead[key]
        ahead.history.restart(Review(locks=self.review.locks, field=ahead.model.field))
        return ahead

    def with_only(self, maneuvers: tuple[StudiedManeuver, ...]) -> "OpenStudy":
        """A copy to report on, whose plan is these. What the search said of a longer plan does not hold for them."""
        review = replace(self.review, maneuvers=(*maneuvers, *(each for each in self.review.undecided if each.refused)))
        if len(maneuvers) < len(self.review.planned):
            review = replace(review, search=None)
        narrowed = copy(self)
        narrowed.history = History(review)
        return narrowed

    def adopt(self, model: Model, review: Review | None = None) -> None:
        """Take other files or settings, and verify every maneuver under them."""
        self.history.restart(self._verified_under(model, review or self.review))

    def move_start(self, what: str, review: Review) -> None:
        """Take a review with other positions in the field, as one step of undo."""
        self.history.record(what, self._verified_under(self.model.in_the_field(review.field), review))

    def _return_to_start_of(self, review: Review) -> None:
        """A review that undo brings back was verified from its own start, so only that is solved again."""
        if review.field != self.model.field:
            model = self.model.in_the_field(review.field)
            base_case = solve_base_case(model, self.stop)
            self.model, self.solved_base_case, self.baseline = model, base_case, baseline_of(base_case)

    def _verified_under(self, model: Model, review: Review) -> Review:
        """The study takes the model, once every power flow has succeeded."""
        base_case = solve_base_case(model, self.stop, self.solved_base_case)
        baseline, feeder = baseline_of(base_case), model.grid.feeder
        locked = frozenset(existing_branches(feeder, review.locks))
        maneuvers = tuple(verify_sequence(base_case, feeder.start, review.maneuvers, locked))
        self.model, self.solved_base_case, self.baseline = model, base_case, baseline
        review = replace(review, outages=tuple(replace(each, verified=False) for each in review.outages))
        review = replace(review, capacities=tuple(replace(each, terms=None) for each in review.capacities))
        return replace(review, maneuvers=maneuvers, alternatives=(), by_length=(), choices=(), search=None, proof=None)

    def read_again(self, settings: Settings) -> None:
        old, new = self.model, self.model.opened_again(self.stop, settings)
        try:
            self.adopt(new)
        except BaseException:
            new.engine.close()
            raise
        old.engine.close()

    def change_settings(self, settings: Settings) -> None:
        model = self.model.under(settings)
        if model is None:
            self.read_again(settings)
        elif same_verdicts(settings, self.settings):
            self._renew_unused_settings(settings)
            self.model = model
            self.solved_base_case = self.solved_base_case and replace(self.solved_base_case, settings=settings)
            self.history.on_change()
        else:
            self.adopt(model)

    def _renew_unused_settings(self, settings: Settings) -> None:
        """A setting such as the method changes no verdict, but may give another an effect or take it away."""
        old, new = (
            [each.notice for each in unused_settings(Circumstances(chosen, self.feeder, self.baseline.objective))]
            for chosen in (self.settings, settings)
        )
        if old != new:
            kept = [each for each in self.baseline.notices if each in new or each not in old]
            self.baseline = replace(self.baseline, notices=tuple(dict.fromkeys([*kept, *new])))

    def notice_changed_files(self) -> bool:
        if changed := files_changed(self.model.hashes):
            self.read_again(self.settings)
            self.notices = [FEEDER_CHANGED]
            self.history.on_change()
        return changed
