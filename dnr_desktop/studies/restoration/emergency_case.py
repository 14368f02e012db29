"""The hours, limits and solved start that every outage of one feeder is studied against."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import LOADING_ROUNDING, Limits
from dnr_desktop.analysis.checks.parallel import ParallelLimits
from dnr_desktop.flows.approximate.fast_model import FastModel
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.studies.restoration.backfeeds import Backfeed, find_backfeeds
from dnr_desktop.studies.restoration.blocks import Blocks, OutageGrid

_LEAST_KW = 1e-6
"""So that a customer who draws nothing in that hour is still worth restoring."""


@dataclass(frozen=True, eq=False)
class EmergencyCriteria(Criteria):
    """A branch may carry its stated emergency rating, else a share of its normal one."""

    loading: float = 1.0
    unjudged: np.ndarray | None = None
    """The buses of a section whose source the engine cannot switch off."""

    @cached_property
    def limits(self) -> Limits:
        feeder, usual = self.grid.feeder, Limits.stated(self.grid, self.vmin_pu, self.vmax_pu)
        share, stated = np.full(len(usual.loading), self.loading), feeder.equipment.emergency_share
        share[list(stated)] = list(stated.values())
        out = np.zeros(len(usual.lowest_pu), bool) if self.unjudged is None else self.unjudged
        return Limits(
            lowest_pu=np.where(out, -np.inf, usual.lowest_pu),
            highest_pu=np.where(out, np.inf, usual.highest_pu),
            loading=np.where(np.isinf(usual.loading) | out[feeder.branches.to_bus], np.inf, share + LOADING_ROUNDING),
        )


@dataclass(frozen=True, eq=False)
class EmergencyCase:
    """The evaluator solves the chosen hours, and its loss is that of the peak among them."""

    evaluator: Evaluator
    criteria: EmergencyCriteria
    parallel_limits: ParallelLimits
    backfeeds: list[Backfeed]
    shifted_ties: frozenset[int]
    """Their two sides must never be joined, but no phases are crossed, so they may supply a dead part."""

    @staticmethod
    def of(
        evaluator: Evaluator,
        usual: Criteria,
        vmin_pu: float,
        loading: float,
        parallel: ParallelLimits,
        giving_loads: np.ndarray,
    ) -> "EmergencyCase":
        """`giving_loads` marks those that give power in some step of the loss study, whichever hours are chosen."""
        backfeeds = find_backfeeds(evaluator.grid.feeder, giving_loads | evaluator.reducer.giving_loads)
        given = {name: getattr(usual, name) for name in Criteria.__dataclass_fields__}
        criteria = replace(EmergencyCriteria(**given, loading=loading), max_loading=1.0)
        own = replace(criteria, grid=evaluator.grid, start=evaluator.start, vmin_pu=vmin_pu, voltage_rule=False)
        shifted = usual.shifted_ties
        crossed = {tie: why for tie, why in usual.out_of_phase.items() if tie not in shifted}
        own = replace(own, out_of_phase=crossed, hours_left_out=tuple(map(str, evaluator.left_out)))
        return EmergencyCase(evaluator, own, parallel, backfeeds, shifted)

    @cached_property
    def blocks(self) -> Blocks:
        assert isinstance(self.evaluator.grid, OutageGrid)
        return Blocks(self.evaluator.grid)

    @cached_property
    def fast_model(self) -> FastModel:
        return FastModel(self.evaluator)

    @property
    def load_kw(self) -> np.ndarray:
        """What each load draws before the outage."""
        return self.criteria.drawn_kw

    @property
    def supplied(self) -> np.ndarray:
        return self.criteria.reliability.customers.supplied

    @cached_property
    def block_kw(self) -> np.ndarray:
        return np.bincount(self.blocks.of_load, self.load_kw + _LEAST_KW * self.supplied, self.blocks.count)

    def load_in(self, blocks: np.ndarray) -> tuple[float, int]:
        """The kW and the customers."""
        chosen = blocks[self.blocks.of_load]
        return float(self.load_kw[chosen].sum()), int(self.criteria.reliability.customers.count[chosen].sum())

    @cached_property
    def remote(self) -> frozenset[int]:
        return frozenset(each.branch for each in self.criteria.protection.devices.devices if each.remote)
