"""No all-clear from a check that rests on something which the model states and the study does not use."""

from collections.abc import Iterable
from dataclasses import replace

from dnr_desktop.checks.verdict import NOT_CHECKED, PARTLY_CHECKED, Check
from dnr_desktop.common.wording import listed
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.not_used import MOST_NAMED, Affects, affecting

_RESTS_ON = {
    "voltage": Affects.VOLTAGE,
    "voltage_rule": Affects.VOLTAGE,
    "ampacity": Affects.LOADING,
    "unsupplied": Affects.SUPPLY,
    "not_radial": Affects.SUPPLY,
    "isolated": Affects.SUPPLY,
    "reliability": Affects.RELIABILITY,
}


def qualified(checks: Iterable[Check], feeder: Feeder) -> list[Check]:
    """The same checks, with each pass that something not used may affect marked as partly checked."""
    return [_qualified(check, feeder) for check in checks]


def _qualified(check: Check, feeder: Feeder) -> Check:
    if not check.passed or check.caveat == NOT_CHECKED or check.rule not in _RESTS_ON:
        return check
    if not (left_out := affecting(feeder.not_used, _RESTS_ON[check.rule])):
        return check
    names = listed((each.what for each in left_out), MOST_NAMED)
    return replace(check, text=f"{check.text} Judged without {names}.", caveat=check.caveat or PARTLY_CHECKED)
