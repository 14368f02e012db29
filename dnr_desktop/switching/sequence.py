"""The switching sequence: the numbered steps that every medium shows, for a loss plan and an outage alike."""

from dataclasses import dataclass

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.switching.moves import Action, Stage

OTHER_POSITIONS = say("Every other switch is taken to stand as it does in the study.")


@dataclass(frozen=True)
class Place:
    """Where a switch is."""

    branch: int
    from_bus: str
    to_bus: str
    phases: str
    x: float | None
    y: float | None
    model: str
    """Empty unless models are joined."""


@dataclass(frozen=True)
class OperatedDevice:
    """What a step is done to: a switch or one pole of a bank, a source, or a regulator."""

    name: str
    """In the model."""
    crew_number: str = ""
    place: Place | None = None
    """None for a source or a regulator."""
    description: Sentence = Sentence()
    """Shown in place of a name that would tell people nothing."""


@dataclass(frozen=True)
class Step:
    """One line that a crew signs."""

    number: str
    """Switch operations count 1, 2, ...; confirmations C1; regulators R1; a loss plan's back-out B1 and BR1."""
    action: Action
    device: OperatedDevice
    stage: Stage
    move: int | None
    """The number of the maneuver or move that it belongs to. A confirmation belongs to none."""
    expect: tuple[Sentence, ...] = ()
    """What to check first, and what will happen."""
    notices: tuple[Notice, ...] = ()
    afterwards: tuple[Sentence, ...] = ()
    """What must happen before the next step."""
    effect: Sentence = Sentence()
    """In two or three words, for a narrow column."""
    in_transfer: bool = False

    @property
    def place(self) -> Place | None:
        return self.device.place

    @property
    def stage_label(self) -> Sentence:
        """A transfer during an outage restores nobody, as nobody in it was off."""
        return (Stage.TRANSFER if self.in_transfer and self.stage == Stage.RESTORE else self.stage).label


@dataclass(frozen=True)
class AssumedPosition:
    """How a switch must stand before the first step."""

    device: OperatedDevice
    is_open: bool

    @property
    def label(self) -> Sentence:
        return say("Open", context="a switch's position") if self.is_open else say("Closed")


@dataclass(frozen=True)
class SwitchingSequence:
    """Numbered steps, in the order of execution. No medium numbers them again."""

    steps: tuple[Step, ...]
    """An outage's run on to its return to normal."""
    back_out: tuple[Step, ...] = ()
    """A loss plan's steps undone, for a crew that cannot go on."""

    @property
    def operations(self) -> tuple[Step, ...]:
        """The steps that operate a switch, numbered 1 to n: what a program carries out."""
        return tuple(step for step in self.steps if step.action.operates_a_switch)

    @property
    def forward(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if not step.stage.leads_back)

    @property
    def way_back(self) -> tuple[Step, ...]:
        """The return to normal, or the back-out."""
        return tuple(step for step in (*self.steps, *self.back_out) if step.stage.leads_back)

    @property
    def assumed_positions(self) -> tuple[AssumedPosition, ...]:
        """Of each switch that a step operates or confirms, in the order in which they are met."""
        positions: dict[str, AssumedPosition] = {}
        for step in self.steps:
            if step.action not in (Action.BLOCK, Action.RELEASE):
                positions.setdefault(step.device.name, AssumedPosition(step.device, step.action != Action.OPEN))
        return tuple(positions.values())
