"""A switching sequence, in brief. Its numbers are the steps' own."""

from collections.abc import Sequence
from dataclasses import replace

from dnr_desktop.common.sentences import Sentence, element, elements, say, together
from dnr_desktop.report.model import Block, Cell, Paragraph, Section, Table, evidence
from dnr_desktop.switching.moves import Action
from dnr_desktop.switching.order import device_title
from dnr_desktop.switching.sequence import OTHER_POSITIONS, Step, SwitchingSequence


def device_of(step: Step) -> Cell:
    is_regulator = step.action in (Action.BLOCK, Action.RELEASE)
    return device_title(step) if is_regulator else element(step.device.name)


def assumed_positions(sequence: SwitchingSequence) -> Sentence:
    open_ = [each.device.name for each in sequence.assumed_positions if each.is_open]
    closed = [each.device.name for each in sequence.assumed_positions if not each.is_open]
    return together(
        say("Assumed open at the start: {switches}.", switches=elements(open_, None)) if open_ else None,
        say("Assumed closed at the start: {switches}.", switches=elements(closed, None)) if closed else None,
        OTHER_POSITIONS if open_ or closed else None,
    )


def steps_evidence(title: Sentence, *blocks: Block) -> Section:
    return replace(evidence(title, *blocks), repeats_the_order=True)


def positions_section(sequence: SwitchingSequence) -> Section:
    return steps_evidence(say("Positions assumed"), Paragraph(assumed_positions(sequence)))


def steps_table(steps: Sequence[Step]) -> Table:
    rows = tuple((each.number, each.stage_label, each.action.label, device_of(each), each.effect) for each in steps)
    return Table((say("Step"), say("Stage"), say("Action"), say("Device"), say("Effect")), rows)


def what_to_expect(step: Step) -> Sentence:
    return say("Step {number}: {words}", number=step.number, words=together(*step.expect, *step.afterwards))
