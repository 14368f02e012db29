"""Something that the user is told besides the figures, as a record that code can sort, group and place on the map."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from dnr_desktop.common.sentences import Sentence, verbatim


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

    @property
    def is_pressing(self) -> bool:
        """Whether it earns a mark on a row, and a place on the first screen."""
        return self.severity in (Severity.DANGER, Severity.ATTENTION)

    def reworded(self, sentence: Sentence) -> "Notice":
        """The same notice where it needs more words, such as the maneuver that it is about."""
        return Notice(self.code, self.severity, sentence)


def danger(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.DANGER, sentence)


def attention(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.ATTENTION, sentence)


def not_checked(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.NOT_CHECKED, sentence)


def note(code: str, sentence: Sentence) -> Notice:
    return Notice(code, Severity.NOTE, sentence)


def texts(notices: Iterable[Notice]) -> list[str]:
    return [notice.text for notice in notices]


def most_pressing_first(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(notices, key=lambda notice: list(Severity).index(notice.severity))


def verbatim_notes(code: str, sentences: Iterable[str]) -> list[Notice]:
    """For what a reader says in plain text."""
    return [note(code, verbatim(each)) for each in sentences]
