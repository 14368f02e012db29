"""Which device stands where: the model's, then the user's rules, then a breaker at each feeder head that has none."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.notices import Notice, attention, note, verbatim_notes
from dnr_desktop.common.sentences import elements, say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.network.equipment import BREAKER, FUSE, Switchgear
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.settings.devices import FIGURES, DeviceRule

_CLASS = re.compile(r"^(?:line|load|transformer|autotrans|reactor)\.")


@dataclass(frozen=True, eq=False)
class DeviceMap:
    """The devices of one feeder. A switch that is not among them is of unknown type."""

    grid: Grid
    devices: tuple[Switchgear, ...]
    unmatched: tuple[str, ...]
    """The rules' names and patterns that match no switch."""
    notices: tuple[Notice, ...]
    """On those and on whatever else was left out."""

    @cached_property
    def by_branch(self) -> dict[int, Switchgear]:
        """Of several on a branch, the first in the order of DEVICE_TYPES."""
        ranked = sorted(self.devices, key=lambda each: DEVICE_TYPES.index(each.type), reverse=True)
        return {each.branch: each for each in ranked}

    @property
    def fuses(self) -> frozenset[int]:
        """Those that the table names. The grid knows the model's own."""
        return frozenset(each.branch for each in self.devices if each.type == FUSE and each.origin == "table")

    @property
    def labels(self) -> dict[int, str]:
        """The numbers that crews know switches by, where the table gives them."""
        return {each.branch: each.label for each in self.devices if each.label}

    def name_of(self, device: Switchgear) -> str:
        feeder = self.grid.feeder
        title = feeder.title_of(device.branch)
        if device.branch in self._at_both_ends:
            return f"{title} at {feeder.buses.names[device.bus]}"
        return title

    @cached_property
    def _at_both_ends(self) -> set[int]:
        return {
            each.branch for each in self.devices if each.is_protective and each.bus != self.by_branch[each.branch].bus
        }


def name_matcher(pattern: str) -> Callable[[str], bool]:
    """In any letter case, with or without the class. Only * and ? are special, since names hold brackets."""
    parts = re.split(r"\*+", pattern.strip().casefold())
    first, *rest = (re.escape(part).replace(r"\?", ".") for part in parts)
    # Atomic groups keep a pattern of many stars from taking exponential time.
    text = first + "".join(f"(?>.*?{part})" for part in rest[:-1]) + "".join(f".*{part}" for part in rest[-1:])
    match = re.compile(text).fullmatch
    # Unless the pattern names a class, L* must not match every load by its class alone.
    has_class = _CLASS.match(pattern.strip().casefold()) or pattern.strip().startswith("*.")
    return lambda name: bool(match(name.casefold() if has_class else _CLASS.sub("", name.casefold())))


def _is_pattern(feeder: Feeder, text: str) -> bool:
    return ("*" in text or "?" in text) and not feeder.has_branch(text)


def matching_branches(grid: Grid, text: str) -> tuple[list[int], list[int]]:
    """The branches that a rule applies to, and the plain lines that its pattern passes over in favour of switches."""
    feeder, branches = grid.feeder, grid.feeder.branches
    if not _is_pattern(feeder, text):
        return feeder.matches(text), []
    is_switch = grid.switchable | branches.flagged | branches.fused
    is_switch[[each.branch for each in feeder.equipment.switchgear]] = True
    matches = name_matcher(text)
    found = [
        branch
        for branch in np.flatnonzero(is_switch | grid.judged_branches | grid.is_transformer).tolist()
        if any(matches(pole.name) or (pole.label and matches(pole.label)) for pole in feeder.poles_of(branch))
    ]
    switches = [branch for branch in found if is_switch[branch]]
    return (switches, [branch for branch in found if not is_switch[branch]]) if switches else (found, [])


def _least(*figures: float | None) -> float | None:
    return min(filter(None, figures), default=None)


def _greatest(*figures: float | None) -> float | None:
    return max(filter(None, figures), default=None)


def _merged(one: Switchgear, other: Switchgear) -> Switchgear:
    """Two objects at one place, such as a fuse for each phase. Each figure is the one that passes fewer checks."""
    first, second = sorted((one, other), key=lambda each: (DEVICE_TYPES.index(each.type), bool(each.measured_at)))
    first = replace(
        first,
        rating_a=_least(first.rating_a, second.rating_a),
        interrupting_ka=_least(first.interrupting_ka, second.interrupting_ka),
        pickup_gap=first.pickup_gap or second.pickup_gap,
    )
    if not second.is_protective:
        return first
    if first.measured_at != second.measured_at:
        return replace(first, pickup_gap=say("a second device on its switch measures at another place").english)
    return replace(
        first,
        pickup_a=_greatest(first.pickup_a, second.pickup_a),
        ground_pickup_a=_greatest(first.ground_pickup_a, second.ground_pickup_a),
        lowest_pickup_a=_least(first.trips_from_a, second.trips_from_a),
        lowest_ground_pickup_a=_least(first.ground_trips_from_a, second.ground_trips_from_a),
        ground_locks_out=first.ground_locks_out and second.ground_locks_out,
    )


def _ruled(known: Switchgear, rule: DeviceRule) -> Switchgear:
    """Another type is another device, which the earlier one's trip settings say nothing about."""
    if known.type != rule.type:
        known = replace(known.without_pickups(), type=rule.type, interrupting_ka=None)
    if rule.pickup_a:
        known = replace(known, lowest_pickup_a=None, pickup_gap="")
    if rule.ground_pickup_a:
        known = replace(known, lowest_ground_pickup_a=None, ground_locks_out=True)
    given = {name: value for name in (*FIGURES, "remote") if (value := getattr(rule, name)) is not None}
    return replace(known, label=rule.label or known.label, origin="table", **given)


def supply_end(grid: Grid, branch: int) -> int:
    """The end that the start feeds it from; for a tie, the substation's end, else the first."""
    first, second = grid.feeder.ends(branch)
    from_second = grid.tree.parent[first] == second or (grid.substation[second] and not grid.substation[first])
    return second if from_second else first


def _assumed_breakers(grid: Grid, devices: Sequence[Switchgear]) -> list[Switchgear]:
    """Open ties count too: closed, they are heads. A device in the yard stands for a head if it feeds no other."""
    branches, inside, tree = grid.feeder.branches, grid.substation, grid.tree
    leaves = (inside[branches.from_bus] != inside[branches.to_bus]) & grid.judged_branches
    heads = [head for head in np.flatnonzero(leaves).tolist() if head not in grid.unusable_ties]
    ways = {head: [head, *tree.edges_to_source(supply_end(grid, head))] for head in heads}
    closed_ways = [way for head, way in ways.items() if not branches.is_open[head]]
    uses = np.bincount([branch for way in closed_ways for branch in way], minlength=len(leaves))
    protected = {each.branch for each in devices if each.is_protective}
    assumed = []
    for head, way in ways.items():
        own = [head]
        for branch in way[1:]:
            if grid.is_transformer[branch] or uses[branch] > (not branches.is_open[head]):
                break
            own.append(branch)
        if protected.isdisjoint(own):
            assumed.append(Switchgear(head, supply_end(grid, head), BREAKER, origin="assumed"))
    return assumed


def resolve_devices(grid: Grid, rules: Sequence[DeviceRule] = ()) -> DeviceMap:
    """A rule wins over the model, a name over a pattern, and otherwise a later rule over an earlier."""
    feeder = grid.feeder
    placed: dict[int, dict[int, Switchgear]] = {}
    notices, unmatched, doubled = verbatim_notes("model_devices", feeder.equipment.device_notes), [], []
    for device in feeder.equipment.switchgear:
        ends = placed.setdefault(device.branch, {})
        if device.bus in ends and ends[device.bus] != device:
            doubled.append(feeder.title_of(device.branch))
        ends[device.bus] = _merged(ends.get(device.bus, device), device)
    named: set[int] = set()
    for rule in sorted(rules, key=lambda each: not _is_pattern(feeder, each.switch)):
        found, passed_over = matching_branches(grid, rule.switch)
        if not found:
            unmatched.append(rule.switch)
        if passed_over:
            sentence = say_counted(
                "{pattern} is not applied to 1 branch that is no switch: {branches}.",
                "{pattern} is not applied to {count:,} branches that are no switches: {branches}.",
                len(passed_over),
                pattern=rule.switch,
                branches=elements(feeder.names_of(frozenset(passed_over))),
            )
            notices.append(note("device_row_on_no_switch", sentence))
        if not _is_pattern(feeder, rule.switch):
            if len(found) > 1:
                sentence = say(
                    "{label} labels several switches: {switches}.",
                    label=rule.switch,
                    switches=elements(feeder.names_of(frozenset(found))),
                )
                notices.append(attention("device_label_shared", sentence))
            if named.intersection(found):
                sentence = say("The devices table names {name} more than once. The later row wins.", name=rule.switch)
                notices.append(note("device_row_repeated", sentence))
            named.update(found)
        for branch in found:
            bus = supply_end(grid, branch)
            ends = placed.get(branch) or {bus: Switchgear(branch, bus, rule.type)}
            placed[branch] = {bus: _ruled(each, rule) for bus, each in ends.items()}
    if unmatched:
        sentence = say(
            "In the devices table, no switch of {file} matches {names}.",
            file=feeder.path.name,
            names=listed(unmatched, 20),
        )
        notices.insert(0, attention("device_row_unmatched", sentence))
    if doubled:
        sentence = say(
            "Devices that stand at one place are taken as one, on {branches}.",
            branches=elements(dict.fromkeys(doubled)),
        )
        notices.append(note("devices_merged", sentence))
    devices = [each for branch in sorted(placed) for each in placed[branch].values()]
    return DeviceMap(grid, (*_assumed_breakers(grid, devices), *devices), tuple(unmatched), tuple(notices))
