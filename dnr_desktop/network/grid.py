"""What the starting state allows: which switches can move, what is judged, and what is amiss."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.network.feeder import NODES_PER_BUS, Configuration, Feeder, Kind
from dnr_desktop.network.topology.skeleton import Skeleton, build_skeleton
from dnr_desktop.network.topology.supply import PhaseSupply, joined_neutrals, loads_on, needed_nodes
from dnr_desktop.network.topology.tree import Tree, components, pair_keys, supply_tree

_SAME_LEVEL = 0.1
"""Base voltages within this share of one another are one voltage level."""
_PRIMARY_KV = 1.0
_TREES_KEPT = 8
_SWITCH_OHM = 1e-3
_YARD_KM = 0.05
"""Utilities draw a busbar and its breakers as short lines."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A feeder under the settings that say what may be switched."""

    feeder: Feeder
    switchable_mode: str = "auto"
    operate_fuses: bool = False

    @cached_property
    def tree(self) -> Tree:
        return supply_tree(self.feeder, self.feeder.start)

    @cached_property
    def tree_of(self) -> Callable[[Configuration], Tree]:
        """Each check of a maneuver asks for the same few."""
        return lru_cache(_TREES_KEPT)(partial(supply_tree, self.feeder))

    @cached_property
    def _flags_a_closed_switch(self) -> bool:
        """By the model as it is written: closing a tie in the field does not make it one that flags its switches."""
        branches = self.feeder.model_branches
        closed = branches.flagged & ~branches.is_open
        # A tie's further open devices only count as closed.
        closed[[self.feeder.find_branch(name) for names in branches.companions.values() for name in names]] = False
        return bool(closed.any())

    @cached_property
    def every_line_switchable(self) -> bool:
        if self.switchable_mode == "auto":
            return not self._flags_a_closed_switch
        return self.switchable_mode == "all"

    @cached_property
    def plain_lines(self) -> frozenset[int]:
        """Those that a plan may open though they have no switch. None where the file does not say which have one."""
        if not (self.every_line_switchable and self._flags_a_closed_switch):
            return frozenset()
        branches = self.feeder.branches
        has_no_switch = self.can_open & ~branches.flagged & ~branches.fused
        return frozenset(np.flatnonzero(has_no_switch).tolist()) - self.feeder.start

    @cached_property
    def switchable(self) -> np.ndarray:
        branches = self.feeder.branches
        switchable = branches.flagged | branches.is_open | self.feeder.model_branches.is_open
        if self.every_line_switchable:
            # Taking a tie's own line out, once its switch is closed, would only be the same tie again.
            behind_ties = branches.to_bus[(branches.kind == Kind.BUSBAR) & branches.is_open]
            own = np.isin([branches.from_bus, branches.to_bus], behind_ties[behind_ties >= self.feeder.bus_count])
            switchable = switchable | (branches.kind == Kind.LINE) & ~own.any(axis=0)
        if self.operate_fuses:
            return switchable | branches.fused
        return switchable & (~branches.fused | branches.is_open)

    @cached_property
    def loops(self) -> list[list[int]]:
        """The branches of each loop that the file already has."""
        sides = ((closer, self.tree.loop_sides(closer)) for closer in self.tree.loop_closers)
        return [[closer, *first, *second] for closer, (first, second) in sides]

    @cached_property
    def meshed(self) -> np.ndarray:
        """Closed branches on such a loop or beside another. Opening one would move no load."""
        branches = self.feeder.branches
        keys = pair_keys(branches.from_bus, branches.to_bus)
        closed_keys, counts = np.unique(keys[~branches.is_open], return_counts=True)
        on_loops = keys[[branch for loop in self.loops for branch in loop]]
        return ~branches.is_open & np.isin(keys, np.r_[closed_keys[counts > 1], on_loops])

    @cached_property
    def can_open(self) -> np.ndarray:
        branches = self.feeder.branches
        return self.switchable & ~branches.is_open & ~self.meshed & ~branches.inoperable

    @cached_property
    def unusable_ties(self) -> dict[int, str]:
        """Open switches that no maneuver can close, each with its reason."""
        feeder, reasons = self.feeder, {}
        for tie in sorted(feeder.start):
            ends = list(feeder.ends(tie))
            low_kv, high_kv = sorted(feeder.buses.base_kv[ends])
            if not self.tree.live[ends].all():
                dead = feeder.buses.names[ends[int(self.tree.live[ends[0]])]]
                reasons[tie] = say(
                    "it ends on bus {dead}, which is dead or belongs to another feeder", dead=dead
                ).english
            elif ends[0] == ends[1]:
                reasons[tie] = say("both its ends are on one bus").english
            elif feeder.branches.inoperable[tie]:
                reasons[tie] = feeder.branches.why_inoperable.get(tie, say("the model locks it").english)
            elif self.switchable_mode == "flagged" and not feeder.branches.flagged[tie]:
                reasons[tie] = say("it is not flagged as a switch").english
            elif feeder.branches.fused[tie] and not self.operate_fuses:
                reasons[tie] = say("it is a fuse").english
            elif feeder.branches.kind[tie] != Kind.TRANSFORMER and low_kv < high_kv * (1 - 2 * _SAME_LEVEL):
                reasons[tie] = say(
                    "it joins {low_kv:.3g} kV to {high_kv:.3g} kV", low_kv=low_kv, high_kv=high_kv
                ).english
        return reasons

    @cached_property
    def skeleton(self) -> Skeleton:
        return build_skeleton(self.tree, sorted(self.feeder.start - set(self.unusable_ties)), self.can_open)

    @cached_property
    def plain_line_edges(self) -> np.ndarray:
        """For each edge of the skeleton, whether it is one of the `plain_lines`."""
        return np.isin(self.skeleton.switch, list(self.plain_lines))

    @cached_property
    def blocks(self) -> np.ndarray:
        """A label for each bus, equal where no switch can part them."""
        return components(self.feeder, ~self.feeder.branches.is_open & ~self.can_open)

    @cached_property
    def supply(self) -> PhaseSupply:
        return PhaseSupply(self.feeder)

    @cached_property
    def live_at_start(self) -> np.ndarray:
        return self.supply.live_nodes(self.feeder.start)

    @cached_property
    def must_stay_live(self) -> np.ndarray:
        return needed_nodes(self.feeder) & self.live_at_start

    @cached_property
    def dark_loads(self) -> np.ndarray:
        return loads_on(self.feeder, ~self.live_at_start)

    def lost_nodes(self, configuration: Configuration) -> np.ndarray:
        return self.must_stay_live & ~self.supply.live_nodes(configuration)

    @cached_property
    def _neutrals_at_start(self) -> np.ndarray:
        return joined_neutrals(self.feeder, self.feeder.start)

    def lost_neutrals(self, configuration: Configuration) -> np.ndarray:
        """For each of the feeder's uses of a neutral, whether this configuration cuts it off."""
        return self._neutrals_at_start & ~joined_neutrals(self.feeder, configuration)

    @cached_property
    def one_way_regulators(self) -> frozenset[int]:
        """Those that are not reversible, and that the start feeds the right way."""
        one_way = (each.branch for each in self.feeder.regulators if not each.reversible)
        return frozenset(one_way).difference(self.tree.regulators_fed_backwards())

    @cached_property
    def judged_buses(self) -> np.ndarray:
        """The voltage levels that have switches. Low voltage counts if it has a tie, or is all there is to study."""
        feeder = self.feeder
        base_kv, branches = feeder.buses.base_kv, feeder.branches
        switch_kv = base_kv[branches.to_bus[self.switchable & self.tree.live[branches.to_bus]]]
        tie_kv = base_kv[branches.to_bus[self.skeleton.ties(feeder.start)]]
        on_primary = switch_kv >= _PRIMARY_KV
        step_downs = self.is_transformer & (base_kv[branches.to_bus] < _PRIMARY_KV)
        one_secondary = not tie_kv.size and len(np.unique(branches.to_bus[step_downs])) == 1
        levels = np.unique(np.r_[switch_kv[on_primary | one_secondary | (not on_primary.any())], tie_kv].round(3))
        if not levels.size:
            return base_kv >= min(_PRIMARY_KV, base_kv.max())
        return (abs(base_kv[:, None] - levels) <= _SAME_LEVEL * levels).any(axis=1)

    @cached_property
    def primary_buses(self) -> np.ndarray:
        """The judged levels and those above them."""
        base_kv = self.feeder.buses.base_kv
        return base_kv >= base_kv[self.judged_buses].min()

    @cached_property
    def judged_branches(self) -> np.ndarray:
        branches = self.feeder.branches
        return self.primary_buses[branches.from_bus] & self.primary_buses[branches.to_bus]

    @cached_property
    def is_transformer(self) -> np.ndarray:
        return np.isin(self.feeder.branches.kind, (Kind.TRANSFORMER, Kind.REGULATOR))

    @cached_property
    def service_transformers(self) -> np.ndarray:
        """The branches of those that feed only levels which are not judged."""
        element = self.feeder.branches.element
        return self.is_transformer & ~np.isin(element, element[self.judged_branches])

    @cached_property
    def switched_lines(self) -> np.ndarray:
        """Real lines that a table says have a switch. None where a flagged line is the switch itself."""
        branches = self.feeder.branches
        conducts = (branches.kind == Kind.LINE) & (abs(branches.impedance_ohm[:, 0, 0]) > _SWITCH_OHM)
        return branches.flagged & conducts & (not self.feeder.switches_are_lines)

    @cached_property
    def unrated_branches(self) -> np.ndarray:
        """The judged lines and transformers that have no rating. Switches seldom have one, and are left out."""
        branches = self.feeder.branches
        conducts = self.is_transformer | (branches.kind == Kind.LINE) & ~branches.flagged | self.switched_lines
        return np.flatnonzero(self.judged_branches & conducts & np.isinf(branches.rating_a))

    def one_for_each_element(self, chosen: np.ndarray) -> np.ndarray:
        """The chosen branches, with a transformer's windings counted once."""
        branches = np.flatnonzero(chosen)
        return branches[np.sort(np.unique(self.feeder.branches.element[branches], return_index=True)[1])]

    @cached_property
    def substation(self) -> np.ndarray:
        """The sources, and the buses reached from them before a line at the ties' voltage leaves the yard."""
        feeder, tree = self.feeder, self.tree
        base_kv = feeder.buses.base_kv
        tie_kv = base_kv[feeder.branches.to_bus[self.skeleton.ties(feeder.start)]]
        level_kv = tie_kv.max() if tie_kv.size else base_kv[self.judged_buses].max()
        by_line = (tree.parent >= 0) & (feeder.branches.kind[tree.parent_branch] == Kind.LINE)
        yard_km = min(_YARD_KM, 0.02 * tree.distance_km.max())
        in_yard = (tree.distance_km > 0) & (tree.distance_km <= yard_km)
        leaves = by_line & ~in_yard & (base_kv <= level_kv * (1 + _SAME_LEVEL))
        return tree.live & (tree.sum_from_source(leaves) == 0)

    @cached_property
    def head_branches(self) -> np.ndarray:
        """Those by which supply leaves the substation, or would if they were closed."""
        branches = self.feeder.branches
        return np.flatnonzero(self.substation[branches.from_bus] != self.substation[branches.to_bus])

    def fed_end(self, configuration: Configuration, branch: int) -> int:
        """The bus at the branch's end that is further from the source."""
        first, second = self.feeder.ends(branch)
        return first if self.tree_of(configuration).parent[first] == second else second

    def feeder_heads(self, tree: Tree) -> np.ndarray:
        """For each bus, the branch by which its supply leaves the substation; -1 inside it, or dead."""
        is_head = (tree.parent >= 0) & ~self.substation & self.substation[tree.parent]
        top = tree.nearest_marked(is_head)
        return np.where(is_head[top], tree.parent_branch[top], -1)

    def clusters(self, configuration: Configuration) -> list[list[int]]:
        """Ties grouped by the pair of feeders that they join (the paper's Table 2). No groups of one."""
        heads = self.feeder_heads(supply_tree(self.feeder, configuration))
        groups: dict[frozenset[int], list[int]] = {}
        for tie in self.skeleton.ties(configuration):
            groups.setdefault(frozenset(heads[list(self.feeder.ends(tie))].tolist()), []).append(tie)
        return [ties for ties in groups.values() if len(ties) > 1]

    @cached_property
    def node_demand(self) -> np.ndarray:
        """How many connections need each phase at each skeleton node, (node, phase)."""
        skeleton, tree = self.skeleton, self.tree
        demand = np.zeros((len(skeleton.node_bus), NODES_PER_BUS), np.int64)
        # Behind a service transformer the phases are renamed; its primary nodes stand for them.
        counted = tree.live & self.primary_buses
        np.add.at(demand, skeleton.node_of_bus[counted], self.must_stay_live[counted])
        return demand[:, : self.feeder.phase_count]
