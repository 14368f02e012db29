"""Flags in plain text, which a reader of the window or of a document knows by their labels."""

import re

from dnr_desktop.common.sentences import EnglishText, Sentence, say, verbatim
from dnr_desktop.settings.settings import SETTINGS

_BY_FLAG = {each.flag: each.named for each in SETTINGS.values()}
_FLAG = re.compile(r"(?<!\S)(--[a-z]+(?:-[a-z]+)*)(?![\w/\\-]|\.\w)")


def with_flags_named(text: str) -> Sentence:
    """The same words, with each setting's flag made its name. For an error's text, or what an older study saved.

    A sentence of our own takes `Settings.named` as a value instead.
    """
    if isinstance(text, EnglishText) and not _FLAG.search(text.sentence.worded(by_label=True)):
        return text.sentence
    pieces = _FLAG.split(text)
    if _BY_FLAG.keys().isdisjoint(pieces):
        return verbatim(text)
    parts = tuple(say("{text}", text=_BY_FLAG.get(piece, piece)) for piece in pieces if piece)
    return Sentence(parts=parts, separator="")
