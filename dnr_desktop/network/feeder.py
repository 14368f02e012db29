"""A feeder as read from its file. Immutable; every element is a row of plain arrays."""

import difflib
import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from pathlib import Path

import numpy as np

from dnr_desktop.common.notices import Notice, texts
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import slashed
from dnr_desktop.errors import InputError
from dnr_desktop.network.declared import YearFigures
from dnr_desktop.network.equipment import Equipment
from dnr_desktop.network.not_used import NotUsed, StatedVoltageLimits
from dnr_desktop.network.shapes import Schedule

Configuration = frozenset[int]
"""The indices of the open branches."""

MAX_BUSES = 500_000
NODES_PER_BUS = 3


def exchanged(configuration: Configuration, close: int, open_: int) -> Configuration:
    return configuration - {close} | {open_}


class Kind(IntEnum):
    """What a branch is."""

    LINE = 0
    BUSBAR = 1
    """A switch with no line of its own."""
    TRANSFORMER = 2
    REGULATOR = 3
    REACTOR = 4


@dataclass(frozen=True, eq=False)
class Buses:
    """Arrays by bus."""

    names: tuple[str, ...]
    base_kv: np.ndarray
    """Line to line."""
    xy: np.ndarray
    """NaN where the file gives no position."""
    auxiliary: int = 0
    """How many of the last rows are ours: the points between a line and its end switches, and the further
    circuits of a bus that carries several."""
    auxiliary_are_circuits: bool = False
    """Whether those rows are further circuits, whose voltages users want to see."""


@dataclass(frozen=True)
class Pole:
    """One of several single-phase switches that stand side by side and are operated together."""

    name: str
    label: str
    phases: int
    """Zero for the neutral's."""


@dataclass(frozen=True, eq=False)
class Branches:
    """Impedance, rating and current are all those seen at the `to_bus` end."""

    names: tuple[str, ...]
    kind: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    phases: np.ndarray
    """Bit k is phase k. A balanced feeder has one phase that stands for three."""
    length_km: np.ndarray
    impedance_ohm: np.ndarray
    """Complex, (branch, phase, phase)."""
    rating_a: np.ndarray
    """Infinite where the file gives none."""
    is_open: np.ndarray
    flagged: np.ndarray
    """The file calls it a switch."""
    fused: np.ndarray
    inoperable: np.ndarray
    """The file locks it, or it is nothing that a crew could operate."""
    element: np.ndarray
    """A label, equal for the branches that stand for one transformer's windings."""
    labels: dict[int, str] = field(default_factory=dict)
    line_types: dict[int, str] = field(default_factory=dict)
    """The conductor, by the name of its line code, geometry or standard type, where the file gives one."""
    companions: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """Further open devices on a tie's line, which must close with it."""
    poles: dict[int, tuple[Pole, ...]] = field(default_factory=dict)
    """For a branch that stands for a bank of switches. It has the first pole's name."""
    why_inoperable: dict[int, str] = field(default_factory=dict)
    """A clause such as "it has no switch", where the reason is not a lock."""


@dataclass(frozen=True, eq=False)
class Conductors:
    """What supply can pass from node to node, where node = bus * NODES_PER_BUS + phase."""

    branch: np.ndarray
    from_node: np.ndarray
    to_node: np.ndarray


@dataclass(frozen=True, eq=False)
class Loads:
    """Arrays by load. `kw` is nominal, before any shape."""

    names: tuple[str, ...]
    bus: np.ndarray
    phases: np.ndarray
    kw: np.ndarray
    proposed: int = 0
    """How many of the last rows are proposed connections."""

    def scaled_kw(self, load_scale: float) -> np.ndarray:
        """A proposed load is not scaled."""
        is_existing = np.arange(len(self.kw)) < len(self.kw) - self.proposed
        return np.where(is_existing, self.kw * load_scale, self.kw)


@dataclass(frozen=True, eq=False)
class Neutrals:
    """The neutral conductors and the ways through earth, as a graph. Node 0 is the neutral at the sources."""

    branch: np.ndarray
    """For each conductor, the branch that switches it; -1 if none does."""
    from_node: np.ndarray
    to_node: np.ndarray
    node_bus: np.ndarray
    used_node: np.ndarray
    """The nodes that something returns its current to."""
    used_by_load: np.ndarray
    """For each of those, its load; -1 for other equipment."""


@dataclass(frozen=True, eq=False)
class MonitoredVoltages:
    """The places where voltage is judged: a phase against its neutral or earth, or against another phase."""

    bus: np.ndarray
    phases: np.ndarray
    """The phases that must be live for the reading to count."""
    pair_load: np.ndarray
    pair_monitored: np.ndarray
    """With `pair_load`, the monitored voltages across each load's own terminals."""

    @staticmethod
    def on_every_phase(bus_count: int, phase_count: int, loads: Loads) -> "MonitoredVoltages":
        """For a model with no neutrals, in the order of a flattened (bus, phase) array."""
        load, phase = np.nonzero(phase_table(loads.phases, phase_count))
        return MonitoredVoltages(
            bus=np.repeat(np.arange(bus_count), phase_count),
            phases=np.tile(1 << np.arange(phase_count), bus_count),
            pair_load=load,
            pair_monitored=loads.bus[load] * phase_count + phase,
        )


@dataclass(frozen=True)
class TapRule:
    """How a tap moves. Volts and ohms are those of the primary circuit, to neutral; taps are ratios."""

    position: int
    """Its column in `Flow.controls`."""
    sensed: int | str
    """A phase, or `max` or `min`."""
    set_v: float
    band_v: float
    compensation_ohm: complex
    winding_v: float
    step: float
    lowest: float
    highest: float
    first: float
    most_steps: int
    delay_s: float


@dataclass(frozen=True)
class Regulator:
    """A tap changer under automatic control."""

    branch: int
    regulated_bus: int
    """The end whose voltage it holds. Fed from there, it senses a side that it cannot move."""
    reversible: bool = False
    rule: TapRule | None = None
    """None if its control is not run, or is of a kind that the fast model cannot follow."""


@dataclass(frozen=True)
class Device:
    """A source, generator or capacitor; or a `backfeed`, which is anything else that can give power."""

    name: str
    kind: str
    bus: int
    phases: int
    sequence_ohm: tuple[complex, complex] = (0j, 0j)
    """A source's own impedance, in positive and in zero sequence."""
    set_to_zero: bool = False
    """A generator whose power the file fixes at nothing, before any shape."""

    @property
    def is_unnamed(self) -> bool:
        """Whether it is a source that has only its place in the engine's table for a name."""
        return bool(re.fullmatch(r"ext_grid \d+", self.name))


@dataclass(frozen=True, eq=False)
class JoinedModels:
    """The models that a feeder was joined from, each by its name."""

    paths: dict[str, Path]
    of_branch: tuple[tuple[str, ...], ...]
    """The model that supplies each branch at the start; both, for a tie between two."""
    own_names: dict[str, tuple[tuple[str, str], ...]]
    """For a switch that some model calls otherwise: that model, and its name there."""


@dataclass(frozen=True, eq=False)
class Feeder:
    """A model as every layer above the engines sees it, whatever its format."""

    path: Path
    format: str
    """Its name in the list of formats. Code asks for what a feeder or its format can do, and never for this."""
    buses: Buses
    branches: Branches
    conductors: Conductors
    loads: Loads
    monitored: MonitoredVoltages
    devices: tuple[Device, ...]
    files: dict[Path, str]
    """Every file that was read, with its SHA-256."""
    transformer_nodes: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """Nodes that transformers draw from. Losing one spoils every phase of the secondary."""
    neutrals: Neutrals | None = None
    regulators: tuple[Regulator, ...] = ()
    """Those whose controls are not run are listed too, though their branches are not of the kind REGULATOR."""
    equipment: Equipment = field(default_factory=Equipment)
    unfollowed_controls: tuple[str, ...] = ()
    """What the engine adjusts during a solve by some rule other than a TapRule."""
    coordinate_files: tuple[Path, ...] = ()
    voltage_dependent_loads: bool = False
    switches_are_lines: bool = False
    """A flagged line is then the switch itself, and nothing but a line can be switched."""
    has_quick_engine: bool = False
    """Whether a full power flow is cheap, so that more can be verified in the same wait."""
    schedules: dict[str, Schedule] = field(default_factory=dict)
    """`daily`, which may have no shapes; and `yearly`, if the model has shapes for a year."""
    notices: tuple[Notice, ...] = ()
    """What its reader assumed, mended or passed over."""
    not_used: tuple[NotUsed, ...] = ()
    stated_voltage_limits: tuple[StatedVoltageLimits, ...] = ()
    joined: JoinedModels | None = None
    nearby_masters: tuple[Path, ...] = ()
    """Models in the folders around that have the far bus of one of its ties."""
    title: str = ""
    """Its name, where it is only a part of what its file holds."""
    declared: YearFigures | None = None
    as_modelled: Branches | None = None
    """The branches as the files have them, where `branches` has the switches as they stand in the field."""

    @property
    def name(self) -> str:
        return self.title or self.path.stem

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(texts(self.notices))

    @property
    def paths(self) -> tuple[Path, ...]:
        """Its own, and then its neighbours'."""
        return tuple(self.joined.paths.values()) if self.joined else (self.path,)

    @property
    def bus_count(self) -> int:
        return len(self.buses.names) - self.buses.auxiliary

    @property
    def phase_count(self) -> int:
        return int(self.branches.impedance_ohm.shape[1])

    @cached_property
    def sources(self) -> tuple[Device, ...]:
        return tuple(device for device in self.devices if device.kind == "source")

    @cached_property
    def start(self) -> Configuration:
        return frozenset(np.flatnonzero(self.branches.is_open).tolist())

    @property
    def model_branches(self) -> Branches:
        return self.as_modelled or self.branches

    @cached_property
    def model_start(self) -> Configuration:
        """What the files have open, however the switches stand in the field."""
        return frozenset(np.flatnonzero(self.model_branches.is_open).tolist())

    @property
    def moved_in_the_field(self) -> frozenset[int]:
        """The switches that start in another position than the model's."""
        return self.start ^ self.model_start

    @cached_property
    def has_regulators(self) -> bool:
        return bool((self.branches.kind == Kind.REGULATOR).any())

    @cached_property
    def floating(self) -> np.ndarray:
        """The buses of systems that are not earthed, whose voltages to earth mean little."""
        between_phases = self.monitored.phases & (self.monitored.phases - 1) != 0
        return np.bincount(self.monitored.bus, np.where(between_phases, 1, -1), len(self.buses.names)) > 0

    @cached_property
    def geographic(self) -> bool:
        """Whether x and y look like longitude and latitude. A drawing's units span far more."""
        placed = self.buses.xy[np.isfinite(self.buses.xy).all(axis=1) & self.buses.xy.any(axis=1)]
        if len(placed) < 2:
            return False
        low, high = np.percentile(placed, [10, 90], axis=0)
        on_earth = (np.maximum(abs(low), abs(high)) <= (180, 90)).all()
        on_grid = (placed * 10 == np.round(placed * 10)).all()
        near_origin = np.maximum(abs(low), abs(high)).max() < 2
        return bool(on_earth and (high - low).max() < 3 and not on_grid and not near_origin)

    @cached_property
    def _branches_by_name(self) -> dict[str, int]:
        """By name as it is and with its case folded, since folding alone would join ß with ss."""
        names = {name: index for index, name in enumerate(self.branches.names)}
        names |= {pole.name: index for index, poles in self.branches.poles.items() for pole in poles}
        return {name.casefold(): index for name, index in names.items()} | names

    def has_branch(self, name: str) -> bool:
        return name.casefold() in self._branches_by_name

    def matches(self, name: str) -> list[int]:
        """By name in any letter case, by name without its class, or by crew label. Any pole names its bank."""
        key = name.strip().casefold()
        for candidate in (name, name.casefold(), key, f"line.{key}", re.sub(r"[.:_]+(?=\d+$)", " ", key)):
            if candidate in self._branches_by_name:
                return [self._branches_by_name[candidate]]
        labels = [*self.branches.labels.items()]
        labels += [(index, pole.label) for index, poles in self.branches.poles.items() for pole in poles if pole.label]
        return sorted({index for index, label in labels if label.casefold() == key})

    def find_branch(self, name: str) -> int:
        matches = self.matches(name)
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                say(
                    "{name} labels several switches: {names}.",
                    name=name,
                    names=", ".join(self.names_of(frozenset(matches))),
                )
            )
        switches = np.flatnonzero(self.branches.flagged | self.branches.is_open)
        similar = difflib.get_close_matches(name, [self.branches.names[index] for index in switches], 1)
        hint = say(" Did you mean {similar}?", similar=similar[0]).english if similar else ""
        raise InputError(say("{file} has no switch named {name}.{hint}", file=self.path.name, name=name, hint=hint))

    def find_bus(self, name: str) -> int:
        """By its name as it is, or else in any letter case."""
        names = self.buses.names[: self.bus_count]
        matches = [bus for bus, each in enumerate(names) if each == name]
        matches = matches or [bus for bus, each in enumerate(names) if each.casefold() == name.strip().casefold()]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                say("{file} has {count} buses named {name}.", file=self.path.name, count=len(matches), name=name)
            )
        similar = difflib.get_close_matches(name, names, 1)
        hint = say(" Did you mean {similar}?", similar=similar[0]).english if similar else ""
        raise InputError(say("{file} has no bus named {name}.{hint}", file=self.path.name, name=name, hint=hint))

    def names_of(self, branches: Configuration) -> list[str]:
        """With every pole of a bank."""
        return [pole.name for index in sorted(branches) for pole in self.poles_of(index)]

    def title_of(self, branch: int) -> str:
        """For a sentence about a switch or a bank, such as Line.tie1/2/3."""
        return slashed(self.names_of(frozenset([branch])))

    def poles_of(self, branch: int) -> tuple[Pole, ...]:
        """The devices that a crew operates for it. Most switches are one."""
        branches = self.branches
        whole = Pole(branches.names[branch], branches.labels.get(branch, ""), int(branches.phases[branch]))
        return branches.poles.get(branch, (whole,))

    def model_of(self, branch: int) -> str:
        """The name of the model that it is in; "north / south" for a tie between two."""
        return " / ".join(self.joined.of_branch[branch]) if self.joined else self.name

    def regulators_among(self, chosen: list[int]) -> list[str]:
        """Each named by all the single-phase units of its bank."""
        branches, regulating = self.branches, [regulator.branch for regulator in self.regulators]
        banks = (
            [branches.names[unit] for unit in regulating if set(self.ends(unit)) == set(self.ends(branch))]
            for branch in chosen
            if branch in regulating
        )
        return list(dict.fromkeys(slashed([name.removeprefix("Transformer.") for name in bank]) for bank in banks))

    def ends(self, branch: int) -> tuple[int, int]:
        return int(self.branches.from_bus[branch]), int(self.branches.to_bus[branch])

    def phase_letters(self, mask: int) -> str:
        if self.phase_count == 1:
            return "ABC" if mask else ""
        return "".join(letter for bit, letter in enumerate("ABC") if mask >> bit & 1)

    def position(self, branch: int) -> tuple[float, float] | None:
        """A branch's middle in the file's own coordinates."""
        ends = self.buses.xy[list(self.ends(branch))]
        ends = ends[np.isfinite(ends).all(axis=1) & (ends.any(axis=1) | (not self.geographic))]
        return (float(ends[:, 0].mean()), float(ends[:, 1].mean())) if len(ends) else None


def phase_table(masks: np.ndarray, phase_count: int = NODES_PER_BUS) -> np.ndarray:
    """Bit masks as booleans, (row, phase)."""
    return (np.asarray(masks, int)[:, None] >> np.arange(phase_count)) & 1 == 1


def check_size(bus_count: int, path: Path) -> None:
    if bus_count > MAX_BUSES:
        raise InputError(
            say(
                "{path} has {bus_count:,} buses, more than the limit of {max_buses:,}.",
                path=path,
                bus_count=bus_count,
                max_buses=MAX_BUSES,
            )
        )
