"""The verdict on switch operations that a user has named."""

from collections.abc import Sequence

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.verdict import refusals
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, listing, say, together
from dnr_desktop.report.figure import before_and_after, loss_of
from dnr_desktop.report.figures import STATE
from dnr_desktop.report.model import Headline, Paragraph, Report, answer, evidence, under_one_title
from dnr_desktop.report.sections.maneuver import maneuver_evidence, maneuver_title, what_it_moves
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.report.sections.plan import share_of_loss
from dnr_desktop.report.sections.reliability import reliability_section
from dnr_desktop.report.sections.robustness import robustness_section
from dnr_desktop.report.sections.rules import rule_title, rules_section
from dnr_desktop.report.sections.scenarios import scenarios_evidence, scenarios_section
from dnr_desktop.report.sections.states import head_currents_section
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioResult
from dnr_desktop.studies.reconfiguration.what_if import WhatIf

_NO_RELIABILITY = say("It is not checked: the state has a new loop, leaves load unsupplied, or operates no switch.")


def _gain(what_if: WhatIf, baseline: Baseline) -> Sentence | None:
    """None where load is dropped, since that would pass for a saving."""
    if what_if.after is None or "unsupplied" in refusals(what_if.checks):
        return None
    saving = baseline.figures.loss - what_if.after.loss
    amount, share = loss_of(abs(saving), baseline.unit).sentence, share_of_loss(abs(saving), baseline)
    if saving < 0:
        return say("It raises the loss by {amount} ({share}).", amount=amount, share=share)
    return say("It cuts the loss by {amount} ({share}).", amount=amount, share=share)


def _verdict(what_if: WhatIf, baseline: Baseline) -> Headline:
    gain = _gain(what_if, baseline)
    if refused := refusals(what_if.checks):
        sentence = say("Refused ({rules}).", rules=listing(map(rule_title, refused)))
        return Headline(together(sentence, gain), Severity.DANGER)
    return Headline(together(say("Allowed."), gain))


def what_if_report(
    what_if: WhatIf,
    baseline: Baseline,
    economics: Economics,
    reliability: ReliabilityChange | None,
    notices: Sequence[Notice],
    scenarios: Sequence[ScenarioResult] = (),
) -> Report:
    moves = (
        Paragraph(say("{title}. {moves}", title=maneuver_title(each), moves=what_it_moves(each)))
        for each in what_if.maneuvers
    )
    of_each = (
        under_one_title(maneuver_title(each), maneuver_evidence(each, economics, Sentence()))
        for each in what_if.maneuvers
    )
    return Report.of(
        answer(_verdict(what_if, baseline), *moves),
        dangers(notices),
        answer(before_and_after(STATE, baseline.figures, what_if.after, economics)),
        scenarios_section(scenarios, economics),
        *decisions(notices),
        rules_section(what_if.checks),
        head_currents_section(baseline.figures, what_if.after),
        robustness_section(what_if.robustness, baseline.unit),
        reliability_section(reliability, economics, baseline.reliability_basis)
        if reliability
        else evidence(say("Reliability"), Paragraph(_NO_RELIABILITY)),
        scenarios_evidence(scenarios),
        *the_rest(notices),
        *of_each,
    )
