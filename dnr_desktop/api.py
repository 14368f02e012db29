"""The public Python interface. docs/python.md describes it; every other module is private."""

import os
from dataclasses import dataclass, fields
from threading import Event
from types import TracebackType
from typing import Any

from dnr_desktop.engines.opening import absolute
from dnr_desktop.errors import InputError
from dnr_desktop.export.formats import export
from dnr_desktop.export.order_table import CsvStyle
from dnr_desktop.study import records
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.plan_notes import plan_notes
from dnr_desktop.study.settings import Settings


@dataclass(frozen=True)
class Maneuver:
    """Close one switch, then open another."""

    close: str
    open: str
    saving: float | None
    """In the study's unit, at this maneuver's place in the order."""
    status: str
    """`accepted`, `proposed` or `refused`."""
    verified: bool
    refused: tuple[str, ...]
    reason: str


def _public(maneuvers: tuple[records.Maneuver, ...]) -> list[Maneuver]:
    return [Maneuver(*(getattr(each, field.name) for field in fields(Maneuver))) for each in maneuvers]


class Study:
    """An open feeder with its plan and decisions. Made by `load`; close it, or use it in a `with` block."""

    def __init__(self, _desk: Desk) -> None:
        self._desk = _desk

    @property
    def unit(self) -> str:
        return self._desk.baseline.unit

    @property
    def loss(self) -> float:
        """Before any maneuver."""
        return self._desk.baseline.figures.loss

    @property
    def saving(self) -> float:
        """Of the accepted maneuvers."""
        return records.total_saving(self._desk.review.accepted)

    @property
    def warnings(self) -> list[str]:
        return [*self._desk.notices, *self._desk.baseline.warnings, *plan_notes(self._desk)]

    @property
    def maneuvers(self) -> list[Maneuver]:
        """The accepted ones in their order, then the proposed."""
        return _public(self._desk.review.maneuvers)

    @property
    def alternatives(self) -> list[Maneuver]:
        """Each tie's best single maneuver after the accepted ones. Their savings do not add up."""
        if not self._desk.review.alternatives:
            self._desk.list_alternatives()
        return _public(self._desk.review.alternatives)

    def optimize(self) -> list[Maneuver]:
        """Plan from the accepted state, and return the proposals."""
        for _ in self._desk.optimize():
            pass
        return _public(self._desk.review.undecided)

    def accept(self, close: str, open: str) -> None:
        """Make this the next accepted maneuver, proposed or not. Raises InputError if a rule refuses it."""
        self._desk.accept(self._desk.spelled(close, open))
        self._desk.verify_plan()

    def reject(self, close: str, open: str, *, reason: str = "") -> None:
        """Never propose this pair again. Call `optimize` to plan the rest afresh."""
        self._desk.reject(self._desk.spelled(close, open), reason)
        self._desk.verify_plan()

    def lock(self, *switches: str) -> None:
        self._desk.set_locked(switches, True)
        self._desk.verify_plan()

    def unlock(self, *switches: str) -> None:
        self._desk.set_locked(switches, False)
        self._desk.verify_plan()

    def undo(self) -> None:
        self._desk.undo()

    def redo(self) -> None:
        self._desk.redo()

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        include_proposed: bool = False,
        separator: str = ",",
        decimal: str = ".",
    ) -> None:
        """The ending picks the format, as with `dnr export`; `.dnr` saves the study."""
        export(self._desk, absolute(os.fspath(path)), include_proposed, CsvStyle(separator, decimal))

    def close(self) -> None:
        self._desk.close()

    def __enter__(self) -> "Study":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()


def load(path: str | os.PathLike[str], **settings: Any) -> Study:
    """Open a feeder, with settings named as the command's options are; or open a saved `.dnr` study."""
    file = absolute(os.fspath(path))
    for name in settings.keys() - {field.name for field in fields(Settings)}:
        raise InputError(f"There is no setting named {name}.")
    if file.suffix.lower() != ".dnr":
        return Study(Desk.open_feeder(file, Settings.checked(settings).with_paths(absolute), Event()))
    if settings:
        raise InputError("A saved study has its own settings.")
    return Study(Desk.open_study(file, Event()))
