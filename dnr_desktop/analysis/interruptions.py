"""Reliability and protection in a study: their models under the settings."""

from collections.abc import Collection

from dnr_desktop.analysis.protection.customers import count_customers
from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.analysis.reliability.indices import ReliabilityModel
from dnr_desktop.analysis.reliability.loads import mean_load_kw
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.settings.settings import Settings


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
