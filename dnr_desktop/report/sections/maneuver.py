"""One maneuver: what it gains and moves, and the evidence for it."""

from collections.abc import Sequence

from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, element, elements, say, say_counted, together, verbatim
from dnr_desktop.report.figure import as_facts, before_and_after, loss_of
from dnr_desktop.report.figures import MANEUVER, PARALLEL, STATE, TRANSFER, Worth
from dnr_desktop.report.model import Amount, Facts, Headline, Paragraph, Report, Section, answer, evidence
from dnr_desktop.report.sections.money import what_it_is_worth
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.report.sections.protection import protection_section
from dnr_desktop.report.sections.reliability import reliability_section
from dnr_desktop.report.sections.robustness import robustness_section
from dnr_desktop.report.sections.rules import rules_section
from dnr_desktop.studies.reconfiguration.goals import goal_of
from dnr_desktop.studies.reconfiguration.records import Rejection, StudiedManeuver
from dnr_desktop.workspace.notices import maneuver_notices


def maneuver_title(maneuver: StudiedManeuver) -> Sentence:
    return say("Close {close}, open {open}", close=element(maneuver.close), open=element(maneuver.open))


def saving_of(maneuver: StudiedManeuver, unit: str) -> Amount:
    return loss_of(maneuver.saving, unit, is_estimate=not maneuver.verified)


def verdict_of(maneuver: StudiedManeuver) -> Sentence:
    if not (maneuver.verified or maneuver.before or maneuver.refused):
        return say("estimate")
    verdict = say("refused") if maneuver.refused else say("allowed")
    return verdict if maneuver.verified else say("≈ {verdict}", verdict=verdict)


def why_rejected(rejection: Rejection) -> Sentence:
    never = say("Never operate {switches}.", switches=elements(rejection.never_operate))
    why = together(verbatim(rejection.reason), rejection.maneuver.refusal, never if rejection.never_operate else None)
    return why or say("No reason was given.")


def _gain(maneuver: StudiedManeuver, economics: Economics) -> Sentence:
    if maneuver.saving is None:
        return Sentence() if maneuver.verified else say("Its saving at this place is still to be worked out.")
    amount = loss_of(abs(maneuver.saving), economics.unit, not maneuver.verified).sentence
    if maneuver.saving < 0:
        return say("Raises the loss by {amount}.", amount=amount)
    if not maneuver.verified:
        return say("Saves {amount}: an estimate, until a full power flow has verified it.", amount=amount)
    saves = say("Would save {amount}.", amount=amount) if maneuver.refused else say("Saves {amount}.", amount=amount)
    pays_back = goal_of(economics.settings).pays_back
    return together(saves, what_it_is_worth(Worth([maneuver], economics)) if pays_back else None)


def _for_the_goal(maneuver: StudiedManeuver, economics: Economics) -> Sentence | None:
    goal = goal_of(economics.settings)
    if goal.pays_back or not (maneuver.before and maneuver.after) or goal.cannot_be_judged(maneuver.before):
        return None
    return goal.outcome(maneuver.before, maneuver.after, economics.unit)


def what_it_moves(maneuver: StudiedManeuver) -> Sentence:
    if (moved := maneuver.transfer) is None:
        return Sentence()
    load = say_counted(
        "Moves 1 customer, drawing {load_kw:,.0f} kW at peak load.",
        "Moves {count:,} customers, drawing {load_kw:,.0f} kW at peak load.",
        moved.customers,
        load_kw=moved.peak_load_kw,
    )
    if not moved.phases:
        return load
    on = say_counted("It is on phase {phases}.", "It is on phases {phases}.", len(moved.phases), phases=moved.phases)
    return load if len(moved.phases) == 3 else together(load, on)


def parallel_section(parallel: Parallel | None, economics: Economics) -> Section:
    return evidence(say("While in parallel"), Facts(as_facts(PARALLEL, parallel, economics)))


def maneuver_evidence(maneuver: StudiedManeuver, economics: Economics, basis: Sentence | None = None) -> list[Section]:
    """With a `basis` for its reliability it stands alone. Without, it is part of a plan that states the assumptions."""
    sections = [
        evidence(
            say("All figures"),
            before_and_after(STATE, maneuver.before, maneuver.after, economics) if maneuver.after else None,
            Facts((*as_facts(TRANSFER, maneuver.transfer, economics), *as_facts(MANEUVER, maneuver, economics))),
        ),
        parallel_section(maneuver.parallel, economics),
        rules_section(maneuver.checks, maneuver.verified),
        robustness_section(maneuver.robustness, economics.unit),
        reliability_section(maneuver.reliability, economics, basis),
    ]
    if not maneuver.refused:
        sections.append(protection_section(maneuver.protection, with_scope=basis is not None))
    return sections


def maneuver_report(
    maneuver: StudiedManeuver,
    economics: Economics,
    reliability_basis: Sentence,
    of_its_place: Sequence[Notice] = (),
    rejection: Rejection | None = None,
) -> Report:
    """`of_its_place` are the notices that its place in the plan gives it."""
    notices = [*of_its_place, *maneuver_notices(maneuver, economics.unit)]
    refused = say("Refused.") if maneuver.verified else say("Refused, on an estimate.")
    in_brief = [each for each in STATE if each.in_answer]
    return Report.of(
        answer(
            Headline(maneuver_title(maneuver)),
            Headline(say("Rejected: {why}", why=why_rejected(rejection)), Severity.DANGER) if rejection else None,
            Headline(refused, Severity.DANGER) if maneuver.refused else None,
            Paragraph(
                together(_for_the_goal(maneuver, economics), _gain(maneuver, economics), what_it_moves(maneuver))
            ),
            Paragraph(say("Note: {note}", note=maneuver.note)) if maneuver.note else None,
        ),
        dangers(notices),
        answer(before_and_after(in_brief, maneuver.before, maneuver.after, economics) if maneuver.after else None),
        *decisions(notices),
        *maneuver_evidence(maneuver, economics, reliability_basis),
        *the_rest(notices),
    )
