"""What a fresh engine must find of a plan's maneuvers: every rule kept, and the figures that are stated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from threading import Event

from dnr_desktop.analysis.base_case import criteria_for
from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.rules import exchange_checks
from dnr_desktop.analysis.figures import Figures, figures_of
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE, Evaluator
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.solution import Solution
from dnr_desktop.flows.start import make_objective, watch_of
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of, with_flows, with_protection
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.transfer import transfer_of
from dnr_desktop.switching.moves import Stage, SwitchingMove
from dnr_desktop.switching.replay import Claim
from dnr_desktop.switching.rules import SwitchingRules, require_passed
from dnr_desktop.switching.same_figures import SAME_ENERGY, SAME_LOADING, SAME_PU, Compared, differences, require_same


def _differences(stated: Figures | None, found: Figures | None, unit: str) -> list[str]:
    if stated is None or found is None:
        return [say("it has no figures").english if stated is None else say("the power flow does not converge").english]
    return differences(
        [
            Compared(
                say("the load served, in {unit},", unit=unit).english,
                stated.served or 0,
                found.served or 0,
                SAME_ENERGY * abs(found.served or 0),
            ),
            Compared(
                say("the loss, in {unit},", unit=unit).english, stated.loss, found.loss, SAME_ENERGY * abs(found.loss)
            ),
            Compared(say("the lowest voltage").english, stated.vmin_pu, found.vmin_pu, SAME_PU),
            Compared(say("the highest voltage").english, stated.vmax_pu, found.vmax_pu, SAME_PU),
            Compared(say("the worst loading").english, stated.worst_loading, found.worst_loading, SAME_LOADING),
            Compared(
                say("the count of buses outside limits").english, stated.buses_out_of_limits, found.buses_out_of_limits
            ),
            Compared(
                say("the count of overloaded branches").english, stated.overloaded_branches, found.overloaded_branches
            ),
        ]
    )


def _solved_in_turn(evaluator: Evaluator, states: Sequence[Configuration]) -> Iterator[Solution]:
    for first in range(0, len(states), SIDE_BY_SIDE):
        yield from evaluator.solve(states[first : first + SIDE_BY_SIDE])


def _fresh_evaluator(fresh: Model, claim: Claim, stop: Event) -> Evaluator:
    """For the hours that the study solved."""
    baseline = claim.baseline
    objective = make_objective(fresh, baseline.objective, baseline.load_scale, stop)[0]
    objective = objective.without(tuple(hour for hour in objective.hours if str(hour) in baseline.hours_left_out))
    watch = watch_of(fresh.settings, fresh.settings.every_step)
    return Evaluator(fresh.engine, fresh.grid, objective, watch, stop, afresh=True)


def _require_safe(maneuver: StudiedManeuver) -> None:
    require_passed(say("“{title}” is not safe at its place", title=maneuver.title).english, maneuver.checks)


def _checked_on_the_graph(
    criteria: Criteria, claim: Claim, maneuver: StudiedManeuver, before: Configuration, locked: frozenset[int]
) -> StudiedManeuver:
    close, open_ = switches_of(criteria.grid.feeder, maneuver)
    checked = replace(maneuver, checks=tuple(exchange_checks(criteria, before, close, open_, locked)))
    _require_safe(checked)
    return replace(checked, transfer=transfer_of(criteria, before, close, open_, claim.baseline.load_scale))


def confirm_maneuvers(
    fresh: Model, claim: Claim, maneuvers: Sequence[StudiedManeuver], stop: Event
) -> tuple[StudiedManeuver, ...]:
    """The maneuvers with the fresh engine's verdicts. Raises ReplayError if it refuses one, or finds other figures."""
    evaluator = _fresh_evaluator(fresh, claim, stop)
    criteria = replace(criteria_for(evaluator, fresh.settings), hours_left_out=claim.baseline.hours_left_out)
    return confirm_on(evaluator, criteria, claim, maneuvers)


def confirm_on(
    evaluator: Evaluator, criteria: Criteria, claim: Claim, maneuvers: Sequence[StudiedManeuver]
) -> tuple[StudiedManeuver, ...]:
    """The same, with an evaluator that solves every state of the plan afresh, or has done so."""
    feeder, baseline = criteria.grid.feeder, claim.baseline
    before = criteria.start if claim.start == criteria.start.configuration else evaluator.solve([claim.start])[0]
    require_same(
        say("At the start").english, _differences(baseline.figures, figures_of(criteria, before), baseline.unit)
    )
    locked = frozenset(branch for name in claim.locks for branch in feeder.matches(name))
    moves = [SwitchingMove(each.close, each.open, Stage.TRANSFER) for each in maneuvers]
    states = SwitchingRules(feeder, claim.start, locked).positions_along(moves)
    outlines = [
        _checked_on_the_graph(criteria, claim, maneuver, state, locked)
        for maneuver, state in zip(maneuvers, states[:-1], strict=True)
    ]
    confirmed = []
    for stated, after in zip(outlines, _solved_in_turn(evaluator, states[1:]), strict=True):
        change = Change(criteria, before, after, is_toward_limits=stated.is_toward_limits)
        found = with_flows(stated, change, restored_later=after.configuration != states[-1])
        _require_safe(found)
        saving = Compared(
            say("the saving").english, stated.saving or 0, found.saving or 0, 2 * SAME_ENERGY * abs(before.loss)
        )
        clauses = _differences(stated.after, found.after, baseline.unit) + differences([saving])
        require_same(say("After “{title}”", title=stated.title).english, clauses)
        confirmed.append(with_protection(found, change, found.parallel))
        before = after
    return tuple(confirmed)
