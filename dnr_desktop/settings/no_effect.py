"""The circumstances in which a setting has no effect. flows/unused_settings.py finds which hold on a feeder."""

from dataclasses import dataclass

from dnr_desktop.common.sentences import Sentence, say


@dataclass(frozen=True, eq=False)
class NoEffect:
    """One circumstance, as the user is told of it."""

    why: Sentence
    in_part: bool = False
    """The setting may still have a lesser use."""


_ONLY_TABLES = say("It applies only to a spreadsheet, and this model's own data is used.")
_ONLY_WITH_A_MONTH = say("It counts only with a monthly or yearly period, or with a metered energy.")

NOT_A_TABLE = NoEffect(_ONLY_TABLES)
OWN_SOURCE_VOLTAGE = NoEffect(_ONLY_TABLES)
OWN_SUPPLY = NoEffect(_ONLY_TABLES)
NO_PARTS = NoEffect(say("Only spreadsheets and CGMES models come in parts."))
NO_CHOICE_OF_FEEDERS = NoEffect(say("Only a BDGD holds feeders to choose from."))
NO_SCRIPTS = NoEffect(say("Only OpenDSS models take a script."))
NO_TEXT = NoEffect(say("This kind of file states its own encoding."))
NO_COORDINATES = NoEffect(say("The model has no coordinates."))
NOT_CLASSIC = NoEffect(say("Only the classic method uses it."))
NO_SAVING_SOUGHT = NoEffect(say("It counts only where the goal is to cut losses."))
NO_MONTH = NoEffect(_ONLY_WITH_A_MONTH)
BY_CALENDAR = NoEffect(say("These loads follow the calendar."))
NO_CALENDAR = NoEffect(_ONLY_WITH_A_MONTH)
NO_SUNDAYS = NoEffect(say("No Sunday loads are studied, so it changes no load."))
NO_CALENDAR_OR_SEASON = NoEffect(_ONLY_WITH_A_MONTH)
DAYS_NOT_COUNTED = NoEffect(
    say(
        "Its days count only with a monthly period or a metered energy; here it can only choose seasonal "
        "ratings, or the year's calendar."
    ),
    in_part=True,
)
NOT_A_SNAPSHOT = NoEffect(say("It counts only with a snapshot."))
NO_PAYBACK = NoEffect(say("A snapshot needs a load factor before it has a payback."))
NO_PROFILE = NoEffect(say("There is no profile."))
PROFILE_ON_SNAPSHOT = NoEffect(say("A snapshot uses no profile."))
NO_SAMPLE = NoEffect(say("Every step of this period is solved already."))
ONE_SET_OF_LOADS = NoEffect(say("A snapshot has one set of loads, which stands for every hour."))
NO_FUSES = NoEffect(say("The model has no fuses."))
NO_REGULATORS = NoEffect(say("The model has no regulators."))
