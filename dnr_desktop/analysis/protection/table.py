"""The devices table, as spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.text import read_text
from dnr_desktop.errors import InputError
from dnr_desktop.network.equipment import BLADE, BREAKER, LOAD_BREAK, SECTIONALIZER
from dnr_desktop.settings.devices import FIGURES, DeviceRule, DeviceTable

COLUMNS = tuple(each.name for each in fields(DeviceRule))
_BLANK = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none")
_YES = ("yes", "y", "true", "t", "1", "x", "sim", "verdadeiro")
_NO = ("no", "n", "false", "f", "0", "não", "nao", "falso")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_KEPT_AS_TEXT = re.compile(r"^'(?=[=+\-@])")
"""The apostrophe that stops a spreadsheet from running a cell."""
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")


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


def _rows(path: Path, text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, under any title, and the numbered rows after it. The header shows which separator is used."""
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path} is not a table: {error}.") from None
        for place, (_, cells) in enumerate(rows):
            if {"switch", "type"} <= set(map(_key, cells)):
                return cells, rows[place + 1 :]
    raise InputError(f"{path} has no header row with the columns switch and type. Save it as CSV, with that row.")


def _figure(name: str, cell: str) -> float | None:
    unit = name.rpartition("_")[2]
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").replace("’", "'")
    if text in _BLANK:
        return None
    text = text.removesuffix(unit).strip()
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] in ",." and not grouped[2] and not grouped[3]:
            if unit == "ka":
                return float(text.replace(",", "."))  # As thousands, it would be no device's rating.
            whole = text.replace(grouped[1], "")
            raise InputError(f"{name} “{cell}” may mean {whole} or a thousandth of that. Write it with no such mark.")
        text = text.replace(grouped[1], "")
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{name} must be a number of {'kA' if unit == 'ka' else 'amperes'}, not “{cell}”.")
    return float(text.replace(",", "."))


def rule_from(cells: dict[str, str]) -> DeviceRule:
    remote = cells.get("remote", "").lower().removesuffix(".0")
    if remote not in (*_YES, *_NO, *_BLANK):
        raise InputError(f"remote must be yes or no, not “{cells['remote']}”.")
    figures: dict[str, Any] = {name: _figure(name, cells.get(name, "")) for name in FIGURES}
    return DeviceRule(
        switch=_KEPT_AS_TEXT.sub("", cells["switch"]),
        type=_TYPES.get(_key(cells["type"]), cells["type"]),
        remote=None if remote in _BLANK else remote in _YES,
        label=_KEPT_AS_TEXT.sub("", " ".join(cells.get("label", "").split())),
        **figures,
    )


def read_devices(path: Path, encoding: str | None = None) -> DeviceTable:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path} is a workbook. Save the devices table as CSV.")
    header, rows = _rows(path, read_text(path, encoding))
    names = [_HEADERS.get(_key(cell), "") for cell in header]
    for name in COLUMNS:
        if names.count(name) > 1:
            raise InputError(f"{path} has two columns for {name}.")
    rules, notes = [], []
    for line, cells in rows:
        if not any(cells) or cells == header or cells[0].startswith(("#", "!", "//")):
            continue
        try:
            if any(cells[len(header) :]):
                raise InputError("the row has more cells than the header. If commas are decimal marks, use semicolons.")
            rules.append(rule_from(dict(zip(names, cells + [""] * len(names), strict=False))))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not rules:
        raise InputError(f"{path} lists no devices.")
    if unknown := [f"“{cell}”" for cell, name in zip(header, names, strict=True) if cell and not name]:
        notes.append(
            f"Columns of {path.name} that are not used: {', '.join(unknown)}. It may have {', '.join(COLUMNS)}."
        )
    return DeviceTable(tuple(rules), path, tuple(notes))


def cells_of(rule: DeviceRule) -> list[str]:
    """As `rule_from` reads them back."""

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            # Three decimals would read as a group of thousands.
            return repr(value).removesuffix(".0") + "0" * bool(_GROUPED.fullmatch(repr(value)))
        return "" if value is None else str(value)

    return list(map(cell, astuple(rule)))


def devices_csv(rules: Iterable[DeviceRule]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *map(cells_of, rules)])
    return text.getvalue()
