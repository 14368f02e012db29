"""What a planner asks first: what each feeder carries at its peak, and where the loss is."""

from dataclasses import dataclass

from dnr_desktop.analysis.base_case import BaseCase


@dataclass(frozen=True)
class FeederPeak:
    """One feeder, where it leaves the substation."""

    head: str
    kv: float
    peak_mw: float
    peak_a: float
    """The highest in any phase, which need not be in the hour of `peak_mw`."""


@dataclass(frozen=True)
class LossShares:
    """Of the loss over the period studied. They add up to one."""

    primary: float
    transformers: float
    """Regulators too, and the cores."""
    secondaries: float


@dataclass(frozen=True)
class Supply:
    """Of the starting state, at the steps that are solved."""

    feeders: tuple[FeederPeak, ...]
    """The most loaded first."""
    loss_shares: LossShares | None
    """None if nothing is lost."""


def _loss_shares(base_case: BaseCase) -> LossShares | None:
    evaluator = base_case.evaluator
    profile, weights = evaluator.start_profile, evaluator.weights
    primary, secondaries = float(profile.primary_loss_kw @ weights), float(profile.secondary_loss_kw @ weights)
    rest = float(evaluator.start.loss_kw @ weights) - primary - secondaries
    transformers = max(rest, 0.0) if base_case.grid.is_transformer.any() else 0.0
    if (whole := primary + transformers + secondaries) <= 0:
        return None
    return LossShares(primary / whole, transformers / whole, secondaries / whole)


def supply_of(base_case: BaseCase) -> Supply:
    grid, evaluator = base_case.grid, base_case.evaluator
    branches, profile = grid.feeder.branches, evaluator.start_profile
    current_a = dict(zip(grid.head_branches.tolist(), evaluator.start.head_current_a.tolist(), strict=True))
    feeders = (
        FeederPeak(
            head=branches.names[head],
            kv=float(grid.feeder.buses.base_kv[branches.to_bus[head]]),
            peak_mw=float(power_kw.max()) / 1000,
            peak_a=current_a[head],
        )
        for head, power_kw in zip(profile.heads.tolist(), profile.head_kw.T, strict=True)
    )
    return Supply(tuple(sorted(feeders, key=lambda each: -each.peak_a)), _loss_shares(base_case))
