"""What a column or table that no reader knows may affect, going by its name."""

import re

from dnr_desktop.network.not_used import POWER_FLOW, Affects


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_VOLTAGE = _any_word(r"[uv]m?|[uv] ?(min|max)\w*|volt\w*|tens[aã]o")
_BOUND = _any_word(r"[uvisp]?(min|max)(imum)?|limit\w*|set ?p\w*|set|band")
_HINTS = (
    (
        _any_word(r"rate [abc]|rat(e[abcd]|ings?)|derat\w*|amp(s|eres?|acity)|(norm|emerg)amps|capacity"),
        (Affects.LOADING,),
    ),
    (_any_word(r"limits?|[isp]max|thermal|emergency|max (i|s|p|current|load\w*|k?a|[km]va|[km]w)"), (Affects.LOADING,)),
    (_any_word(r"open|closed|status|state|normally|lock\w*|operable|switchable|in service|enabled"), (Affects.SUPPLY,)),
    (_any_word(r"[km](w|var|va)|ohms?|tap|auto tap|const [zi]|scaling"), POWER_FLOW),
    (_any_word(r"pickup|trip\w*|fuse|relay|interrupting|breaking"), (Affects.PROTECTION,)),
    (_any_word(r"fail\w*|repair|mttr|mtbf|customers?|outages?"), (Affects.RELIABILITY,)),
)
"""The first that fits holds."""
_LABEL = _any_word(r"id|idx|index|uuid|name|description|comments?")


def _words(name: str) -> str:
    """`maxLoad_kW` is "max load kw"."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.sub(r"[\W_]+", " ", parted).strip().lower()


def is_label(name: str) -> bool:
    """Whether it only identifies or describes its row, as `rating_id` does."""
    return bool(_LABEL.fullmatch(_words(name).rpartition(" ")[2]))


def affected_by(name: str) -> tuple[Affects, ...]:
    """Empty where the name suggests nothing that a study rests on."""
    words = _words(name)
    if is_label(name):
        return ()
    if _VOLTAGE.search(words) and _BOUND.search(words):
        return (Affects.VOLTAGE,)
    return next((affects for hint, affects in _HINTS if hint.search(words)), ())
