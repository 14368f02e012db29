"""Whether a plan or a maneuver holds: its room for growth, and its saving at other loads and times."""

from dnr_desktop.analysis.checks.headroom import Headroom
from dnr_desktop.common.day_types import period_name
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.report.figure import loss_of
from dnr_desktop.report.model import Cell, Fact, Facts, Section, Table, evidence
from dnr_desktop.studies.reconfiguration.records import Robustness

_TITLE = say("Does it hold?")


def _room(headroom: Headroom) -> Sentence:
    return say("{growth} ({limit})", growth=headroom.growth_in_words, limit=headroom.limit)


def robustness_section(robustness: Robustness | None, unit: str) -> Section:
    if robustness is None:
        return evidence(_TITLE)

    def at_other_load(saving: float | None) -> Cell:
        return say("not known") if saving is None else loss_of(saving, unit, robustness.estimated)

    facts = (
        Fact(say("Load can grow by, before"), _room(robustness.headroom_before)),
        Fact(say("Load can grow by, after"), _room(robustness.headroom_after)),
        Fact(say("Saving with 20% less load"), at_other_load(robustness.saving_at_less_load)),
        Fact(say("Saving with 20% more load"), at_other_load(robustness.saving_at_more_load)),
    )
    parts = tuple((period_name(part), loss_of(saving, unit).bare) for part, saving in robustness.saving_by_part)
    heading = say("Its share of the saving, {unit}", unit=unit)
    return evidence(_TITLE, Facts(facts), Table((say("Part of the period"), heading), parts) if parts[1:] else None)
