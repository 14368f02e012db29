"""The settings of the reliability indices and of the protection review."""

from dataclasses import dataclass

from dnr_desktop.common.sentences import say
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting
from dnr_desktop.settings.devices import DeviceTable
from dnr_desktop.settings.kinds import DevicesFile, Number, Numbers, OnOrOff, Several, Text


@dataclass(frozen=True)
class ReliabilitySettings(Declared):
    """The devices and customers, and what interruptions mean for a plan."""

    devices: DeviceTable = Setting(
        default=DeviceTable(),
        label=say("Devices"),
        help=say("A table of the switches' types, ratings and pickups."),
        kind=DevicesFile(),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        has_own_dialog=True,
        written="FILE",
        manual="reliability.md#devices",
    ).field()
    keep_reliability: bool = Setting(
        default=False,
        label=say("Never worsen reliability"),
        help=say("No plan may end with a higher SAIFI or SAIDI than the start."),
        kind=OnOrOff(),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        is_main=True,
    ).field()
    interruption_cost: float = Setting(
        default=0.0,
        label=say("Cost of energy not supplied"),
        help=say("What one MWh not supplied costs. The change in that energy joins the plan's value."),
        kind=Number(0, 1e12),
        unit=say("per MWh"),
        group=Group.RELIABILITY,
        invalidates=Invalidates.NOTHING,
        is_remembered=True,
        written="PRICE",
    ).field()
    not_customer: tuple[str, ...] = Setting(
        default=(),
        label=say("Loads that are not customers"),
        help=say("Loads that count as no customers, such as IP* for street lighting. A star stands for any letters."),
        kind=Several(Text(), after_one_flag=True),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        written="PATTERN",
    ).field()


@dataclass(frozen=True)
class Rates(Declared):
    """How often lines fail and for how long, where the model states nothing."""

    failure_rate: float = Setting(
        default=0.065,
        label=say("Failure rate of lines"),
        help=say("Permanent faults a year on each km of primary line, where the model states none."),
        kind=Number(0, 10),
        unit=say("per km a year"),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="RATE",
        manual="reliability.md#the-indices",
    ).field()
    repair_hours: float = Setting(
        default=5.0,
        label=say("Time to repair"),
        help=say("How long a repair takes, where the model does not say."),
        kind=Number(0, 8760),
        unit=say("hours"),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="H",
    ).field()
    switching_hours: float = Setting(
        default=1.0,
        label=say("Time to switch"),
        help=say("How long it takes to isolate a fault and restore the customers who can be restored."),
        kind=Number(0, 720),
        unit=say("hours"),
        group=Group.RELIABILITY,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="H",
    ).field()


@dataclass(frozen=True)
class FaultSettings(Declared):
    """What fault currents are worked out with."""

    source_ohms: tuple[float, float, float, float] | None = Setting(
        label=say("Source impedance"),
        help=say("R1, X1, R0 and X0 of every source, at its own voltage, for fault currents."),
        kind=Numbers(
            4,
            Number(0, 100_000),
            say("Give R1,X1,R0,X0: four numbers from 0 to 100,000, with neither pair all zero."),
            lambda ohms: any(ohms[:2]) and any(ohms[2:]),
        ),
        unit=say("Ω"),
        when_empty=say("the model's"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        written="R1,X1,R0,X0",
    ).field()
    fault_ohms: float = Setting(
        default=0.0,
        label=say("Earth fault resistance"),
        help=say("The resistance in the weakest earth fault. All other faults are bolted."),
        kind=Number(0, 100_000),
        unit=say("Ω"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="OHM",
    ).field()


@dataclass(frozen=True)
class Thresholds(Declared):
    """When the protection review warns."""

    fault_margin: float = Setting(
        default=1.5,
        label=say("Least fault current"),
        help=say("Warn where the weakest fault in a device's zone is less than this many times its pickup."),
        kind=Number(0, 20),
        unit=say("× pickup"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="X",
        manual="reliability.md#protection",
    ).field()
    load_margin: float = Setting(
        default=2.0,
        label=say("Least pickup"),
        help=say("Warn where a device's pickup is less than this many times its load current."),
        kind=Number(0, 20),
        unit=say("× load"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="X",
    ).field()
    rating_share: float = Setting(
        default=0.9,
        label=say("Most load on a device"),
        help=say("Warn where a device's load current is more than this share of its rating."),
        kind=Number(0, 3),
        unit=say("× rating"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="X",
    ).field()
    interrupting_share: float = Setting(
        default=1.0,
        label=say("Most fault current at a device"),
        help=say("Warn where the fault current is more than this share of a device's interrupting rating."),
        kind=Number(0, 2),
        unit=say("× interrupting rating"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="X",
    ).field()
    blade_current: float = Setting(
        default=1.0,
        label=say("Most current switched by a disconnector or fuse"),
        help=say("Warn where a disconnector (a blade) or a fuse would make or break more than this current."),
        kind=Number(0, 10_000),
        unit=say("A"),
        group=Group.PROTECTION,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="A",
    ).field()
