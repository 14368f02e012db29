"""Running every outage a slice at a time, so that one can be opened meanwhile."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import Stopped
from dnr_desktop.gui.state.backup import ShownBackup, Surveyed, placed
from dnr_desktop.gui.state.jobs import Job
from dnr_desktop.gui.state.session import Session
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.restoration.records import OutageSurvey
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import emergency_case_of, every_outage
from dnr_desktop.workspace.review import Review

SLICE_S = 0.5


@dataclass(frozen=True)
class _Footing:
    """What the rows rest on."""

    grid: Grid
    settings: Settings
    locks: tuple[str, ...]
    origins: tuple[Configuration, ...]


def _footing(grid: Grid, settings: Settings, review: Review) -> _Footing:
    states = grid.feeder.start, configuration_after(grid.feeder, review.maneuvers)
    return _Footing(grid, settings, review.locks, tuple(dict.fromkeys(states)))


class _Work:
    """Only the worker's thread changes it. The window's reads `backup`, which is replaced whole."""

    def __init__(self, footing: _Footing) -> None:
        self.footing = footing
        self.backup: ShownBackup | None = None
        self._surveys: Iterator[OutageSurvey] | None = None
        self._done: list[Surveyed] = []

    def advance(self, study: OpenStudy) -> None:
        if _footing(study.model.grid, study.settings, study.review) != self.footing:
            raise Stopped
        origins, block_of_bus, latest = self.footing.origins, emergency_case_of(study).blocks.of_bus, None
        origin, until = origins[len(self._done)], time.monotonic() + SLICE_S
        self._surveys = self._surveys or every_outage(study, origin)
        try:
            for latest in self._surveys:
                if latest.is_complete or study.stop.is_set() or time.monotonic() >= until:
                    break
        finally:
            # After a Stop or a failure too, the rows so far stay.
            if latest:
                surveyed = placed(self.footing.grid, block_of_bus, origin, latest)
                self.backup = ShownBackup((*self._done, surveyed), len(origins))
                if latest.is_complete:
                    self._done, self._surveys = [*self._done, surveyed], None


class SurveyRun(QObject):
    """Keeps the rows for as long as the settings, the locks and the plan are those that they came from."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._work: _Work | None = None
        self._told: object = None
        self.job: Job | None = None
        self.was_dropped = False
        session.view_changed.connect(self._drop_if_outdated)
        session.jobs.changed.connect(self._tell)

    @property
    def backup(self) -> ShownBackup | None:
        return self._work.backup if self._work else None

    @property
    def is_running(self) -> bool:
        return self._work is not None and self.job is not None and self._session.jobs.holds(self.job)

    def start(self) -> None:
        view = self._session.view
        assert view
        self._work = work = _Work(_footing(view.drawing.grid, view.settings, view.review))
        self.was_dropped = False
        self.job = self._session.on_study(say("Studying every outage"), work.advance, partial(self._go_on, work))
        self._tell()

    def _go_on(self, work: _Work, _: object) -> None:
        jobs, is_complete = self._session.jobs, work.backup and work.backup.is_complete
        if self.job and work is self._work and not is_complete and not jobs.stop_event.is_set():
            jobs.submit(self.job)

    def _drop_if_outdated(self) -> None:
        view = self._session.view
        if self._work and view and self._work.footing != _footing(view.drawing.grid, view.settings, view.review):
            self._work, self.was_dropped = None, True
            self._tell()

    def _tell(self) -> None:
        if self._told != (now := (self.backup, self.is_running, self.was_dropped)):
            self._told = now
            self.changed.emit()
        complete = self.backup if self.backup and self.backup.is_complete else None
        if self._session.backup is not complete:
            self._session.backup = complete
            self._session.view_changed.emit()
