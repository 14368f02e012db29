"""The devices table, as spreadsheets save it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.network.equipment import BLADE, BREAKER, LOAD_BREAK, SECTIONALIZER
from dnr_desktop.settings.devices import FIGURES, MOST_INTERRUPTING_KA, DeviceRule, DeviceTable
from dnr_desktop.tabular.named_columns import NamedColumns, read_named_columns
from dnr_desktop.tabular.numbers import Cell, DecimalMark, find_decimal_mark, unambiguous_text, written_number
from dnr_desktop.tabular.sheets import text_of

COLUMNS = tuple(each.name for each in fields(DeviceRule))
_BLANK = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none")
_YES = ("yes", "y", "true", "t", "1", "x", "sim", "verdadeiro")
_NO = ("no", "n", "false", "f", "0", "não", "nao", "falso")
_KEPT_AS_TEXT = re.compile(r"^'(?=[=+\-@])")
"""The apostrophe that stops a spreadsheet from running a cell."""


def _key(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


_HEADERS = {_key(name): name for name in COLUMNS}
_HEADERS |= {_key(name.removesuffix("_a")): name for name in FIGURES}
_TYPES = {_key(name): name for name in DEVICE_TYPES} | {
    "circuitbreaker": BREAKER,
    "cb": BREAKER,
    "sectionaliser": SECTIONALIZER,
    "loadbreakswitch": LOAD_BREAK,
    "lbs": LOAD_BREAK,
    "disconnect": BLADE,
    "disconnector": BLADE,
    "ds": BLADE,
}


def _figure(name: str, cell: Cell, decimal_mark: str) -> float | None:
    if isinstance(cell, float):
        return cell
    unit = name.rpartition("_")[2]
    text = unicodedata.normalize("NFKC", cell).lower()
    if text in _BLANK:
        return None
    number = written_number(text)
    if not number or number.unit not in ("", unit) or not number.possible_marks:
        if unit == "ka":
            raise InputError(say("{name} must be a number of kA, not “{cell}”.", name=name, cell=cell))
        raise InputError(say("{name} must be a number of amperes, not “{cell}”.", name=name, cell=cell))
    try:
        return number.value(decimal_mark)
    except ValueError as error:
        raise InputError(f"{name} “{cell}” {error}.") from None


def _decimal_marks(table: NamedColumns, title: str) -> dict[str, DecimalMark]:
    return {
        name: find_decimal_mark(
            table.column(name),
            lambda: (cell for each in FIGURES for cell in table.column(each)),
            separator=table.separator,
            title=title,
            largest_likely=MOST_INTERRUPTING_KA if name == "interrupting_ka" else math.inf,
        )
        for name in FIGURES
    }


def rule_from(cells: Mapping[str, Cell], marks: Mapping[str, DecimalMark] | None = None) -> DeviceRule:
    """The rule of one row. A row that was typed comes with no `marks`, and is judged by itself."""
    marks = marks or _decimal_marks(NamedColumns("", {1: dict(cells)}, []), "")
    texts = {name: text_of(cells.get(name, "")) for name in COLUMNS}
    remote = texts["remote"].lower().removesuffix(".0")
    if remote not in (*_YES, *_NO, *_BLANK):
        raise InputError(say("remote must be yes or no, not “{cell}”.", cell=texts["remote"]))
    figures: dict[str, Any] = {name: _figure(name, cells.get(name, ""), marks[name].mark) for name in FIGURES}
    return DeviceRule(
        switch=_KEPT_AS_TEXT.sub("", texts["switch"]),
        type=_TYPES.get(_key(texts["type"]), texts["type"]),
        remote=None if remote in _BLANK else remote in _YES,
        label=_KEPT_AS_TEXT.sub("", " ".join(texts["label"].split())),
        **figures,
    )


def read_devices(path: Path, encoding: str | None = None) -> DeviceTable:
    table = read_named_columns(path, lambda header: _HEADERS.get(_key(header), ""), ("switch", "type"), encoding)
    marks = _decimal_marks(table, path.name)
    rules, notes = [], [each.warning.sentence.english for each in marks.values() if each.warning]
    for line, cells in table.rows.items():
        try:
            rules.append(rule_from(cells, marks))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not rules:
        raise InputError(f"{path} lists no devices.")
    if unknown := [f"“{header}”" for header in table.unused_headers]:
        notes.append(
            say(
                "Columns of {file} that are not used: {names}. It may have {known}.",
                file=path.name,
                names=", ".join(unknown),
                known=", ".join(COLUMNS),
            ).english
        )
    return DeviceTable(tuple(rules), path, tuple(notes))


def cells_of(rule: DeviceRule) -> list[str]:
    """As `rule_from` reads them back."""

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return unambiguous_text(value)
        return "" if value is None else str(value)

    return list(map(cell, astuple(rule)))


def devices_csv(rules: Iterable[DeviceRule]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *map(cells_of, rules)])
    return text.getvalue()
