"""Each rule's verdict, and the limits in a sentence."""

from collections.abc import Sequence

from dnr_desktop.analysis.checks import verdict
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.language import local_digits
from dnr_desktop.common.sentences import Sentence, say, verbatim
from dnr_desktop.report.model import Cell, Section, Table, evidence

RULE_TITLES = {
    "isolated": say("Isolated"),
    "not_radial": say("Radial"),
    "unsupplied": say("Supplied"),
    "locked": say("Operable"),
    "regulator_reversed": say("Regulators"),
    "not_converged": say("Solved"),
    "voltage": say("Primary voltage"),
    "ampacity": say("Primary loading"),
    "voltage_rule": say("Moved load's voltage"),
    "secondaries": say("Secondaries"),
    "reliability": say("Reliability"),
}
_VERDICTS = {
    "ok": say("ok"),
    "fails": say("FAILS"),
    verdict.NOT_CHECKED: say("not checked"),
    verdict.PARTLY_CHECKED: say("partly checked"),
    verdict.STILL_BROKEN: say("still broken"),
    verdict.NOT_ENFORCED: say("not enforced"),
    verdict.NOT_YET: say("not yet met"),
    verdict.YIELDS: say("yields"),
    verdict.OVERRIDDEN: say("overridden"),
}
RULE_HEADINGS = (say("Rule"), say("Verdict"), say("Margin"), say("Finding"))


def rule_title(rule: str) -> Sentence:
    return RULE_TITLES.get(rule, verbatim(rule))


def rule_row(check: Check, is_verified: bool = True) -> tuple[Cell, ...]:
    word = _VERDICTS.get(check.verdict, verbatim(check.verdict))
    word = word if is_verified else say("≈ {verdict}", verdict=word)
    number, space, unit = check.margin.partition(" ")
    return rule_title(check.rule), word, local_digits(number) + space + unit, check.sentence


def rules_section(checks: Sequence[Check], is_verified: bool = True) -> Section:
    return evidence(say("Rules"), Table(RULE_HEADINGS, tuple(rule_row(each, is_verified) for each in checks)))


def limits_verdict(state: Figures, checks: Sequence[Check]) -> Sentence:
    """An all-clear only where the rules on voltage and loading gave one."""
    if not state.within_limits:
        return say("A primary limit is broken.")
    verdicts = {each.verdict for each in checks if each.rule in ("voltage", "ampacity")}
    if verdicts == {"ok"}:
        return say("All primary limits hold.")
    return say("No primary limit that could be checked is broken.")
