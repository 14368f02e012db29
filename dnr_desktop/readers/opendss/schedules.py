"""Which shape each load, generator and source follows in daily and in yearly mode, by the engine's own rules."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from opendssdirect import dss

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.controls import each_of, remembering_objects
from dnr_desktop.engines.opendss.load_scaling import STEADY_SHAPE, Unscaled
from dnr_desktop.engines.opendss.syntax import Statement, key_of
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.shapes import HOUR_S, STEADY, Schedule, Shape
from dnr_desktop.readers.opendss.describe import spelled
from dnr_desktop.readers.opendss.growth import growth_factors
from dnr_desktop.readers.opendss.text.script import Script

_MODES = ("daily", "yearly", "duty")
_SHAPED_CLASSES = ("Generator", "PVSystem", "Storage", "Isource", "Vsource", "StorageController", "IndMach012")
_FALL_BACK_TO_DAILY = ("PVSystem", "Storage", "StorageController")
"""In yearly mode. A load or a source copies its daily shape when it is set, and a generator just runs steadily."""
_FIXED, _EXEMPT = 1, 2


class _User(NamedTuple):
    """Something that may follow a shape. The bus is -1 if it has none that we know."""

    name: str
    kind: str
    bus: int
    phases: int
    kva: complex
    shapes: tuple[str, ...]
    """For each of _MODES."""
    status: int = 0
    output_range: tuple[float, float] | None = None
    """As in the schedule."""

    def kva_in(self, mode: str) -> complex:
        """In a year, the engine's load multiplier reaches the loads that are exempt from it."""
        return self.kva * dss.Solution.LoadMult() if self.status == _EXEMPT and mode == "yearly" else self.kva

    def shape_in(self, mode: str) -> str:
        name = self.shapes[_MODES.index(mode)] or (self.shapes[0] if self.kind in _FALL_BACK_TO_DAILY else "")
        return "" if self.status == _FIXED or name == STEADY_SHAPE else name


class _Points(NamedTuple):
    active: Shape
    reactive: Shape | None
    actual_kw: float
    """For a shape in kW, the size by which its values were divided; else 0."""


def _loads(feeder: Feeder) -> list[_User]:
    loads, multiplier = dss.Loads, dss.Solution.LoadMult()
    rows = zip(feeder.loads.names, feeder.loads.bus.tolist(), feeder.loads.phases.tolist(), strict=True)
    users, growths = [], growth_factors().tolist()
    for _, (name, bus, phases), growth in zip(circuit.each(loads), rows, growths, strict=True):
        status = int(loads.Status())
        kva = complex(loads.kW(), loads.kvar()) * growth * (1 if status else multiplier)
        users.append(_User(name, "Load", bus, phases, kva, (loads.Daily(), loads.Yearly(), loads.Duty()), status))
    return users


def _number(name: str) -> float:
    return sum(circuit.numbers(name)[:1])


def _given_kva(kind: str, fixed: bool) -> complex:
    """By the active element, where its shape is 1 and no inverter limits it."""
    if kind == "Generator":
        return complex(_number("kW"), _number("kvar")) * (1 if fixed else dss.Solution.GenMult())
    if kind == "PVSystem":
        power_factor = _number("pf") or 1
        kvar_per_kw = math.copysign(math.sqrt(max(power_factor**-2 - 1, 0)), power_factor)
        return _number("Pmpp") * _number("irradiance") * complex(1, kvar_per_kw)
    follows = kind == "Storage" and dss.Properties.Value("dispmode").lower().startswith("f")
    return _number("kWrated") if follows else 0


def _output_range(kind: str) -> tuple[float, float] | None:
    """Of the active element. Rounded, so that like inverters share a column of the linear model."""
    if kind != "PVSystem" or not (panel_kw := _number("Pmpp") * _number("irradiance")):
        return None
    cut_in_kw = _number("kVA") * _number("%cutin") / 100
    most_kw = min(_number("Pmpp") * _number("%Pmpp") / 100, _number("kVA") * abs(_number("pf") or 1))
    return round(cut_in_kw / panel_kw, 6), round(most_kw / panel_kw, 2)


def _not_followed(users: list[_User], mode: str, script: Script) -> tuple[str, ...]:
    """What the engine moves through time by more than a shape on its power. The linear model has its own regulators."""
    value = dss.Properties.Value
    names = [name for name in remembering_objects() if not name.lower().startswith(("regcontrol.", "pvsystem."))]
    names += [name for name in each_of("Generator") if _number("dispvalue")]
    names += [name for name in each_of("PVSystem") if value("P-TCurve") and (value("Tdaily") or value("Tyearly"))]
    shaped = [user.name for user in users if user.kind == "Isource" and user.shape_in(mode)]
    return tuple(dict.fromkeys([*(spelled(script, name) for name in names), *shaped]))


def _others(feeder: Feeder, script: Script) -> list[_User]:
    devices, users = {key_of(each.name): (each.bus, each.phases) for each in feeder.devices}, []
    value = dss.Properties.Value
    for kind in _SHAPED_CLASSES:
        for name in each_of(kind):
            fixed = kind == "Generator" and value("status").lower().startswith("f")
            place, shapes = devices.get(key_of(name), (-1, 0)), tuple(map(value, _MODES))
            kva, status = -_given_kva(kind, fixed), _FIXED if fixed else 0
            users.append(_User(spelled(script, name), kind, *place, kva, shapes, status, _output_range(kind)))
    signals = ((name, value("ControlSignal")) for name in each_of("CapControl"))
    return users + [_User(name, "CapControl", -1, 0, 0, (signal, signal, "")) for name, signal in signals if signal]


def _points(name: str, script: Script) -> _Points | None:
    """None if it is empty, which the engine reads as 1."""
    shape = dss.LoadShape
    shape.Name(name)
    if not (count := shape.Npts()):
        return None
    active, reactive, step_s, times_s = shape.PMult(), shape.QMult(), shape.SInterval(), None
    if step_s <= 0:
        times_s = np.rint(shape.TimeArray() * HOUR_S)
        step_s = 60 * max(1, math.gcd(*np.rint(times_s / 60).astype(int).tolist()))
    actual_kw = (float(abs(active).max()) or 1.0) if shape.UseActual() else 0.0
    title = spelled(script, f"LoadShape.{name}").partition(".")[2]
    first, second = (
        Shape(title, (each / (actual_kw or 1)).astype(np.float32), step_s, times_s) for each in (active, reactive)
    )
    return _Points(first, second if len(reactive) == count and reactive.any() else None, actual_kw)


def _in_order(points: dict[str, _Points]) -> tuple[Shape, ...]:
    return tuple(shape for each in points.values() for shape in (each.active, each.reactive or each.active))


def _notes(users: list[_User], mode: str, used: set[str], script: Script) -> tuple[str, ...]:
    def titles(names: set[str]) -> list[str]:
        return [script.spelling.get(key_of(f"loadshape.{name}"), name) for name in sorted(names)]

    given = [{user.shapes[place] for user in users} - {"", STEADY_SHAPE} for place in range(len(_MODES))]
    followed = {user.shape_in(mode) for user in users} - {""}
    other = "yearly" if mode == "daily" else "daily"
    not_followed = (
        say("A study on the daily shapes does not use these yearly ones")
        if mode == "daily"
        else say("A study on the yearly shapes does not use these daily ones")
    )
    steady = [user.name for user in users if user.shape_in("daily") and not user.shape_in(mode)]
    findings = {
        not_followed.english: titles(given[_MODES.index(other)] - followed),
        say("These shapes have no points, and count as 1").english: titles(followed - used),
        say("As in OpenDSS, status=fixed keeps these off their shapes").english: [
            user.name for user in users if user.status == _FIXED and set(user.shapes) - {"", STEADY_SHAPE}
        ],
        say(
            "As in OpenDSS, these have a daily shape but no yearly one, and run steadily all year; set yearly="
        ).english: steady,
    }
    return tuple(
        say("{finding}: {names}.", finding=finding, names=listed(names)).english
        for finding, names in findings.items()
        if names
    )


def _schedule(users: list[_User], mode: str, points: dict[str, _Points], script: Script) -> Schedule:
    place = {name: 2 * index for index, name in enumerate(points)}
    drawing = [user for user in users if user.bus >= 0 and user.kind != "Vsource"]
    active = np.array([place.get(user.shape_in(mode), STEADY) for user in drawing], int)
    kva = np.array([user.kva_in(mode) for user in drawing], complex)
    for name, each in points.items():
        if each.actual_kw and (rows := (active == place[name]) & (kva.real != 0)).any():
            power_factor_part = 1 if each.reactive else kva[rows].imag / kva[rows].real
            kva[rows] = each.actual_kw * np.sign(kva[rows].real) * (1 + 1j * power_factor_part)
    sources = (user for user in users if user.kind == "Vsource" and user.bus >= 0)
    return Schedule(
        shapes=_in_order(points),
        bus=np.array([user.bus for user in drawing], int),
        phases=np.array([user.phases for user in drawing], int),
        is_load=np.array([user.kind == "Load" for user in drawing], bool),
        kva=kva,
        active=active,
        reactive=np.where(active == STEADY, STEADY, active + 1),
        source_shapes={user.bus: place[user.shape_in(mode)] for user in sources if user.shape_in(mode) in place},
        output_range={
            row: user.output_range
            for row, user in enumerate(drawing)
            if user.output_range and not (user.shape_in(mode) in points and points[user.shape_in(mode)].actual_kw)
        },
        not_followed=_not_followed(users, mode, script),
        stores_energy=any(user.kind == "Storage" for user in users),
        notes=_notes(users, mode, set(points), script),
    )


def _unscaled(users: list[_User], points: dict[str, _Points]) -> Unscaled:
    def in_kw(of_loads: bool) -> set[str]:
        names = {name for user in users if (user.kind == "Load") == of_loads for name in user.shapes[:2]}
        return {name for name in names if name in points and points[name].actual_kw}

    def loads_of(status: int) -> tuple[str, ...]:
        return tuple(user.name.partition(".")[2] for user in users if user.kind == "Load" and user.status == status)

    shared = in_kw(True) & in_kw(False)
    return Unscaled(loads_of(_FIXED), loads_of(_EXEMPT), tuple(sorted(in_kw(True) - shared)), tuple(sorted(shared)))


def _scaling_notes(unscaled: Unscaled) -> tuple[str, ...]:
    notes = [
        say_counted(
            "1 load has status={status} ({names}), which OpenDSS's own multiplier passes over. Here a profile, a "
            "calibration and the load scale reach them too.",
            "{count:,} loads have status={status} ({names}), which OpenDSS's own multiplier passes over. Here a "
            "profile, a calibration and the load scale reach them too.",
            len(names),
            status=status,
            names=listed(names, 3),
        ).english
        for status, names in (("fixed", unscaled.fixed), ("exempt", unscaled.exempt))
        if names
    ]
    if unscaled.shared_shapes:
        shapes = listed(unscaled.shared_shapes)
        notes.append(
            say(
                "Loads on a shape in kW that generation follows too ({shapes}) cannot be scaled, and are not.",
                shapes=shapes,
            ).english
        )
    return tuple(notes)


def load_shapes(script: Script) -> list[str]:
    """Those that the loads follow."""
    names = {name for _ in circuit.each(dss.Loads) for name in (dss.Loads.Daily(), dss.Loads.Yearly())} - {""}
    return [script.spelling.get(key_of(f"loadshape.{name}"), name) for name in sorted(names)]


def read_schedules(
    feeder: Feeder, script: Script, day_statements: dict[str, list[Statement]]
) -> tuple[dict[str, Schedule], Unscaled]:
    """Leaves the weekday's shapes in the circuit."""
    users = _loads(feeder) + _others(feeder, script)
    names = {mode: sorted({user.shape_in(mode) for user in users} - {""}) for mode in _MODES[:2]}
    points = {name: found for name in {*names["daily"], *names["yearly"]} if (found := _points(name, script))}
    unscaled = _unscaled(users, points)
    # A load keeps its first daily shape as its yearly one, which says nothing about a year.
    describes_year = any(user.shape_in("yearly") not in ("", user.shape_in("daily")) for user in users) and any(
        script.stated.of(kind.lower(), ["yearly"]) for kind in ("Load", *_SHAPED_CLASSES)
    )
    schedules = {
        mode: replace(
            _schedule(users, mode, {name: points[name] for name in names[mode] if name in points}, script),
            scaling_notes=_scaling_notes(unscaled),
        )
        for mode in _MODES[: 1 + describes_year]
    }
    other_days, daily = {}, [name for name in names["daily"] if name in points]
    for day in sorted(day_statements.keys() - {"weekday"}):
        circuit.run(day_statements[day], lambda: None)
        other_days[day] = _in_order({name: _points(name, script) or points[name] for name in daily})
    if other_days:
        circuit.run(day_statements["weekday"], lambda: None)
    return schedules | {"daily": replace(schedules["daily"], other_days=other_days)}, unscaled
