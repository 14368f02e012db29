"""What the map calls each type of switching device."""

from dnr_desktop.common.sentences import Sentence, say

DEVICE_NAMES = {
    "breaker": say("Breaker"),
    "recloser": say("Recloser"),
    "sectionalizer": say("Sectionalizer"),
    "fuse": say("Fuse"),
    "load-break": say("Load-break"),
    "blade": say("Blade"),
}


def device_name(kind: str, is_assumed: bool = False) -> Sentence:
    return say("{device}, assumed", device=DEVICE_NAMES[kind]) if is_assumed else DEVICE_NAMES[kind]
