"""What a circuit remembers from one solve to the next."""

import re
from collections.abc import Iterator
from contextlib import suppress

from opendssdirect import DSSException, dss

from dnr_desktop.common.sentences import say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.circuit import each
from dnr_desktop.engines.opendss.syntax import CONTROL_CLASS_ENDINGS, quoted

_WITHOUT_MEMORY = re.compile(
    r".*(code|shape|curve|data)|spectrum|line(spacing|geometry)?|[vi]source|load|transformer|autotrans|capacitor"
    r"|reactor|fault|monitor|energymeter|sensor",
    re.IGNORECASE,
)
_CONTROLS_OFF = -1
_HOLDS_VOLTAGE = 3
"""The generator model that finds its kvar by iteration, from wherever it last was."""
_ITERATIONS_WATCHED = 4


def each_of(kind: str) -> Iterator[str]:
    """Make each enabled object of a class the active one in turn."""
    dss.Circuit.SetActiveClass(kind)
    for name in dss.ActiveClass.AllNames() if dss.ActiveClass.Count() else ():
        if dss.Circuit.SetActiveElement(f"{kind}.{name}") < 0 or dss.CktElement.Enabled():
            yield f"{kind}.{name}"


def _is_yes(name: str) -> bool:
    return dss.Properties.Value(name).lower().startswith(("y", "t"))


def _remembers(kind: str) -> bool:
    """About the active object."""
    value = dss.Properties.Value
    if kind == "regcontrol":
        return _is_yes("reversible") or _is_yes("cogen") or value("transformer") not in dss.Transformers.AllNames()
    if kind == "generator":
        return int(value("model")) == _HOLDS_VOLTAGE or _is_yes("usefuel")
    return kind != "pvsystem" or value("%cutin") != value("%cutout")


def remembering_objects() -> list[str]:
    """Those whose state we cannot put back, so that only a newly built circuit is clean. Unknown classes count."""
    kinds = [kind for kind in dss.Basic.Classes() if not _WITHOUT_MEMORY.fullmatch(kind)]
    return [name for kind in kinds for name in each_of(kind) if _remembers(kind.lower())]


def hours_are_independent() -> bool:
    return not remembering_objects() and not any(True for _ in each_of("RegControl"))


def controls_are_off() -> bool:
    return int(dss.Solution.ControlMode()) == _CONTROLS_OFF


def _tapped_windings() -> list[tuple[str, int]]:
    return sorted({(dss.RegControls.Transformer(), dss.RegControls.TapWinding()) for _ in each(dss.RegControls)})


def regulated_windings() -> list[tuple[str, int]]:
    """In the order of `Positions`. The engine's interface does not reach an autotransformer's."""
    transformers = set(dss.Transformers.AllNames())
    return [pair for pair in _tapped_windings() if pair[0] in transformers]


class Positions:
    """Regulator taps, and the steps of controlled capacitors, as a row of numbers."""

    def __init__(self) -> None:
        self._windings = regulated_windings()
        self._capacitors = sorted({dss.CapControls.Capacitor() for _ in each(dss.CapControls)})
        self.as_built = self.read()

    def read(self) -> tuple[float, ...]:
        values = []
        for name, winding in self._windings:
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            values.append(dss.Transformers.Tap())
        for name in self._capacitors:
            dss.Capacitors.Name(name)
            values += [dss.CktElement.IsOpen(1, 0), *dss.Capacitors.States()]
        return tuple(map(float, values))

    def write(self, values: tuple[float, ...]) -> None:
        if values == self.read():
            return
        remaining = iter(values)
        for name, winding in self._windings:
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            dss.Transformers.Tap(next(remaining))
        for name in self._capacitors:
            dss.Capacitors.Name(name)
            is_open = next(remaining)
            dss.Capacitors.States([int(next(remaining)) for _ in range(dss.Capacitors.NumSteps())])
            (dss.CktElement.Open if is_open else dss.CktElement.Close)(1, 0)


def _edit(name: str, *properties: str) -> str:
    dss.Circuit.SetActiveElement(name)
    return " ".join([f"edit {quoted(name)}", *(f"{each}={quoted(dss.Properties.Value(each))}" for each in properties)])


def restoring_commands() -> tuple[str, ...]:
    """Put back what the controls move, for a circuit whose master has solved it since it was as it is now."""
    commands = []
    for name, winding in _tapped_windings():
        element = ("transformer." if name in dss.Transformers.AllNames() else "autotrans.") + name
        dss.Circuit.SetActiveElement(element)
        tap = dss.Properties.Value("taps").strip("[] ").replace(",", " ").split()[winding - 1]
        commands.append(f"edit {quoted(element)} wdg={winding} tap={tap}")
    for name in sorted({f"capacitor.{dss.CapControls.Capacitor()}" for _ in each(dss.CapControls)}):
        commands.append(_edit(name, "states"))
        commands.append(f"{'open' if dss.CktElement.IsOpen(1, 0) else 'close'} {quoted(name)} 1")
    commands += [_edit(name, "kwhstored", "%discharge", "%charge", "state") for name in list(each_of("Storage"))]
    if list(each_of("GenDispatcher")):
        commands += [_edit(name, "kw", "kvar") for name in list(each_of("Generator"))]
    return tuple(commands)


def active_controls() -> list[str]:
    kinds = (kind for kind in dss.Basic.Classes() if kind.lower().endswith(CONTROL_CLASS_ENDINGS))
    return [] if controls_are_off() else [name for kind in kinds for name in each_of(kind)]


def why_unsettled() -> str:
    """After a solve has run out of control iterations: who still wants to act."""
    acting: set[str] = set()
    with suppress(DSSException):
        for _ in range(_ITERATIONS_WATCHED):
            dss.Solution.SolveNoControl()
            dss.Solution.SampleControlDevices()
            acting.update(entry.rpartition(",")[2].strip() for entry in dss.CtrlQueue.Queue()[1:])
            dss.Solution.DoControlActions()
    controls = active_controls()
    names = [name for name in controls if name.partition(".")[2] in acting] or controls
    return say_counted(
        "{names} does not settle in 100 control iterations. Check the band against the size of a step.",
        "{names} do not settle in 100 control iterations. Check the band against the size of a step.",
        len(names),
        names=listed(names),
    ).english
