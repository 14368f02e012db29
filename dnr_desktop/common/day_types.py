"""The kinds of day that have load shapes of their own, and the names of a period's parts."""

from dnr_desktop.common.sentences import Sentence, say, verbatim

DAY_TYPES = ("weekday", "saturday", "sunday")
DAY_TYPE_PARTS = tuple(each.english for each in (say("Weekdays"), say("Saturdays"), say("Sundays"), say("All days")))
"""Any other part of a period is a month."""
MONTHS = tuple(
    each.english
    for each in (
        *(say("Jan"), say("Feb"), say("Mar"), say("Apr"), say("May"), say("Jun")),
        *(say("Jul"), say("Aug"), say("Sep"), say("Oct"), say("Nov"), say("Dec")),
    )
)
_NAMES = {"weekday": say("weekday"), "saturday": say("saturday"), "sunday": say("sunday")}
_NAMES |= {each: verbatim(each) for each in (*DAY_TYPE_PARTS, *MONTHS)}


def period_name(english: str) -> Sentence:
    """A type of day or a part of a period, as people read it. Studies and the JSON keep the English."""
    return _NAMES.get(english) or verbatim(english)
