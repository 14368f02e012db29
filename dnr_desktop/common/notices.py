"""Something that the user is told besides the figures, as a record that code can sort, group and place on the map."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from dnr_desktop.common.sentences import Sentence


class Severity(StrEnum):
    """The most pressing first. The values are the JSON's."""

    DANGER = "danger"
    """Someone could be hurt, or a limit is broken."""
    ATTENTION = "attention"
    """The engineer has something to decide."""
    NOT_CHECKED = "not checked"
    NOTE = "note"


@dataclass(frozen=True)
class Notice:
    """Code tells notices apart by `code` and `severity`, and never by their words."""

    code: str
    """In snake case, the same for every notice of its kind. It is in the JSON, so it never changes."""
    severity: Severity
    sentence: Sentence

    @property
    def text(self) -> str:
        return self.sentence.text

    @property
    def elements(self) -> tuple[str, ...]:
        return self.sentence.elements


def danger(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.DANGER, sentence)


def attention(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.ATTENTION, sentence)


def not_checked(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.NOT_CHECKED, sentence)


def note(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.NOTE, sentence)


def texts(notices: Iterable[Notice]) -> list[str]:
    """For the `warnings` of the JSON and of the Python interface."""
    return [notice.text for notice in notices]


def most_pressing_first(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(notices, key=lambda notice: list(Severity).index(notice.severity))
