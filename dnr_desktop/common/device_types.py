"""The types of switching device, as users write them."""

from dnr_desktop.common.sentences import Sentence, say, verbatim

_NAMES = {
    "breaker": say("breaker"),
    "recloser": say("recloser"),
    "sectionalizer": say("sectionalizer"),
    "fuse": say("fuse"),
    "load-break": say("load-break"),
    "blade": say("blade"),
}
DEVICE_TYPES = tuple(_NAMES)


def device_type_name(device_type: str) -> Sentence:
    return _NAMES.get(device_type) or verbatim(device_type)
