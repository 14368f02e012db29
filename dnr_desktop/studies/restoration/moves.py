"""A found plan's moves, each with the load and the current that it switches, and what its crew must be told."""

from dataclasses import replace

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.parallel import check_parallels
from dnr_desktop.analysis.checks.regulators import blocking_for, regulator_notices
from dnr_desktop.analysis.checks.verdict import refusals, why_refused
from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.analysis.protection.review import switching_notice
from dnr_desktop.common.notices import Notice, Severity, attention, danger
from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.feeding import Feeding
from dnr_desktop.studies.restoration.ordering import Switches
from dnr_desktop.studies.restoration.planning import FoundRestoration
from dnr_desktop.studies.restoration.verifying import Verifier
from dnr_desktop.switching.moves import Stage, SwitchingMove


def _joins_shifted_sides(contingency: Contingency, feeding: Feeding, switches: Switches) -> bool:
    """Whether a transfer's loop would run through a tie whose sides must not be joined. It needs no power flow."""
    shifted = contingency.emergency_case.shifted_ties
    if not shifted or switches.close is None or switches.open is None or feeding.live_ends(switches.close) < 2:
        return False
    loop = [feeding.switch[block] for side in feeding.loop_sides(switches.close) for block in side]
    return not shifted.isdisjoint([switches.close, *loop])


def _outline(contingency: Contingency, state: State, switches: Switches, stage: Stage) -> SwitchingMove:
    """The move with all that needs no power flow."""
    feeding, name_of = contingency.feeding(state), contingency.blocks.name_of
    if switches.open is None:
        affected = contingency.feeding(switches.applied(state)).live & ~feeding.live
    else:
        affected = feeding.below(switches.open)
    load_kw, customers = contingency.emergency_case.load_in(affected)
    return SwitchingMove(
        close=None if switches.close is None else name_of(switches.close),
        open=None if switches.open is None else name_of(switches.open),
        stage=stage,
        load_kw=load_kw,
        customers=customers,
        opens_first=_joins_shifted_sides(contingency, feeding, switches),
    )


def _current_a(solution: Solution, switch: int) -> float:
    return float(abs(solution.peak_current_a[switch]).max())


def _currents_a(move: SwitchingMove, switches: Switches, change: Change) -> dict[int, float | None]:
    """What each switch makes or breaks. One that switches no load is left out."""
    currents_a: dict[int, float | None] = {}
    if not (move.parallel or move.load_kw):
        return currents_a
    if switches.close is not None:
        made_a = move.parallel.tie_current_a if move.parallel else _current_a(change.after, switches.close)
        currents_a[switches.close] = made_a
    if switches.open is not None:
        broken_a = move.parallel.opening_current_a if move.parallel else _current_a(change.before, switches.open)
        currents_a[switches.open] = broken_a
    return currents_a


def _with_parallel(move: SwitchingMove, contingency: Contingency, change: Change) -> SwitchingMove:
    """A transfer that the parallel's check forbids opens first instead."""
    if move.opens_first:
        return move
    emergency_case = contingency.emergency_case
    (parallel,) = check_parallels(emergency_case.evaluator, emergency_case.parallel_limits, [change])
    return replace(move, opens_first=True) if parallel.is_forbidden else replace(move, parallel=parallel)


def _while_both_are_open(verifier: Verifier, state: State) -> list[Notice]:
    checks = verifier.checks(state)
    if not refusals(checks):
        return []
    sentence = say("While both switches are open, a limit is broken. {why}", why=why_refused(checks))
    return [danger("limit_broken_between_steps", sentence)]


def _with_flows(
    move: SwitchingMove, contingency: Contingency, state: State, switches: Switches, verifier: Verifier
) -> SwitchingMove:
    criteria = contingency.emergency_case.criteria
    change = Change(verifier.criteria, *verifier.solved([state, switches.applied(state)]))
    notices, unchecked = list[Notice](), list[DeviceNotice]()
    if switches.close is not None and switches.open is not None:
        move = _with_parallel(move, contingency, change)
        move = replace(move, blocking=blocking_for(criteria.grid, change.after.configuration, switches.open))
        if move.opens_first:
            notices += _while_both_are_open(verifier, state | {switches.open})
    currents_a = _currents_a(move, switches, change)
    for switch, current_a in currents_a.items():
        closes, in_parallel = switch == switches.close, move.parallel is not None
        notice = switching_notice(criteria.protection, switch, closes, current_a, in_parallel)
        if notice and notice.severity == Severity.NOT_CHECKED:
            unchecked.append(notice)
        elif notice:
            notices.append(notice.as_notice)
    if currents_a and not move.parallel:
        move = replace(move, current_a=max(each or 0.0 for each in currents_a.values()))
    return replace(move, notices=(*notices, *regulator_notices(change.switching)), not_checked=tuple(unchecked))


def _warned_of_opening_first(move: SwitchingMove) -> SwitchingMove:
    if not move.opens_first:
        return move
    sentence = say_counted(
        "The two sides are out of phase and must not be paralleled, so this transfer opens before it closes. "
        "It interrupts 1 customer ({load_kw:.0f} kW) in between. Give notice first.",
        "The two sides are out of phase and must not be paralleled, so this transfer opens before it closes. "
        "It interrupts {count} customers ({load_kw:.0f} kW) in between. Give notice first.",
        move.customers,
        load_kw=move.load_kw,
    )
    return replace(move, notices=(attention("open_transition", sentence), *move.notices))


def _warned_of_second_interruption(move: SwitchingMove) -> SwitchingMove:
    """With a warning, if it is a step of the return to normal that cuts off those who had been restored."""
    if move.stage != Stage.RETURN or move.close or not (move.customers or move.load_kw):
        return move
    # No thousands separators, as in every figure that a crew reads.
    if move.customers:
        sentence = say_counted(
            "This interrupts 1 restored customer ({load_kw:.0f} kW) again. Give notice first.",
            "This interrupts {count} restored customers ({load_kw:.0f} kW) again. Give notice first.",
            move.customers,
            load_kw=move.load_kw,
        )
    else:
        sentence = say(
            "This interrupts {load_kw:.0f} kW of restored load again. Give notice first.", load_kw=move.load_kw
        )
    return replace(move, notices=(attention("second_interruption", sentence), *move.notices))


def _stage_on_the_way(contingency: Contingency, switches: Switches) -> Stage:
    return Stage.ISOLATE if switches.close is None and switches.open in contingency.isolators else Stage.RESTORE


def described_moves(found: FoundRestoration, planned: bool, verifier: Verifier | None) -> tuple[SwitchingMove, ...]:
    """With no verifier they have no currents, and there is no return to normal."""
    contingency, state, moves = found.contingency, found.contingency.origin, []
    for place, switches in enumerate(found.forward + found.back if verifier else found.forward):
        stage = _stage_on_the_way(contingency, switches) if place < len(found.forward) else Stage.RETURN
        move = _outline(contingency, state, switches, stage)
        # After a fault the protection has already interrupted the current, and a source is switched outside the model.
        is_dead = stage == Stage.ISOLATE and not planned
        is_source = any(each in contingency.sources_off for each in switches)
        if verifier and not (is_dead or is_source):
            move = _with_flows(move, contingency, state, switches, verifier)
        moves.append(_warned_of_second_interruption(_warned_of_opening_first(move)))
        state = switches.applied(state)
    return tuple(moves)
