"""What a check is given."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.limits import Limits, Standing
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.analysis.reliability.indices import ReliabilityModel
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.network.topology.tree import Tree


class Yields(Enum):
    """When the voltage rule lets the moved load's voltage fall, and only says so."""

    NEVER = auto()
    TO_A_BROKEN_LIMIT = auto()
    ALWAYS = auto()


@dataclass(frozen=True, eq=False)
class Criteria:
    """What every state of one feeder is held to."""

    grid: Grid
    start: Solution
    vmin_pu: float
    vmax_pu: float
    voltage_rule: bool
    reliability: ReliabilityModel
    protection: ProtectionModel
    max_loading: float = 1.0
    voltage_rule_yields: Yields = Yields.NEVER
    keep_reliability: bool = False
    allow_reverse_regulators: bool = False
    out_of_phase: dict[int, str] = field(default_factory=dict)
    shifted_ties: frozenset[int] = frozenset()
    """Those of `out_of_phase` with no phases crossed. An outage uses them, by opening before it closes."""
    """Ties that would make a fault if closed, each with its reason."""
    hours_left_out: tuple[str, ...] = ()
    unused_settings: tuple[NotUsed, ...] = ()

    @cached_property
    def limits(self) -> Limits:
        return Limits.stated(self.grid, self.vmin_pu, self.vmax_pu, self.max_loading)

    @cached_property
    def tolerated(self) -> Limits:
        return self.limits.eased_for(self.start)

    @cached_property
    def drawn_kw(self) -> np.ndarray:
        """What each load draws at the start's peak: the load that an order moves, picks up or interrupts.

        One that gives power back counts for nothing.
        """
        return self.start.peak_load_kw.astype(float).clip(0) * self.reliability.customers.supplied

    @property
    def voltage_rule_binds(self) -> bool:
        return self.voltage_rule and self.voltage_rule_yields is not Yields.ALWAYS

    @property
    def unusable_ties(self) -> dict[int, str]:
        return self.grid.unusable_ties | self.out_of_phase

    @cached_property
    def barred_fuses(self) -> frozenset[int]:
        """Switches that the devices table calls fuses, which are no switching points unless the user says so."""
        return frozenset() if self.grid.operate_fuses else self.protection.devices.fuses

    def standing(self, solution: Solution) -> Standing:
        if not solution.converged or solution.dropped_loads.size or self.tolerated.excess(solution):
            return Standing.REFUSED
        return Standing.NO_WORSE_THAN_START if self.limits.excess(solution) else Standing.MEETS_LIMITS


@dataclass(frozen=True, eq=False)
class Switching:
    """From one configuration to another: a maneuver, or any operations that a user names."""

    criteria: Criteria
    before: Configuration
    after: Configuration
    locked: frozenset[int] = frozenset()

    @property
    def feeder(self) -> Feeder:
        return self.criteria.grid.feeder

    @property
    def exchange(self) -> tuple[int, int] | None:
        """The switch to close and the switch to open, if there is just one of each."""
        closing, opening = self.before - self.after, self.after - self.before
        return (min(closing), min(opening)) if len(closing) == len(opening) == 1 else None

    @property
    def tree_before(self) -> Tree:
        return self.criteria.grid.tree_of(self.before)


@dataclass(frozen=True, eq=False)
class Change:
    """The same, with both states solved."""

    criteria: Criteria
    before: Solution
    after: Solution
    is_toward_limits: bool = field(default=False, kw_only=True)
    """Whether it is a step of a plan that ends within the limits."""

    @cached_property
    def switching(self) -> Switching:
        return Switching(self.criteria, self.before.configuration, self.after.configuration)

    @property
    def feeder(self) -> Feeder:
        return self.criteria.grid.feeder
