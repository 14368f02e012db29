"""The review desk: an open study, and every decision that can be made on it.

A decision replaces the immutable Review whole, and only once its power flows have succeeded. So a
stop, a refusal or an engine crash loses nothing, and undo is a list of earlier Reviews.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

from dnr_desktop.common.files import same_file, write_atomically
from dnr_desktop.errors import InputError, MissingFeederError, ReplayError
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.search.estimator import Estimator, Exchange, Pair
from dnr_desktop.search.lessons import Lesson
from dnr_desktop.search.run import Task
from dnr_desktop.study.alternatives import Alternatives, quick_to_verify, ranked
from dnr_desktop.study.base_case import BaseCase, same_verdicts, solve_base_case
from dnr_desktop.study.economics import Economics
from dnr_desktop.study.history import History
from dnr_desktop.study.look_ahead import LookAhead
from dnr_desktop.study.maneuvers import (
    configuration_after,
    figures_of,
    outline_by_name,
    switches_of,
    unverified,
    verify_sequence,
)
from dnr_desktop.study.model import Model, files_changed
from dnr_desktop.study.optimizing import Optimization, Update
from dnr_desktop.study.problems import warnings_of
from dnr_desktop.study.records import Baseline, Maneuver, Rejection, Review, total_saving
from dnr_desktop.study.replay import replay
from dnr_desktop.study.settings import Settings
from dnr_desktop.study.study_file import SavedStudy, read_study, study_bytes
from dnr_desktop.version import __version__

FEEDER_CHANGED = "The feeder's files have changed since the study was made, so its maneuvers were verified again."
OTHER_RELEASE = "The study was saved by another release, so its maneuvers were verified again under this one's rules."


def _baseline_of(base_case: BaseCase) -> Baseline:
    evaluator = base_case.evaluator
    figures = figures_of(base_case.criteria, evaluator.start)
    if figures is None:
        raise InputError(f"{base_case.grid.feeder.path}: no bus at the switches' voltage is supplied.")
    return Baseline(
        objective=evaluator.objective.name,
        unit=base_case.unit,
        figures=figures,
        peak_hour=str(evaluator.objective.hours[evaluator.peak]),
        voltage_rule=base_case.criteria.voltage_rule,
        load_scale=base_case.load_scale,
        warnings=tuple(warnings_of(base_case)),
        hours_left_out=base_case.criteria.hours_left_out,
    )


class Desk:
    def __init__(self, model: Model, stop: Event, saved: SavedStudy | None = None) -> None:
        self.model, self.stop = model, stop
        self.on_change: Callable[[], None] = lambda: None
        self.notices: list[str] = []
        self.history = History(saved.review if saved else Review())
        self._base_case: BaseCase | None = None
        self._has_searched = False
        self._lessons: dict[Pair, Lesson] = {}
        self._look_ahead = LookAhead()
        self._listed_for: Review | None = None
        self._last_replay: tuple[object, tuple[Maneuver, ...]] | None = None
        try:
            if saved is None or saved.feeder_hash != model.fingerprint:
                self._adopt(model)
                self.notices += [FEEDER_CHANGED] if saved else []
            elif saved.written_by != __version__:
                self._adopt_from_other_release(saved)
            else:
                self.baseline = saved.baseline
        except BaseException:
            self.close()
            raise

    @staticmethod
    def open_feeder(path: Path, settings: Settings, stop: Event, workers: int | None = None) -> "Desk":
        return Desk(Model.open(path, settings, stop, workers), stop)

    @staticmethod
    def open_study(
        path: Path, stop: Event, feeder: Path | None = None, includes: dict[str, Path] | None = None
    ) -> "Desk":
        saved = read_study(path)
        settings = replace(saved.settings, includes=saved.settings.includes | (includes or {}))
        if feeder is None and not saved.feeder.is_file():
            raise MissingFeederError(f"{path} is a study of {saved.feeder}, which is not there.")
        return Desk(Model.open(feeder or saved.feeder, settings, stop, None), stop, saved)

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
    def economics(self) -> Economics:
        return Economics(self.settings, self.baseline.unit)

    @property
    def base_case(self) -> BaseCase:
        """Solved on first use: exporting a saved study needs no power flow."""
        if self._base_case is None:
            self._base_case = solve_base_case(self.model.engine, self.model.grid, self.settings, self.stop)
        return self._base_case

    @property
    def base_case_if_solved(self) -> BaseCase | None:
        return self._base_case

    @property
    def accepted_state(self) -> Configuration:
        return configuration_after(self.feeder, self.review.accepted)

    def _existing(self, names: Sequence[str], feeder: Feeder | None = None) -> list[int]:
        """Locks and rejections may name switches that a changed feeder no longer has."""
        feeder = feeder or self.feeder
        return [feeder.find_branch(name) for name in names if feeder.has_branch(name)]

    @property
    def locked(self) -> frozenset[int]:
        return frozenset(self._existing(self.review.locks))

    @property
    def _rejected_pairs(self) -> frozenset[Pair]:
        pairs = (self._existing(each.maneuver.pair) for each in self.review.rejections)
        return frozenset((pair[0], pair[1]) for pair in pairs if len(pair) == 2)

    @property
    def _settled(self) -> frozenset[int]:
        """What the search leaves alone: locks, ties out of phase, and what the user has chosen to operate."""
        operated = {switch for each in self.review.accepted for switch in switches_of(self.feeder, each)}
        return self.locked.union(self.base_case.criteria.out_of_phase, operated)

    def _decide(self, what: str, review: Review) -> None:
        self.history.record(what, review)
        self.on_change()

    def _amend(self, review: Review) -> None:
        """Work that follows from the last decision, and is undone with it."""
        self.history.amend(review)
        self.on_change()

    def undo(self) -> None:
        self.history.undo()
        self.on_change()

    def redo(self) -> None:
        self.history.redo()
        self.on_change()

    def _adopt(self, model: Model) -> None:
        """Take other files or settings, and verify every maneuver under them."""
        base_case = solve_base_case(model.engine, model.grid, model.settings, self.stop, self._base_case)
        baseline, review, feeder = _baseline_of(base_case), self.review, model.grid.feeder
        locked = frozenset(self._existing(review.locks, feeder))
        maneuvers = tuple(verify_sequence(base_case, feeder.start, review.maneuvers, locked))
        self.model, self._base_case, self.baseline = model, base_case, baseline
        self._lessons, self._look_ahead = {}, LookAhead()
        self.history = History(replace(review, maneuvers=maneuvers, alternatives=(), search=None))
        self.on_change()

    def _adopt_from_other_release(self, saved: SavedStudy) -> None:
        """Nothing is lost, but no verdict of other rules stands."""
        self._adopt(self.model)
        state = self.accepted_state
        solve = quick_to_verify(self.base_case)
        alternatives = [
            self.check(each.pair)
            if solve and each.verified
            else replace(outline_by_name(self.base_case, state, each, self.locked), saving=each.saving)
            for each in saved.review.alternatives
        ]
        self._amend(replace(self.review, alternatives=tuple(alternatives), search=saved.review.search))
        self.notices.append(OTHER_RELEASE)

    def replayed(self, maneuvers: tuple[Maneuver, ...]) -> tuple[Maneuver, ...]:
        """As a fresh engine finds them. One replay serves every format that the same order is exported in."""
        model = self.model
        order = model.fingerprint, model.settings, self.baseline, maneuvers, self.review.locks
        if self._last_replay is None or self._last_replay[0] != order:
            try:
                self._last_replay = order, replay(model, self.baseline, maneuvers, self.review.locks, self.stop)
            except ReplayError as error:
                self._reopen(self.settings)
                advice = "The maneuvers have been verified again: look them over, then export again."
                raise ReplayError(f"Nothing was exported: {error} {advice}") from None
        return self._last_replay[1]

    def _reopen(self, settings: Settings) -> None:
        old, new = self.model, self.model.opened_again(self.stop, settings)
        try:
            self._adopt(new)
        except BaseException:
            new.engine.close()
            raise
        old.engine.close()

    def change_settings(self, settings: Settings) -> None:
        model = self.model.under(settings)
        if model is None:
            self._reopen(settings)
        elif same_verdicts(settings, self.settings):
            self.model, self._base_case = model, self._base_case and replace(self._base_case, settings=settings)
            self.on_change()
        else:
            self._adopt(model)

    def notice_changed_files(self) -> bool:
        if changed := files_changed(self.model.hashes):
            self._reopen(self.settings)
            self.notices = [FEEDER_CHANGED]
            self.on_change()
        return changed

    @property
    def _task(self) -> Task:
        most = self.settings.max_maneuvers
        return Task(
            self.accepted_state, self._settled, self._rejected_pairs,
            None if most is None else max(0, most - len(self.review.accepted)),
            self.economics.least_saving, self.settings.seed, dict(self._lessons),
        )  # fmt: skip

    def look_ahead(self, maneuver: Maneuver) -> Callable[[], None] | None:
        """Work that would make planning again quick, should this proposal be rejected. None if there is none."""
        task = replace(self._task, rejected=self._rejected_pairs | {switches_of(self.feeder, maneuver)})
        wanted = self._look_ahead.is_wanted(self.base_case, task)
        return partial(self._look_ahead.solve_for, self.base_case, task) if wanted else None

    def optimize(self, as_decision: bool = True) -> Iterator[Update]:
        """Plan from the accepted state. The proposals are replaced as verified ones arrive.

        Earlier proposals that still hold stay until the search betters them or finishes, so a stop loses nothing.
        A search that follows from a decision builds on what the last one learnt. One asked for starts afresh.
        """
        task = replace(self._task, lessons={}) if as_decision else self._task
        optimization = Optimization(self.base_case, task, self.locked, counts_start=not self._has_searched)
        self._has_searched, decided = True, self.review.decided
        notes = {each.pair: each.note for each in self.review.undecided}
        earlier = self.review.undecided[: task.max_maneuvers]
        if not all(each.verified and not each.refused for each in earlier):
            earlier = ()

        def best_so_far(proposed: tuple[Maneuver, ...]) -> tuple[Maneuver, ...]:
            return earlier if earlier and total_saving(earlier) > total_saving(proposed) else proposed

        def proposing(proposed: tuple[Maneuver, ...]) -> Review:
            noted = (replace(each, note=notes.get(each.pair, "")) for each in proposed)
            return replace(self.review, maneuvers=(*decided, *noted))

        if as_decision:
            self.history.record("Optimize", self.review)
        self._amend(replace(proposing(best_so_far(())), search=None))
        for update in optimization.updates(verify_best_alternative=as_decision):
            if update.proposed is not None:
                self._amend(proposing(best_so_far(update.proposed)))
            self._lessons |= optimization.lessons
            yield update
        alternatives = self.review.alternatives if optimization.alternatives is None else optimization.alternatives
        report, proposed = optimization.report, optimization.proposed
        if report.stopped and best_so_far(proposed) is not proposed:
            # The estimate is of what lies beyond the search's own plan.
            report, proposed = replace(report, remaining_saving_estimate=None), earlier
        self._amend(replace(proposing(proposed), alternatives=alternatives, search=report))

    def _find(self, pair: tuple[str, str], among: Sequence[Maneuver]) -> Maneuver | None:
        return next((each for each in among if each.pair == pair), None)

    def spelled(self, close: str, open_: str) -> tuple[str, str]:
        first, second = (
            self.feeder.branches.names[self.feeder.find_branch(name)]
            if not any(name in each.pair for each in self.review.maneuvers)
            else name
            for name in (close, open_)
        )
        return first, second

    def check(self, pair: tuple[str, str]) -> Maneuver:
        """A maneuver, fully verified as the next after the accepted ones. Nothing is decided."""
        return next(verify_sequence(self.base_case, self.accepted_state, [Maneuver(*pair)], self.locked))

    def accept(self, pair: tuple[str, str]) -> None:
        """Make a proposal, an alternative or the user's own maneuver the next in the order."""
        review = self.review
        listed = self._find(pair, review.undecided)
        is_next = listed is not None and listed is next((each for each in review.undecided if not each.refused), None)
        if listed and is_next and listed.complete:
            maneuver = listed
        elif (
            not listed
            and self._find(pair, review.accepted)
            and self.feeder.find_branch(pair[0]) not in self.accepted_state
        ):
            return
        else:
            maneuver = replace(self.check(pair), note=listed.note if listed else "")
        if maneuver.refused:
            after = " It may depend on a maneuver above it; accept that first." if listed and not listed.refused else ""
            raise InputError(f"{maneuver.title} cannot be accepted. {maneuver.reason}{after}")
        rest = [
            each if is_next and not each.refused else unverified(each)
            for each in review.undecided
            if each is not listed
        ]
        self._decide(
            f"Accept {pair[0]}",
            replace(
                review, maneuvers=(*review.decided, replace(maneuver, accepted=True), *rest), alternatives=(),
                rejections=tuple(each for each in review.rejections if each.maneuver.pair != pair),
            ),
        )  # fmt: skip

    def accept_all(self) -> None:
        self.verify_plan()
        maneuvers = [each if each.refused else replace(each, accepted=True) for each in self.review.maneuvers]
        ordered = tuple(sorted(maneuvers, key=lambda each: not each.accepted))
        self._decide("Accept all", replace(self.review, maneuvers=ordered, alternatives=()))

    def reject(self, pair: tuple[str, str], reason: str = "", never_operate: Sequence[str] = ()) -> None:
        """Accepted maneuvers that depended on this one go back to being refused proposals."""
        review = self.review
        maneuver = self._find(pair, review.maneuvers) or self._find(pair, review.alternatives) or Maneuver(*pair)
        kept = [each for each in review.decided if each is not maneuver]
        locks = self._with_locks(never_operate, kept)
        if maneuver.status == "accepted":
            first = review.decided.index(maneuver)
            state = configuration_after(self.feeder, kept[:first])
            again = verify_sequence(self.base_case, state, kept[first:], self.locked)
            kept[first:] = [replace(each, accepted=not each.refused) for each in again]
        rest = [unverified(each) for each in review.undecided if each is not maneuver]
        alternatives = [each for each in review.alternatives if each.pair != pair and not maneuver.accepted]
        rejection = Rejection(replace(maneuver, accepted=False), reason, tuple(never_operate))
        self._decide(
            f"Reject {pair[0]}",
            replace(
                review, maneuvers=(*sorted(kept, key=lambda each: not each.accepted), *rest), locks=locks,
                rejections=(*review.rejections, rejection),
                alternatives=() if never_operate else tuple(alternatives),
            ),
        )  # fmt: skip

    def _with_locks(self, names: Sequence[str], accepted: Sequence[Maneuver]) -> tuple[str, ...]:
        spelled = [self.feeder.branches.names[self.feeder.find_branch(name)] for name in names]
        for name in spelled:
            if any(name in each.pair for each in accepted):
                raise InputError(f"{name} is operated by an accepted maneuver. Reject that one first.")
        return tuple(dict.fromkeys((*self.review.locks, *spelled)))

    def set_locked(self, names: Sequence[str], locked: bool) -> None:
        review = self.review
        if locked:
            locks = self._with_locks(names, review.decided)
        else:
            freed = {self.feeder.branches.names[self.feeder.find_branch(name)] for name in names}
            locks = tuple(name for name in review.locks if name not in freed)
        if changed := set(locks) ^ set(review.locks):
            touched = any(changed.intersection(each.pair) for each in review.undecided)
            rest = map(unverified, review.undecided) if touched else review.undecided
            review = replace(review, locks=locks, maneuvers=(*review.decided, *rest), alternatives=())
            self._decide(f"{'Lock' if locked else 'Unlock'} {', '.join(sorted(changed))}", review)

    def set_note(self, pair: tuple[str, str] | None, note: str) -> None:
        """On a maneuver of the plan, or on the whole study."""
        review = self.review
        maneuvers = tuple(replace(each, note=note) if each.pair == pair else each for each in review.maneuvers)
        noted = replace(review, maneuvers=maneuvers) if pair else replace(review, notes=note)
        if noted != review:
            self._decide("Edit note", noted)

    def verify_plan(self) -> None:
        """Bring up to date each maneuver whose place in the order has changed, or whose parallel is unchecked."""
        maneuvers = list(self.review.maneuvers)
        waiting = (i for i, each in enumerate(maneuvers) if not each.complete)
        if (first := next(waiting, None)) is not None:
            state = configuration_after(self.feeder, maneuvers[:first])
            for index, maneuver in enumerate(
                verify_sequence(self.base_case, state, maneuvers[first:], self.locked), first
            ):
                maneuvers[index] = maneuver
                self._amend(replace(self.review, maneuvers=tuple(maneuvers)))

    def exchanges_for(self, tie: str) -> list[Exchange]:
        """Each switch that could open if this one closed, with its estimated saving."""
        estimator = Estimator(self.base_case.evaluator, self.base_case.solved(self.accepted_state), self.locked)
        close = self.feeder.find_branch(tie)
        return [each for each in estimator.exchanges() if each.close == close]

    def list_alternatives(self) -> None:
        base = self.base_case.solved(self.accepted_state)
        alternatives = Alternatives(self.base_case, base, self._settled, self._rejected_pairs).listed()
        self._listed_for = replace(self.review, alternatives=alternatives)
        self._amend(self._listed_for)

    @property
    def has_no_alternatives(self) -> bool:
        """As opposed to their not having been listed yet."""
        return self.review is self._listed_for and not self.review.alternatives

    def verify_alternative(self, pair: tuple[str, str]) -> None:
        if listed := self._find(pair, self.review.alternatives):
            checked = replace(self.check(pair), power_flows=listed.power_flows + (not listed.verified))
            others = [each for each in self.review.alternatives if each is not listed]
            self._amend(replace(self.review, alternatives=ranked([*others, checked])))

    def snapshot(self) -> SavedStudy:
        return SavedStudy(self.feeder.path, self.model.fingerprint, self.settings, self.baseline, self.review)

    def guard_inputs(self, path: Path) -> None:
        if any(same_file(path, file) for file in self.model.input_files):
            raise InputError(f"{path} is part of the input model, and is never overwritten. Choose another name.")

    def save(self, path: Path) -> None:
        self.guard_inputs(path)
        write_atomically(path, study_bytes(self.snapshot(), path))
