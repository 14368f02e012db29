"""The model's notices under headings, with what each kind means for the result."""

from collections.abc import Sequence
from dataclasses import dataclass

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.located_notices import LocatedNotice
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, say


@dataclass(frozen=True)
class GroupHeading:
    """What a user is told once of all the notices with one code."""

    title: Sentence
    meaning: Sentence


HEADINGS = {
    "reading": GroupHeading(
        say("The power flow contradicts the wiring"),
        say("The supply of these loads cannot be checked. Mend the model before you rely on a plan."),
    ),
    "hour": GroupHeading(
        say("Hours that do not converge"), say("They count in no loss or saving, and no limit is checked in them.")
    ),
    "voltage": GroupHeading(
        say("Primary buses outside the voltage limits"),
        say(
            "A plan may leave these outside, by at most {allowance_pu:g} p.u. more, but may add no new one.",
            allowance_pu=VOLTAGE_ALLOWANCE_PU,
        ),
    ),
    "overload": GroupHeading(
        say("Overloaded primary branches"),
        say(
            "A plan may leave these outside, by at most {allowance:.0%} of a rating more, but may add no new one.",
            allowance=LOADING_ALLOWANCE,
        ),
    ),
    "regulator": GroupHeading(
        say("Regulators fed from the load side"),
        say("Such a regulator cannot hold its voltage, and may run to its last tap. Check its direction in the model."),
    ),
    "dark_load": GroupHeading(
        say("Loads with no supply"),
        say("No plan is held to supply them. If they are in service, real currents and losses are higher than shown."),
    ),
    "loop": GroupHeading(
        say("Closed loops"),
        say("They are solved as they are, and no switch on them is opened. Check that each is closed in the field."),
    ),
    "secondary": GroupHeading(
        say("Secondaries outside their limits"),
        say("They refuse no maneuver. Each maneuver says how their number changes."),
    ),
    "unusable_tie": GroupHeading(
        say("Open switches that no maneuver can use"), say("Any saving that needs one of them is not found.")
    ),
}
_OTHERS = GroupHeading(
    say("How the model was read and studied"),
    say("What was assumed, changed or left unchecked. Every figure rests on these."),
)


@dataclass(frozen=True)
class NoticeGroup:
    """The notices of one severity under one heading."""

    heading: GroupHeading
    severity: Severity
    members: tuple[LocatedNotice, ...]

    @property
    def count(self) -> int:
        return sum(each.count for each in self.members)


def grouped(located: Sequence[LocatedNotice], notices: Sequence[Notice]) -> list[NoticeGroup]:
    """The most pressing first. Of `notices`, those with the code of a located one only sum it up, and are left out."""
    located_codes = {each.notice.code for each in located}
    every = [*located, *(LocatedNotice(each) for each in notices if each.code not in located_codes)]
    groups = []
    for severity in Severity:
        by_heading: dict[GroupHeading, list[LocatedNotice]] = {}
        for each in every:
            if each.notice.severity == severity:
                by_heading.setdefault(HEADINGS.get(each.notice.code, _OTHERS), []).append(each)
        groups += [NoticeGroup(heading, severity, tuple(members)) for heading, members in by_heading.items()]
    return groups
