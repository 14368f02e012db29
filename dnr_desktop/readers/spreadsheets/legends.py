"""What a header, or a row under it, says that a column's codes stand for."""

import re

from dnr_desktop.readers.spreadsheets.vocabulary import CLOSED, OPEN, key_of

_WORDS = r"[^\W\d_]+(?:[ -][^\W\d_]+){0,2}"
_CODE_FIRST = re.compile(rf"(?<![\w.])(\d) ?(?:[=:–→-]|->|for|if) ?({_WORDS})")
_WORD_FIRST = re.compile(rf"({_WORDS}) ?[=:] ?(\d)(?![\d.])")
_SIDE_BY_SIDE = re.compile(rf"(?<![\w.])(\d)\W+({_WORDS})")


def legend_in(text: str) -> dict[str, str]:
    """Of `1=open, 0=closed`, `open=1, closed=0` or `1 open, 0 closed`: each code's words."""
    code_first = _CODE_FIRST.findall(text)
    word_first = [(code, words) for words, code in _WORD_FIRST.findall(text)]
    pairs = word_first if len(word_first) > len(code_first) else code_first
    return dict(pairs or _SIDE_BY_SIDE.findall(text))


def _says_open(words: str) -> bool | None:
    for key in map(key_of, (words, words.split()[-1], words.split()[0])):
        if key in OPEN | CLOSED:
            return key in OPEN
    return None


def state_meaning(legend: dict[str, str]) -> str:
    """`open` if 1 stands for an open branch, `closed` if for a closed one, and empty if the legend does not say."""
    for code, meaning_if_open, otherwise in (("1", "open", "closed"), ("0", "closed", "open")):
        if code in legend and (is_open := _says_open(legend[code])) is not None:
            return meaning_if_open if is_open else otherwise
    return ""
