"""The columns by which the states along a plan, and the plans of each length, are compared."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, element, say
from dnr_desktop.report.figure import Figure, with_unit
from dnr_desktop.report.figures import HIGHEST_VOLTAGE, LOWEST_VOLTAGE, STATE, WORST_LOADING
from dnr_desktop.report.model import Amount, BeforeAndAfter, Cell, Section, evidence
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL, goal_of
from dnr_desktop.studies.reconfiguration.goals.goal import Goal


class StateColumn(NamedTuple):
    """A heading, and what stands under it for a state."""

    heading: Sentence
    cell: Callable[[Figures | None], Cell]


def goal_column(goal: Goal) -> StateColumn:
    headline = goal.headline

    def cell(state: Figures | None) -> Cell:
        return Amount(headline.scale * goal.figure(state) if state else None, headline.decimals)

    return StateColumn(say("{label}, {unit}", label=headline.label, unit=headline.unit), cell)


def goal_figure(goal: Goal, start: Figures, settings: Settings) -> Figure[Figures]:
    """What shows a plan's progress. For meeting the limits, that is the figure that starts outside them."""
    headline = goal.headline
    if goal is MENDING_GOAL:
        if start.overloaded_branches:
            return WORST_LOADING
        return HIGHEST_VOLTAGE if start.vmin_pu >= settings.vmin and start.buses_out_of_limits else LOWEST_VOLTAGE
    own = Figure[Figures](
        headline.key,
        headline.label,
        lambda state: headline.scale * goal.figure(state),
        headline.unit,
        headline.decimals,
    )
    return next((each for each in STATE if each.name == headline.key), own)


def _limits_broken(state: Figures | None) -> Cell:
    if state and state.within_limits:
        return say("none")
    return Amount(state.buses_out_of_limits + state.overloaded_branches if state else None)


def state_columns(start: Figures, economics: Economics) -> list[StateColumn]:
    """The goal's figure where that is no loss, the loading and the voltage, and the limits if the start breaks any."""
    goal = goal_of(economics.settings)
    columns = [goal_column(goal)] if goal.headline.has_column else []
    for figure in (WORST_LOADING, LOWEST_VOLTAGE):
        if figure.name != goal.headline.key:
            columns.append(StateColumn(figure.heading(economics), partial(figure.bare_cell, economics=economics)))
    if not start.within_limits:
        columns.append(StateColumn(say("Limits broken"), _limits_broken))
    return columns


def head_currents_section(before: Figures, after: Figures | None) -> Section:
    title = say("Feeder heads")
    if after is None or len(after.head_currents_a) < 2:
        return evidence(title)
    rows = tuple(
        (say("{head}", head=element(name)), Amount(before.head_currents_a.get(name, 0.0)), Amount(current_a))
        for name, current_a in after.head_currents_a.items()
    )
    headings = (with_unit(say("Highest current"), "A"), say("Before"), say("After"))
    return evidence(title, BeforeAndAfter(headings, rows))
