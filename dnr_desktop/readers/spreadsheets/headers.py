"""From a header's text to a meaning and a unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dnr_desktop.readers.spreadsheets.legends import legend_in, state_meaning
from dnr_desktop.readers.spreadsheets.vocabulary import (
    BRANCHES,
    FILLER,
    MEANINGS,
    key_of,
    names_a_bus,
    unit_of,
    words_of,
)

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_COMMENT_MARK = re.compile(r"^(%+|#+|//|!) ?(?=[^\W\d])")
_LABELS = {"id", "name", "nome", "nombre", "no", "nr", "num", "number", "numero"}
_FIGURES = {"p", "q", "s", "r", "x", "b", "pl", "ql", "pd", "qd", "pg", "qg"}
_RATE_LETTER = re.compile(r"rate[ _]?[abc]", re.I)
_ROW_COUNTERS = {"sno", "slno", "srno", "serialno"}
_PHRASES = {
    "from": "bus a, node a, head bus, head node, del nodo, del nudo, da barra, do no, barra fonte, no fonte",
    "to": "bus b, node b, tail bus, tail node, al nodo, al nudo, end bus, end node, end, barra carga, no carga",
}
_END_BY_PHRASE = {phrase: end for end, phrases in _PHRASES.items() for phrase in phrases.split(", ")}
_CHANGES_NOTHING = re.compile(
    r"(3|three)(ph|phase)|trifasic[ao]|3phi|ll|linetoline|pos(itive)?seq(uence)?|seq(uencia)?pos(itiva)?|optional|\d|"
)
_ALWAYS_BY_PHASE = re.compile(r"(per|por)?(ph|phase|fase)")
_OVER_ANY_COLUMN = FILLER | {"impedance", "impedancia", "parameters", "parametros", "data", "dados", "datos"}
_BY_UNIT_ALONE = {"kW": "p", "MW": "p", "kvar": "q", "Mvar": "q", "kV": "kv", "km": "length"}


@dataclass(frozen=True)
class ColumnReading:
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
    legend: str = ""
    """What a row under the header says of its codes."""

    @property
    def is_number(self) -> bool:
        return self.meaning in MEANINGS and MEANINGS[self.meaning].is_number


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


def bracketed_unit(header: str, meaning: str) -> str:
    """All the brackets count: a second one, such as “per phase” or “×1000”, changes what the first says."""
    known, brackets = MEANINGS[meaning], _BRACKETED.findall(header)
    units = [each for each in brackets if unit_of(each) in known.units][:1]
    rest = [
        each
        for each in brackets
        if each not in units
        and not _CHANGES_NOTHING.fullmatch(key_of(each))
        and not set(words_of(each)) <= known.words | known.extras | FILLER
        and not (meaning in ("r", "x", "b") and _ALWAYS_BY_PHASE.fullmatch(key_of(each)))
    ]
    unit = unit_of(" ".join(units + rest))
    return unit if unit and unit in known.units else ""


def _gathered(header: str) -> str:
    """“R (Ω)/km” and “R/km (Ω)” as “R (Ω) (per km)”."""
    return re.sub(r"(?:/|\b(?:per|por) ) ?(km|mi|mile|k?ft|phase|fase)\b(?= ?[(\[]|$)", r"(per \1)", header)


def _read_amount(column: ColumnReading, words: list[str], text: str, kind: str) -> ColumnReading | None:
    """By a unit in brackets, else by one that ends the words."""
    brackets = _BRACKETED.findall(text)
    for unit in filter(None, map(unit_of, brackets)):
        if meaning := _with_unit(words, unit, kind):
            whole = bracketed_unit(text, meaning)
            return replace(column, meaning=meaning, unit=whole, unit_unknown=not whole)
    for cut in range(min(len(words), 8)):
        written = " ".join(words[cut:])
        if (last := unit_of(written)) and (meaning := _with_unit(words[:cut], last, kind)):
            whole = bracketed_unit(f"({written}) {text}", meaning)
            return replace(column, meaning=meaning, unit=whole, unit_unknown=not whole)
    return None


def read_header(index: int, header: str, kind: str) -> ColumnReading:
    text = _COMMENT_MARK.sub("", header)
    text = _gathered(text) if _BRACKETED.search(text) else text
    column, outside = ColumnReading(index, header), _BRACKETED.sub(" ", text)
    if _RATE_LETTER.fullmatch(outside.strip()):
        # MATPOWER's A is the first of three ratings, not amperes.
        if key_of(outside) != "ratea" or kind != BRANCHES:
            return column
        outside = "rate"
    words, brackets = words_of(outside), _BRACKETED.findall(text)
    words = re.sub(r"\b(bus|node|barra|nodo) ([12])\b", r"\1\2", " ".join(words)).split()
    if header.strip() == "#" or key_of(header) in _ROW_COUNTERS:
        return replace(column, meaning="name" if kind == BRANCHES else "")
    if kind == BRANCHES and (end := _END_BY_PHRASE.get(" ".join(words))):
        return replace(column, meaning=end)
    if "load" in words and names_a_bus(outside) and not brackets:
        return replace(column, meaning="" if kind == BRANCHES else "bus")
    if amount := _read_amount(column, words, text, kind):
        return amount
    meaning = next(iter(_meanings(words, kind)), "")
    if meaning == "closed":
        meaning = state_meaning(legend_in(header)) or meaning
    if meaning and MEANINGS[meaning].units and _LABELS & set(words) and not (brackets or _FIGURES & set(words)):
        return column  # “Load ID” is no load.
    if meaning == "kv" and key_of(outside) in ("v", "voltage", "tensao", "tension", "voltaje"):
        return replace(column, meaning=meaning, unit_unknown=True)
    return replace(column, meaning=meaning, unit_unknown=bool(meaning and brackets and MEANINGS[meaning].units))


def read_stacked_header(index: int, top: str, bottom: str, kind: str, spanning: str = "") -> ColumnReading:
    """Two rows: a unit under its name, or names under a heading. A merged heading is in its first column only."""
    if bottom and spanning and not top and (shared := read_stacked_header(index, spanning, bottom, kind)).unit:
        return shared
    whole = f"{top} ({bottom.strip('()[]')})" if top and unit_of(bottom) else f"{top} {bottom}".strip()
    column = read_header(index, whole, kind)
    is_plain_heading = bottom and set(words_of(top)) <= _OVER_ANY_COLUMN
    return read_header(index, bottom, kind) if is_plain_heading and not column.meaning else column
