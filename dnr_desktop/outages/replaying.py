"""Carrying out an outage's saved moves, by their names, and judging every state on the way afresh."""

from dnr_desktop.checks.verdict import refusals
from dnr_desktop.errors import ReplayError
from dnr_desktop.outages.blocks import State
from dnr_desktop.outages.records import RETURN, Outage, OutageMove
from dnr_desktop.outages.situation import Situation
from dnr_desktop.outages.verifying import Verifier

_SAME_POWER, _SAME_PU = 1e-4, 1e-4


def _require(holds: bool, text: str) -> None:
    if not holds:
        raise ReplayError(f"a fresh engine does not confirm the order. {text}")


def _after(situation: Situation, state: State, move: OutageMove) -> State:
    blocks = situation.blocks
    for action, name in move.operations:
        switch = blocks.switch_named(name)
        _require((switch in state) == (action == "CLOSE"), f"{name} is not in the position that the order expects.")
        _require(switch in blocks.edge_of and switch not in situation.locked, f"{name} may not be operated.")
        _require(switch not in situation.basis.criteria.unusable_ties, f"{name} is not a usable tie.")
        state ^= {switch}
    return state


def _same(stated: float | None, found: float, tolerance: float, what: str) -> None:
    if stated is not None:
        _require(abs(stated - found) <= tolerance + 1e-9, f"The {what} is {found:.7g}, not the {stated:.7g} stated.")


def replay(situation: Situation, outage: Outage) -> State:
    """The state during the outage. Raises ReplayError if any step is unsafe, or a figure differs."""
    verifier, feeder, state = Verifier(situation), situation.blocks.grid.feeder, situation.origin
    spared, is_isolated, target = verifier.live_buses(situation.isolated), not situation.isolators, state
    is_bare = not outage.restore
    for move in outage.moves:
        state = _after(situation, state, move)
        step, live = " ".join(" ".join(each) for each in move.operations), verifier.live_buses(state)
        _require(
            not (spared & ~live & situation.blocks.grid.must_stay_live.any(axis=1)).any(),
            f"{step} interrupts load needlessly.",
        )
        if move.stage != RETURN:
            closed_in = move.close and situation.blocks.switch_named(move.close) in situation.section.boundary
            _require(
                not closed_in and (is_isolated or outage.planned or not move.close),
                f"{step} could energize the section.",
            )
            is_isolated, target = situation.section.boundary <= state, state
        if not is_bare and (is_isolated or outage.planned) and state != situation.origin:
            checks = verifier.checks(state)
            _require(
                not refusals(checks), f"After {step}: " + " ".join(each.text for each in checks if not each.passed)
            )
    _require(state == situation.origin, "Its last steps do not return to normal.")
    final = [
        each for each in verifier.final_checks(target) if not each.passed and not (is_bare and each.rule != "isolated")
    ]
    _require(not final, " ".join(each.text for each in final))
    (solution,), live = verifier.solved([target]), verifier.live_buses(target)
    if solution.converged:
        served_kw = float(solution.peak_load_kw[live[feeder.loads.bus]].sum(dtype=float))
        _same(outage.served_kw, served_kw, _SAME_POWER * abs(served_kw), "load served, in kW,")
        _same(outage.loss_kw, solution.loss, 10 * _SAME_POWER * abs(solution.loss), "loss, in kW,")
        judged = solution.bus_vmin_pu[live & situation.blocks.grid.judged_buses]
        _same(outage.vmin_pu, min(judged[judged > 0], default=0), _SAME_PU, "lowest voltage")
    was_live = verifier.live_buses(situation.origin)
    unserved_kw = float(situation.basis.load_kw[(was_live & ~live)[feeder.loads.bus]].sum())
    _same(outage.unserved_kw, unserved_kw, _SAME_POWER * situation.basis.load_kw.sum(), "load left out, in kW,")
    return target
