"""The currents at which a Fuse, Recloser or Relay trips, by the rules of the engine's own logic.

A device opens once for each of its shots, and each shot has its own curve. Load trips it at the lowest pickup of any
shot. A permanent fault is cleared only if it trips every shot, so reach is held against the highest.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

from opendssdirect import dss

from dnr_desktop.engines.opendss.syntax import key_of, quoted
from dnr_desktop.readers.opendss.stated import ask
from dnr_desktop.readers.opendss.text import spellings
from dnr_desktop.readers.opendss.text.protection import ProtectiveDevice
from dnr_desktop.readers.opendss.text.script import Script

BUILT_IN_CURVES = ("a", "d", "tlink", "klink", "mod_inv", "very_inv", "ext_inv", "definite")
OVERCURRENT = "current"
_RELAY_TYPES = {
    "v": "voltage",
    "r": "reversepower",
    "46": "46",
    "47": "47",
    "g": "generic",
    "di": "distance",
    "t": "td21",
    "do": "doc",
}
"""By the letters that the engine goes by. It takes any other word for an overcurrent relay."""
_CURVE_IN_AMPERES_FROM = 5.0
_DEFAULT_SHOTS, _DEFAULT_FAST_SHOTS = 4, 1


@dataclass(frozen=True)
class _Stage:
    """The properties that make up one time-current characteristic."""

    curve: str
    multiplier: str
    time_dial: str = ""
    default_curve: str = ""
    """Before OpenDSS 11, which has no default curves."""


@dataclass(frozen=True)
class _Element:
    """A device's phase or ground element. Only a recloser's two stages differ."""

    fast: _Stage
    slow: _Stage
    instantaneous: str = ""


_LINK = _Stage("fusecurve", "curvemultiplier", default_curve="tlink")
_RELAY_PHASE = _Stage("phcurve", "phpickup", "tdph")
_RELAY_GROUND = _Stage("oc_gndcurve", "oc_gndpickup", "oc_tdgnd")
_PHASE = {
    "fuse": _Element(_LINK, _LINK),
    "relay": _Element(_RELAY_PHASE, _RELAY_PHASE, "phinst"),
    "recloser": _Element(
        _Stage("phfastcurve", "phfastpickup", "tdphfast", "a"),
        _Stage("phslowcurve", "phslowpickup", "tdphslow", "d"),
        "phinst",
    ),
}
_GROUND = {
    "relay": _Element(_RELAY_GROUND, _RELAY_GROUND, "oc_gndinst"),
    "recloser": _Element(
        _Stage("gndfastcurve", "gndfastpickup", "tdgndfast"),
        _Stage("gndslowcurve", "gndslowpickup", "tdgndslow"),
        "gndinst",
    ),
}


@dataclass(frozen=True)
class Pickups:
    """Of one element, in amperes where it measures. None where no figure follows from the script."""

    lowest_a: float | None = None
    highest_a: float | None = None
    locks_out: bool = False
    """Whether it has a curve for every shot. If not, a fault that only it sees is never cleared."""


def _number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        try:
            # In-line arithmetic.
            dss.Parser.CmdString(f"value={quoted(text)}")
            dss.Parser.NextParam()
            value = dss.Parser.DblValue()
        except dss.DSSException:
            return None
    return value if math.isfinite(value) else None


class TripCurves:
    """The time-current curves of one script."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self.first_point = cache(self._first_point)

    def _first_point(self, name: str) -> float | None:
        """The multiple under which it never trips."""
        if name not in BUILT_IN_CURVES and f"tcc_curve.{name}" not in self._script.spelling:
            return None
        points = re.findall(r"[-+.\deE]+", ask(f"tcc_curve.{name}", "c_array"))
        return float(points[0]) if points and float(points[0]) > 0 else None


class TripSettings:
    """One device's settings, under OpenDSS 11's names whichever release it was written for."""

    def __init__(self, device: ProtectiveDevice, curves: TripCurves) -> None:
        self._kind, self._curves = device.kind, curves
        self._is_of_release_11 = any(spellings.is_of_release_11(device.kind, name) for name in device.settings)
        self._values: dict[str, str] = {}
        self._written_as: dict[str, str] = {}
        self._unread: set[str] = set()
        for name, value in device.settings.items():
            self._take(name, value)
        if device.is_fuse and not self._is_of_release_11 and "ratedcurrent" in self._values:
            self._values["curvemultiplier"] = self._values["ratedcurrent"]
            self._written_as["curvemultiplier"] = "ratedcurrent"
        self.relay_type = self._relay_type()
        is_overcurrent = self.relay_type == OVERCURRENT
        self.phase = self._pickups(_PHASE[device.kind]) if is_overcurrent else Pickups()
        self.ground = self._pickups(_GROUND[device.kind]) if is_overcurrent and not device.is_fuse else Pickups()

    def _take(self, name: str, value: str) -> None:
        if name == "type":
            # Naming the type puts these back to their defaults.
            self._values.pop("definitetimedelay", None)
            self._values.pop("shots", None)
        elif name == "recloseintervals":
            intervals = [] if value.lower() == "none" else value.replace(",", " ").split()
            self._values["shots"] = str(len(intervals) + 1)
        for meant in spellings.in_release_11(self._kind, name):
            self._values[meant], self._written_as[meant] = value, name

    def _relay_type(self) -> str:
        written = self._values.get("type", "").lower()
        return next((name for letters, name in _RELAY_TYPES.items() if written.startswith(letters)), OVERCURRENT)

    @property
    def unread(self) -> list[str]:
        """The settings, as the script names them, that are no number or that no curve goes with."""
        return sorted({self._written_as.get(name, name) for name in self._unread})

    def is_yes(self, name: str) -> bool:
        return self._values.get(name, "").lower().startswith(("y", "t"))

    def number(self, name: str, default: float = 0.0) -> float:
        if name not in self._values:
            return default
        value = _number(self._values[name])
        if value is None:
            self._unread.add(name)
        return default if value is None else value

    def positive(self, name: str) -> float | None:
        value = self.number(name)
        return value if value > 0 else None

    def _stages_in_use(self, element: _Element) -> list[_Stage]:
        """That of the first shot, then that of the last if there are several."""
        shots = 1 if self._kind == "fuse" else max(round(self.number("shots", _DEFAULT_SHOTS)), 1)
        fast_shots = self.number("numfast", _DEFAULT_FAST_SHOTS)
        return [element.fast if shot <= fast_shots else element.slow for shot in sorted({1, shots})]

    def _first_multiple(self, stage: _Stage) -> float | None:
        if self._kind == "relay" and self.positive("definitetimedelay"):
            return 1.0
        return self._curves.first_point(key_of(self._values.get(stage.curve, stage.default_curve)))

    def _pickup_a(self, stage: _Stage) -> float | None:
        """The multiplier's default of 1 is data only beside a curve that is drawn in amperes."""
        first = self._first_multiple(stage)
        if first is None:
            return None
        if stage.multiplier not in self._values:
            return first if first >= _CURVE_IN_AMPERES_FROM else None
        multiplier = self.positive(stage.multiplier)
        return round(first * multiplier, 6) if multiplier else None

    def _can_trip(self, stage: _Stage) -> bool:
        if self._kind == "relay" and self.positive("definitetimedelay"):
            return True
        has_curve = stage.curve in self._values or not self._is_of_release_11
        return has_curve and self._first_multiple(stage) is not None and self.number(stage.time_dial, 1.0) > 0

    def _pickups(self, element: _Element) -> Pickups:
        stages = self._stages_in_use(element)
        by_shot = [self._pickup_a(stage) for stage in stages]
        if not any(by_shot):
            self._unread.update(stage.multiplier for stage in stages if self.positive(stage.multiplier))
        instantaneous_a = self.positive(element.instantaneous)
        lowest_a = min(filter(None, [*by_shot, instantaneous_a]), default=None)
        if instantaneous_a and by_shot[0]:
            # It acts on the first shot alone.
            by_shot[0] = min(by_shot[0], instantaneous_a)
        return Pickups(lowest_a, max(filter(None, by_shot), default=None), all(map(self._can_trip, stages)))
