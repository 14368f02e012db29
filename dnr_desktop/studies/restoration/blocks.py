"""The feeder as blocks that no switch can part, and the section that an outage takes out."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.flows.approximate import sweep
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.skeleton import Skeleton, build_skeleton
from dnr_desktop.network.topology.tree import components

ROOT = 0
State = frozenset[int]
"""A configuration that may also hold sources, numbered after the branches, which are then switched off."""


@dataclass(frozen=True, eq=False)
class OutageGrid(Grid):
    """Its skeleton keeps the laterals' switches too, since an outage may leave any block out."""

    @cached_property
    def skeleton(self) -> Skeleton:
        ties = sorted(self.feeder.start - set(self.unusable_ties))
        kept = self.can_open & self.tree.live[self.feeder.branches.to_bus] & self.plain.judged_branches
        return build_skeleton(self.tree, ties, self.can_open, np.flatnonzero(kept).tolist())

    @cached_property
    def plain(self) -> Grid:
        return Grid(self.feeder, self.switchable_mode, self.operate_fuses)


@dataclass(frozen=True, eq=False)
class OutageSection:
    """What goes dead with an element. A line that is its own switch takes no block with it."""

    name: str
    blocks: np.ndarray
    """Booleans."""
    boundary: frozenset[int]
    """Every switch and source that could energize it, open or closed."""
    own_line: int | None = None


class Blocks:
    """A graph whose edges are the switches and the sources. Block 0 is the root, behind every source."""

    def __init__(self, grid: OutageGrid) -> None:
        self.grid, feeder = grid, grid.feeder
        branches, self.first_source = feeder.branches, len(feeder.branches.names)
        closed = grid.switchable & grid.judged_branches & ~branches.is_open & ~branches.inoperable
        self.of_bus = 1 + components(feeder, ~branches.is_open & ~closed)
        self.count = int(self.of_bus.max()) + 1
        self.first_bus = np.r_[0, np.unique(self.of_bus, return_index=True)[1]]
        switches = np.flatnonzero(closed | branches.is_open)
        self.switch = np.r_[switches, self.first_source + np.arange(len(feeder.sources))]
        """By edge."""
        self.edge_of = {switch: edge for edge, switch in enumerate(self.switch.tolist())}
        fed = self.of_bus[[source.bus for source in feeder.sources]]
        tail = np.r_[self.of_bus[branches.from_bus[switches]], np.full(len(fed), ROOT)].astype(np.int64)
        head = np.r_[self.of_bus[branches.to_bus[switches]], fed].astype(np.int64)
        self.ends: dict[int, tuple[int, int]] = dict(
            zip(self.switch.tolist(), zip(tail.tolist(), head.tolist(), strict=True), strict=True)
        )
        self.at_block: list[list[int]] = [[] for _ in range(self.count)]
        for switch, ends in self.ends.items():
            for block in set(ends):
                self.at_block[block].append(switch)
        self.tail, self.head = tail, head
        self.graph = sweep.bare_graph(tail, head, self.count)
        self.of_load = self.of_bus[feeder.loads.bus]

    def name_of(self, switch: int) -> str:
        feeder, source = self.grid.feeder, switch - self.first_source
        return feeder.branches.names[switch] if source < 0 else feeder.sources[source].name

    def switch_named(self, name: str) -> int:
        sources = [source.name for source in self.grid.feeder.sources]
        return self.first_source + sources.index(name) if name in sources else self.grid.feeder.find_branch(name)

    def configuration(self, state: State) -> Configuration:
        return frozenset(each for each in state if each < self.first_source)

    def _is_own_switch(self, branch: int) -> bool:
        branches = self.grid.feeder.branches
        return (
            branch in self.edge_of
            and branches.kind[branch] == Kind.LINE
            and not branches.flagged[branch]
            and (self.grid.every_line_switchable)
        )

    def _around(self, name: str, first: set[int], origin: Configuration, locked: frozenset[int]) -> OutageSection:
        """A closed switch that is locked takes the block beyond it into the section."""
        inside, waiting = set(first), list(first)
        while waiting:
            for switch in locked.intersection(self.at_block[waiting.pop()]) - origin:
                waiting += set(self.ends[switch]) - inside
                inside.update(self.ends[switch])
        boundary = {each for block in inside for each in self.at_block[block] if not inside.issuperset(self.ends[each])}
        return OutageSection(name, np.isin(np.arange(self.count), list(inside)), frozenset(boundary))

    def _of_branch(self, branch: int, origin: Configuration, locked: frozenset[int]) -> OutageSection:
        feeder = self.grid.feeder
        name = feeder.branches.names[branch]
        if self._is_own_switch(branch) and (branch not in locked or branch in origin):
            return OutageSection(name, np.zeros(self.count, bool), frozenset([branch]), branch)
        # Work on a switch needs both its sides dead, and work on a transformer all its windings.
        windings = np.flatnonzero(feeder.branches.element == feeder.branches.element[branch]).tolist()
        buses = [bus for each in (branch, *windings) for bus in feeder.ends(each)]
        return self._around(name, set(self.of_bus[buses].tolist()), origin, locked)

    def section(self, name: str, origin: Configuration, locked: frozenset[int]) -> OutageSection:
        """Of a line, transformer, switch, source or bus, by its name with or without the class, or as FROM-TO."""
        feeder, key = self.grid.feeder, name.strip().casefold()
        for written in (name, f"transformer.{key}", f"autotrans.{key}", f"reactor.{key}"):
            if feeder.matches(written):
                return self._of_branch(feeder.find_branch(written), origin, locked)
        for source in feeder.sources:
            if source.name.casefold() in (key, f"vsource.{key}"):
                return self._around(source.name, {int(self.of_bus[source.bus])}, origin, locked)
        for bus, written in enumerate(feeder.buses.names[: feeder.bus_count]):
            if key in (written.casefold(), f"bus {written}".casefold()):
                return self._around(f"bus {written}", {int(self.of_bus[bus])}, origin, locked)
        ends = (
            [feeder.buses.names[bus].casefold() for bus in feeder.ends(each)]
            for each in range(len(feeder.branches.names))
        )
        between = [each for each, pair in enumerate(ends) if key in ("-".join(pair), "-".join(pair[::-1]))]
        if len(between) == 1:
            return self._of_branch(between[0], origin, locked)
        names = [*(each.name for each in feeder.sources), *feeder.branches.names]
        alike = difflib.get_close_matches(name, names, 1)
        hint = say(" Did you mean {alike}?", alike=alike[0]).english if alike else ""
        raise InputError(
            say(
                "{file} has no line, transformer, source or bus named {name}.{hint}",
                file=feeder.path.name,
                name=name,
                hint=hint,
            )
        )

    def sections(self, origin: Configuration, locked: frozenset[int]) -> list[OutageSection]:
        """Each that holds a source, a line or a transformer, named for its source or else its longest line."""
        grid, branches = self.grid, self.grid.feeder.branches
        in_service = np.flatnonzero(
            grid.judged_branches & grid.tree.live[branches.to_bus] & (branches.kind != Kind.BUSBAR)
        )
        found = [self.section(source.name, origin, locked) for source in grid.feeder.sources]
        taken = np.any([each.blocks for each in found], axis=0)
        by_place = {-1 - place: each for place, each in enumerate(reversed(found))}
        for branch in in_service[np.argsort(-branches.length_km[in_service], kind="stable")].tolist():
            if self._is_own_switch(branch) and branch in origin:
                continue
            is_alone = self._is_own_switch(branch) and branch not in locked
            is_device = branch in self.edge_of and not self._is_own_switch(branch)
            if is_alone or not (is_device or taken[self.of_bus[branches.to_bus[branch]]]):
                by_place[branch] = self._of_branch(branch, origin, locked)
                taken |= by_place[branch].blocks
        return [by_place[place] for place in sorted(by_place)]
