"""What a column's name says of it, in English, Portuguese, Spanish or German."""

import re
import unicodedata
from dataclasses import dataclass

from dnr_desktop.tabular.named_columns import header_key


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DAYS = {
    "weekday": _set("weekday weekdays workday du diautil"),
    "saturday": _set("saturday saturdays sat sa sabado"),
    "sunday": _set("sunday sundays sun do domingo sundayholiday"),
}
_TIME_PARTS = {
    "year": _set("year ano jahr"),
    "month": _set("month mes monat"),
    "day": _set("day dia tag"),
    "hour": _set("hour hours h hr he hourending hourend hourbeginning hourofday hora horas stunde heure"),
    "minute": _set("minute minutes minuto minutos"),
    "period": _set("period settlementperiod interval periodo intervalo step"),
    "time": _set("time t timestamp datetime date data datahora fecha fechahora datum zeit uhrzeit zeitstempel epoch"),
}
_KW = {
    "w": 1e-3,
    "watt": 1e-3,
    "watts": 1e-3,
    "kw": 1.0,
    "kilowatt": 1.0,
    "kilowatts": 1.0,
    "mw": 1e3,
    "megawatt": 1e3,
    "megawatts": 1e3,
    "gw": 1e6,
}
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_AMPERES = _set("amp amps ampere amperes amperios amperagem")
_CURRENT = _set("i ia ib ic ir is it il current currents corrente corriente strom")
_LOAD = _set("load demand power carga demanda potencia last leistung")
_PER_UNIT = _set("pu multiplier multipliers mult multiplicador")
_PERCENT = _set("% percent pct prozent")
_NOT_LOAD = _set(
    "var kvar mvar varh kvarh mvarh va kva mva kvah reactive reativa reactiva blindleistung v kv volt volts voltage "
    "tensao tension voltaje spannung pf fp cos cosphi hz frequency frequencia frecuencia frequenz temp temperature "
    "temperatura temperatur thd angle neutral neutro price cost"
)
_LABEL = _set("id meter medidor contador zahler status flag quality qualidade estado code serial no nr index row")
_PHASES = ({"a", "b", "c"}, {"1", "2", "3"}, {"r", "s", "t"}, {"r", "y", "b"})
_UNIT_HEADERS = _set("unit units uom unidade unidades unidad einheit unite")
LOAD_UNITS = ("pu", "kW", "A")
RATING = _set(
    "rated rating nominal nameplate installed instalada capacity capacidade capacidad limit limite threshold contract "
    "contracted contratada contratado subscribed agreed nennleistung"
)
BESIDE_THE_LOAD = _set(
    "export exported generation generated production pv solar wind injected injetada geracao generacion einspeisung "
    "loss losses perdas perdidas forecast forecasted prevista previsao prognose duration"
)
MEASURED = _set(
    "power potencia leistung puissance demand demanda energy energia energie consumption consumed consumo consommation "
    "verbrauch usage volume quantity reading import"
)
"""What a meter gives, and never in per-unit."""
TOTAL = _set("total tot sum soma suma summe gesamt avg average mean media")
ENDING = _set("end ending ends he fim final fin ende bis to")
BEGINNING = _set("start starting begin beginning inicio inicial beginn von from")


@dataclass(frozen=True)
class Quantity:
    unit: str
    """pu, kW or A; `other` for what is no load, `label` for an id or a status, and empty if the name does not say."""
    factor: float = 1.0
    is_energy: bool = False

    @property
    def symbol(self) -> str:
        if self.unit != "kW":
            return {0.01: "%", 1e3: "kA"}.get(self.factor, self.unit)
        prefix = {1e-3: "", 1.0: "k", 1e3: "M", 1e6: "G"}[self.factor]
        return f"{prefix}Wh" if self.is_energy else f"{prefix}W"


def _tokens(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z]|k[WV])|(?<=kW)(?=[A-GI-Z])", " ", plain)
    plain = re.sub(r"\bp\.u\b|per.unit", "pu", plain.lower())
    plain = re.sub(r"kilo.?watt.?hours?", "kwh", plain)
    plain = re.sub(r"(?<![a-z])([km])[ _.-](?=(wh?|va?r?h?|a)(?![a-z]))", r"\1", plain)
    plain = re.sub(r"(?<![a-z])([km]?w)[ _.*-]h(?![a-z])", r"\1h", plain)
    return re.findall(r"[a-z]+|\d+|%", re.sub(r"power.factor|fa[ct]+or.de.potencia", "pf", plain))


def words(name: str) -> set[str]:
    return {token for token in _tokens(name) if not token.isdigit()}


def day_type(name: str) -> str:
    return next((day for day, spellings in _DAYS.items() if header_key(name) in spellings), "")


def time_part(name: str) -> str:
    return next((part for part, spellings in _TIME_PARTS.items() if header_key(name) in spellings), "")


def is_unit(cell: str) -> bool:
    found = _tokens(cell)
    return len(found) == 1 and found[0] in {*_KW, *_KWH, *_AMPERES, *_NOT_LOAD, "a", "ka", "pu", "%"}


def names_units(name: str) -> bool:
    return bool(words(name) & _UNIT_HEADERS)


def unit_words(text: str) -> list[str]:
    """The units of power and energy in a text, but not that of a figure such as “500 kW”."""
    return re.findall(r"(?i)(?<![^\W_])(?<!\d )(?:[kmg]wh?|wh|[km]va(?:rh?|h)?)(?![^\W_])", text)


def quantity(name: str) -> Quantity:
    found = words(name)
    # A feeder's rating, as in "13.8 kV feeder (kW)", is not the column's unit.
    if words(re.sub(r"(?i)\d ?kv\b", "", name)) & _NOT_LOAD or _tokens(name) == ["in"] or name.startswith("In ("):
        return Quantity("other")
    if found & _PERCENT:
        return Quantity("pu", 0.01)
    if "pu" in found:
        return Quantity("pu")
    for factors in (_KWH, _KW):
        if units := sorted(found & factors.keys()):
            return Quantity("kW", factors[units[-1]], factors is _KWH)
    if found & _PER_UNIT and not found & {"meter", "ct"}:
        return Quantity("pu")
    if "ka" in found:
        return Quantity("A", 1e3)
    # A lone A may name a phase or a feeder, so it is a unit only where units are written.
    if found & _AMPERES or re.search(r"^A$|[(\[]\s*[Aa]\s*[)\]]|\b(in|em|en) A$", name):
        return Quantity("A")
    if found & _LABEL and not found & (_LOAD | {"reading"}) or found & {"id"}:
        return Quantity("label")
    return Quantity("A" if found & _CURRENT and not found & _LOAD else "")


def are_phases(names: list[str]) -> bool:
    """Three names that differ only in a phase's letter or number. Feeders 1, 2 and 3 are not phases."""
    texts = [name.lower() for name in names]
    if len(texts) != 3 or len(set(map(len, texts))) != 1:
        return False
    places = [place for place, letters in enumerate(zip(*texts, strict=True)) if len(set(letters)) > 1]
    if len(places) != 1 or {text[places[0]] for text in texts} not in _PHASES:
        return False
    return not re.search(r"(feeder|meter|circuit|alimentador|medidor|abgang|\bf|\d)[\s_#-]*$", texts[0][: places[0]])
