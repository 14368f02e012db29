"""From a header's text to a meaning and a unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dnr_desktop.engines.spreadsheets.vocabulary import BRANCHES, FILLER, MEANINGS, key_of, unit_of, words_of

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_ONE_IS_OPEN = re.compile(r"1\W+(open|abert|abiert)|0\W+(closed|fechad|cerrad)|(open|abert.|abiert.)\s*=\s*1", re.I)
_RATE_LETTER = re.compile(r"rate[ _]?[abc]", re.I)
_BY_UNIT_ALONE = {"kW": "p", "MW": "p", "kvar": "q", "Mvar": "q", "kV": "kv", "km": "length"}


@dataclass(frozen=True)
class Column:
    """How one column is read."""

    index: int
    header: str
    meaning: str = ""
    """Empty if it is not known."""
    unit: str = ""
    unit_unknown: bool = False
    """The header has something in a unit's place that is none of this meaning's."""
    chosen: bool = False
    """By the user."""


def _meanings(words: Sequence[str], kind: str) -> list[str]:
    """Best first: those named by a word that is no filler, and by more of the words."""
    given = set(words)
    fitting = {
        name: (len(given & meaning.words - FILLER), name != "name", not given & meaning.extras)
        for name, meaning in MEANINGS.items()
        if kind in meaning.kinds and given & meaning.words and given <= meaning.words | meaning.extras | FILLER
    }
    if (
        "de" in given
        and not given <= {"de", "bus", "barra", "no", "nodo", "nudo"}
        and fitting.get("from", (1,))[0] == 0
    ):
        del fitting["from"]  # “De” alone is the sending end, but in “Nº de línea” it is only “of”.
    return sorted(fitting, key=fitting.__getitem__, reverse=True)


def _with_unit(words: Sequence[str], unit: str, kind: str) -> str:
    if not words:
        return _BY_UNIT_ALONE.get(unit, "")
    return next((name for name in _meanings(words, kind) if unit in MEANINGS[name].units), "")


def read_header(index: int, header: str, kind: str) -> Column:
    column, outside = Column(index, header), _BRACKETED.sub(" ", header)
    if _RATE_LETTER.fullmatch(outside.strip()):
        # MATPOWER's A is the first of three ratings, not amperes.
        if key_of(outside) != "ratea" or kind != BRANCHES:
            return column
        outside = "rate"
    words, brackets = words_of(outside), _BRACKETED.findall(header)
    words = re.sub(r"\b(bus|node|barra|nodo) ([12])\b", r"\1\2", " ".join(words)).split()
    if kind == BRANCHES and header.strip() == "#":
        return replace(column, meaning="name")
    if kind == BRANCHES and " ".join(words) in ("end bus", "end node", "end", "bus b", "node b"):
        return replace(column, meaning="to")
    if kind == BRANCHES and " ".join(words) in ("bus a", "node a"):
        return replace(column, meaning="from")
    splits = [(words, unit_of(each)) for each in brackets]
    if not any(unit for _, unit in splits):
        splits = [(words[:cut], unit_of(" ".join(words[cut:]))) for cut in range(min(len(words), 8))]
    for named, unit in splits:
        if unit and (meaning := _with_unit(named, unit, kind)):
            return replace(column, meaning=meaning, unit=unit)
    meaning = next(iter(_meanings(words, kind)), "")
    if meaning == "closed" and _ONE_IS_OPEN.search(header):
        meaning = "open"
    if meaning == "kv" and key_of(outside) in ("v", "voltage", "tensao", "tension", "voltaje"):
        return replace(column, meaning=meaning, unit_unknown=True)
    return replace(column, meaning=meaning, unit_unknown=bool(meaning and brackets and MEANINGS[meaning].units))


def read_stacked_header(index: int, top: str, bottom: str, kind: str) -> Column:
    """Two rows: a unit under its name, or names under a heading that spans them."""
    whole = f"{top} ({bottom.strip('()[]')})" if top and unit_of(bottom) else f"{top} {bottom}".strip()
    column = read_header(index, whole, kind)
    return (
        column
        if column.meaning or not set(words_of(top)) <= FILLER | {"impedance"}
        else read_header(index, bottom, kind)
    )
