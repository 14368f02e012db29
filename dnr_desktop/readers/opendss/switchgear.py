"""A script's Fuse, Recloser and Relay objects as switchgear: where each stands and measures, and what it clears."""

from dataclasses import dataclass, field, replace

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.equipment import BREAKER, FUSE, LOAD_BREAK, RECLOSER, Place, ReverseRelay, Switchgear
from dnr_desktop.network.not_used import MOST_NAMED, Affects, NotUsed
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.text.protection import ProtectiveDevice
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.trip_settings import OVERCURRENT, TripCurves, TripSettings

_TYPES = {"relay": BREAKER, "recloser": RECLOSER, "fuse": FUSE}
_DISTANCE_TYPES = ("distance", "td21")
_REVERSE_TYPES = ("reversepower", "doc")


@dataclass(frozen=True)
class _Omission:
    """Why a stated setting is not used."""

    affects: tuple[Affects, ...]
    instead: str


_NO_PICKUP = _Omission((Affects.PROTECTION,), say("It is no number, or has no curve to go with it.").english)
_NO_CLEARING = _Omission(
    (Affects.PROTECTION,), say("The relay is taken to clear no fault, and its settings are not checked.").english
)
_ANY_REACH = _Omission(
    (Affects.PROTECTION, Affects.RELIABILITY), say("The relay is taken to clear every fault in its zone.").english
)
_ALL_PHASES = _Omission((Affects.RELIABILITY,), say("A fault is taken to open all of the device's phases.").english)
_UNRATED = _Omission(
    (Affects.LOADING, Affects.PROTECTION), say("Give the switch's type and rating in the devices table.").english
)


@dataclass
class ScriptDevices:
    """All that is read from the protective objects."""

    switchgear: list[Switchgear] = field(default_factory=list)
    reverse_relays: list[ReverseRelay] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_used: list[NotUsed] = field(default_factory=list)


class _Places:
    """Finds an element's terminal among the feeder's branches."""

    def __init__(self, rows: list[BranchElements]) -> None:
        self._rows = rows
        self._branches: dict[str, list[int]] = {}
        for branch, row in enumerate(rows):
            for element in row.elements:
                self._branches.setdefault(key_of(element.name), []).append(branch)

    def find(self, name: str, terminal: str) -> Place | None:
        if not (branches := self._branches.get(key_of(name))):
            return None
        number = int(float(terminal)) if terminal.replace(".", "", 1).isdecimal() else 1
        # A transformer has a branch for each winding after the first.
        branch = next((each for each in branches if self._rows[each].to_terminal == number - 1), branches[0])
        row = self._rows[branch]
        terminals = next(each for each in row.elements if key_of(each.name) == key_of(name)).terminals
        at_start = terminals[min(max(number, 1), len(terminals)) - 1].bus == row.element.terminals[0].bus
        return branch, row.from_bus if at_start else row.to_bus


def _clears_faults(settings: TripSettings) -> bool:
    looks_ahead = settings.relay_type in _DISTANCE_TYPES and not settings.is_yes("distreverse")
    return settings.relay_type == OVERCURRENT or looks_ahead


def _switchgear(device: ProtectiveDevice, settings: TripSettings, place: Place) -> Switchgear:
    interrupting_a = settings.positive("interruptingrating")
    return Switchgear(
        *place,
        # The breaker of a relay that clears no fault can still switch load.
        type=_TYPES[device.kind] if _clears_faults(settings) else LOAD_BREAK,
        rating_a=settings.positive("ratedcurrent"),
        pickup_a=settings.phase.highest_a if settings.phase.locks_out else None,
        ground_pickup_a=settings.ground.highest_a,
        interrupting_ka=interrupting_a / 1000 if interrupting_a else None,
        lowest_pickup_a=settings.phase.lowest_a,
        lowest_ground_pickup_a=settings.ground.lowest_a,
        ground_locks_out=settings.ground.locks_out or not settings.ground.highest_a,
    )


def _measuring(gear: Switchgear, monitored: str, place: Place | None, rows: list[BranchElements]) -> Switchgear:
    """The device, with the place of its current transformers where their current is not its own."""
    if not gear.is_protective:
        return gear
    if place is None:
        gap = say("it measures {monitored}, which is no line or transformer in service", monitored=monitored).english
        return replace(gear.without_pickups(), pickup_gap=gap)
    branch, bus = place
    if branch == gear.branch and (bus == gear.bus or not rows[branch].element.windings):
        return gear
    return replace(gear, measured_at=place)


def _omissions(device: ProtectiveDevice, settings: TripSettings) -> dict[str, _Omission]:
    """By property. Times are not among them, since coordination is not studied."""
    omissions = dict.fromkeys(settings.unread, _NO_PICKUP)
    if settings.relay_type != OVERCURRENT:
        omissions[f"type={settings.relay_type}"] = _ANY_REACH if _clears_faults(settings) else _NO_CLEARING
    if settings.is_yes("singlephtrip") and settings.is_yes("singlephlockout"):
        omissions["singlephlockout"] = _ALL_PHASES
    return {f"{device.kind.capitalize()}.{name}": omission for name, omission in omissions.items()}


def read_devices(script: Script, rows: list[BranchElements]) -> ScriptDevices:
    found = ScriptDevices()
    if not script.devices:
        return found
    places, curves = _Places(rows), TripCurves(script)
    omitted: dict[tuple[str, _Omission], list[str]] = {}
    disabled, unplaced = [], []
    for device in script.devices.values():
        if device.kind not in _TYPES:
            if "ratedcurrent" in device.settings:
                omitted.setdefault(("SwtControl.ratedcurrent", _UNRATED), []).append(device.name)
        elif not device.enabled:
            disabled.append(device.name)
        elif (place := places.find(device.switched, device.terminal)) is None:
            unplaced.append(device.name)
        else:
            settings = TripSettings(device, curves)
            measured_at = places.find(device.monitored, device.monitored_terminal) if device.monitored else place
            gear = _switchgear(device, settings, place)
            found.switchgear.append(_measuring(gear, device.monitored, measured_at, rows))
            if settings.relay_type in _REVERSE_TYPES and measured_at:
                found.reverse_relays.append(ReverseRelay(device.name, *measured_at))
            for omission in _omissions(device, settings).items():
                omitted.setdefault(omission, []).append(device.name)
    if disabled:
        found.notes.append(
            say("The model disables {names}, which is taken as no protection.", names=listed(disabled)).english
        )
    if unplaced:
        found.notes.append(
            say("Left out, as they switch no line or transformer in service: {names}.", names=listed(unplaced)).english
        )
    found.not_used = [
        NotUsed(what, len(names), omission.affects, tuple(names[:MOST_NAMED]), omission.instead)
        for (what, omission), names in omitted.items()
    ]
    return found
