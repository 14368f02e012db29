"""Does the moved load keep its voltage? The paper's equation (10), which bars savings that come from lowering it."""

from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Yields
from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.checks.verdict import NOT_ENFORCED, OVERRIDDEN, YIELDS, Check, digits_to_tell_apart
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import Sentence, all_of, element, figure, say, say_counted, together
from dnr_desktop.flows.solution import Solution, positive_sequence_pu
from dnr_desktop.network.feeder import phase_table

_SOLVER_NOISE_PU = 1e-5


def switch_voltages(change: Change) -> tuple[float, float]:
    """At the peak hour: at the switch to open, before; and at the newly closed one, after."""
    feeder, exchange = change.feeder, change.switching.exchange
    assert exchange
    own = feeder.branches.phases[list(exchange)]
    shared = phase_table(np.array([own[0] & own[1] or own[0] | own[1]]), feeder.phase_count)[0]

    def at(switch: int, solution: Solution) -> float:
        ends = solution.peak_voltage_pu[list(feeder.ends(switch))]
        return float(np.mean([positive_sequence_pu(end[shared & (end != 0)]) for end in ends]))

    return at(exchange[1], change.before), at(exchange[0], change.after)


def check_voltage_rule(change: Change) -> Check | None:
    if not (change.criteria.voltage_rule and (exchange := change.switching.exchange)):
        return None
    (close, open_), names = exchange, change.feeder.branches.names
    was, becomes = switch_voltages(change)
    passed = becomes >= was - _SOLVER_NOISE_PU
    digits = 4 if passed else digits_to_tell_apart(becomes, was, 4)
    values = {
        "after": figure(becomes, f".{digits}f"),
        "close": element(names[close]),
        "before": figure(was, f".{digits}f"),
        "open": element(names[open_]),
    }
    if passed:
        sentence = say(
            "At the peak hour the moved load is fed at {after} p.u. through {close}, "
            "against {before} p.u. through {open}.",
            **values,
        )
    else:
        fall = say(
            "At the peak hour the moved load is fed at {after} p.u. through {close}, "
            "down from {before} p.u. through {open}.",
            **values,
        )
        sentence = together(fall, _bypassed_regulators(change, close, open_))
    check = Check("voltage_rule", passed, sentence, f"{becomes - was:+.{digits}f} p.u.")
    return check if passed else _yielding(check, change)


def _yielding(refusal: Check, change: Change) -> Check:
    """The refusal, unless the rule yields to this maneuver."""
    yields = change.criteria.voltage_rule_yields
    if yields is Yields.ALWAYS:
        return _let_through(refusal, NOT_ENFORCED, say("The rule does not bind this goal."))
    if yields is Yields.NEVER or not change.criteria.limits.excess(change.before):
        return refusal
    if _mends_a_limit(change):
        return _let_through(refusal, YIELDS, say("The rule yields, since the maneuver mends a broken limit."))
    if change.is_toward_limits:
        why = say("The rule yields, since the maneuver was planned to make way for one that mends a broken limit.")
        return _let_through(refusal, YIELDS, why)
    return refusal


def _let_through(refusal: Check, caveat: str, why: Sentence) -> Check:
    return replace(refusal, passed=True, caveat=caveat, sentence=together(refusal.sentence, why))


def overridden(check: Check, reason: str) -> Check:
    """Any check, as it stands when the user has given a reason to set this rule aside."""
    if check.rule != "voltage_rule" or check.passed or not reason:
        return check
    return _let_through(check, OVERRIDDEN, say("The engineer has overridden the rule: {reason}", reason=reason))


def _is_mended(before: np.ndarray, after: np.ndarray, allowance: float) -> np.ndarray:
    """From how far each of some figures is past its limit: whether it comes within it, or much nearer."""
    return (before > 0) & ((after <= 0) | (after <= before - allowance))


def _mends_a_limit(change: Change) -> bool:
    """Whether a maneuver mends the feeder's lowest or highest voltage, or an overload on its own loop.

    Any lower voltage takes a little off some bus or branch elsewhere, and that must not let a false saving through.
    """
    criteria, before, after = change.criteria, change.before, change.after
    limits, skeleton = criteria.limits, criteria.grid.skeleton
    if not limits.excess(after):
        return True

    def past_voltage_limits_pu(state: Solution) -> np.ndarray:
        return np.nanmax([limits.lowest_pu - state.bus_vmin_pu, state.bus_vmax_pu - limits.highest_pu], axis=1)

    if _is_mended(past_voltage_limits_pu(before), past_voltage_limits_pu(after), VOLTAGE_ALLOWANCE_PU).any():
        return True
    relieved = _is_mended(before.loading - limits.loading, after.loading - limits.loading, LOADING_ALLOWANCE)
    (close,) = before.configuration - after.configuration
    if not relieved.any() or close not in skeleton.edge_of:
        return False
    loop = skeleton.rooted(before.configuration).loop(close)
    return bool(skeleton.holding(np.flatnonzero(relieved).tolist())[loop].any())


def falling_voltage_notices(checks: tuple[Check, ...], change: Change, override_reason: str) -> list[Notice]:
    """For a maneuver that lowers the moved load's voltage, and that the rule lets through."""
    caveat = next((check.caveat for check in checks if check.rule == "voltage_rule"), "")
    if caveat not in (NOT_ENFORCED, YIELDS, OVERRIDDEN):
        return []
    was, becomes = switch_voltages(change)
    sentence = say(
        "The moved load's voltage falls from {before:.4f} to {after:.4f} p.u., so the saving is not to be trusted.",
        before=was,
        after=becomes,
    )
    if caveat == OVERRIDDEN:
        why = say("The engineer has overridden the voltage rule for it: {reason}", reason=override_reason)
        return [attention("voltage_rule_overridden", together(sentence, why))]
    if caveat == YIELDS:
        sentence = together(sentence, say("The voltage rule yields to a broken limit."))
    return [attention("voltage_falls", sentence)]


def _bypassed_regulators(change: Change, close: int, open_: int) -> Sentence | None:
    for side in change.switching.tree_before.loop_sides(close):
        if open_ in side and (bypassed := change.feeder.regulators_among(side[side.index(open_) :])):
            return say_counted(
                "The maneuver bypasses regulator {names}.",
                "The maneuver bypasses regulators {names}.",
                len(bypassed),
                names=all_of(bypassed),
            )
    return None
