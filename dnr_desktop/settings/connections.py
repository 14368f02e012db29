"""The settings that add a proposed load or generator to the model."""

from dataclasses import dataclass
from typing import Any

from dnr_desktop.common.sentences import Sentence, SettingName, say
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting
from dnr_desktop.settings.kinds import Several, Text

LOAD_POWER_FACTOR = 0.95
GENERATION_POWER_FACTOR = 1.0
LEAST_POWER_FACTOR = 0.1
MOST_KW = 1_000_000


def is_power_factor(value: float) -> bool:
    return LEAST_POWER_FACTOR <= abs(value) <= 1


@dataclass(frozen=True)
class ConnectionRequest:
    """So many kW at a bus, as the user wrote it."""

    bus: str
    kw: float
    power_factor: float | None = None

    @staticmethod
    def parse(text: str) -> "ConnectionRequest":
        """From BUS=KW[:PF]. Raises ValueError if it is anything else."""
        bus, _, power = text.rpartition("=")
        kw, colon, power_factor = power.partition(":")
        request = ConnectionRequest(bus.strip(), float(kw), float(power_factor) if colon else None)
        has_power_factor = request.power_factor is None or is_power_factor(request.power_factor)
        if not (request.bus and 0 < request.kw <= MOST_KW and has_power_factor):
            raise ValueError(text)
        return request

    def __str__(self) -> str:
        text = f"{self.bus}={self.kw:.10g}"
        return text if self.power_factor is None else f"{text}:{self.power_factor:g}"


class ConnectionRequests(Several):
    """A list of items written BUS=KW[:PF]."""

    def parse(self, text: str) -> Any:
        """Only semicolons part them: a comma is more likely a slip in a number, or part of a bus's name."""
        return self.parse_each([each.strip() for each in text.split(";") if each.strip()])

    def allows(self, value: Any) -> bool:
        try:
            return isinstance(value, tuple | list) and all(ConnectionRequest.parse(each) for each in value)
        except (AttributeError, ValueError):
            return False

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        return say(
            "{setting} must be written BUS=KW or BUS=KW:PF, such as 18=500:0.95, with more than 0 and at most "
            "{most_kw:,} kW, and a power factor from {least:g} to 1, not “{given}”.",
            setting=setting,
            most_kw=MOST_KW,
            least=LEAST_POWER_FACTOR,
            given=given,
        )


@dataclass(frozen=True)
class ConnectionSettings(Declared):
    """Proposed connections, which every study then includes."""

    add_load: tuple[str, ...] = Setting(
        default=(),
        label=say("Proposed loads"),
        help=say(
            "A new load at a bus, in kW, such as 18=500. It draws that at every hour, and is not scaled. Its power "
            "factor is 0.95 unless one follows a colon."
        ),
        kind=ConnectionRequests(Text()),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        written="BUS=KW[:PF]",
        manual="capacity.md#add-the-connection-to-the-study",
    ).field()
    add_generation: tuple[str, ...] = Setting(
        default=(),
        label=say("Proposed generation"),
        help=say(
            "A new generator at a bus, in kW, such as 18=500. It gives that at every hour. Its power factor is 1 "
            "unless one follows a colon; a negative one absorbs reactive power."
        ),
        kind=ConnectionRequests(Text()),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        written="BUS=KW[:PF]",
        manual="capacity.md#add-the-connection-to-the-study",
    ).field()


def usual_power_factor(is_generation: bool) -> float:
    return GENERATION_POWER_FACTOR if is_generation else LOAD_POWER_FACTOR
