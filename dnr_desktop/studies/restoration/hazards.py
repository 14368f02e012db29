"""The warnings that name what can energize a part of the feeder that has been switched off."""

import numpy as np

from dnr_desktop.common.wording import listed
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.records import HAZARD

_MOST_AT_A_STEP = 20
"""A hazard is repeated in the step that isolates, which must fit on a page."""


def backfeed_warnings(contingency: Contingency, live: np.ndarray, planned: bool) -> list[str]:
    """For those in the section, in what stays dead, and in what is restored. `live` is by block, during the outage."""
    blocks, section, found = contingency.blocks, contingency.section.blocks, contingency.emergency_case.backfeeds

    def names_in(chosen_blocks: np.ndarray) -> list[str]:
        return list(dict.fromkeys(each.name for each in found if chosen_blocks[blocks.of_bus[each.bus]]))

    warnings = []
    if inside := names_in(section):
        first = listed(inside, _MOST_AT_A_STEP)
        warnings.append(f"{HAZARD}: {first} can energize the section. Disconnect and lock off before any work.")
    if others := inside[_MOST_AT_A_STEP:]:
        warnings.append(f"The others that can energize the section, and must be locked off: {', '.join(others)}.")
    if islanded := names_in(contingency.before & ~live & ~section):
        warnings.append(f"{listed(islanded)} may keep a dead part live as an island. It is not counted as supplied.")
    if not planned and (tripped := names_in(live & ~contingency.healthy)):
        warnings.append(
            f"The figures count on {listed(tripped)} running again. Until then the load picked up is higher."
        )
    return warnings


def source_warnings(contingency: Contingency) -> list[str]:
    """For the sources that stand in the section, which no switch of the model parts from it."""
    sources = [contingency.blocks.name_of(each) for each in contingency.sources_off]
    if not sources:
        return []
    names, section = listed(sources, len(sources)), contingency.section.name
    sentences = [
        f"{HAZARD}: {names} can energize the section, and must be switched off upstream, outside the model.",
        "The loss stated still holds the section's own.",
    ]
    if section not in sources:
        sentences.insert(1, f"No switch in the model lies between {section} and its source.")
    return [" ".join(sentences)]
