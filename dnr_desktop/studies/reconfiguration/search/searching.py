"""The whole search for a run's goal, by the means that suit it."""

from functools import partial

from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.common.sentences import say
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL
from dnr_desktop.studies.reconfiguration.goals.goal import Seeks
from dnr_desktop.studies.reconfiguration.search.by_length import ByLength
from dnr_desktop.studies.reconfiguration.search.classic import ClassicOptions
from dnr_desktop.studies.reconfiguration.search.classic_plan import classic
from dnr_desktop.studies.reconfiguration.search.guided import guided
from dnr_desktop.studies.reconfiguration.search.mending import plan_within_limits, with_the_rule_yielding
from dnr_desktop.studies.reconfiguration.search.run import Run, Searching
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.studies.reconfiguration.search.verification import settle

_WORK_FOR_SHORT_PLANS = 200_000
"""In `Run.work_per_state`: about a tenth of a second."""


class Search:
    """After `find`, the run holds the best verified plan, and the shortlist the best plan of each length."""

    def __init__(self, run: Run, classic_options: ClassicOptions | None = None) -> None:
        """The classic method is for loss alone."""
        self.run, self.shortlist, self._classic_options = run, Shortlist(run), classic_options
        self.by_length = ByLength(run) if run.goal.seeks is Seeks.RELIEF else None

    def find(self) -> Searching[None]:
        run = self.run
        if not run.grid.skeleton.ties(run.task.origin):
            return
        if self._classic_options and not self.by_length:
            yield from classic(run, self.shortlist, self._classic_options)
        else:
            yield from self._guided()
        if self._may_have_missed_the_limits:
            yield from self._by_way_of_the_limits()
        if not (self._classic_options or self.by_length) and self._may_have_missed_a_length:
            yield from self._improve_short_plans()

    @property
    def _may_have_missed_a_length(self) -> bool:
        """The estimator knows the rules only roughly, and passes over a length that is no better than a shorter one."""
        shortlist, longest = self.shortlist, len(self.shortlist.best)
        ranks = [self.run.rank_of(plan) for length, plan in sorted(shortlist.by_length.items()) if length <= longest]
        rules_bind = shortlist.single_exchanges.met_a_refusal or max(ranks).standing > Standing.MEETS_LIMITS
        return rules_bind or ranks != sorted(ranks, reverse=True)

    def _improve_short_plans(self) -> Searching[None]:
        run, shortlist, best = self.run, self.shortlist, self.shortlist.best
        if run.work_per_state * len(run.grid.skeleton.ties(run.task.origin)) > _WORK_FOR_SHORT_PLANS:
            return
        yield from ByLength(run).improve_short_plans(shortlist, _WORK_FOR_SHORT_PLANS)
        if shortlist.best is not best:
            yield from self._guided()

    def _by_way_of_the_limits(self) -> Searching[None]:
        """Search again from the shortest plan that meets them. The voltage rule yields to its steps, and no others."""
        run = self.run
        run.activity, run.fraction = say("Searching for a plan within the limits").english, None
        if mending := (yield from run.alongside(plan_within_limits(with_the_rule_yielding(run)))):
            pairs = [step.pair for step in mending]
            if len(run.plan_of(pairs)) < len(pairs):
                run.making_way = frozenset(pairs)
            self.shortlist.add_along(pairs)
            yield from self._guided()

    def _guided(self) -> Searching[None]:
        if self.by_length:
            self.shortlist.add_along(self.run.task.earlier)
            yield from settle(self.run, self.shortlist, partial(self.by_length.explore, self.shortlist))
        else:
            yield from guided(self.run, self.shortlist)

    @property
    def _may_have_missed_the_limits(self) -> bool:
        """Whether the plan leaves a limit broken that a search for the limits alone might mend."""
        run = self.run
        if run.rank_of(run.plan).standing == Standing.MEETS_LIMITS or run.goal is MENDING_GOAL:
            return False
        return not (self.by_length and self.by_length.tries_every_state)
