"""The settings that say what a maneuver or a restoration may do."""

import re
from dataclasses import dataclass

from dnr_desktop.common.sentences import say
from dnr_desktop.settings import no_effect
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting, SettingError
from dnr_desktop.settings.kinds import Choice, Number, OnOrOff, Text


@dataclass(frozen=True)
class LimitSettings(Declared):
    """The limits and rules of normal operation."""

    vmin: float = Setting(
        default=0.93,
        label=say("Lowest voltage"),
        help=say("No maneuver may take a primary bus below this voltage. One that starts below it may stay there."),
        kind=Number(0, 1.2),
        unit=say("p.u."),
        group=Group.LIMITS,
        invalidates=Invalidates.VERDICTS,
        is_main=True,
        is_remembered=True,
        written="PU",
    ).field()
    vmax: float = Setting(
        default=1.05,
        label=say("Highest voltage"),
        help=say("No maneuver may take a primary bus above this voltage. One that starts above it may stay there."),
        kind=Number(0.8, 2),
        unit=say("p.u."),
        group=Group.LIMITS,
        invalidates=Invalidates.VERDICTS,
        is_main=True,
        is_remembered=True,
        written="PU",
    ).field()
    max_loading: float = Setting(
        default=1.0,
        label=say("Highest loading"),
        help=say(
            "The planning limit: no maneuver may load a primary branch beyond this share of its rating, such as "
            "0.8. One that starts beyond it may stay there."
        ),
        kind=Number(0.1, 3),
        unit=say("× rating"),
        group=Group.LIMITS,
        invalidates=Invalidates.VERDICTS,
        is_main=True,
        is_remembered=True,
        written="X",
    ).field()
    voltage_rule: str = Setting(
        default="auto",
        label=say("Never lower the voltage of transferred load"),
        help=say(
            "When on, a maneuver may not lower the voltage of the load that it moves, even within the limits. "
            "Automatic is on where there are regulators or voltage-dependent loads, but only to cut losses, and it "
            "yields to a maneuver that mends a broken limit. The voltage limits are checked either way."
        ),
        kind=Choice({"auto": say("Automatic"), "on": say("On"), "off": say("Off")}),
        group=Group.LIMITS,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
    ).field()
    switchable: str = Setting(
        default="auto",
        label=say("Lines that may be switched"),
        help=say(
            "Only those that the file flags as switches, or all lines. Automatic is all where the file flags no "
            "closed switch."
        ),
        kind=Choice({"auto": say("Automatic"), "flagged": say("Only the file's switches"), "all": say("All lines")}),
        group=Group.LIMITS,
        invalidates=Invalidates.FLOWS,
    ).field()
    operate_fuses: bool = Setting(
        default=False,
        label=say("Operate fuses"),
        help=say("A plan may open or close fuses as if they were switches."),
        kind=OnOrOff(),
        group=Group.LIMITS,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NO_FUSES,),
    ).field()
    allow_reverse_regulators: bool = Setting(
        default=False,
        label=say("Allow regulators to be fed backwards"),
        help=say("A maneuver may feed a one-way regulator from its load side."),
        kind=OnOrOff(),
        group=Group.LIMITS,
        invalidates=Invalidates.VERDICTS,
        unused_when=(no_effect.NO_REGULATORS,),
        manual="rules.md#a-regulator-fed-backwards",
    ).field()
    parallel_voltage: float = Setting(
        default=0.05,
        label=say("Most voltage across an open tie"),
        help=say("Warn where the voltage across an open tie is above this. It refuses no maneuver."),
        kind=Number(0, 1),
        unit=say("p.u."),
        group=Group.PARALLEL,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="PU",
    ).field()
    parallel_angle: float = Setting(
        default=5.0,
        label=say("Most angle across an open tie"),
        help=say("Warn where the angle across an open tie is above this. It refuses no maneuver."),
        kind=Number(0, 180),
        unit=say("degrees"),
        group=Group.PARALLEL,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="DEG",
    ).field()
    parallel_current: float = Setting(
        default=300.0,
        label=say("Most current through a closed tie"),
        help=say("Warn where the tie carries more than this while the loop is closed. It refuses no maneuver."),
        kind=Number(0, 100_000),
        unit=say("A"),
        group=Group.PARALLEL,
        invalidates=Invalidates.VERDICTS,
        is_remembered=True,
        written="A",
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.vmin < self.vmax:
            raise SettingError(
                say(
                    "{lowest} ({vmin:g}) must be below {highest} ({vmax:g}).",
                    lowest=self.named("vmin"),
                    vmin=self.vmin,
                    highest=self.named("vmax"),
                    vmax=self.vmax,
                )
            )


@dataclass(frozen=True)
class OutageSettings(Declared):
    """The limits during an outage, and when they must hold."""

    emergency_vmin: float = Setting(
        default=0.9,
        label=say("Lowest voltage in an outage"),
        help=say("No restoration may take a primary bus below this voltage."),
        kind=Number(0, 1.2),
        unit=say("p.u."),
        group=Group.OUTAGES,
        invalidates=Invalidates.VERDICTS,
        written="PU",
        manual="restoration.md#emergency-limits",
    ).field()
    emergency_loading: float = Setting(
        default=1.0,
        label=say("Highest loading in an outage"),
        help=say("What a branch may carry during an outage, where the model states no emergency rating."),
        kind=Number(0.1, 10),
        unit=say("× normal rating"),
        group=Group.OUTAGES,
        invalidates=Invalidates.VERDICTS,
        written="X",
    ).field()
    outage_hours: str = Setting(
        default="peak",
        label=say("Hours of the outage"),
        help=say("When an outage's limits must hold: peak, all, or whole hours such as 8-17."),
        kind=Text(),
        group=Group.OUTAGES,
        invalidates=Invalidates.VERDICTS,
        unused_when=(no_effect.ONE_SET_OF_LOADS,),
        written="HOURS",
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.outage_span_h()

    def outage_span_h(self) -> tuple[int, int] | None:
        """The hours of the day that an outage lasts from and to; None for the peak alone."""
        text = self.outage_hours.strip().lower()
        match = re.fullmatch(r"(\d\d?)(?::00)? *[-–] *(\d\d?)(?::00)?", "0-24" if text == "all" else text)
        if text != "peak" and not (match and max(map(int, match.groups())) <= 24):
            raise SettingError(
                say(
                    "{setting} must be peak, all, or whole hours such as 8-17, not “{given}”.",
                    setting=self.named("outage_hours"),
                    given=self.outage_hours,
                )
            )
        return (int(match[1]), int(match[2])) if match else None
