"""Can any plan meet the limits? Asked of the fast model alone."""

from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.checks.change import Yields
from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL
from dnr_desktop.studies.reconfiguration.search.by_length import ByLength
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist

_MORE_THAN_VOLTAGE_MENDS = 1.2
"""Times the limit. No change of voltage within reason takes so much off a branch's current."""


def overloads_beyond_switching(run: Run) -> list[int]:
    """The branches, worst first, that are far over their limit and whose load no tie can take."""
    laterals, loading = run.fast.laterals, run.origin.loading
    overloaded = laterals[loading[laterals] > _MORE_THAN_VOLTAGE_MENDS * run.criteria.limits.loading[laterals]]
    return [int(branch) for branch in overloaded[np.argsort(-loading[overloaded], kind="stable")]]


def with_the_rule_yielding(run: Run) -> Run:
    """The run for asking whether the limits can be met, which a voltage rule that yields does not stand against."""
    if run.criteria.voltage_rule and run.criteria.voltage_rule_yields is Yields.TO_A_BROKEN_LIMIT:
        return run.under(criteria=replace(run.criteria, voltage_rule=False))
    return run


def plan_within_limits(run: Run) -> Searching[Plan | None]:
    """The shortest one found under the run's rules, whatever its goal."""
    if overloads_beyond_switching(run):
        return None
    mending = run.under(task=replace(run.task, goal=MENDING_GOAL, least_saving=0.0, loss_per_mwh=0.0))
    shortlist = Shortlist(mending)
    yield from run.alongside(ByLength(mending).explore(shortlist, ask_engine=False))
    return shortlist.best if mending.rank_of(shortlist.best).standing == Standing.MEETS_LIMITS else None
