"""Does the plan end with more, or longer, interruptions than the start has? Refused only if the user asks."""

from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.partly import qualified
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, NOT_YET, Check
from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say, together
from dnr_desktop.network.feeder import Configuration


def keeps_reliability(criteria: Criteria, configuration: Configuration) -> bool:
    model = criteria.reliability
    indices = model.indices(configuration)
    return indices is not None and not indices.is_worse_than(model.start)


def check_reliability(criteria: Criteria, configuration: Configuration, restored_later: bool = False) -> list[Check]:
    """A state on the way lasts minutes, so it may be worse if a later maneuver makes up for that."""
    return qualified(_verdicts(criteria, configuration, restored_later), criteria)


def _verdicts(criteria: Criteria, configuration: Configuration, restored_later: bool) -> list[Check]:
    change = criteria.keep_reliability and criteria.reliability.change(criteria.start.configuration, configuration)
    if not change:
        return []
    if not change.before.saifi and not change.after.saifi:
        if change.before.customers:
            sentence = say("No fault interrupts a customer, so there is nothing to keep.")
        else:
            sentence = say("No load counts as a customer, so there is nothing to keep.")
        return [Check("reliability", True, sentence, caveat=NOT_CHECKED)]
    margin = f"{-change.after.rise_over(change.before) + 0.0:.1%}"
    if not change.rises:
        if change.rates_assumed:
            sentence = say("SAIFI and SAIDI are no higher than at the start, on assumed failure rates.")
        else:
            sentence = say("SAIFI and SAIDI are no higher than at the start.")
        return [Check("reliability", True, sentence, margin)]
    sentence = say("Against the start, it raises {indices}.", indices=change.rises_on_its_rates)
    if restored_later:
        return [Check("reliability", True, together(sentence, say("A later maneuver must follow.")), margin, NOT_YET)]
    return [Check("reliability", False, sentence, margin)]


def reliability_notices(change: Change) -> list[Notice]:
    """Only a note: what needs a decision is where the whole plan ends."""
    found = change.criteria.reliability.change(change.before.configuration, change.after.configuration)
    if not (found and found.rises):
        return []
    sentence = say("It makes reliability worse: it raises {indices}.", indices=found.rises_on_its_rates)
    return [note("worse_reliability", sentence)]
