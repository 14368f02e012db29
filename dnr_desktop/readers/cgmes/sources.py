"""Which grids or machines balance each island. CGMES only ranks them, and many exports rank none."""

import math
from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum

from networkx.utils import UnionFind

from dnr_desktop.common.notices import attention
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES
from dnr_desktop.errors import InputError
from dnr_desktop.network.not_used import POWER_FLOW
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.objects import CimObject

EXTERNAL_GRID, MACHINE = "ExternalNetworkInjection", "SynchronousMachine"
_SHARING = Omission(
    say("the p of sources that share an island and a referencePriority").english,
    POWER_FLOW,
    say("With no solved angles (SV), they are taken as in phase.").english,
)


@dataclass(frozen=True, eq=False)
class Injection:
    """Equipment at one bus that may give power."""

    equipment: CimObject
    bus: int
    conducts: bool
    held_pu: float
    """NaN unless it holds a voltage."""
    solved: CimObject | None
    """The SvVoltage of its node."""

    @property
    def holds_voltage(self) -> bool:
        return not math.isnan(self.held_pu)

    @property
    def priority(self) -> float:
        """1 comes first. The file's 0 means no preference."""
        return self.equipment.positive("referencePriority", math.inf)


class SourceRank(IntEnum):
    """To be an island's source, strongest first."""

    RANKED = 0
    GRID = 1
    EQUIVALENT = 2
    GRID_WITHOUT_CONTROL = 3
    MACHINE = 4
    NONE = 5


def _claim(injection: Injection) -> SourceRank:
    kind, is_ranked = injection.equipment.kind, injection.priority < math.inf
    if not injection.holds_voltage:
        if kind == EXTERNAL_GRID:
            return SourceRank.GRID_WITHOUT_CONTROL
        return SourceRank.MACHINE if is_ranked else SourceRank.NONE
    if is_ranked:
        return SourceRank.RANKED
    claims = {
        EXTERNAL_GRID: SourceRank.GRID,
        "EnergySource": SourceRank.GRID,
        "EquivalentInjection": SourceRank.EQUIVALENT,
    }
    return (claims | {MACHINE: SourceRank.MACHINE}).get(kind, SourceRank.NONE)


def joined_buses(draft: Draft, tables: tuple[str, ...] = ()) -> UnionFind:
    """By closed switches, and by these tables' elements."""
    joined = UnionFind()
    for switch in draft.rows["switch"]:
        if switch["closed"]:
            joined.union(switch["bus"], switch["element"])
    for table in tables:
        for row in draft.rows[table]:
            if row["in_service"]:
                joined.union(*(row[f"{side}_bus"] for side in ELEMENT_SIDES[table]))
    return joined


def _size(injection: Injection) -> tuple[bool, float, float]:
    """The solved state's own reference comes before the largest."""
    node = injection.solved.link("TopologicalNode") if injection.solved else None
    is_reference = bool(node and node.linked_from("AngleRefTopologicalNode", "TopologicalIsland"))
    unit = injection.equipment.link("GeneratingUnit") or injection.equipment
    capacity = unit.positive("maxOperatingP", injection.equipment.positive("ratedS", 0))
    return is_reference, capacity, -injection.equipment.number("p", 0)


def _sources_of_island(draft: Draft, candidates: list[Injection]) -> list[Injection]:
    best = min((_claim(each), each.priority) for each in candidates)
    equals = [each for each in candidates if (_claim(each), each.priority) == best]
    grids = [each for each in equals if each.equipment.kind in (EXTERNAL_GRID, "EnergySource")]
    if grids and best[0] <= SourceRank.GRID:
        for grid in grids:
            if len(grids) > 1 and not grid.solved and grid.equipment.number("p", 0):
                draft.omit(_SHARING, grid.equipment)
        return grids
    source = max(equals, key=_size)
    draft.warn(
        attention(
            "generator_taken_as_source",
            say("These are taken as sources, and give whatever their island needs: {names}."),
        ),
        source.equipment,
    )
    return [source]


def choose_sources(draft: Draft, injections: list[Injection]) -> set[Injection]:
    candidates = [each for each in injections if each.conducts and _claim(each) != SourceRank.NONE]
    if not candidates:
        raise InputError(
            f"{draft.objects.path} has no source: no ExternalNetworkInjection is connected, and no machine or "
            "equivalent holds a voltage."
        )
    # Where the model has a proper source, a generator in a section that is switched off does not keep it alive.
    candidates = [each for each in candidates if _claim(each) != SourceRank.MACHINE] or candidates
    islands, by_island = joined_buses(draft, ("line", "trafo", "trafo3w", "impedance")), defaultdict(list)
    for each in candidates:
        by_island[islands[each.bus]].append(each)
    chosen = {source for found in by_island.values() for source in _sources_of_island(draft, found)}
    # An EnergySource states its own angle. A grid that is switched out stays a source, which feeds nothing.
    return chosen | {
        each
        for each in injections
        if each.holds_voltage
        and (each.equipment.kind == "EnergySource" or (each.equipment.kind == EXTERNAL_GRID and not each.conducts))
    }
