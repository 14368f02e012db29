"""What a check says."""

from collections.abc import Iterable
from dataclasses import dataclass

NOT_CHECKED = "not checked"
PARTLY_CHECKED = "partly checked"
STILL_BROKEN = "still broken"
NOT_ENFORCED = "not enforced"


@dataclass(frozen=True)
class Check:
    """One rule's verdict, with a sentence. `rule` is a code of docs/method.md."""

    rule: str
    passed: bool
    text: str
    margin: str = ""
    caveat: str = ""
    """Why one that does not refuse is still no all-clear."""

    @property
    def verdict(self) -> str:
        return "fails" if not self.passed else self.caveat or "ok"


def refusals(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(check.rule for check in checks if not check.passed))


def digits_to_tell_apart(value: float, limit: float, usual: int) -> int:
    """A refusal must not read "1.0500, limit 1.05"."""
    return next((digits for digits in range(usual, 7) if abs(value - limit) >= 10**-digits), 7)
