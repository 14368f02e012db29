"""A feeder opened by the real reader, with the models of its protection and reliability."""

from contextlib import closing
from threading import Event

from dnr_desktop.analysis.protection.customers import count_customers
from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.analysis.reliability.indices import ReliabilityModel
from dnr_desktop.network.grid import Grid
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.reliability import FaultSettings, Rates, Thresholds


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


TRADE_OFF = """\
New Circuit.trade basekv=12.47 bus1=src
New LineCode.wire r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km
New Line.a src a1 linecode=wire length=6
New Line.Cut a1 a2 switch=yes
New Line.b a2 a3 linecode=wire length=1
New Line.d src d1 linecode=wire length=1
New Line.spur d1 d2 linecode=wire length=20
New Line.Tie d1 a3 switch=yes
New Load.one bus1=a1 kv=12.47 kw=500 numcust=10
New Load.two bus1=a3 kv=12.47 kw=1500 numcust=30
New Load.three bus1=d2 kv=12.47 kw=50 numcust=5
New Load.lamp bus1=d1 kv=12.47 kw=1
Open Line.Tie 1
Set voltagebases=[12.47]
CalcVoltageBases
"""
"""Closing Tie and opening Cut saves loss, and moves customers onto a feeder with far more line to fail."""
TRADE_OFF_DEVICES = "switch,type,label\nLine.Cut,blade,=1+1\nT*,load-break\nLine.Gone,fuse\n"


def write_trade_off(folder):
    (folder / "devices.csv").write_text(TRADE_OFF_DEVICES)
    (folder / "trade.dss").write_text(TRADE_OFF)
    return folder / "trade.dss"
