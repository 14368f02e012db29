"""A feeder opened by the real reader, with the models of its protection and reliability."""

from contextlib import closing
from threading import Event

from dnr_desktop.engines.opening import open_engine
from dnr_desktop.engines.protocol import ModelSource
from dnr_desktop.network.grid import Grid
from dnr_desktop.protection.customers import count_customers
from dnr_desktop.protection.devices import resolve_devices
from dnr_desktop.protection.records import FaultSettings, Thresholds
from dnr_desktop.protection.sections import Sections
from dnr_desktop.protection.states import ProtectionModel
from dnr_desktop.reliability.indices import ReliabilityModel
from dnr_desktop.reliability.records import Rates


def grid_of(path):
    with closing(open_engine(ModelSource(path), Event(), 1)) as engine:
        return Grid(engine.feeder)


def reliability_of(grid, rules=(), not_customer=(), **rates):
    sections = Sections(resolve_devices(grid, rules))
    return ReliabilityModel(sections, count_customers(grid, not_customer), Rates(**rates), grid.feeder.loads.kw)


def protection_of(grid, rules=(), **settings):
    return ProtectionModel(
        Sections(resolve_devices(grid, rules)), count_customers(grid), FaultSettings(**settings), Thresholds()
    )


def after(feeder, *pairs):
    """Each pair is a switch to close and a switch to open."""
    closed, opened = ({feeder.find_branch(pair[side]) for pair in pairs} for side in (0, 1))
    return feeder.start - closed | opened
