"""What a maneuver, or a whole plan, does to the protective devices. This warns, and never refuses."""

from collections.abc import Iterator, Mapping

import numpy as np

from dnr_desktop.analysis.protection.measuring import is_fed_in_reverse
from dnr_desktop.analysis.protection.questions import device_notices, device_title, unanswered
from dnr_desktop.analysis.protection.records import DeviceChange, DeviceNotice, ProtectionReview
from dnr_desktop.analysis.protection.sections import Zones
from dnr_desktop.analysis.protection.states import ProtectionModel
from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import Sentence, element, elements, say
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


def _reverse_relay_notices(model: ProtectionModel, before: Solution, after: Solution) -> Iterator[DeviceNotice]:
    grid = model.sections.grid
    for relay in grid.feeder.equipment.reverse_relays:
        was_reversed = is_fed_in_reverse(relay, grid.tree_of(before.configuration))
        if is_fed_in_reverse(relay, grid.tree_of(after.configuration)) and not was_reversed:
            name = grid.feeder.title_of(relay.branch)
            sentence = say(
                "{branch} is fed backwards, which {relay} is set to trip on.", branch=element(name), relay=relay.name
            )
            yield DeviceNotice("reversed", Severity.DANGER, sentence, name)


def _not_used_gaps(model: ProtectionModel) -> list[DeviceNotice]:
    names = [each.what for each in affecting(model.sections.grid.feeder.not_used, Affects.PROTECTION)]
    if not names:
        return []
    sentence = say("Protection is only partly checked, without the model's {what}.", what=listed(names))
    return [DeviceNotice("not_used", Severity.NOT_CHECKED, sentence)]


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


def switching_notice(
    model: ProtectionModel, branch: int, closes: bool, current_a: float | None, in_parallel: bool = True
) -> DeviceNotice | None:
    """Can it make or break that current? None if it can."""
    devices, limits = model.devices, model.thresholds
    name, device = devices.grid.feeder.title_of(branch), devices.by_branch.get(branch)
    cannot_switch = device is not None and device.type in (BLADE, FUSE)
    if device and not cannot_switch and not device.rating_a:
        return None
    if current_a is None or (not device and current_a > limits.blade_current):
        gap = say("that current is not known") if current_a is None else say("supply its type in the devices table")
        if in_parallel:
            return unanswered("blade", name, element(name), say("whether it can switch the parallel's current"), gap)
        return unanswered("blade", name, element(name), say("whether it can switch the load's current"), gap)
    if not device or current_a <= (limits.blade_current if cannot_switch else device.rating_a or 0):
        return None
    values = {"device": device_title(device.type, name), "duty": _duty(closes, in_parallel, current_a)}
    if cannot_switch:
        sentence = say("{device} would have to {duty}, and is not built to switch load.", **values)
    else:
        sentence = say(
            "{device} would have to {duty}, over its {rating_a:.0f} A rating.", **values, rating_a=device.rating_a
        )
    return DeviceNotice("blade", Severity.DANGER, sentence, name)


def _duty(closes: bool, in_parallel: bool, current_a: float) -> Sentence:
    if closes and in_parallel:
        return say("make the parallel's {current_a:.0f} A", current_a=current_a)
    if closes:
        return say("make the load's {current_a:.0f} A", current_a=current_a)
    if in_parallel:
        return say("break the parallel's {current_a:.0f} A", current_a=current_a)
    return say("break the load's {current_a:.0f} A", current_a=current_a)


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
        sentence = say(
            "Protection is not checked: the state has a new loop, leaves load unsupplied, or operates no switch."
        )
        return ProtectionReview((), (), (DeviceNotice("zones", Severity.NOT_CHECKED, sentence),))
    touched, gaining = _touched(old, new)
    touched |= _measuring_a_change(model, before, after)
    old_states = model.by_gate(old, before.configuration, before, touched)
    new_states = model.by_gate(new, after.configuration, after, touched)
    changes, notices = [], [*_reverse_relay_notices(model, before, after), *_not_used_gaps(model)]
    if left_out := _left_out_and_touched(model, before, after):
        sentence = say(
            "Not checked, being on a closed loop or beside another branch: {devices}.", devices=elements(left_out)
        )
        notices.append(DeviceNotice("zones", Severity.NOT_CHECKED, sentence))
    for gate, either in (new_states | old_states).items():
        was, now = old_states.get(gate), new_states.get(gate)
        changes.append(DeviceChange(either.device, either.type, was, now))
        if not now:
            continue
        notices += device_notices(now, limits, was)
        if now.type == FUSE and gate in gaining:
            sentence = say(
                "Fuse {fuse} lands on the trunk: it carries the moved load, {customers} customers.",
                fuse=element(now.device),
                customers=now.customers,
            )
            notices.append(DeviceNotice("fuse_on_trunk", Severity.ATTENTION, sentence, now.device))
        elif not was and now.origin != "assumed" and int(sections.branch[gate]) in sections.grid.feeder.start:
            sentence = say(
                "{device} is normally open, so the direction it is set for is not known.",
                device=device_title(now.type, now.device),
            )
            notices.append(DeviceNotice("reversed", Severity.NOT_CHECKED, sentence, now.device))
    closing, opening = before.configuration - after.configuration, after.configuration - before.configuration
    for branch in () if outage else (*sorted(closing), *sorted(opening)):
        if notice := switching_notice(model, branch, branch in closing, (parallel_a or {}).get(branch)):
            notices.append(notice)
    return ProtectionReview(
        changes=tuple(changes),
        warnings=tuple(each for each in notices if each.severity != Severity.NOT_CHECKED),
        not_checked=tuple(each for each in notices if each.severity == Severity.NOT_CHECKED),
    )
