"""Bases and the source, where a title or a sheet of settings states them."""

import re
from dataclasses import replace

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.vocabulary import key_of
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.numbers import cell_number, written_number
from dnr_desktop.tabular.separators import SPACES
from dnr_desktop.tabular.sheets import Line, Sheet, text_of

_VOLTAGE = "(?:voltage|tensao|tension|voltaje|v|u)?"
_POWER = "(?:power|potencia|s)?"
_SOURCE = "(?:source|slack|substation|fonte|fuente|subestacao|subestacion|referencia)"
_VOLTS = {"kv": 1.0, "v": 1e-3, "volts": 1e-3}
_VOLT_AMPERES = {"mva": 1.0, "kva": 1e-3, "va": 1e-6}
_UNITS = {"base_kv": _VOLTS, "base_mva": _VOLT_AMPERES, "source_pu": {"pu": 1.0}}
"""Each with its factor to the setting's own."""
_LABELS = {
    "base_kv": re.compile(f"(?:system)?{_VOLTAGE}(?:de)?(?:base|nominal){_VOLTAGE}|[vu]b"),
    "base_mva": re.compile(f"(?:system)?{_POWER}(?:de)?base{_POWER}|sb"),
    "source_pu": re.compile(f"{_VOLTAGE}(?:da|dela|de|na)?{_SOURCE}{_VOLTAGE}"),
}
_SOURCE_BUSES = re.compile(f"(?:barra|nodo|no)(?:da|dela|de)?{_SOURCE}|{_SOURCE}(?:bus|buses|node)")
_TITLES = {
    "base_kv": say("base voltage").english,
    "base_mva": say("base power").english,
    "source_pu": say("source voltage").english,
}
_SYMBOLS = {"base_kv": "kV", "base_mva": "MVA", "source_pu": "p.u."}
_UNIT = r"(?:[kM]?VA|k?V|volts|p\.?u\.?)(?!\w)"
_FIGURE = r"\d+(?:[.,]\d+| \d{3}(?!\d))*"
_ASSIGNMENT = re.compile(rf"([^=:;,]{{1,60}})[=:] ?({_FIGURE}(?= ?{_UNIT})|[^\s;,]+(?:,\d+)?)( ?{_UNIT})?", re.I)
_AMOUNT = rf"({_FIGURE}) ?({_UNIT})"
_BOTH_BASES = re.compile(
    rf"(?:system |valores (?:de )?)?bases?(?: values)?\W+{_AMOUNT}\W+(?:(?:and|e|y) )?{_AMOUNT}\W*", re.I
)
_LABEL_AND_VALUE = re.compile(rf"(\D{{1,60}}) ({_FIGURE}) ?({_UNIT})?", re.I)
_TO_NEUTRAL = re.compile(r"\b(l-?n|(line|phase)[ -](to[ -])?(neutral|ground)|fase[ -]neutro)\b", re.I)


def _pairs(sheet: Sheet, line: Line) -> list[tuple[str, str, str]]:
    """Each a label, a value and what follows it."""
    texts = [text_of(cell) for cell in line.cells if cell != ""]
    texts[0] = texts[0].lstrip("%#!/ ")
    whole = " ".join(texts).strip()
    if both := _BOTH_BASES.fullmatch(whole):
        return [("base", both[1], both[2]), ("base", both[3], both[4])]
    if sheet.separator == SPACES:
        texts = [whole]
    pairs = [each for text in texts for each in _ASSIGNMENT.findall(text)]
    if not pairs and len(texts) == 1 and (plain := _LABEL_AND_VALUE.fullmatch(whole)):
        return [(plain[1], plain[2], plain[3] or "")]
    for label, value, after in zip(texts, texts[1:], [*texts[2:], ""], strict=False):
        amount = re.fullmatch(_AMOUNT, value, re.I)
        pairs.append((label, amount[1], amount[2]) if amount else (label, value, after))
    return pairs


def _setting(label: str, after: str) -> tuple[str, float]:
    """Its name, or none; and the factor of its unit, which follows the value or is part of the label."""
    key = key_of(_TO_NEUTRAL.sub("", label))
    if _SOURCE_BUSES.fullmatch(key):
        return "source_buses", 1.0
    for name, units in _UNITS.items():
        for unit, factor in units.items():
            # The V of “Vbase” and “Base V” is the quantity, and no unit.
            is_in_label = unit in key if unit != "v" else bool(re.search(r"[(\[]V[)\]]", label))
            bare = key.removesuffix(unit) if key.endswith(unit) else key.replace(unit, "", 1)
            if _LABELS[name].fullmatch(bare if is_in_label else key) and (is_in_label or key_of(after) == unit):
                return name, units.get(key_of(after), factor)
    return "", 1.0


def _value(text: str, factor: float) -> float | None:
    """In volts or kVA, 12,660 and 10.000 are thousands."""
    number = written_number(text)
    if number and factor < 1 and number.is_ambiguous and not number.unit:
        return float(re.sub(r"\D", "", number.digits)) * factor
    value = cell_number(text)
    return None if value is None else float(f"{value * factor:.12g}")


def with_stated(options: TableOptions, loose: list[tuple[Sheet, Line]], findings: Findings) -> TableOptions:
    """A base that the table states wins, as its figures rest on it. For the source, the user's word wins."""
    stated: dict[str, float] = {}
    sources: list[str] = []
    for sheet, line in loose:
        place, used = TablePlace(sheet.title, line.number), False
        for label, value, after in _pairs(sheet, line):
            name, factor = _setting(label, after)
            used |= bool(name)
            if name == "source_buses":
                sources += [each.strip() for each in re.split("[;,]", value)]
            elif name and (number := _value(value, factor)) is not None and 0 < number < 1e6:
                if name == "base_kv" and _TO_NEUTRAL.search(" ".join(map(text_of, line.cells))):
                    number *= 3**0.5
                if stated.setdefault(name, number) != number:
                    findings.fault(place, f"the {_TITLES[name]} is {number:g} here, and {stated[name]:g} above.")
                findings.note(
                    note("bases_from_text", say("Taken from the text around the table: {names}.")),
                    f"{_TITLES[name]} {number:g} {_SYMBOLS[name]}",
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
            findings.leave_out(
                NotUsed(flag, 1, (), instead=say("The table states its {title}.", title=_TITLES[name]).english)
            )
    return replace(
        options,
        base_kv=stated.get("base_kv", options.base_kv),
        base_mva=stated.get("base_mva", options.base_mva),
        source_pu=options.source_pu or stated.get("source_pu"),
        source_buses=options.source_buses or tuple(sources),
    )
