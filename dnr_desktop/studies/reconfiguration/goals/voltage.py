"""The highest lowest voltage."""

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins


class HighestVoltage(Goal):
    """Over the primary's buses, and all the time studied."""

    name = "voltage"
    headline = GoalFigure("vmin_pu", say("Lowest voltage"), "p.u.", decimals=4, higher_is_better=True)

    def margins(self, criteria: Criteria) -> Margins:
        return Margins(alike=1e-5, least_gain_if_large=5e-4)

    def worst_bus(self, criteria: Criteria, solution: Solution) -> int | None:
        return int(np.nanargmin(np.where(criteria.grid.judged_buses, solution.bus_vmin_pu, np.nan)))
