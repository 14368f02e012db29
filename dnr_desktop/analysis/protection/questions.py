"""What a protection engineer asks of one device in one state. Each question gives a warning, a gap, both or neither.

The sentences have no thousands separators: they reach the CSV, where the decimal mark may be a comma.
"""

from collections.abc import Callable
from typing import NamedTuple

from dnr_desktop.analysis.protection.measuring import EARTH_FAULT_SHARE
from dnr_desktop.analysis.protection.records import DeviceNotice, DeviceState
from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import Sentence, Value, bus, element, listing, say, verbatim
from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, RECLOSER, SECTIONALIZER
from dnr_desktop.settings.flags import with_flags_named
from dnr_desktop.settings.reliability import Thresholds

_NO_LOAD = say("the engine has not solved this state")
_TITLES = {
    BREAKER: say("Breaker"),
    RECLOSER: say("Recloser"),
    SECTIONALIZER: say("Sectionalizer"),
    FUSE: say("Fuse"),
    BLADE: say("Blade"),
}


class _Answer(NamedTuple):
    """What one question finds."""

    warning: Sentence | None = None
    gap: Sentence | None = None
    """A clause on why it could not be checked in full."""
    is_danger: bool = False
    """The device cannot do its job, where otherwise it only lacks the margin that the thresholds ask for."""


def device_title(kind: str, name: str) -> Sentence:
    """To begin a sentence with, such as "Recloser Line.r1"."""
    return say("{kind} {name}", kind=_TITLES.get(kind, kind.capitalize()), name=element(name))


def _title(state: DeviceState) -> Sentence:
    return device_title(state.type, state.device)


def _lacks(column: str) -> Sentence:
    return say("supply its {column} in the devices table", column=column)


def _both(*gaps: Sentence | None) -> Sentence:
    return listing(gaps, "; ")


class _WeakestFault(NamedTuple):
    """As the device measures it, with the pickup of the element that must see it."""

    kind: Sentence
    current_a: float | None
    pickup_a: float | None
    pickup_name: Sentence = say("pickup")


def _weakest_faults(state: DeviceState) -> list[_WeakestFault]:
    phase_a, earth_a = state.min_phase_fault_a, state.min_ground_fault_a
    ground_pickup_a = state.ground_pickup_a
    if state.current_ratio:
        phase_a = phase_a and phase_a * state.current_ratio
        earth_a = earth_a and earth_a * state.current_ratio * EARTH_FAULT_SHARE
        # A delta winding passes no residual current.
        ground_pickup_a = None
    phase = _WeakestFault(say("phase"), phase_a, state.pickup_a)
    if not state.ground_locks_out:
        name = say("pickup (its ground element lacks a curve for some shot)")
        return [phase, _WeakestFault(say("earth"), earth_a, state.pickup_a, name)]
    if ground_pickup_a and not (state.pickup_a and state.pickup_a <= ground_pickup_a):
        return [phase, _WeakestFault(say("earth"), earth_a, ground_pickup_a, say("ground pickup"))]
    return [phase, _WeakestFault(say("earth"), earth_a, state.pickup_a)]


def _amperes(current_a: float, state: DeviceState) -> Sentence:
    """A current that the device measures, with the place if that is not its own."""
    if state.measured_at:
        return say("{current_a:.0f} A on {place}", current_a=current_a, place=state.measured_at)
    return say("{current_a:.0f} A", current_a=current_a)


def _pickup_gap(state: DeviceState, pickup_a: float | None) -> Sentence | None:
    return verbatim(state.pickup_gap) or (None if pickup_a else _lacks("pickup_a"))


def _reach(state: DeviceState, limits: Thresholds) -> _Answer:
    gap = _both(with_flags_named(state.min_fault_gap), _pickup_gap(state, state.pickup_a))
    if state.unseen_bus:
        warning = say(
            "{device} measures on {place}, and so does not see a fault at {bus} in its zone.",
            device=_title(state),
            place=state.measured_at,
            bus=bus(state.unseen_bus),
        )
        return _Answer(warning, gap, is_danger=True)
    unseen, is_danger = [], False
    for fault in _weakest_faults(state):
        if fault.current_a is not None and fault.pickup_a and fault.current_a < limits.fault_margin * fault.pickup_a:
            is_danger |= fault.current_a < fault.pickup_a
            unseen.append(
                say(
                    "its weakest {kind} fault, {current}, is under {margin:g} times its {pickup_a:.0f} A {pickup}",
                    kind=fault.kind,
                    current=_amperes(fault.current_a, state),
                    margin=limits.fault_margin,
                    pickup_a=fault.pickup_a,
                    pickup=fault.pickup_name,
                )
            )
    if not unseen:
        return _Answer(gap=gap)
    why = unseen[0] if len(unseen) == 1 else say("{first}, and {second}", first=unseen[0], second=unseen[1])
    return _Answer(
        say("{device} may not see a fault in its zone: {why}.", device=_title(state), why=why), gap, is_danger
    )


def _pickup(state: DeviceState, limits: Thresholds) -> _Answer:
    pickup_a = state.lowest_pickup_a or state.pickup_a
    load_a = state.measured_load_a if state.measured_at else state.load_a
    gap = _pickup_gap(state, pickup_a)
    if load_a is None or not pickup_a:
        return _Answer(gap=gap or _NO_LOAD)
    if pickup_a >= limits.load_margin * load_a:
        return _Answer(gap=gap)
    values = {
        "device": _title(state),
        "load": _amperes(load_a, state),
        "pickup_a": pickup_a,
        "margin": limits.load_margin,
    }
    if state.measured_at:
        warning = say(
            "{device} measures {load}, and its {pickup_a:.0f} A pickup is under {margin:g} times that.", **values
        )
    else:
        warning = say(
            "{device} carries {load}, and its {pickup_a:.0f} A pickup is under {margin:g} times that.", **values
        )
    return _Answer(warning, gap, is_danger=load_a >= pickup_a)


def _ground_pickup(state: DeviceState, limits: Thresholds) -> _Answer:
    pickup_a, residual_a = state.lowest_ground_pickup_a or state.ground_pickup_a, state.residual_a
    if not pickup_a:
        return _Answer()
    if residual_a is None:
        return _Answer(gap=say("its unbalanced current is not known"))
    if pickup_a >= limits.load_margin * residual_a:
        return _Answer()
    values = {"device": _title(state), "residual_a": residual_a, "pickup_a": pickup_a, "margin": limits.load_margin}
    if state.measured_at:
        warning = say(
            "{device} measures {residual_a:.0f} A of unbalance, and its {pickup_a:.0f} A ground pickup "
            "is under {margin:g} times that.",
            **values,
        )
    else:
        warning = say(
            "{device} carries {residual_a:.0f} A of unbalance, and its {pickup_a:.0f} A ground pickup "
            "is under {margin:g} times that.",
            **values,
        )
    return _Answer(warning, is_danger=residual_a >= pickup_a)


def _rating(state: DeviceState, limits: Thresholds) -> _Answer:
    if state.load_a is None or not state.rating_a:
        return _Answer(gap=_NO_LOAD if state.rating_a else _lacks("rating_a"))
    share = state.load_a / state.rating_a
    if share <= limits.rating_share:
        return _Answer()
    warning = say(
        "{device} carries {load_a:.0f} A, {share:.0%} of its {rating_a:.0f} A rating.",
        device=_title(state),
        load_a=state.load_a,
        share=share,
        rating_a=state.rating_a,
    )
    return _Answer(warning, is_danger=share > 1)


def _interrupting(state: DeviceState, limits: Thresholds) -> _Answer:
    if state.type == SECTIONALIZER:
        return _Answer()
    fault_ka, rated_ka = (state.max_fault_a or 0) / 1000, state.interrupting_ka
    gap = _both(with_flags_named(state.max_fault_gap), None if rated_ka else _lacks("interrupting_ka"))
    if not rated_ka or fault_ka <= limits.interrupting_share * rated_ka:
        return _Answer(gap=gap)
    warning = say(
        "{device} may have to interrupt {fault_ka:.2f} kA, {share:.0%} of its {rated_ka:g} kA rating.",
        device=_title(state),
        fault_ka=fault_ka,
        share=fault_ka / rated_ka,
        rated_ka=rated_ka,
    )
    return _Answer(warning, gap, is_danger=fault_ka > rated_ka)


def _reversed(state: DeviceState, _: Thresholds) -> _Answer:
    return _Answer(say("{device} is fed backwards.", device=_title(state))) if state.reversed else _Answer()


class _Question(NamedTuple):
    code: str
    subject: Sentence
    ask: Callable[[DeviceState, Thresholds], _Answer]


_QUESTIONS = (
    _Question("reversed", say("its direction"), _reversed),
    _Question("reach", say("whether it sees its weakest fault"), _reach),
    _Question("pickup", say("its load against its pickup"), _pickup),
    _Question("ground_pickup", say("its unbalance against its ground pickup"), _ground_pickup),
    _Question("rating", say("its load against its rating"), _rating),
    _Question("interrupting", say("whether it can interrupt its strongest fault"), _interrupting),
)


def unanswered(code: str, device: str, title: Value, subject: Sentence, gap: Sentence) -> DeviceNotice:
    sentence = say("{device}: {subject} is not checked: {gap}.", device=title, subject=subject, gap=gap)
    return DeviceNotice(code, Severity.NOT_CHECKED, sentence, device, subject=subject, gap=gap)


def device_notices(state: DeviceState, limits: Thresholds, before: DeviceState | None = None) -> list[DeviceNotice]:
    """Its warnings, and what was not checked. A margin that it lacked `before` too is only a note."""
    notices = []
    for code, subject, ask in _QUESTIONS:
        answer = ask(state, limits)
        if answer.warning:
            already = bool(before and ask(before, limits).warning)
            severity = Severity.DANGER if answer.is_danger else Severity.NOTE if already else Severity.ATTENTION
            notices.append(DeviceNotice(code, severity, answer.warning, state.device, already))
        if answer.gap:
            notices.append(unanswered(code, state.device, _title(state), subject, answer.gap))
    return notices
