"""Does the moved load keep its voltage? The paper's equation (10), which bars savings that come from lowering it."""

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.verdict import Check, digits_to_tell_apart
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
    return Check("voltage_rule", passed, sentence, f"{becomes - was:+.{digits}f} p.u.")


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
