"""What a check says."""

from collections.abc import Iterable
from dataclasses import dataclass

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, together

NOT_CHECKED = "not checked"
PARTLY_CHECKED = "partly checked"
STILL_BROKEN = "still broken"
NOT_ENFORCED = "not enforced"
NOT_YET = "not yet met"
YIELDS = "yields"
OVERRIDDEN = "overridden"
_SEVERITIES = {
    "fails": Severity.DANGER,
    STILL_BROKEN: Severity.DANGER,
    NOT_CHECKED: Severity.NOT_CHECKED,
    PARTLY_CHECKED: Severity.NOT_CHECKED,
}
"""By verdict. Any other that is no all-clear is a note."""


@dataclass(frozen=True)
class Check:
    """One rule's verdict, with a sentence. `rule` is a code of docs/rules.md."""

    rule: str
    passed: bool
    sentence: Sentence
    margin: str = ""
    caveat: str = ""
    """Why one that does not refuse is still no all-clear."""

    @property
    def verdict(self) -> str:
        return "fails" if not self.passed else self.caveat or "ok"

    @property
    def text(self) -> str:
        return self.sentence.english


def check_notices(checks: Iterable[Check]) -> list[Notice]:
    """One for each that gives no all-clear."""
    return [
        Notice(f"rule_{check.rule}", _SEVERITIES.get(check.verdict, Severity.NOTE), check.sentence)
        for check in checks
        if check.verdict != "ok"
    ]


def why_refused(checks: Iterable[Check]) -> Sentence:
    """Empty if all pass."""
    return together(*(check.sentence for check in checks if not check.passed))


def refusals(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(check.rule for check in checks if not check.passed))


def digits_to_tell_apart(value: float, limit: float, usual: int) -> int:
    """A refusal must not read "1.0500, limit 1.05"."""
    return next((digits for digits in range(usual, 7) if abs(value - limit) >= 10**-digits), 7)
