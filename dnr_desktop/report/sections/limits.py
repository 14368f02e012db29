"""A feeder that starts outside its limits: that it does, the step that mends it, and the goal to turn to."""

from collections.abc import Sequence

from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import Sentence, listing, say
from dnr_desktop.report.model import Headline, Paragraph
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL, goal_of
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver


def _what_is_outside(start: Figures, settings: Settings) -> Sentence:
    clauses = []
    if start.overloaded_branches:
        clauses.append(say("loading up to {loading:.0%}", loading=start.worst_loading))
    if start.buses_out_of_limits and start.vmin_pu < settings.vmin:
        clauses.append(say("voltage down to {voltage_pu:.4f} p.u.", voltage_pu=start.vmin_pu))
    if start.buses_out_of_limits and start.vmax_pu > settings.vmax:
        clauses.append(say("voltage up to {voltage_pu:.4f} p.u.", voltage_pu=start.vmax_pu))
    return listing(clauses)


def starts_outside(feeder_name: str, start: Figures, settings: Settings) -> Headline | None:
    if start.within_limits:
        return None
    what = _what_is_outside(start, settings)
    return Headline(say("{feeder} starts outside its limits: {what}.", feeder=feeder_name, what=what), Severity.DANGER)


def should_offer_mending(start: Figures, settings: Settings) -> bool:
    return not start.within_limits and goal_of(settings) is not MENDING_GOAL


def offer_of_mending(start: Figures, settings: Settings) -> Paragraph | None:
    if not should_offer_mending(start, settings):
        return None
    goal = SETTINGS["goal"].named_with(MENDING_GOAL.name)
    return Paragraph(say("{goal} seeks the fewest maneuvers that bring it within them.", goal=goal))


def when_limits_clear(start: Figures, maneuvers: Sequence[StudiedManeuver]) -> Sentence | None:
    """The step from which the plan stays within them, if there is a choice of steps and it starts outside."""
    states = [start, *(each.after for each in maneuvers)]
    outside = [number for number, state in enumerate(states) if not (state and state.within_limits)]
    if not outside or outside[-1] == len(maneuvers) or len(maneuvers) == 1:
        return None
    return say("Maneuver {number} clears the last broken limit.", number=outside[-1] + 1)
