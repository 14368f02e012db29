"""The answer in two lines, which the window keeps above the plan whatever is selected."""

from collections.abc import Sequence
from typing import NamedTuple

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, say, say_counted, together
from dnr_desktop.report.figure import loss_of
from dnr_desktop.report.sections.plan import PlanFindings, share_of_loss
from dnr_desktop.report.sections.rules import limits_verdict

_OF_LIMITS = ("overload", "voltage")


class Remark(NamedTuple):
    """A short sentence of the second line. With a severity, it is bad news."""

    sentence: Sentence
    severity: Severity | None = None


class ShortAnswer(NamedTuple):
    """What the plan gains; then whether the limits hold, and how much there is to look at."""

    gain: Sentence
    remarks: tuple[Remark, ...]


def _change_in_loss(plan: PlanFindings) -> Sentence:
    saving, count = plan.worth.saving, len(plan.maneuvers)
    is_estimate = not all(each.verified for each in plan.maneuvers)
    values = {
        "amount": loss_of(abs(saving), plan.economics.unit, is_estimate).sentence,
        "share": share_of_loss(abs(saving), plan.baseline),
    }
    if saving < 0:
        return say_counted(
            "1 maneuver adds {amount} ({share}) to the loss.",
            "{count:,} maneuvers add {amount} ({share}) to the loss.",
            count,
            **values,
        )
    return say_counted(
        "1 maneuver saves {amount} ({share}).", "{count:,} maneuvers save {amount} ({share}).", count, **values
    )


def _gain(plan: PlanFindings) -> Sentence:
    start = plan.baseline.figures
    if not plan.maneuvers:
        return say("No maneuver is proposed.") if plan.review.search else say("No plan yet: Optimize looks for one.")
    if plan.goal.pays_back:
        return _change_in_loss(plan)
    length = say_counted("1 maneuver.", "{count:,} maneuvers.", len(plan.maneuvers))
    if plan.after is None or plan.goal.cannot_be_judged(start):
        return length
    return together(length, plan.goal.outcome(start, plan.after, plan.economics.unit))


def _limits(plan: PlanFindings) -> Remark | None:
    """The start has no checks of its own to give an all-clear by."""
    if plan.after is None or not all(each.verified for each in plan.maneuvers):
        return Remark(say("Being verified."))
    if plan.after.within_limits and not plan.maneuvers:
        return None
    verdict = limits_verdict(plan.after, plan.maneuvers[-1].checks if plan.maneuvers else ())
    return Remark(verdict, None if plan.after.within_limits else Severity.DANGER)


def _counts(notices: Sequence[Notice]) -> list[Remark]:
    severities, remarks = [each.severity for each in dict.fromkeys(notices)], []
    if count := severities.count(Severity.DANGER):
        remarks.append(Remark(say_counted("1 danger.", "{count:,} dangers.", count), Severity.DANGER))
    if count := severities.count(Severity.ATTENTION):
        sentence = say_counted("1 thing needs your attention.", "{count:,} things need your attention.", count)
        remarks.append(Remark(sentence, Severity.ATTENTION))
    return remarks


def _cleared(plan: PlanFindings) -> list[Notice]:
    """The limits that the start breaks, if the plan is known to clear them all."""
    if not (plan.maneuvers and plan.after and plan.after.within_limits):
        return []
    if not all(each.verified for each in plan.maneuvers):
        return []
    return [each for each in plan.baseline.notices if each.severity == Severity.DANGER and each.code in _OF_LIMITS]


def short_answer(plan: PlanFindings) -> ShortAnswer:
    limits, cleared = _limits(plan), _cleared(plan)
    remarks = [limits] if limits else []
    if cleared:
        remarks.append(Remark(say("A limit stays broken until the plan is carried out."), Severity.DANGER))
    return ShortAnswer(_gain(plan), (*remarks, *_counts([each for each in plan.notices if each not in cleared])))
