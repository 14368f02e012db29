"""Reliability and protection in a study: their models under the settings, and what they say of a plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dnr_desktop.analysis.protection.customers import count_customers
from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.analysis.reliability.indices import ReliabilityModel
from dnr_desktop.analysis.reliability.loads import mean_load_kw
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver

_NO_DEVICES = (
    "The model names no recloser or fuse, so SAIFI cannot show what the plan does within a feeder. "
    "If it has any, give them in the devices table."
)


def models_for(
    evaluator: Evaluator, settings: Settings, out_of_phase: Collection[int]
) -> tuple[ReliabilityModel, ProtectionModel]:
    grid, objective = evaluator.grid, evaluator.objective
    sections = Sections(resolve_devices(grid, settings.devices.rules))
    customers = count_customers(grid, settings.not_customer)
    load_factor = (settings.load_factor or 1) if objective.name == "snapshot" else 1
    mean_kw = mean_load_kw(grid.feeder, objective) * load_factor
    return (
        ReliabilityModel(sections, customers, settings, mean_kw, out_of_phase),
        ProtectionModel(sections, customers, settings, settings),
    )


def plan_reliability(plan: Sequence[StudiedManeuver]) -> ReliabilityChange | None:
    """None for no plan, or until its ends have their figures."""
    first, last = (plan[0].reliability, plan[-1].reliability) if plan else (None, None)
    if len(plan) == 1 or not (first and last):
        return first if last else None
    return replace(last, before=first.before, customers_gaining=None, customers_losing=None)


def reliability_notes(plan: Sequence[StudiedManeuver], settings: Settings) -> list[str]:
    change = plan_reliability(plan)
    gaps = [_NO_DEVICES] if change and change.heads_only else []
    if not (change and change.rises):
        return gaps
    advice = (
        "It cannot be exported while reliability is to be kept."
        if settings.keep_reliability
        else "The keep-reliability setting finds the best plan that does not."
    )
    basis = ", on assumed failure rates" * change.rates_assumed
    return [f"The plan makes reliability worse: it raises {change.rises}{basis}. {advice}", *gaps]
