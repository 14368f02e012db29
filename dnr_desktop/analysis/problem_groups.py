"""The problems by kind and severity, with what each kind means for the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.problems import Problem


class Severity(IntEnum):
    """Gravest first."""

    SERIOUS = 0
    CAUTION = 1
    NOTE = 2


@dataclass(frozen=True)
class ProblemKind:
    """What a user is told once of all the problems of one kind."""

    title: str
    severity: Severity
    meaning: str


_MAY_STAY = "A plan may leave these outside, by at most {} more, but may add no new one."
KINDS = {
    "reading": ProblemKind(
        "The power flow contradicts the wiring",
        Severity.SERIOUS,
        "The supply of these loads cannot be checked. Mend the model before you rely on a plan.",
    ),
    "hour": ProblemKind(
        "Hours that do not converge",
        Severity.SERIOUS,
        "They count in no loss or saving, and no limit is checked in them.",
    ),
    "voltage": ProblemKind(
        "Primary buses outside the voltage limits", Severity.SERIOUS, _MAY_STAY.format(f"{VOLTAGE_ALLOWANCE_PU:g} p.u.")
    ),
    "overload": ProblemKind(
        "Overloaded primary branches", Severity.SERIOUS, _MAY_STAY.format(f"{LOADING_ALLOWANCE:.0%} of a rating")
    ),
    "regulator": ProblemKind(
        "Regulators fed from the load side",
        Severity.SERIOUS,
        "Such a regulator cannot hold its voltage, and may run to its last tap. Check its direction in the model.",
    ),
    "dark_load": ProblemKind(
        "Loads with no supply",
        Severity.CAUTION,
        "No plan is held to supply them. If they are in service, real currents and losses are higher than shown.",
    ),
    "loop": ProblemKind(
        "Closed loops",
        Severity.CAUTION,
        "They are solved as they are, and no switch on them is opened. Check that each is closed in the field.",
    ),
    "secondary": ProblemKind(
        "Secondaries outside their limits",
        Severity.CAUTION,
        "They refuse no maneuver. Each maneuver says how their number changes.",
    ),
    "unusable_tie": ProblemKind(
        "Open switches that cannot be used",
        Severity.NOTE,
        "No plan closes them, so any saving that needs one is not found.",
    ),
}
_REMARKS = ProblemKind(
    "How the model was read and studied",
    Severity.CAUTION,
    "What was assumed, changed or left unchecked. Every figure rests on these.",
)


@dataclass(frozen=True)
class ProblemGroup:
    """All the problems of one kind."""

    kind: ProblemKind
    problems: tuple[Problem, ...]
    count: int


def grouped(problems: Sequence[Problem], warnings: Sequence[str]) -> list[ProblemGroup]:
    """`warnings` that are no problem's own text make one more group. A kind that KINDS lacks is shown by its code."""
    by_kind: dict[str, list[Problem]] = {}
    for problem in problems:
        by_kind.setdefault(problem.kind, []).append(problem)
    groups = [
        ProblemGroup(
            KINDS.get(code) or ProblemKind(code.replace("_", " ").capitalize(), Severity.CAUTION, ""),
            tuple(found),
            sum(each.count for each in found),
        )
        for code, found in by_kind.items()
    ]
    known = {problem.text for problem in problems}
    if remarks := tuple(Problem("remark", text) for text in warnings if text not in known):
        groups.append(ProblemGroup(_REMARKS, remarks, len(remarks)))
    return sorted(groups, key=lambda group: group.kind.severity)
