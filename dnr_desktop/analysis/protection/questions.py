"""What a protection engineer asks of one device in one state. Each question gives a warning, a gap, both or neither.

The sentences have no thousands separators: they reach the CSV, where the decimal mark may be a comma.
"""

from collections.abc import Callable
from typing import NamedTuple

from dnr_desktop.analysis.protection.measuring import EARTH_FAULT_SHARE
from dnr_desktop.analysis.protection.records import DeviceState, Finding
from dnr_desktop.network.equipment import SECTIONALIZER
from dnr_desktop.settings.reliability import Thresholds

Answer = tuple[str, str]
"""What is wrong, and why it could not be checked in full."""

_NO_LOAD = "the engine has not solved this state"


def _lacks(column: str) -> str:
    return f"supply its {column} in the devices table"


def _both(*gaps: str) -> str:
    return "; ".join(filter(None, gaps))


class _WeakestFault(NamedTuple):
    """As the device measures it, with the pickup of the element that must see it."""

    kind: str
    current_a: float | None
    pickup_a: float | None
    pickup_name: str = "pickup"


def _weakest_faults(state: DeviceState) -> list[_WeakestFault]:
    phase_a, earth_a = state.min_phase_fault_a, state.min_ground_fault_a
    ground_pickup_a = state.ground_pickup_a
    if state.current_ratio:
        phase_a = phase_a and phase_a * state.current_ratio
        earth_a = earth_a and earth_a * state.current_ratio * EARTH_FAULT_SHARE
        # A delta winding passes no residual current.
        ground_pickup_a = None
    phase = _WeakestFault("phase", phase_a, state.pickup_a)
    if not state.ground_locks_out:
        name = "pickup (its ground element lacks a curve for some shot)"
        return [phase, _WeakestFault("earth", earth_a, state.pickup_a, name)]
    if ground_pickup_a and not (state.pickup_a and state.pickup_a <= ground_pickup_a):
        return [phase, _WeakestFault("earth", earth_a, ground_pickup_a, "ground pickup")]
    return [phase, _WeakestFault("earth", earth_a, state.pickup_a)]


def _amperes(current_a: float, state: DeviceState) -> str:
    """A current that the device measures, with the place if that is not its own."""
    return f"{current_a:.0f} A on {state.measured_at}" if state.measured_at else f"{current_a:.0f} A"


def _pickup_gap(state: DeviceState, pickup_a: float | None) -> str:
    return state.pickup_gap or ("" if pickup_a else _lacks("pickup_a"))


def _reach(state: DeviceState, limits: Thresholds) -> Answer:
    gap = _both(state.min_fault_gap, _pickup_gap(state, state.pickup_a))
    if state.unseen_bus:
        return f"measures on {state.measured_at}, and so does not see a fault at {state.unseen_bus} in its zone", gap
    unseen = [
        f"its weakest {fault.kind} fault, {_amperes(fault.current_a, state)}, is under {limits.fault_margin:g} times "
        f"its {fault.pickup_a:.0f} A {fault.pickup_name}"
        for fault in _weakest_faults(state)
        if fault.current_a is not None and fault.pickup_a and fault.current_a < limits.fault_margin * fault.pickup_a
    ]
    return f"may not see a fault in its zone: {', and '.join(unseen)}" if unseen else "", gap


def _pickup(state: DeviceState, limits: Thresholds) -> Answer:
    pickup_a = state.lowest_pickup_a or state.pickup_a
    load_a = state.measured_load_a if state.measured_at else state.load_a
    gap = _pickup_gap(state, pickup_a)
    if load_a is None or not pickup_a:
        return "", gap or _NO_LOAD
    if pickup_a >= limits.load_margin * load_a:
        return "", gap
    verb = "measures" if state.measured_at else "carries"
    return (
        f"{verb} {_amperes(load_a, state)}, and its {pickup_a:.0f} A pickup is under {limits.load_margin:g} times that",
        gap,
    )


def _ground_pickup(state: DeviceState, limits: Thresholds) -> Answer:
    pickup_a = state.lowest_ground_pickup_a or state.ground_pickup_a
    if not pickup_a:
        return "", ""
    if state.residual_a is None:
        return "", "its unbalanced current is not known"
    if pickup_a >= limits.load_margin * state.residual_a:
        return "", ""
    verb = "measures" if state.measured_at else "carries"
    warning = (
        f"{verb} {state.residual_a:.0f} A of unbalance, and its {pickup_a:.0f} A ground pickup "
        f"is under {limits.load_margin:g} times that"
    )
    return warning, ""


def _rating(state: DeviceState, limits: Thresholds) -> Answer:
    if state.load_a is None or not state.rating_a:
        return "", _NO_LOAD if state.rating_a else _lacks("rating_a")
    share = state.load_a / state.rating_a
    warning = f"carries {state.load_a:.0f} A, {share:.0%} of its {state.rating_a:.0f} A rating"
    return warning * (share > limits.rating_share), ""


def _interrupting(state: DeviceState, limits: Thresholds) -> Answer:
    if state.type == SECTIONALIZER:
        return "", ""
    fault_ka, rated_ka, warning = (state.max_fault_a or 0) / 1000, state.interrupting_ka, ""
    if rated_ka and fault_ka > limits.interrupting_share * rated_ka:
        warning = f"may have to interrupt {fault_ka:.2f} kA, {fault_ka / rated_ka:.0%} of its {rated_ka:g} kA rating"
    return warning, _both(state.max_fault_gap, "" if rated_ka else _lacks("interrupting_ka"))


def _reversed(state: DeviceState, _: Thresholds) -> Answer:
    return "is fed backwards" * state.reversed, ""


_QUESTIONS: dict[str, tuple[str, Callable[[DeviceState, Thresholds], Answer]]] = {
    "reversed": ("its direction", _reversed),
    "reach": ("whether it sees its weakest fault", _reach),
    "pickup": ("its load against its pickup", _pickup),
    "ground_pickup": ("its unbalance against its ground pickup", _ground_pickup),
    "rating": ("its load against its rating", _rating),
    "interrupting": ("whether it can interrupt its strongest fault", _interrupting),
}


def question(state: DeviceState, limits: Thresholds) -> tuple[list[Finding], list[Finding]]:
    """Its warnings, and what was not checked."""
    warnings, gaps, title = [], [], f"{state.type.capitalize()} {state.device}"
    for code, (subject, ask) in _QUESTIONS.items():
        warning, gap = ask(state, limits)
        if warning:
            warnings.append(Finding(state.device, code, f"{title} {warning}."))
        if gap:
            gaps.append(
                Finding(state.device, code, f"{title}: {subject} is not checked: {gap}.", subject=subject, gap=gap)
            )
    return warnings, gaps
