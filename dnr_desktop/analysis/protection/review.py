"""What a maneuver, or a whole plan, does to the protective devices. This warns, and never refuses."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.protection.measuring import is_fed_in_reverse
from dnr_desktop.analysis.protection.questions import question
from dnr_desktop.analysis.protection.records import DeviceChange, Finding, ProtectionReview
from dnr_desktop.analysis.protection.sections import Zones
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.common.wording import listed
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.equipment import BLADE, FUSE
from dnr_desktop.network.not_used import Affects, affecting

_SAME_LOAD_SHARE = 0.01


def _touched(old: Zones, new: Zones) -> tuple[set[int], set[int]]:
    """The gates whose zone, load or supply changes, and those among them that take on new sections."""
    refed = old.gate != new.gate
    moved = new.sum_from_source(refed.astype(int)) > 0
    touched, gaining = {*old.gate[moved].tolist(), *new.gate[moved].tolist()}, set[int]()
    # A moved section's weakest fault is another, even where it stays in the same zone.
    touched |= {*old.gate[old.top[moved]].tolist(), *new.gate[new.top[moved]].tolist()}
    for section in np.flatnonzero(refed).tolist():
        before, after = set(old.edges_to_source(section)), set(new.edges_to_source(section))
        touched |= before ^ after
        gaining |= after - before
    return touched, gaining


def _measuring_a_change(model: ProtectionModel, before: Solution, after: Solution) -> set[int]:
    """The gates of devices that measure on another branch, whose load the maneuver changes."""
    sections, gates = model.sections, set[int]()
    for index, device in enumerate(model.devices.devices):
        if device.measured_at:
            branch, _ = device.measured_at
            was_a, now_a = abs(before.peak_current_a[branch]), abs(after.peak_current_a[branch])
            if not np.allclose(was_a, now_a, rtol=_SAME_LOAD_SHARE):
                gates.update(np.flatnonzero(sections.device == index).tolist())
    return gates


def _reverse_relay_warnings(model: ProtectionModel, before: Solution, after: Solution) -> list[Finding]:
    grid = model.sections.grid
    return [
        Finding(
            grid.feeder.title_of(relay.branch),
            "reversed",
            f"{grid.feeder.title_of(relay.branch)} is fed backwards, which {relay.name} is set to trip on.",
        )
        for relay in grid.feeder.equipment.reverse_relays
        if is_fed_in_reverse(relay, grid.tree_of(after.configuration))
        and not is_fed_in_reverse(relay, grid.tree_of(before.configuration))
    ]


def _not_used_gaps(model: ProtectionModel) -> list[Finding]:
    names = [each.what for each in affecting(model.sections.grid.feeder.not_used, Affects.PROTECTION)]
    if not names:
        return []
    return [Finding("", "not_used", f"Protection is only partly checked, without the model's {listed(names)}.")]


def _left_out_and_touched(model: ProtectionModel, before: Solution, after: Solution) -> list[str]:
    """Protective devices that have no zone of their own, on the feeders that the operated switches join."""
    grid, devices = model.sections.grid, model.devices
    if not model.sections.looped:
        return []
    heads = grid.feeder_heads(grid.tree_of(before.configuration))
    joined = {heads[bus] for branch in before.configuration ^ after.configuration for bus in grid.feeder.ends(branch)}
    return [
        devices.name_of(each)
        for each in model.sections.looped
        if any(heads[bus] in joined for bus in grid.feeder.ends(each.branch))
    ]


def switching_findings(
    model: ProtectionModel, branch: int, closes: bool, current_a: float | None, in_parallel: bool = True
) -> tuple[list[Finding], list[Finding]]:
    """Can it make or break that current? The warnings, and what is not checked."""
    devices, limits, whose = model.devices, model.thresholds, "the parallel's" if in_parallel else "the load's"
    name, device = devices.grid.feeder.title_of(branch), devices.by_branch.get(branch)
    kind = device.type if device else ""
    cannot_switch = kind in (BLADE, FUSE)
    if device and not cannot_switch and not device.rating_a:
        return [], []
    if current_a is None or (not device and current_a > limits.blade_current):
        gap = "that current is not known" if current_a is None else "supply its type in the devices table"
        subject = f"whether it can switch {whose} current"
        return [], [Finding(name, "blade", f"{name}: {subject} is not checked: {gap}.", subject=subject, gap=gap)]
    if not device or current_a <= (limits.blade_current if cannot_switch else device.rating_a or 0):
        return [], []
    limit = "and is not built to switch load" if cannot_switch else f"over its {device.rating_a:.0f} A rating"
    text = (
        f"{kind.capitalize()} {name} would have to {'make' if closes else 'break'} {whose} {current_a:.0f} A, {limit}."
    )
    return [Finding(name, "blade", text)], []


def review_protection(
    model: ProtectionModel,
    before: Solution,
    after: Solution,
    parallel_a: Mapping[int, float | None] | None = None,
    outage: bool = False,
) -> ProtectionReview:
    """`parallel_a` is the current in each operated switch while both paths are closed, by branch.

    An outage may leave load unsupplied, and its switches are judged step by step instead.
    """
    sections, limits = model.sections, model.thresholds
    old, new = sections.zones(before.configuration), sections.zones(after.configuration, outage)
    if not (old and new):
        text = "Protection is not checked: the state has a new loop, leaves load unsupplied, or operates no switch."
        return ProtectionReview((), (), (Finding("", "zones", text),))
    touched, gaining = _touched(old, new)
    touched |= _measuring_a_change(model, before, after)
    old_states = model.by_gate(old, before.configuration, before, touched)
    new_states = model.by_gate(new, after.configuration, after, touched)
    changes, warnings, gaps = [], _reverse_relay_warnings(model, before, after), _not_used_gaps(model)
    if left_out := _left_out_and_touched(model, before, after):
        text = f"Not checked, being on a closed loop or beside another branch: {listed(left_out)}."
        gaps.append(Finding("", "zones", text))
    for gate, either in (new_states | old_states).items():
        was, now = old_states.get(gate), new_states.get(gate)
        changes.append(DeviceChange(either.device, either.type, was, now))
        if not now:
            continue
        earlier = {each.code for each in question(was, limits)[0]} if was else set()
        found, unchecked = question(now, limits)
        warnings += [replace(each, already=each.code in earlier) for each in found]
        gaps += unchecked
        if now.type == FUSE and gate in gaining:
            text = f"Fuse {now.device} lands on the trunk: it carries the moved load, {now.customers} customers."
            warnings.append(Finding(now.device, "fuse_on_trunk", text))
        elif not was and now.origin != "assumed" and int(sections.branch[gate]) in sections.grid.feeder.start:
            text = (
                f"{now.type.capitalize()} {now.device} is normally open, so the direction it is set for is not known."
            )
            gaps.append(Finding(now.device, "reversed", text))
    closing, opening = before.configuration - after.configuration, after.configuration - before.configuration
    for branch in () if outage else (*sorted(closing), *sorted(opening)):
        found, unchecked = switching_findings(model, branch, branch in closing, (parallel_a or {}).get(branch))
        warnings += found
        gaps += unchecked
    return ProtectionReview(tuple(changes), tuple(warnings), tuple(gaps))
