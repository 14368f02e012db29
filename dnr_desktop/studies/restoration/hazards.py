"""The notices that name what can energize a part of the feeder that has been switched off."""

import numpy as np

from dnr_desktop.common.notices import Notice, danger, note
from dnr_desktop.common.sentences import element, elements, loads, say, together
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.records import BACKFEED, SOURCE_IN_SECTION

_MOST_AT_A_STEP = 20
"""A hazard is repeated in the step that isolates, which must fit on a page."""


def backfeed_notices(contingency: Contingency, live: np.ndarray, planned: bool) -> list[Notice]:
    """For those in the section, in what stays dead, and in what is restored. `live` is by block, during the outage."""
    blocks, section, found = contingency.blocks, contingency.section.blocks, contingency.emergency_case.backfeeds

    def names_in(chosen_blocks: np.ndarray) -> list[str]:
        return list(dict.fromkeys(each.name for each in found if chosen_blocks[blocks.of_bus[each.bus]]))

    notices = []
    if inside := names_in(section):
        sentence = say(
            "HAZARD: {names} can energize the section. Disconnect and lock off before any work.",
            names=loads(inside, _MOST_AT_A_STEP),
        )
        notices.append(danger(BACKFEED, sentence))
    if others := inside[_MOST_AT_A_STEP:]:
        sentence = say(
            "The others that can energize the section, and must be locked off: {names}.", names=loads(others, None)
        )
        notices.append(danger("more_backfeeds", sentence))
    if islanded := names_in(contingency.before & ~live & ~section):
        sentence = say(
            "{names} may keep a dead part live as an island. It is not counted as supplied.", names=loads(islanded)
        )
        notices.append(danger("island", sentence))
    if not planned and (tripped := names_in(live & ~contingency.healthy)):
        sentence = say(
            "The figures count on {names} running again. Until then the load picked up is higher.", names=loads(tripped)
        )
        notices.append(note("generation_counted_on", sentence))
    return notices


def source_notices(contingency: Contingency) -> list[Notice]:
    """For the sources that stand in the section, which no switch of the model parts from it."""
    sources = [contingency.blocks.name_of(each) for each in contingency.sources_off]
    if not sources:
        return []
    section = contingency.section.name
    hazard = say(
        "HAZARD: {sources} can energize the section, and must be switched off upstream, outside the model.",
        sources=elements(sources, None),
    )
    why = (
        None
        if section in sources
        else say("No switch in the model lies between {section} and its source.", section=element(section))
    )
    return [danger(SOURCE_IN_SECTION, together(hazard, why, say("The loss stated still holds the section's own.")))]
