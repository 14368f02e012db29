"""What a study asks of a crew: one switch operated, or load transferred. The steps are written from these."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.regulators import Blocking
from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, element, say


class Action(StrEnum):
    """What is done in a step. The values are the CSV's and the JSON's."""

    CLOSE = "CLOSE"
    OPEN = "OPEN"
    CONFIRM_OPEN = "CONFIRM OPEN"
    BLOCK = "BLOCK"
    """A regulator's control is put on manual."""
    RELEASE = "RELEASE"

    @property
    def operates_a_switch(self) -> bool:
        return self in (Action.CLOSE, Action.OPEN)

    @property
    def label(self) -> Sentence:
        return {
            Action.CLOSE: say("Close", context="a switch"),
            Action.OPEN: say("Open", context="a switch"),
            Action.CONFIRM_OPEN: say("Confirm open"),
            Action.BLOCK: say("Block"),
            Action.RELEASE: say("Release"),
        }[self]


class Stage(StrEnum):
    """The part of an order that a step is in. A loss plan has the first two, and an outage the rest."""

    TRANSFER = "transfer"
    BACK_OUT = "back out"
    ISOLATE = "isolate"
    RESTORE = "restore"
    RETURN = "return"

    @property
    def leads_back(self) -> bool:
        """To the positions that the order began with."""
        return self in (Stage.BACK_OUT, Stage.RETURN)

    @property
    def label(self) -> Sentence:
        return {
            Stage.TRANSFER: say("Transfer"),
            Stage.BACK_OUT: say("Back out"),
            Stage.ISOLATE: say("Isolate"),
            Stage.RESTORE: say("Restore"),
            Stage.RETURN: say("Return"),
        }[self]


class SwitchOperation(NamedTuple):
    """A switch, by its name in the model, closed or opened."""

    action: str
    switch: str


@dataclass(frozen=True)
class SwitchingMove:
    """One switch closed or opened; or a transfer, which does both. An outage's are part of the study file's format."""

    close: str | None
    open: str | None
    stage: Stage
    load_kw: float = 0.0
    """That it picks up, interrupts or moves: what those loads draw in the hour studied, before any switching."""
    customers: int = 0
    parallel: Parallel | None = None
    blocking: Blocking = Blocking()
    notices: tuple[Notice, ...] = ()
    """Given at its first operation, while the crew can still stop."""
    current_a: float | None = None
    """That it makes or breaks, where there is no parallel."""
    not_checked: tuple[DeviceNotice, ...] = ()
    opens_first: bool = False
    """For a transfer between two sides that must not be paralleled."""
    voltage_after_pu: float | None = None
    """At the switch that it closes."""
    repeated_at_opening: tuple[Notice, ...] = ()

    @property
    def is_transfer(self) -> bool:
        return bool(self.close and self.open)

    @property
    def operations(self) -> list[SwitchOperation]:
        """In the order in which they are carried out."""
        closing = [SwitchOperation(Action.CLOSE.value, self.close)] if self.close else []
        opening = [SwitchOperation(Action.OPEN.value, self.open)] if self.open else []
        return opening + closing if self.opens_first else closing + opening

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        return (*(self.parallel.notices if self.parallel else ()), *self.notices)

    @property
    def title(self) -> Sentence:
        if self.close and self.open and self.opens_first:
            return say("Open {open}, then close {close}", close=element(self.close), open=element(self.open))
        if self.close and self.open:
            return say("Close {close}, then open {open}", close=element(self.close), open=element(self.open))
        if self.close:
            return say("Close {switch}", switch=element(self.close))
        return say("Open {switch}", switch=element(self.open or ""))


@dataclass(frozen=True)
class WorkSection:
    """The part of the feeder that an outage's sequence makes dead."""

    name: str
    planned: bool
    """Otherwise it has a fault, and the protection has already interrupted it."""
    isolated_by: tuple[str, ...]
    """In the order in which they are opened."""
    open_points: tuple[str, ...]
    """The switches on its boundary that are open already."""
    hazards: tuple[Notice, ...]
