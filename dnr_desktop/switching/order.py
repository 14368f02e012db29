"""A switching order: a sequence that a fresh engine has confirmed, with what its documents say around it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dnr_desktop.common.files import digest
from dnr_desktop.common.language import in_english
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, say, together
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.settings.settings import Settings
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.moves import Action
from dnr_desktop.switching.sequence import Step, SwitchingSequence


@dataclass(frozen=True)
class MoveRemarks:
    """What the review has to say of one move."""

    status: str
    saving: float | None = None
    unit: str = ""
    note: Sentence = Sentence()


@dataclass(frozen=True)
class Operation:
    """A step that operates a switch, as programs read it: a row of the CSV, or a point of the GeoJSON."""

    step: int
    maneuver: int
    action: str
    switch: str
    label: str
    from_bus: str
    to_bus: str
    phases: str
    x: float | None
    y: float | None
    status: str
    saving: float | None
    unit: str
    check: str
    note: str
    feeder: str
    """A column only where models are joined."""
    warnings: tuple[str, ...]
    """No column of their own: they follow the check."""
    stage: str
    """A column only in an outage's order."""

    @property
    def full_check(self) -> str:
        return " ".join([self.check, *(warning(text).english for text in self.warnings)])


def warning(words: Sentence | str) -> Sentence:
    """A step's notice, as it stands out to a crew."""
    return say("WARNING: {notice}", notice=words)


def device_title(step: Step) -> str:
    """The model's name for it, which for a regulator does not say what it is."""
    if step.action in (Action.BLOCK, Action.RELEASE):
        return say("Regulator {name}", name=step.device.name).text
    return step.device.description.text or step.device.name


@dataclass(frozen=True, eq=False)
class Order:
    """What a loss plan's order and an outage's have in common."""

    grid: Grid
    settings: Settings
    sequence: SwitchingSequence
    remarks: tuple[MoveRemarks, ...]
    """One for each move."""
    states: tuple[Configuration, ...]
    """The start first, and the state that the order leads to last."""
    notes: str
    notices: tuple[Notice, ...]
    """Of the model."""
    locks: tuple[str, ...]
    crew: CrewNumbers

    @property
    def feeder(self) -> Feeder:
        return self.grid.feeder

    @property
    def subject(self) -> str:
        return say("Switching order: {feeder}", feeder=self.feeder.name).text

    @property
    def title(self) -> str:
        return self.settings.title or self.subject

    @cached_property
    def number(self) -> str:
        """The user's; else the date and a digest of the steps, so that two different orders never look alike."""
        if self.settings.order_number:
            return self.settings.order_number
        steps = " ".join([self.feeder.name, *(step.action + step.device.name for step in self.sequence.operations)])
        return f"{date.today():%Y%m%d}-{digest(steps.encode(errors='replace'))[:5].upper()}"

    def worded(self, *sentences: Sentence) -> str:
        """With the numbers that crews know the switches by."""
        return together(*sentences).worded(self.crew.called, by_label=True)

    def for_crew(self, notices: Iterable[Notice]) -> tuple[str, ...]:
        return tuple(self.worded(each.sentence) for each in notices)

    def short_name(self, switch: int) -> str:
        """For a map."""
        return self.crew.briefly(self.feeder.branches.names[switch])

    def _operation(self, step: Step, ends_move: bool) -> Operation:
        assert step.move
        place, remarks = step.place, self.remarks[step.move - 1]
        return Operation(
            step=int(step.number),
            maneuver=step.move,
            action=step.action.value,
            switch=step.device.name,
            label=step.device.crew_number,
            from_bus=place.from_bus if place else "",
            to_bus=place.to_bus if place else "",
            phases=place.phases if place else "ABC",
            x=place.x if place else None,
            y=place.y if place else None,
            status=remarks.status,
            saving=remarks.saving if ends_move else None,
            unit=remarks.unit,
            check=self.worded(*step.expect),
            note=self.worded(remarks.note, *step.afterwards),
            feeder=place.model if place else "",
            warnings=self.for_crew(step.notices),
            stage=step.stage.value,
        )

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """In English, whatever the language."""
        steps = self.sequence.operations
        last_of_move = {step.move: step for step in steps}
        with in_english():
            return tuple(self._operation(step, step is last_of_move[step.move]) for step in steps)
