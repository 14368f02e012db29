"""The window's hold on a study: each request becomes a job, and each change comes back as a View."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.gui.state.chores import Chores
from dnr_desktop.gui.state.jobs import Job, JobQueue
from dnr_desktop.gui.state.view import Selection, View, view_of
from dnr_desktop.report.export import export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import Review
from dnr_desktop.workspace import choices, decisions, planning, storage
from dnr_desktop.workspace.kept_reviews import kept_notice
from dnr_desktop.workspace.open_study import Desk
from dnr_desktop.workspace.recovery import RecoveryCopy

_SEARCH = "Optimizing"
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
        sorted((each.at, each.planned, each.rejected, each.accepted) for each in review.outages),
        settings.devices.rules,
        settings.neighbours,
    )
    return (made, settings) if any(made) else None


class Session(QObject):
    """Owns the desk, which only the worker's thread touches."""

    view_changed = Signal()
    opened = Signal()
    search_started = Signal()
    search_updated = Signal(object)
    said = Signal(str)
    _published = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = JobQueue(self)
        self.view: View | None = None
        self.selection: Selection | None = None
        self.study_path: Path | None = None
        self._desk: Desk | None = None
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

        def work() -> tuple[Desk, View]:
            desk = (
                storage.open_study(path, stop, feeder, settings.includes)
                if is_study
                else storage.open_feeder(path, settings, stop)
            )
            try:
                return desk, view_of(desk, None)
            except BaseException:
                desk.close()
                raise

        def adopt(result: tuple[Desk, View]) -> None:
            self._release()
            desk, self.view = result
            self._desk, self.selection, self._replan_wanted = desk, None, False
            self.study_path = path if is_study and not recovered else None
            self._saved = _NEVER_SAVED if recovered else _decisions(desk.review, desk.settings)
            desk.history.on_change = partial(self._publish, desk)
            self._back_up(desk)
            self._opened_at = time.monotonic()
            self.opened.emit()
            self.view_changed.emit()
            then()

        self._submit(Job(f"Opening {path.name}", work, adopt))

    def _release(self) -> None:
        if self._desk:
            self._desk.close()
        self._recovery.clear()
        self._backed_up = None

    def close(self) -> None:
        unadopted = self.jobs.close()
        if isinstance(unadopted, tuple) and isinstance(unadopted[0], Desk):
            unadopted[0].close()
        self._release()
        self._desk = None

    def _publish(self, desk: Desk) -> None:
        """On the worker's thread."""
        self._back_up(desk)
        self._published.emit(desk, view_of(desk, self.view))

    def _back_up(self, desk: Desk) -> None:
        made = _decisions(desk.review, desk.settings)
        try:
            if made == self._saved:
                self._recovery.clear()
                self._backed_up = None
            elif (made, desk.review.search) != self._backed_up:
                self._recovery.write(storage.snapshot(desk))
                self._backed_up = made, desk.review.search
        except (InputError, OSError) as error:
            self.said.emit(f"No recovery copy could be kept, so save the study soon. {error}")

    def _show(self, desk: Desk, view: View) -> None:
        if desk is self._desk:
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

    def on_desk(
        self,
        title: str,
        work: Callable[[Desk], Any],
        then: Callable[[Any], None] = lambda _: None,
        yields: bool = False,
    ) -> Job | None:
        if (desk := self._desk) is None:
            return None
        # A job that waited behind the opening of another feeder has lost its desk.
        job = Job(title, lambda: work(desk) if desk is self._desk else _stop(), then, yields)
        self._submit(job)
        return job

    def beside_the_plan(self, title: str, work: Callable[[Desk], Any], then: Callable[[Any], None]) -> None:
        """For work that leaves the maneuvers alone: a search in progress gives way to it, and then starts again."""
        was_searching = self.searching

        def follow(result: object) -> None:
            self._replan_wanted |= was_searching
            then(result)

        self.on_desk(title, work, follow)

    def optimize(self, as_decision: bool = True) -> None:
        def work() -> None:
            assert self._desk
            self.search_started.emit()
            for update in planning.optimize(self._desk, as_decision):
                self.search_updated.emit(update)

        self._replan_wanted = False
        if self._desk:
            self._submit(Job(_SEARCH, work, yields=True))

    def _decide(
        self,
        title: str,
        decision: Callable[[Desk], None],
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

            self.on_desk(title, decision, follow)

    def accept(self, pair: tuple[str, str], then: Callable[[], None] = lambda: None) -> None:
        proposed = self.view is not None and any(each.pair == pair for each in self.view.review.maneuvers)
        self._decide("Checking the maneuver", lambda desk: decisions.accept(desk, pair), not proposed, then)

    def accept_all(self) -> None:
        self._decide("Accepting", decisions.accept_all, False)

    def reject(
        self, pair: tuple[str, str], reason: str, never_operate: Sequence[str], then: Callable[[], None] = lambda: None
    ) -> None:
        self._decide("Rejecting", lambda desk: decisions.reject(desk, pair, reason, never_operate), True, then)

    def set_locked(self, name: str, locked: bool) -> None:
        self.set_locks([name], locked)

    def set_locks(self, names: Sequence[str], locked: bool) -> None:
        self._decide("Locking" if locked else "Unlocking", lambda desk: decisions.set_locked(desk, names, locked), True)

    def choose_length(self, length: int) -> None:
        self.select(None)
        self._decide("Choosing the plan", lambda desk: decisions.choose_length(desk, length), False)

    def take_plan(self, title: str) -> None:
        self.select(None)
        self._decide("Taking the plan", lambda desk: choices.take_plan(desk, title), False)

    def set_device_type(self, name: str, kind: str | None) -> None:
        said = "The devices table is changed. Like any setting, that starts the undo history afresh."
        self._decide(
            "Setting the device's type",
            lambda desk: decisions.set_device_type(desk, name, kind),
            False,
            lambda: self.said.emit(said),
        )

    def set_note(self, pair: tuple[str, str] | None, note: str) -> None:
        self._decide("Noting", lambda desk: decisions.set_note(desk, pair, note), False)

    def change_settings(self, settings: Settings, then: Callable[[], None] = lambda: None) -> None:
        self.on_desk("Applying the settings", lambda desk: desk.change_settings(settings), lambda _: then())

    def undo(self) -> None:
        self._replan_wanted = False
        self.on_desk("Undoing", lambda desk: desk.history.undo())

    def redo(self) -> None:
        self.on_desk("Redoing", lambda desk: desk.history.redo())

    def save(self, path: Path, then: Callable[[], None] = lambda: None) -> None:
        def work(desk: Desk) -> Path | None:
            copy = storage.save(desk, path)
            self._saved = _decisions(desk.review, desk.settings)
            self._back_up(desk)
            return copy

        def done(copy: Path | None) -> None:
            self.study_path = path
            self.view_changed.emit()
            self.said.emit(f"Saved. {kept_notice(path, copy)}" if copy else f"Saved {path}")
            then()

        self.on_desk("Saving", work, done)

    def export(self, path: Path, include_proposed: bool, style: CsvStyle, outage: str | None = None) -> None:
        def work(desk: Desk) -> None:
            if desk.notice_changed_files():
                raise InputError(
                    "The feeder's files have changed on disk, so every maneuver was verified again. "
                    "Nothing was exported: look over the new figures, then export again."
                )
            export(desk, path, include_proposed, style, outage)

        self.on_desk(
            "Replaying the order in a fresh engine, and exporting", work, lambda _: self.said.emit(f"Exported {path}")
        )

    def _use_idle_time(self) -> None:
        desk, view = self._desk, self.view
        if self._replan_wanted:
            # Only now, so that several quick decisions share one search.
            self.optimize(as_decision=False)
            return
        chore = self._chores.next(desk, view, self.selection) if desk and view and not self._resting else None
        if desk and chore:
            title, work = chore
            self.jobs.submit(Job(title, partial(self._do_chore, desk, work), yields=True, quiet=True))

    def _do_chore(self, desk: Desk, work: Callable[[], object]) -> None:
        if self.jobs.stop_event.wait(self._opened_at + _FIRST_PAINT_S - time.monotonic()):
            raise Stopped
        work()
        self._publish(desk)


def _stop() -> None:
    raise Stopped
