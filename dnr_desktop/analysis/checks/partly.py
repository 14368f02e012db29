"""No all-clear from a check that rests on something which was stated and is not used, or is not followed."""

from collections.abc import Iterable
from dataclasses import replace

from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.limits import rounding_pu
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, PARTLY_CHECKED, Check
from dnr_desktop.common.sentences import Sentence, bus, say, together
from dnr_desktop.common.wording import listed
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.not_used import MOST_NAMED, Affects, NotUsed
from dnr_desktop.settings.flags import with_flags_named
from dnr_desktop.settings.settings import Settings

_RESTS_ON = {
    "voltage": {Affects.VOLTAGE},
    "voltage_rule": {Affects.VOLTAGE},
    "ampacity": {Affects.LOADING},
    "secondaries": {Affects.VOLTAGE, Affects.LOADING},
    "unsupplied": {Affects.SUPPLY},
    "not_radial": {Affects.SUPPLY},
    "isolated": {Affects.SUPPLY},
    "locked": {Affects.SUPPLY},
    "reliability": {Affects.RELIABILITY},
}
_AT_EVERY_STEP = ("voltage", "ampacity")


def qualified(checks: Iterable[Check], criteria: Criteria) -> list[Check]:
    """The same checks, with each pass that something not used may affect marked as partly checked."""
    not_used = (*criteria.grid.feeder.not_used, *criteria.unused_settings)
    return [_qualified(check, not_used) for check in checks]


def _qualified(check: Check, not_used: tuple[NotUsed, ...]) -> Check:
    rests_on = _RESTS_ON.get(check.rule, set())
    left_out = [each.what for each in not_used if rests_on.intersection(each.affects)]
    what = with_flags_named(listed(left_out, MOST_NAMED))
    return _partly(check, say("Judged without {what}.", what=what)) if left_out else check


def qualified_by_sample(checks: list[Check], solution: Solution) -> list[Check]:
    """The same checks, with the limits marked as partly checked where the steps not solved are poorly estimated."""
    if not solution.not_followed:
        return checks
    sentence = say(
        "Steps outside the sample are estimated without following {controls}; {setting} solves them.",
        setting=Settings.named("every_step"),
        controls=listed(solution.not_followed, MOST_NAMED),
    )
    return [_partly(check, sentence) if check.rule in _AT_EVERY_STEP else check for check in checks]


def _partly(check: Check, sentence: Sentence) -> Check:
    if not check.passed or check.caveat == NOT_CHECKED:
        return check
    return replace(check, sentence=together(check.sentence, sentence), caveat=check.caveat or PARTLY_CHECKED)


def against_stated_limits(check: Check, change: Change, is_lower: bool) -> Check:
    """A voltage check. The file's own limits refuse nothing, and spoil the all-clear only where a bus is past one."""
    solved_pu, sign = (change.after.bus_vmin_pu, 1) if is_lower else (change.after.bus_vmax_pu, -1)
    rounding = rounding_pu(change.criteria.grid)
    for limits in change.feeder.stated_voltage_limits:
        if limits.is_lower != is_lower:
            continue
        tighter = limits.tighter_than(change.criteria.vmin_pu, change.criteria.vmax_pu)
        past_pu = {bus: sign * (limit_pu - solved_pu[bus]) for bus, limit_pu in tighter.items()}
        if outside := [bus for bus, past in past_pu.items() if past > rounding]:
            worst = max(outside, key=past_pu.__getitem__)
            sentence = say(
                "Bus {bus} is past the file's own limit of {limit_pu:g} ({what}), which is not applied.",
                bus=bus(change.feeder.buses.names[worst]),
                limit_pu=tighter[worst],
                what=limits.what,
            )
            return _partly(check, sentence)
    return check


def all_not_used(criteria: Criteria) -> list[NotUsed]:
    """Of the model and of the settings, with the file's voltage limits where they are tighter than the study's."""
    feeder, found = criteria.grid.feeder, []
    for limits in feeder.stated_voltage_limits:
        if tighter := limits.tighter_than(criteria.vmin_pu, criteria.vmax_pu):
            tightest_pu = max(tighter.values()) if limits.is_lower else min(tighter.values())
            own_pu = criteria.vmin_pu if limits.is_lower else criteria.vmax_pu
            names = tuple(feeder.buses.names[bus] for bus in list(tighter)[:MOST_NAMED])
            instead = say(
                "The study's limit of {own_pu:g} p.u. holds, though the file's is as tight as {tightest_pu:g}.",
                own_pu=own_pu,
                tightest_pu=tightest_pu,
            )
            found.append(NotUsed(limits.what, len(tighter), (Affects.VOLTAGE,), names, instead))
    return [*feeder.not_used, *found, *criteria.unused_settings]
