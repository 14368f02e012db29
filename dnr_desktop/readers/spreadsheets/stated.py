"""Bases and the source, where a title or a sheet of settings states them."""

import re
from dataclasses import replace

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.spreadsheets.findings import Findings, Place
from dnr_desktop.readers.spreadsheets.vocabulary import key_of
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.numbers import cell_number
from dnr_desktop.tabular.sheets import Line, Sheet, text_of

_VOLTAGE = "(?:voltage|tensao|tension|voltaje|v|u)?"
_POWER = "(?:power|potencia|s)?"
_SOURCE = "(?:source|slack|substation|fonte|fuente|subestacao|subestacion|referencia)"
_LABELS = {
    "base_kv": re.compile(f"{_VOLTAGE}(?:kv)?(?:de)?(?:base|nominal){_VOLTAGE}(?:kv)?|[vu]b(?:kv)?"),
    "base_mva": re.compile(f"{_POWER}(?:mva)?(?:de)?base{_POWER}(?:mva)?|sb(?:mva)?"),
    "source_pu": re.compile(f"{_VOLTAGE}(?:da|dela|de|na)?{_SOURCE}{_VOLTAGE}pu"),
    "source_buses": re.compile(f"(?:barra|nodo|no)(?:da|dela|de)?{_SOURCE}|{_SOURCE}(?:bus|buses|node)"),
}
_UNITS = {"base_kv": "kv", "base_mva": "mva", "source_pu": "pu"}
_TITLES = {"base_kv": "base voltage", "base_mva": "base power", "source_pu": "source voltage"}
_ASSIGNMENT = re.compile(
    r"([^=:;,]{1,60})[=:] ?([\d.]+(?:,\d+)?(?= ?(?:kV|MVA|p\.?u))|[^\s;,]+(?:,\d+)?)( ?(?:kV|MVA|p\.?u\.?))?", re.I
)
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?(kV|MVA)"
_BOTH_BASES = re.compile(
    rf"(?:system |valores (?:de )?)?bases?(?: values)?\W+{_AMOUNT}\W+(?:(?:and|e|y) )?{_AMOUNT}\W*", re.I
)


def _pairs(line: Line) -> list[tuple[str, str, str]]:
    """Each a label, a value and what follows it."""
    texts = [text_of(cell) for cell in line.cells if cell != ""]
    if both := _BOTH_BASES.fullmatch(" ".join(texts)):
        return [("base", both[1], both[2]), ("base", both[3], both[4])]
    pairs = [each for text in texts for each in _ASSIGNMENT.findall(text)]
    for label, value, after in zip(texts, texts[1:], [*texts[2:], ""], strict=False):
        amount = re.fullmatch(r"([\d.,]+) ?(kV|MVA|p\.?u\.?)", value, re.I)
        pairs.append((label, amount[1], amount[2]) if amount else (label, value, after))
    return pairs


def _setting(label: str, after: str) -> str:
    key, unit = key_of(label), key_of(after)
    for name, pattern in _LABELS.items():
        needed = _UNITS.get(name, "")
        if pattern.fullmatch(key + unit if needed == unit and needed not in key else key) and needed in key + unit:
            return name
    return ""


def with_stated(options: TableOptions, loose: list[tuple[Sheet, Line]], findings: Findings) -> TableOptions:
    """A base that the table states wins, as its figures rest on it. For the source, the user's word wins."""
    stated: dict[str, float] = {}
    sources: list[str] = []
    for sheet, line in loose:
        place, used = Place(sheet.title, line.number), False
        for label, value, after in _pairs(line):
            name = _setting(label, after)
            used |= bool(name)
            if name == "source_buses":
                sources += [each.strip() for each in re.split("[;,]", value)]
            elif name and (number := cell_number(value)) is not None and 0 < number < 1e6:
                if stated.setdefault(name, number) != number:
                    findings.fault(place, f"the {_TITLES[name]} is {number:g} here, and {stated[name]:g} above.")
                findings.note(
                    note("bases_from_text", say("Taken from the text around the table: {names}.")),
                    f"{_TITLES[name]} {number:g}",
                )
            elif name and re.search(r"\d", value):
                findings.fault(place, f"“{value}” is no {_TITLES[name]}.")
        if not used and key_of(" ".join(map(text_of, line.cells))):
            findings.note(
                note("rows_taken_as_text", say("Rows that are taken as text, not data: {names}.")),
                f"{sheet.title} row {line.number}",
            )
    for name in ("base_kv", "base_mva"):
        if name in stated and getattr(options, name) not in (None, stated[name]):
            flag = "--" + name.replace("_", "-")
            findings.leave_out(NotUsed(flag, 1, (), instead=f"The table states its {_TITLES[name]}."))
    return replace(
        options,
        base_kv=stated.get("base_kv", options.base_kv),
        base_mva=stated.get("base_mva", options.base_mva),
        source_pu=options.source_pu or stated.get("source_pu"),
        source_buses=options.source_buses or tuple(sources),
    )
