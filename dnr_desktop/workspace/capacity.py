"""A connection request on an open study."""

from dataclasses import replace

from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import requested_connection
from dnr_desktop.settings.connections import LEAST_POWER_FACTOR, MOST_KW, ConnectionRequest, is_power_factor
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.capacity.answering import find_capacity
from dnr_desktop.studies.capacity.records import Capacity
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.planning import task_of


def check_request(kw: float | None, power_factor: float | None) -> None:
    if kw is not None and not 0 < kw <= MOST_KW:
        raise InputError(f"The power to connect must be more than 0 and at most {MOST_KW:,} kW, not {kw:g}.")
    if power_factor is not None and not is_power_factor(power_factor):
        raise InputError(f"The power factor must be from {LEAST_POWER_FACTOR:g} to 1, not {power_factor:g}.")


def capacity_at(study: OpenStudy, bus: str, is_generation: bool = False, power_factor: float | None = None) -> Capacity:
    """From the accepted state, and besides the connections that the study already has. It changes nothing."""
    check_request(None, power_factor)
    connection = requested_connection(study.feeder, ConnectionRequest(bus, 0.0, power_factor), is_generation)
    return find_capacity(study.base_case.for_search, task_of(study), connection)


def with_connection(settings: Settings, request: ConnectionRequest, is_generation: bool) -> Settings:
    if is_generation:
        return replace(settings, add_generation=(*settings.add_generation, str(request)))
    return replace(settings, add_load=(*settings.add_load, str(request)))
