"""The three documents that a PDF may hold."""

from collections.abc import Iterable
from enum import StrEnum

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError


class Document(StrEnum):
    """In the order in which they are printed. The values are those of --report."""

    SUMMARY = "summary"
    ORDER = "order"
    ANNEX = "annex"

    @property
    def label(self) -> Sentence:
        return {Document.SUMMARY: say("Summary"), Document.ORDER: say("Order"), Document.ANNEX: say("Annex")}[self]

    @property
    def purpose(self) -> Sentence:
        return {
            Document.SUMMARY: say("Summary, for approval"),
            Document.ORDER: say("Order, for the crew"),
            Document.ANNEX: say("Annex: the evidence"),
        }[self]


DEFAULT_DOCUMENTS = (Document.SUMMARY, Document.ORDER)


def documents_named(parts: str | Iterable[str]) -> tuple[Document, ...]:
    """From names in a list, or in text with commas."""
    given = parts if isinstance(parts, Iterable) and not isinstance(parts, str) else str(parts).split(",")
    names = {str(each).strip().lower() for each in given} - {""}
    choices = ", ".join(Document)
    if unknown := sorted(names.difference(Document)):
        sentence = say("A PDF has no part “{name}”. Its parts are: {choices}.", name=unknown[0], choices=choices)
        raise InputError(sentence)
    if not names:
        raise InputError(say("A PDF needs at least one of its parts: {choices}.", choices=choices))
    return tuple(each for each in Document if each in names)
