"""A circuit has one of each option. Where models differ in one, its effect is written into each one's own elements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from opendssdirect import dss

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.circuit import each, numbers
from dnr_desktop.engines.opendss.controls import controls_are_off, each_of
from dnr_desktop.engines.opendss.syntax import CONTROL_CLASS_ENDINGS, Statement, key_of, quoted, tokenize
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.neighbours.statements import kind_of, verb_of
from dnr_desktop.readers.opendss.stated import ask
from dnr_desktop.readers.opendss.text.script import Script

_SETS_LOADS = {"allocationfactors", "cfactors", "allocateloads"}
_WRITTEN_IN = {
    *_SETS_LOADS,
    *("loadmult", "genmult", "year", "%growth", "controlmode", "voltagebases", "%normal"),
    *("solve", "calcvoltagebases", "setkvbase", "setloadandgenkv"),
}
_RESHAPING = {"reconductor", "remove", "makeposseq", "reduce"}
_CHOICES = {"loadmodel": "p", "cktmodel": "m", "longlinecorrection": "n", "seasonrating": "n"}
"""Options that the models must agree on, with the first letter of the engine's default."""
_YES_OR_NO = {"t": "y", "f": "n"}
_VALUES = {
    "seasonsignal": "",
    "pricesignal": "25",
    "pricecurve": "",
    "defaultdaily": "default",
    "defaultyearly": "default",
}
_MEMBERS = {
    "invcontrol": ("derlist", ("PVSystem", "Storage")),
    "expcontrol": ("pvsystemlist", ("PVSystem",)),
    "storagecontroller": ("elementlist", ("Storage",)),
    "gendispatcher": ("genlist", ("Generator",)),
    "upfccontrol": ("upfclist", ("UPFC",)),
}
"""With no list of its own, each of these takes charge of every such element: of those defined before it, or if it
finds none then, of those that there are at the first solve."""
_MEMBER_LISTS = {name for name, _ in _MEMBERS.values()}
_VARIABLE, _EXEMPT = 0, 2


class _Power(NamedTuple):
    key: str
    kw: float
    kvar: float
    status: int
    keeps_power_factor: bool = False
    """On a shape in kW, a load takes its kvar from a stated power factor, which writing its kvar would cancel."""
    limits: str = ""
    """A generator's, which writing its kvar resets."""


@dataclass(frozen=True)
class OwnSettings:
    """What a model's circuit-wide commands and options come to."""

    given: dict[str, str]
    """Those commands and options, each with its last value."""
    frequency_hz: float
    load_multiplier: float
    generation_multiplier: float
    growth: tuple[int, float]
    """The year, and per cent a year."""
    has_growth_shapes: bool
    controls_off: bool
    loads: list[_Power]
    generators: list[_Power]
    edits: list[Statement]
    """Needed whatever the other models say."""


def word_of(statement: Statement) -> tuple[str, str]:
    """The command, or the option that it sets with its value."""
    first, *rest = tokenize(statement.text)
    return (rest[0].name, key_of(rest[0].value)) if first.value == "set" else (first.value, "")


def is_written_in(statement: Statement) -> bool:
    return not statement.target and word_of(statement)[0] in _WRITTEN_IN


def _edit(name: str, change: str) -> Statement:
    return Statement(f"edit {quoted(name)} {change}", "", key_of(name))


def _as_they_are(names: Sequence[str], *properties: str) -> Iterator[Statement]:
    for name in names:
        yield _edit(name, " ".join(f"{each}={quoted(ask(name, each).strip('[] '))}" for each in properties))


def _fixed_edits(script: Script, given: dict[str, str]) -> Iterator[Statement]:
    def every(*kinds: str) -> list[str]:
        return [key for key in script.spelling if kind_of(key) in kinds]

    if "solve" in given:
        # The script solves and then freezes its controls. Solving the joined circuit would move the others'.
        tapped = {key_of(ask(control, "transformer")) for control in every("regcontrol")}
        yield from _as_they_are(
            [key for key in every("transformer", "autotrans") if key.partition(".")[2] in tapped], "taps"
        )
        for capacitor in list(each_of("Capacitor")):
            yield from _as_they_are([capacitor], "states")
            dss.Circuit.SetActiveElement(capacitor)
            if dss.CktElement.IsOpen(1, 0):
                yield Statement(f"open {quoted(capacitor)} 1", "", key_of(capacitor))
    if "setloadandgenkv" in given:
        yield from _as_they_are(every("load", "generator"), "kv")
    if "%normal" in given:
        yield from _as_they_are(every("line"), "normamps")
    for control in every(*_MEMBERS):
        if script.stated.on(control).isdisjoint(_MEMBER_LISTS):
            yield _listing_members(control)


def _listing_members(control: str) -> Statement:
    """The edit that gives a control with no list of its own just the elements that it has in its own model."""
    name, kinds = _MEMBERS[kind_of(control)]
    members = [each.value for each in tokenize(ask(control, name).strip("[] "))]
    if not members:
        everyone = (member for kind in kinds for member in each_of(kind))
        members = [each if name == "derlist" else each.partition(".")[2] for each in everyone]
    return _edit(control, f"{name}=[{' '.join(map(quoted, members))}]" if members else "enabled=no")


def read_own_settings(script: Script) -> OwnSettings:
    """Of the compiled circuit, before it is solved."""
    given = dict(word_of(each) for each in script.statements if not each.target and verb_of(each) != "new")
    in_kw = {dss.LoadShape.Name() for _ in each(dss.LoadShape) if dss.LoadShape.UseActual()}
    loads, generators = dss.Loads, dss.Generators
    return OwnSettings(
        given=given,
        frequency_hz=dss.Solution.Frequency(),
        load_multiplier=dss.Solution.LoadMult(),
        generation_multiplier=dss.Solution.GenMult(),
        growth=(dss.Solution.Year(), dss.Solution.PctGrowth()) if dss.Solution.Year() else (0, 0.0),
        has_growth_shapes=any(kind_of(key) == "growthshape" for key in script.spelling),
        controls_off=controls_are_off(),
        loads=[
            _Power(
                f"load.{loads.Name()}",
                loads.kW(),
                loads.kvar(),
                int(loads.Status()),
                bool(in_kw and in_kw & {loads.Daily(), loads.Yearly()}),
            )
            for _ in each(loads)
        ],
        generators=[
            _Power(
                f"generator.{generators.Name()}",
                # The interface gives these with GenMult applied.
                numbers("kW")[0],
                numbers("kvar")[0],
                int(dss.Properties.Value("status").lower().startswith("f")),
                limits=f" maxkvar={numbers('maxkvar')[0]!r} minkvar={numbers('minkvar')[0]!r}",
            )
            for _ in each(generators)
        ],
        edits=list(_fixed_edits(script, given)),
    )


def _scaled(power: _Power, factor: float) -> Statement:
    kvar = "" if power.keeps_power_factor and power.kw else f" kvar={power.kvar * factor!r}"
    return _edit(power.key, f"kw={power.kw * factor!r}{kvar}{power.limits}")


class SharedSettings:
    """The joined circuit's options, and the edits by which each model keeps its own."""

    def __init__(self, models: dict[str, OwnSettings]) -> None:
        self._models, self._first = models, next(iter(models.values()))
        self._check_agreement()

    def _differ(self, *names: str) -> bool:
        return any(
            getattr(each, name) != getattr(self._first, name) for each in self._models.values() for name in names
        )

    def _check_agreement(self) -> None:
        def refuse_if_several(what: str, values: dict[str, str], advice: str) -> None:
            if len(set(values.values())) > 1:
                found = ", ".join(f"{value or 'none'} in {name}" for name, value in values.items())
                raise InputError(f"The models cannot be joined, as they disagree on {what}: {found}. {advice}")

        models = self._models
        hertz = {name: f"{each.frequency_hz:g} Hz" for name, each in models.items()}
        refuse_if_several("frequency", hertz, "A model that states none is at 60 Hz; see Set DefaultBaseFrequency.")
        advice = "One circuit has only one, so set it alike in each."
        for option, default in (_CHOICES | _VALUES).items():
            values = [each.given.get(option, default) for each in models.values()]
            meant = {_YES_OR_NO.get(each[:1], each[:1]) if option in _CHOICES else each for each in values}
            if len(meant) > 1:
                shown = {name: each.given.get(option, "the default") for name, each in models.items()}
                refuse_if_several(f"Set {option}", shown, advice)
        if any(each.has_growth_shapes and each.growth[0] for each in models.values()):
            years = {name: f"year {each.growth[0]} at {each.growth[1]:g}%" for name, each in models.items()}
            refuse_if_several("the year of their growth shapes", years, advice)
        for name, own in list(models.items())[1:]:
            if commands := sorted(_RESHAPING & own.given.keys()):
                raise InputError(
                    f"{name} cannot be joined as a neighbour: {listed(map(str.capitalize, commands))} would act on "
                    "the other models too. Open it first and add the others, or join what Save Circuit writes of it."
                )

    @property
    def options(self) -> list[str]:
        first = self._first
        generation = first.generation_multiplier
        alike = {
            "load_multiplier": f"set loadmult={first.load_multiplier!r}" if first.load_multiplier != 1 else "",
            "generation_multiplier": f"set genmult={generation!r}" if generation != 1 else "",
            "growth": f"set %growth={first.growth[1]!r} year={first.growth[0]}" if first.growth[0] else "",
            "controls_off": "set controlmode=off" if first.controls_off else "",
        }
        return [command for name, command in alike.items() if command and not self._differ(name)]

    def edits(self, name: str, objects: Sequence[str]) -> Iterator[Statement]:
        own = self._models[name]
        yield from own.edits
        multiplier = own.load_multiplier if self._differ("load_multiplier") else 1.0
        year, percent = own.growth
        growth = (1 + percent / 100) ** (year - 1) if year and self._differ("growth") else 1.0
        for load in own.loads:
            factor = growth * (multiplier if load.status == _VARIABLE else 1)
            if factor != 1 or _SETS_LOADS & own.given.keys():
                yield _scaled(load, factor)
        if self._differ("generation_multiplier") and own.generation_multiplier != 1:
            yield from (_scaled(each, own.generation_multiplier) for each in own.generators if each.status == _VARIABLE)
        if own.controls_off and self._differ("controls_off"):
            controls = (key for key in objects if kind_of(key).endswith(CONTROL_CLASS_ENDINGS))
            yield from (_edit(key, "enabled=no") for key in controls if kind_of(key) != "swtcontrol")

    def notices(self) -> Iterator[Notice]:
        for name, own in self._models.items():
            exempt = [load.key for load in own.loads if load.status == _EXEMPT]
            if exempt and own.load_multiplier != 1 and self._differ("load_multiplier"):
                sentence = say(
                    "{model}: its LoadMult does not reach its loads with status=exempt ({loads}), "
                    "though in a yearly study of that model alone it would.",
                    model=name,
                    loads=listed(exempt, 3),
                )
                yield note("exempt_loads_unscaled", sentence)
