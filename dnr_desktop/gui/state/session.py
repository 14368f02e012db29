"""The window's hold on a study: each request becomes a job, and each change comes back as a View."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.flows.model import Model
from dnr_desktop.gui.state.backup import ShownBackup
from dnr_desktop.gui.state.chores import Chores
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.state.jobs import Job, JobQueue
from dnr_desktop.gui.state.view import Selection, View, view_of
from dnr_desktop.report.documents import DEFAULT_DOCUMENTS
from dnr_desktop.report.export import export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import choices, decisions, planning, scenarios, storage
from dnr_desktop.workspace.kept_reviews import kept_notice
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.recovery import RecoveryCopy
from dnr_desktop.workspace.review import Review

_SEARCH = say("Optimizing")
_NEVER_SAVED = object()
_FIRST_PAINT_S = 0.4
"""Chores wait this long after a feeder opens: sharing the interpreter would double its first painting."""


def _decisions(review: Review, settings: Settings) -> object:
    """The work that only the user can redo; None if there is none."""
    made = (
        [(each.pair, each.accepted, each.note) for each in review.maneuvers if each.accepted or each.note],
        [(each.maneuver.pair, each.reason) for each in review.rejections],
        review.locks,
        review.notes,
        review.field,
        sorted((each.at, each.planned, each.rejected, each.accepted, each.work) for each in review.outages),
        [each.answer.request for each in review.capacities],
        settings.add_load,
        settings.add_generation,
        settings.devices.rules,
        settings.neighbours,
        settings.also,
    )
    return (made, settings) if any(made) else None


class Session(QObject):
    """Owns the open study, which only the worker's thread touches."""

    view_changed = Signal()
    read = Signal(object)
    """The Drawing of a feeder that is being opened, and has yet to be solved."""
    opened = Signal()
    search_started = Signal()
    search_updated = Signal(object)
    search_ended = Signal()
    said = Signal(str)
    _published = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = JobQueue(self)
        self.view: View | None = None
        self.selection: Selection | None = None
        self.study_path: Path | None = None
        self.backup: ShownBackup | None = None
        """Every outage, once that is complete and for as long as it holds."""
        self._study: OpenStudy | None = None
        self._chores = Chores()
        self._recovery = RecoveryCopy()
        self._saved: object = None
        self._backed_up: object = None
        self._resting = self._replan_wanted = False
        self._opened_at = 0.0
        self._published.connect(self._show)
        self.jobs.drained.connect(self._use_idle_time)
        self.jobs.failed.connect(self._rest)

    @property
    def searching(self) -> bool:
        return self.jobs.running is not None and self.jobs.running.title == _SEARCH

    @property
    def unsaved(self) -> bool:
        return self.view is not None and _decisions(self.view.review, self.view.settings) != self._saved

    def open(
        self,
        path: Path,
        settings: Settings,
        feeder: Path | None = None,
        recovered: bool = False,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """The present feeder stays until the new one has been read."""
        is_study, stop = path.suffix.lower() == ".dnr", self.jobs.stop_event
        drawing: Drawing | None = None

        def draw(model: Model) -> None:
            nonlocal drawing
            self.read.emit(drawing := Drawing(model.grid, model.settings.crs))

        def work() -> tuple[OpenStudy, View]:
            study = (
                storage.open_study(path, stop, feeder, settings.includes)
                if is_study
                else storage.open_feeder(path, settings, stop, on_read=draw)
            )
            try:
                return study, view_of(study, None, drawing)
            except BaseException:
                study.close()
                raise

        def adopt(result: tuple[OpenStudy, View]) -> None:
            self._release()
            study, self.view = result
            self._study, self.selection, self._replan_wanted = study, None, False
            self.study_path = path if is_study and not recovered else None
            self._saved = _NEVER_SAVED if recovered else _decisions(study.review, study.settings)
            study.history.on_change = partial(self._publish, study)
            self._back_up(study)
            self._opened_at = time.monotonic()
            self.opened.emit()
            self.view_changed.emit()
            then()

        self._submit(Job(say("Opening {file}", file=path.name), work, adopt))

    def take_over(self, other: "Session") -> None:
        """Go on with the study of a window that is about to close: its decisions, its undo and its recovery copy."""
        other.jobs.close()
        if not (study := other._study):
            return
        # The study and its engines listen to this event.
        self.jobs.stop_event = other.jobs.stop_event
        self.jobs.stop_event.clear()
        self._study, other._study = study, None
        self._recovery, other._recovery = other._recovery, self._recovery
        self.study_path, self._saved, self._backed_up = other.study_path, other._saved, other._backed_up
        study.history.on_change = partial(self._publish, study)
        self.view = view_of(study, None)
        self.opened.emit()
        self.view_changed.emit()

    def _release(self) -> None:
        if self._study:
            self._study.close()
        self._recovery.clear()
        self._backed_up = None

    def close(self) -> None:
        unadopted = self.jobs.close()
        if isinstance(unadopted, tuple) and isinstance(unadopted[0], OpenStudy):
            unadopted[0].close()
        self._release()
        self._study = None

    def _publish(self, study: OpenStudy) -> None:
        """On the worker's thread."""
        self._back_up(study)
        self._published.emit(study, view_of(study, self.view))

    def _back_up(self, study: OpenStudy) -> None:
        made = _decisions(study.review, study.settings)
        try:
            if made == self._saved:
                self._recovery.clear()
                self._backed_up = None
            elif (made, study.review.search) != self._backed_up:
                self._recovery.write(storage.snapshot(study))
                self._backed_up = made, study.review.search
        except (InputError, OSError) as error:
            self.said.emit(say("No recovery copy could be kept, so save the study soon. {cause}", cause=error).text)

    def _show(self, study: OpenStudy, view: View) -> None:
        if study is self._study:
            self.view = view
            self.view_changed.emit()

    def select(self, selection: Selection | None) -> None:
        if selection != self.selection:
            self.selection, self._resting = selection, False
            self.view_changed.emit()
            if self.jobs.running is None and self.jobs.foreground is None:
                self._use_idle_time()

    def _submit(self, job: Job) -> None:
        self._resting = False
        self.jobs.submit(job)

    def _rest(self) -> None:
        self._resting, self._replan_wanted = True, False

    def stop(self) -> None:
        self._rest()
        self.jobs.stop()

    def on_study(
        self,
        title: Sentence,
        work: Callable[[OpenStudy], Any],
        then: Callable[[Any], None] = lambda _: None,
        yields: bool = False,
    ) -> Job | None:
        if (study := self._study) is None:
            return None
        # A job that waited behind the opening of another feeder has lost its study.
        job = Job(title, lambda: work(study) if study is self._study else _stop(), then, yields)
        self._submit(job)
        return job

    def beside_the_plan(self, title: Sentence, work: Callable[[OpenStudy], Any], then: Callable[[Any], None]) -> None:
        """For work that leaves the maneuvers alone: a search in progress gives way to it, and then starts again."""
        was_searching = self.searching

        def follow(result: object) -> None:
            self._replan_wanted |= was_searching
            then(result)

        self.on_study(title, work, follow)

    def optimize(self, as_decision: bool = True) -> None:
        def work() -> None:
            assert self._study
            self.search_started.emit()
            try:
                for update in planning.optimize(self._study, as_decision):
                    self.search_updated.emit(update)
            finally:
                self.search_ended.emit()
            # Not after every rejection, since each scenario takes as long as the search did.
            if as_decision and not self.jobs.stop_event.is_set():
                scenarios.compare_scenarios(self._study)

        self._replan_wanted = False
        if self._study:
            self._submit(Job(_SEARCH, work, yields=True))

    def _decide(
        self,
        title: Sentence,
        decision: Callable[[OpenStudy], None],
        replan: bool,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """A search in progress gives way to the decision, and then goes on from it."""
        if self.view:
            planned = self.view.review.search is not None or bool(self.view.review.undecided)
            replan = self.searching or (replan and planned)

            def follow(_: object) -> None:
                self._replan_wanted |= replan
                then()

            self.on_study(title, decision, follow)

    def accept(
        self, pair: tuple[str, str], then: Callable[[], None] = lambda: None, override_reason: str | None = None
    ) -> None:
        proposed = self.view is not None and any(each.pair == pair for each in self.view.review.maneuvers)
        self._decide(
            say("Checking the maneuver"),
            lambda study: decisions.accept(study, pair, override_reason),
            not proposed,
            then,
        )

    def accept_all(self) -> None:
        self._decide(say("Accepting"), decisions.accept_all, False)

    def reject(
        self, pair: tuple[str, str], reason: str, never_operate: Sequence[str], then: Callable[[], None] = lambda: None
    ) -> None:
        self._decide(say("Rejecting"), lambda study: decisions.reject(study, pair, reason, never_operate), True, then)

    def set_locked(self, name: str, locked: bool) -> None:
        self.set_locks([name], locked)

    def set_locks(self, names: Sequence[str], locked: bool) -> None:
        self._decide(
            say("Locking") if locked else say("Unlocking"),
            lambda study: decisions.set_locked(study, names, locked),
            True,
        )

    def choose_length(self, length: int) -> None:
        self.select(None)
        self._decide(say("Choosing the plan"), lambda study: decisions.choose_length(study, length), False)

    def take_plan(self, title: str) -> None:
        self.select(None)
        self._decide(say("Taking the plan"), lambda study: choices.take_plan(study, title), False)

    def set_device_type(self, name: str, kind: str | None) -> None:
        said = say("The devices table is changed. Like any setting, that starts the undo history afresh.").text
        self._decide(
            say("Setting the device's type"),
            lambda study: decisions.set_device_type(study, name, kind),
            False,
            lambda: self.said.emit(said),
        )

    def set_note(self, pair: tuple[str, str] | None, note: str) -> None:
        self._decide(say("Noting"), lambda study: decisions.set_note(study, pair, note), False)

    def change_settings(self, settings: Settings, then: Callable[[], None] = lambda: None) -> None:
        self.on_study(say("Applying the settings"), lambda study: study.change_settings(settings), lambda _: then())

    def undo(self) -> None:
        self._replan_wanted = False
        self.on_study(say("Undoing"), lambda study: study.history.undo())

    def redo(self) -> None:
        self.on_study(say("Redoing"), lambda study: study.history.redo())

    def save(self, path: Path, then: Callable[[], None] = lambda: None) -> None:
        def work(study: OpenStudy) -> Path | None:
            copy = storage.save(study, path)
            self._saved = _decisions(study.review, study.settings)
            self._back_up(study)
            return copy

        def done(copy: Path | None) -> None:
            self.study_path = path
            self.view_changed.emit()
            self.said.emit(
                (say("Saved. {copy}", copy=kept_notice(path, copy)) if copy else say("Saved {path}", path=path)).text
            )
            then()

        self.on_study(say("Saving the study"), work, done)

    def export(
        self,
        path: Path,
        include_proposed: bool,
        style: CsvStyle,
        outage: str | None = None,
        parts: Sequence[str] = DEFAULT_DOCUMENTS,
        order_details: Mapping[str, Any] | None = None,
        language: str | None = None,
    ) -> None:
        """`parts` are the documents of a PDF. `order_details` are settings that head it, which the study keeps."""
        surveyed = self.backup

        def work(study: OpenStudy) -> None:
            if study.notice_changed_files():
                raise InputError(
                    say(
                        "The feeder's files have changed on disk, so every maneuver was verified again. "
                        "Nothing was exported: look over the new figures, then export again."
                    )
                )
            if (settings := replace(study.settings, **order_details or {})) != study.settings:
                study.change_settings(settings)
            maneuvers = study.review.planned if include_proposed else study.review.accepted
            backup = surveyed.of_plan(study.feeder, maneuvers) if surveyed else None
            export(study, path, include_proposed, style, outage, parts, backup, language)

        self.on_study(
            say("Checking the order again from the model's files, and exporting"),
            work,
            lambda _: self.said.emit(say("Exported {path}", path=path).text),
        )

    def _use_idle_time(self) -> None:
        study, view = self._study, self.view
        if self._replan_wanted:
            # Only now, so that several quick decisions share one search.
            self.optimize(as_decision=False)
            return
        chore = self._chores.next(study, view, self.selection) if study and view and not self._resting else None
        if study and chore:
            title, work = chore
            self.jobs.submit(Job(title, partial(self._do_chore, study, work), yields=True, quiet=True))

    def _do_chore(self, study: OpenStudy, work: Callable[[], object]) -> None:
        if self.jobs.stop_event.wait(self._opened_at + _FIRST_PAINT_S - time.monotonic()):
            raise Stopped
        work()
        self._publish(study)


def _stop() -> None:
    raise Stopped
