"""What a column can mean, its units, and the words for both in English, Portuguese and Spanish."""

import re
import unicodedata
from dataclasses import dataclass, field

from dnr_desktop.common.sentences import say
from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, LOAD_BREAK, RECLOSER, SECTIONALIZER

BRANCHES, BUSES, CODES = "branches", "buses", "line codes"
IGNORE = "ignore"
KM = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 0.0003048, "kft": 0.3048}


def words_of(text: str) -> list[str]:
    """Without accents or capitals."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = unicodedata.normalize("NFKD", text.replace("º", "o").replace("°", "o")).casefold()
    for sign, word in (("ω", "ohm"), ("μ", "u"), ("λ", " lambda "), ("φ", "phi"), ("%", " percent ")):
        text = text.replace(sign, word)
    return re.findall(r"[^\W_]+", "".join(each for each in text if not unicodedata.combining(each)))


def key_of(text: str) -> str:
    return "".join(words_of(text))


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


@dataclass(frozen=True)
class Meaning:
    """A header has it if it holds one of the `words`, and otherwise only `extras` and filler."""

    title: str
    kinds: tuple[str, ...]
    words: frozenset[str]
    extras: frozenset[str] = frozenset()
    units: dict[str, float] = field(default_factory=dict)
    """Each with its factor to ohms, siemens, km, MW, MVA, amperes, kV or hours."""
    is_number: bool = False
    usual_unit: str = ""
    """Only where nobody uses another."""


def _text(title: str, kinds: tuple[str, ...], words: str, extras: str = "") -> Meaning:
    return Meaning(title, kinds, _set(words), _set(extras))


def _number(
    title: str,
    kinds: tuple[str, ...],
    words: str,
    extras: str = "",
    units: dict[str, float] | None = None,
    usual: str = "",
) -> Meaning:
    return Meaning(title, kinds, _set(words), _set(extras), units or {}, True, usual)


_BRANCH, _BUS, _BOTH = (BRANCHES,), (BUSES,), (BRANCHES, BUSES)
_LINE = (BRANCHES, CODES)
_OHMS = {"ohm": 1.0, "mohm": 1e-3} | {f"ohm/{unit}": 1 / km for unit, km in KM.items()} | {"pu": 1.0, "%": 0.01}
_WATTS = {"kW": 1e-3, "MW": 1.0, "W": 1e-6, "pu": 1.0, "kW/phase": 3e-3, "MW/phase": 3.0}
_VARS = {"kvar": 1e-3, "Mvar": 1.0, "var": 1e-6, "pu": 1.0, "kvar/phase": 3e-3, "Mvar/phase": 3.0}
_VOLT_AMPERES = {"kVA": 1e-3, "MVA": 1.0, "kVA/phase": 3e-3, "MVA/phase": 3.0}
_LOAD = "load loads carga demand demanda"
_AT_LOAD = f"{_LOAD} power potencia pot dem receiving recv rec to destino final receptor j total peak nominal"
_MADE = "generation gen generator generated geracao gerada generacion generada dg gd pv"
_SWITCH = "switch chave interruptor seccionador sw"
_NODE = "bus node barra nodo nudo no busbar barramento"
FILLER = _set(
    f"{_NODE} end number num nr numero n id name nome nombre of the at in on em en da de do del la na "
    "line branch linha linea ramo rama trecho tramo section"
)
MEANINGS = {
    "from": _text(
        say("From bus").english,
        _BRANCH,
        "from f fr fbus frombus fromnode sending send start de desde origem origen inicial inicio envio emisor "
        "emissora bus1 node1 barra1 nodo1 no1 i upstream parent source salida fb sd montante",
    ),
    "to": _text(
        say("To bus").english,
        _BRANCH,
        "to t tbus tobus tonode receiving receive recv rec para a hasta hacia ate destino final fim fin recepcion "
        "receptor receptora bus2 node2 barra2 nodo2 no2 j downstream child target llegada tb rc jusante recibo",
    ),
    "ends": _text(say("From and to, as 1-2").english, _BRANCH, ""),
    "code": _text(
        say("Line code").english,
        _LINE,
        "linecode linetype code codigo conductor condutor cable cabo wire config configuration bitola calibre std",
        "type tipo size",
    ),
    "name": _text(
        say("Branch name").english,
        _BRANCH,
        "name nome nombre id branch line linha linea ramo rama trecho tramo section no n nr num number numero tie",
        "br sl s",
    ),
    "bus": _text(say("Bus").english, _BUS, f"{_NODE} id name nome nombre number numero busid busname busno", "i"),
    "r": _number(say("Resistance").english, _LINE, "r r1 rij resistance resistencia", "br series ij impedance", _OHMS),
    "x": _number(
        say("Reactance").english, _LINE, "x x1 xl xij reactance reatancia reactancia", "br series ij impedance", _OHMS
    ),
    "b": _number(
        say("Line charging").english,
        _LINE,
        "b b1 susceptance susceptancia charging",
        "br total",
        {"uS": 1e-6, "S": 1.0, "uS/km": 1e-6, "S/km": 1.0, "uS/mi": 1e-6 / KM["mi"], "pu": 1.0},
    ),
    "length": _number(
        say("Length").english, _BRANCH, "length len l comprimento extensao longitud distance distancia", "", KM
    ),
    "closed": _text(
        say("State (1 or yes is closed)").english,
        _BRANCH,
        "status state estado situacao situacion closed fechada fechado cerrado cerrada service servico servicio "
        "inservice nc nf position posicao posicion",
        f"{_SWITCH} br normal normally normalmente initial inicial open aberta aberto abierto or",
    ),
    "open": _text(
        say("Open (1 or yes is open)").english,
        _BRANCH,
        "open aberta aberto abierto abierta tie interligacao enlace",
        f"{_SWITCH} is normal normally normalmente",
    ),
    "switch": _text(
        say("Switch type").english,
        _BRANCH,
        f"{_SWITCH} type tipo kind device dispositivo equipamento equipo switchable manobravel maniobrable",
        "has is",
    ),
    "switch_name": _text(say("Switch name").english, _BRANCH, ""),
    "rating": _number(
        say("Rating").english,
        _LINE,
        "rating rate rated ampacity ampacidade ampacidad capacity capacidade capacidad imax smax limit limite max "
        "maxima inom normamps",
        "current corrente corriente thermal termico i s normal nominal",
        {"A": 1.0, "kA": 1e3, "MVA": 1.0, "kVA": 1e-3},
    ),
    "p": _number(
        say("Load P").english, _BOTH, f"p pl pd pload pj active real ativa activa {_LOAD}", _AT_LOAD + " l d", _WATTS
    ),
    "q": _number(
        say("Load Q").english, _BOTH, f"q ql qd qload qj reactive reativa reactiva {_LOAD}", _AT_LOAD + " l d", _VARS
    ),
    "s": _number(say("Load S").english, _BOTH, f"s sl sd apparent aparente {_LOAD}", _AT_LOAD, _VOLT_AMPERES),
    "power_factor": _number(
        say("Power factor").english, _BOTH, "pf fp factor fator cosphi cos", "power potencia phi load"
    ),
    "customers": _number(
        say("Customers").english, _BOTH, "customers consumers clientes consumidores usuarios ucs", "count qtd"
    ),
    "generation_p": _number(say("Generation P").english, _BOTH, f"pg pgen {_MADE}", "p active power potencia", _WATTS),
    "generation_q": _number(say("Generation Q").english, _BOTH, f"qg qgen {_MADE}", "q reactive power potencia", _VARS),
    "capacitor": _number(
        say("Capacitor").english, _BOTH, "capacitor capacitors condensador qc bs qsh", "q bank banco shunt", _VARS
    ),
    "conductance": _number(say("Shunt load").english, _BUS, "gs", "", _WATTS),
    "kv": _number(
        say("Base voltage").english,
        _BOTH,
        "base basekv vbase vn un vnom nominal voltage tensao tension voltaje v",
        "rated level nivel",
        {"kV": 1.0, "V": 1e-3, "kV L-N": 3**0.5, "V L-N": 3**0.5 / 1000},
    ),
    "voltage": _number(
        say("Source voltage").english,
        _BUS,
        "vm vg vset v voltage tensao tension voltaje",
        "set source",
        {"pu": 1.0},
        "pu",
    ),
    "angle": _number(say("Source angle").english, _BUS, "va angle angulo", "voltage", {"deg": 1.0}, "deg"),
    "source": _text(
        say("Bus type or source").english,
        _BUS,
        "type tipo code source slack swing fonte fuente substation subestacao subestacion",
        "is",
    ),
    "in_service": _text(say("In service").english, _BUS, "status estado service inservice servico servicio", "gen"),
    "east": _number(
        say("X or longitude").english, _BUS, "x lon long lng longitude longitud easting xcoord", "coord coordenada utm"
    ),
    "north": _number(
        say("Y or latitude").english, _BUS, "y lat latitude latitud northing ycoord", "coord coordenada utm"
    ),
    "failure_rate": _number(
        say("Failure rate").english,
        _LINE,
        "failure failures fault faults lambda falha falhas falla fallas fallos",
        "rate taxa tasa",
        {"1/yr": 1.0, "1/km/yr": 1.0, "1/mi/yr": 1 / KM["mi"]},
    ),
    "repair": _number(
        say("Repair time").english,
        _BRANCH,
        "repair mttr reparo reparacao reparacion",
        "time tempo tiempo",
        {"h": 1, "min": 1 / 60},
    ),
    "tap": _number(say("Tap ratio").english, _BRANCH, "tap ratio", "", {"pu": 1.0}, "pu"),
    "shift": _number(say("Phase shift").english, _BRANCH, "shift angle", "phase", {"deg": 1.0}, "deg"),
}

_UNIT_WORDS = {
    "ohm": "ohms ohmios ohmio",
    "mohm": "mohms milliohm milliohms",
    "mi": "mile miles milha milhas milla millas",
    "ft": "feet foot pies pes",
    "kft": "1000ft",
    "m": "meter meters metre metres metros",
    "km": "kms",
    "a": "amp amps ampere amperes amperios",
    "h": "hr hrs hour hours hora horas",
    "min": "minutes minutos",
    "yr": "year ano annum",
    "deg": "degree degrees graus grados",
    "kvar": "kvars",
    "phase": "ph fase",
    "pu": "unit unidade unidad",
    "": "per por 1 f occ failures faults falhas fallas",
}
_UNIT_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_UNITS = {key_of(unit.removeprefix("1/")): unit for meaning in MEANINGS.values() for unit in meaning.units}
_UNITS |= {"yrkm": "1/km/yr", "yrmi": "1/mi/yr"}


def unit_of(text: str) -> str | None:
    return _UNITS.get("".join(_UNIT_WORD.get(word, word) for word in words_of(text.lower())))


YES = _set("1 yes y true t x sim s si verdadeiro verdadero")
NO = _set("0 no n false f nao falso")
OPEN = _set(
    "open opened o off out outofservice normallyopen na aberta aberto abierta abierto normalmenteaberta "
    "normalmenteaberto normalmenteabierto normalmenteabierta desligada desligado tie tieline tieswitch interligacao "
    "enlace"
)
CLOSED = _set(
    "closed close c on in inservice normallyclosed nc nf fechada fechado cerrada cerrado normalmentefechada "
    "normalmentefechado normalmentecerrado normalmentecerrada ligada ligado sectionalizing sectionalising "
    "sectionalizingswitch"
)
PLAIN_SWITCH = "switch"
_SWITCH_WORDS = {
    BREAKER: "breaker circuitbreaker cb disjuntor disyuntor interruptorautomatico",
    RECLOSER: "recloser religador religadora reconectador restaurador",
    SECTIONALIZER: "sectionalizer sectionaliser seccionalizador seccionalizadora",
    FUSE: "fuse fusivel chavefusivel fusible cutout",
    LOAD_BREAK: "loadbreak loadbreakswitch lbs chavesobcarga seccionadorbajocarga",
    BLADE: "blade disconnect disconnector isolator ds faca chavefaca seccionadora seccionador cuchilla",
    PLAIN_SWITCH: "switch sw chave interruptor manual remote",
    "": "none line cable overhead underground oh ug linha cabo aerea aereo linea nenhum nenhuma ninguno branch",
}
SWITCH_TYPES = {word: kind for kind, words in _SWITCH_WORDS.items() for word in words.split()}
SOURCE_WORDS = _set(
    "slack swing ref reference referencia source fonte fuente substation subestacao subestacion se vd sl"
)
LOAD_BUS_WORDS = _set("pq load carga junction node bus passagem paso")
_TIE_WORDS = _set("tie ties open aberta abertas abiertos abiertas interligacao interligacoes enlace enlaces na loop")
_AROUND_TIES = _set(
    "line lines switch switches branch branches normally data points chave chaves linhas ramos de normalmente lineas "
    "ramas interruptores no"
)


def names_a_bus(header: str) -> bool:
    """“Bus No.” and “Nó”, but not “No.” or “Name”, which may be a branch's."""
    words = set(words_of(header))
    return words <= FILLER | {"load"} and (bool(words & _set(_NODE) - {"no"}) or "nó" in header.casefold())


def names_ties(text: str) -> bool:
    """A heading such as “Tie lines”, but not a title such as “33 buses with 5 ties”."""
    words = set(words_of(re.sub(r"\(.*\)", "", text)))
    return bool(words & _TIE_WORDS) and words <= _TIE_WORDS | _AROUND_TIES
