"""What a crew reads at a step, on paper and in the workbook."""

from collections.abc import Sequence

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, listing, say, together
from dnr_desktop.report.model import Cell, Table
from dnr_desktop.switching.order import device_title, warning
from dnr_desktop.switching.sequence import OTHER_POSITIONS, Step, SwitchingSequence

_ANALYSIS = {"worse_reliability"}
"""Notices that are for whoever approves a maneuver, and change nothing in how it is carried out."""


def crew_notices(step: Step) -> list[Notice]:
    return [each for each in step.notices if each.code not in _ANALYSIS]


def for_the_crew(notice: Notice) -> Sentence:
    return warning(notice.sentence) if notice.is_pressing else notice.sentence


def afterwards(step: Step) -> Sentence:
    return say("Afterwards: {words}", words=together(*step.afterwards)) if step.afterwards else Sentence()


def between_buses(step: Step) -> Sentence:
    return say("{first} to {second}", first=step.place.from_bus, second=step.place.to_bus) if step.place else Sentence()


def positions_table(sequence: SwitchingSequence) -> Table:
    rows = [(each.device.crew_number, each.device.name, each.label) for each in sequence.assumed_positions]
    headings = (say("Crew no."), say("Device in the model"), say("Position"))
    return Table(headings, (*rows, ("", OTHER_POSITIONS, "")))


def _row_to_sign(step: Step) -> tuple[Cell, ...]:
    device: Cell = device_title(step)
    if step.place and step.place.model:
        device = say("{device}, on {model}", device=device, model=step.place.model)
    checks = listing([together(*step.expect), *map(for_the_crew, crew_notices(step)), afterwards(step)], "\n")
    move = str(step.move or "")
    return (
        step.number,
        move,
        step.action.label.text.upper(),
        step.device.crew_number,
        device,
        between_buses(step),
        checks,
        "",
        "",
    )


def steps_to_sign(steps: Sequence[Step]) -> Table:
    headings = (
        say("Step"),
        say("Maneuver"),
        say("Action"),
        say("Crew no."),
        say("Device in the model"),
        say("Between buses"),
        say("Check first"),
        say("Done by"),
        say("Time"),
    )
    return Table(headings, tuple(map(_row_to_sign, steps)), is_form=True)
