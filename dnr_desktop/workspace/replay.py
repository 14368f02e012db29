"""Carrying out an order in a fresh engine, started from the user's files, before it may leave the product."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from threading import Event
from weakref import WeakKeyDictionary

from dnr_desktop.analysis.base_case import criteria_for
from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.confirming import (
    SAME_ENERGY,
    SAME_LOADING,
    SAME_PU,
    Compared,
    differences,
    not_confirmed,
    require_same,
)
from dnr_desktop.analysis.checks.rules import exchange_checks
from dnr_desktop.analysis.figures import Figures, figures_of
from dnr_desktop.common.log import logged_step
from dnr_desktop.errors import ReplayError
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE, Evaluator
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.solution import Solution
from dnr_desktop.flows.start import make_objective, watch_of
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of, with_flows, with_protection
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.workspace.open_study import OpenStudy

_log = logging.getLogger(__name__)
_last_replays: WeakKeyDictionary[OpenStudy, tuple[object, tuple[StudiedManeuver, ...]]] = WeakKeyDictionary()


def _differences(stated: Figures | None, found: Figures | None, unit: str) -> list[str]:
    if stated is None or found is None:
        return ["it has no figures" if stated is None else "the power flow does not converge"]
    return differences(
        [
            Compared(
                f"the load served, in {unit},",
                stated.served or 0,
                found.served or 0,
                SAME_ENERGY * abs(found.served or 0),
            ),
            Compared(f"the loss, in {unit},", stated.loss, found.loss, SAME_ENERGY * abs(found.loss)),
            Compared("the lowest voltage", stated.vmin_pu, found.vmin_pu, SAME_PU),
            Compared("the highest voltage", stated.vmax_pu, found.vmax_pu, SAME_PU),
            Compared("the worst loading", stated.worst_loading, found.worst_loading, SAME_LOADING),
            Compared("the count of buses outside limits", stated.buses_out_of_limits, found.buses_out_of_limits),
            Compared("the count of overloaded branches", stated.overloaded_branches, found.overloaded_branches),
        ]
    )


@contextmanager
def fresh_model(model: Model, stop: Event) -> Iterator[Model]:
    """The same files, read again into an engine of their own."""
    fresh = model.opened_again(stop)
    with closing(fresh.engine):
        if fresh.fingerprint != model.fingerprint:
            raise not_confirmed("The feeder's files have changed.")
        yield fresh


def _solved_in_turn(evaluator: Evaluator, states: Sequence[Configuration]) -> Iterator[Solution]:
    for first in range(0, len(states), SIDE_BY_SIDE):
        yield from evaluator.solve(states[first : first + SIDE_BY_SIDE])


def replayed(study: OpenStudy, maneuvers: tuple[StudiedManeuver, ...]) -> tuple[StudiedManeuver, ...]:
    """One replay serves every format that the same order is exported in. A failed one has the study start afresh."""
    model = study.model
    order = model.fingerprint, model.settings, study.baseline, maneuvers, study.review.locks
    if study not in _last_replays or _last_replays[study][0] != order:
        try:
            with logged_step(_log, "Replaying %d maneuvers", len(maneuvers)):
                _last_replays[study] = order, _replay(model, study.baseline, maneuvers, study.review.locks, study.stop)
        except ReplayError as error:
            study.read_again(study.settings)
            advice = "The maneuvers have been verified again: look them over, then export again."
            raise ReplayError(f"Nothing was exported: {error} {advice}") from None
    return _last_replays[study][1]


def _replay(
    model: Model, baseline: Baseline, maneuvers: Sequence[StudiedManeuver], locks: Sequence[str], stop: Event
) -> tuple[StudiedManeuver, ...]:
    """The maneuvers with the fresh engine's verdicts. Raises ReplayError if it refuses one, or finds other figures.

    Nothing is taken on trust: a study can be edited by hand, and an engine in long use may have drifted.
    """
    with fresh_model(model, stop) as fresh:
        feeder, unit = fresh.grid.feeder, baseline.unit
        objective = make_objective(fresh, baseline.objective, baseline.load_scale, stop)[0]
        objective = objective.without(tuple(hour for hour in objective.hours if str(hour) in baseline.hours_left_out))
        evaluator = Evaluator(
            fresh.engine, fresh.grid, objective, watch_of(fresh.settings, fresh.settings.every_step), stop, afresh=True
        )
        criteria = replace(criteria_for(evaluator, fresh.settings), hours_left_out=baseline.hours_left_out)
        require_same("At the start", _differences(baseline.figures, figures_of(criteria, criteria.start), unit))
        locked = frozenset(branch for name in locks for branch in feeder.matches(name))
        states, outlines = [feeder.start], []
        for maneuver in maneuvers:
            pair = switches_of(feeder, maneuver)
            outlines.append(replace(maneuver, checks=tuple(exchange_checks(criteria, states[-1], *pair, locked))))
            _require_safe(outlines[-1])
            states.append(exchanged(states[-1], *pair))
        before, confirmed = criteria.start, []
        for maneuver, after in zip(outlines, _solved_in_turn(evaluator, states[1:]), strict=True):
            change = Change(criteria, before, after)
            found = with_flows(maneuver, change, restored_later=after.configuration != states[-1])
            _require_safe(found)
            saving = Compared("the saving", maneuver.saving or 0, found.saving or 0, 2 * SAME_ENERGY * abs(before.loss))
            clauses = _differences(maneuver.after, found.after, unit) + differences([saving])
            require_same(f"After “{maneuver.title}”", clauses)
            confirmed.append(with_protection(found, change, found.parallel))
            before = after
        return tuple(confirmed)


def _require_safe(maneuver: StudiedManeuver) -> None:
    if maneuver.refused:
        raise ReplayError(f"“{maneuver.title}” is not safe at its place. {maneuver.reason}")
