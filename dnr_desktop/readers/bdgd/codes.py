"""The code tables of PRODIST module 10, as far as they are used."""

import re
from functools import cache

from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, LOAD_BREAK, RECLOSER, SECTIONALIZER


def _numbered_from_one(values: str) -> dict[str, float]:
    return {str(code): float(value) for code, value in enumerate(values.split(), start=1)}


VOLTAGE_KV = _numbered_from_one(
    "0.11 0.115 0.12 0.121 0.125 0.127 0.208 0.216 0.2165 0.22 0.23 0.231 0.24 0.254 0.38 0.4 0.44 0.48 0.5 0.6 "
    "0.75 1 2.3 3.2 3.6 3.785 3.8 3.848 3.985 4.16 4.2 4.207 4.368 4.56 5 6 6.6 6.93 7.96 8.67 "
    "11.4 11.9 12 12.6 12.7 13.2 13.337 13.53 13.8 13.86 14.14 14.19 14.4 14.835 15 15.2 19.053 19.919 21 21.5 "
    "22 23 23.1 23.827 24 24.2 25 25.8 27 30 33 34.5 36 38 40 44 45 45.4 48 60 66 69"
) | {"103": 11.0, "104": 11.5, "105": 13.0, "106": 20.0}
"""TTEN, up to 69 kV."""

APPARENT_KVA = _numbered_from_one(
    "3 5 10 15 20 22.5 25 30 35 37.5 38.1 40 45 50 60 75 76.2 88 100 112.5 "
    "114.3 120 138 150 167 175 180 200 207 225 250 276 288 300 332 333 400 414 432 500 "
    "509 667 750 833 1000 1250 1300 1500 1750 2000 2250 2300 2400 2500 2750 2900 3000 3125 3300 3750 "
    "4000 4200 4500 5000 6250 6500 7000 7500 7800 8000 9000 9375 9600 10000 12000 12500 13300 15000 16000 18000"
)
"""TPOTAPRT, up to 18 MVA."""

REACTIVE_KVAR = _numbered_from_one(
    "45 75 100 150 200 300 400 450 500 600 900 1200 1512 1800 2016 2400 3000 3600 4800 5400 "
    "6000 7200 8400 9000 10500 14000 15000 30000 4500 10000 18000 21000 36000"
)
"""TPOTRTV."""

CURRENT_A = _numbered_from_one(
    "25 40 50 56 60 70 71.6 75 78.7 80 87.5 100 112 125 125.5 150 160 200 209 209.2 "
    "219 250 280 300 320 328 400 420 438 440 450 500 560 600 630 800 850 875 1200 1250 "
    "1300 1600 1700 1800 1875 2000 2100 2400 2500 3000 3150 3500 10000 12000 16000 20000 25000 50000"
)
"""TCOR, of annex II of ANEEL's BDGD manual, as github.com/ElderMendesSilva/BDGD2OpenDSS_Validator quotes it."""

_UNIT_CODES = {
    BREAKER: "29 30 53",
    RECLOSER: "32",
    SECTIONALIZER: "35 36",
    FUSE: "22 23 24 25 27 46",
    LOAD_BREAK: "16 17 18 20 21 28",
    BLADE: "15 19 26 31 33 34 47 48 49 50",
}
SWITCH_TYPES = {code: kind for kind, codes in _UNIT_CODES.items() for code in codes.split()}
"""TTIPUNID."""
EQUIPMENT_SWITCH = "57"
"""The type of a regulator's or a capacitor bank's own switch."""

NOT_STATED = ("", "0")
YES_OR_NO = {"1": True, "0": False, "TRUE": True, "FALSE": False, "S": True, "N": False}
OPEN, CLOSED = "A", "F"
OUT_OF_SERVICE = "DS"
UTILITYS_OWN = "PD"
SOLID_BLADE = "LAM"
"""In place of a cutout's link."""
DAY_CODES = {"weekday": "DU", "saturday": "SA", "sunday": "DO"}

FUSE_LINK = re.compile(r"(?P<amperes>[1-9]\d*|0[.,]?5)(?P<speed>[A-Z]{1,2})")
_PHASES = re.compile(r"[ABC]{0,3}[NX]?")


@cache
def phases_of(code: str) -> str | None:
    """The letters of a FAS_CON without its neutral; None if it is no such code."""
    return "".join(dict.fromkeys(code.rstrip("NX"))) if code and _PHASES.fullmatch(code) else None
