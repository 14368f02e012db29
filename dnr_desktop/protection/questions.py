"""What a protection engineer asks of one device in one state. Each question gives a warning, a gap, both or neither.

The sentences have no thousands separators: they reach the CSV, where the decimal mark may be a comma.
"""

from collections.abc import Callable

from dnr_desktop.network.equipment import SECTIONALIZER
from dnr_desktop.protection.records import DeviceState, Finding, Thresholds

Answer = tuple[str, str]
"""What is wrong, and why it could not be checked in full."""

_NO_LOAD = "the engine has not solved this state"


def _lacks(column: str) -> str:
    return f"supply its {column} in the devices table"


def _both(*gaps: str) -> str:
    return "; ".join(filter(None, gaps))


def _reach(state: DeviceState, limits: Thresholds) -> Answer:
    # With no earth element, the phase element is all that sees an earth fault.
    earth_pickup_a = min(filter(None, (state.ground_pickup_a, state.pickup_a)), default=None)
    cases = (
        ("phase", state.min_phase_fault_a, state.pickup_a, "pickup"),
        (
            "earth",
            state.min_ground_fault_a,
            earth_pickup_a,
            "pickup" if state.pickup_a == earth_pickup_a else "ground pickup",
        ),
    )
    unseen = [
        f"its weakest {kind} fault, {fault_a:.0f} A, is under {limits.fault_margin:g} times its {pickup_a:.0f} A {name}"
        for kind, fault_a, pickup_a, name in cases
        if fault_a is not None and pickup_a and fault_a < limits.fault_margin * pickup_a
    ]
    warning = f"may not see a fault in its zone: {', and '.join(unseen)}" if unseen else ""
    return warning, _both(state.min_fault_gap, "" if state.pickup_a else _lacks("pickup_a"))


def _pickup(state: DeviceState, limits: Thresholds) -> Answer:
    if state.load_a is None or not state.pickup_a:
        return "", _NO_LOAD if state.pickup_a else _lacks("pickup_a")
    warning = f"carries {state.load_a:.0f} A, and its {state.pickup_a:.0f} A pickup is under "
    warning += f"{limits.load_margin:g} times that"
    return warning * (state.pickup_a < limits.load_margin * state.load_a), ""


def _ground_pickup(state: DeviceState, limits: Thresholds) -> Answer:
    if not state.ground_pickup_a:
        return "", ""
    if state.residual_a is None:
        return "", "its unbalanced current is not known"
    warning = f"carries {state.residual_a:.0f} A of unbalance, and its {state.ground_pickup_a:.0f} A ground pickup "
    warning += f"is under {limits.load_margin:g} times that"
    return warning * (state.ground_pickup_a < limits.load_margin * state.residual_a), ""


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
