"""Which of a period's steps the engine solves, and what each stands for."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.flows.approximate.linear_model import Extremes, LinearModel
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.period import Period
from dnr_desktop.flows.periods.weighting import Moments, matched_weights, shared_out
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.shapes import HOUR_S

_DAY_TYPES = 3
_QUICK_BUS_STEPS, _MOST_QUICK_STEPS = 300_000, 1500
_SAMPLED_BUS_STEPS = 2_500_000
_LEAST_SAMPLED = 96
_MOST_SAMPLED_IN_QUICK_ENGINE, _MOST_SAMPLED = 336, 192
"""A slow engine's own power flow, which every replay uses, is slow even on a small network."""
_WHOLE_HOURS_WITHIN = 0.02
_BRANCHES_WATCHED, _SWITCHES_WATCHED, _PATTERNS = 48, 24, 12
_STEPS_FOR_PATTERNS = 1000


@dataclass(frozen=True, eq=False)
class _Survey:
    """The starting state at every step, on the linear model."""

    loss_kw: np.ndarray
    patterns: np.ndarray
    """(step, pattern): the few mixes of the flows that tell the steps apart, the strongest first."""
    extreme_steps: list[int]


def _pattern_matrix(grid: Grid, model: LinearModel, demand: Demand, period: Period) -> np.ndarray:
    """(pattern, the demand's column): the principal components of the flows that make the loss, or could be moved."""
    steps = np.unique(np.random.default_rng(0).integers(period.step_count, size=_STEPS_FOR_PATTERNS))
    values = demand.values(period.instants(steps))
    apart = model.respond(np.sqrt((values**2).mean(axis=1))[:, None] * np.c_[demand.is_load, ~demand.is_load])
    size_kva = abs(apart.flow_kva).sum(axis=2)
    share = np.cumsum((model.resistance * size_kva**2).sum(axis=1))
    places = np.searchsorted(share, share[-1] * (np.arange(_BRANCHES_WATCHED) + 0.5) / _BRANCHES_WATCHED)
    switches = np.flatnonzero(np.isin(model.branches, list(grid.skeleton.edge_of)))
    places = np.r_[places, switches[:: 1 + len(switches) // _SWITCHES_WATCHED]]
    flows = model.summed_below(places) / (np.linalg.norm(size_kva[places], axis=1)[:, None, None] + 1e-9)
    flows = flows.reshape(-1, len(values))
    watched = np.r_[flows.real, flows.imag, 10 * np.eye(len(values))[list(demand.source_columns.values())]]
    directions = np.linalg.svd(watched @ (values - values.mean(axis=1, keepdims=True)), full_matrices=False)[0]
    return directions[:, :_PATTERNS].T @ watched


def _survey(grid: Grid, period: Period, stop: Event) -> _Survey:
    demand = Demand(grid, period.schedule)
    model = LinearModel(grid, demand, grid.feeder.start)
    to_patterns, extremes = _pattern_matrix(grid, model, demand, period), Extremes(len(model.buses))
    to_totals = demand.total_kw * [demand.is_load, -1.0 * ~demand.is_load]
    loss_kw, totals_kw = np.zeros(period.step_count), np.zeros((2, period.step_count), np.float32)
    patterns = np.zeros((period.step_count, len(to_patterns)), np.float32)
    for steps, values, response in model.through(period, stop):
        loss_kw[steps] = model.loss_kw(response)
        totals_kw[:, steps], patterns[steps] = to_totals @ values, (to_patterns @ values).T
        extremes.take(steps, model.severity(response))
    highest = [int(each.argmax()) for each in (*totals_kw, loss_kw) if np.ptp(each)]
    worst = [int(steps[each.argmax()]) for each, steps in zip(extremes.worst, extremes.step, strict=True) if each.any()]
    return _Survey(loss_kw, patterns, sorted({*highest, *worst}))


def _whole(name: str, period: Period) -> Objective:
    steps = np.arange(period.step_count)
    return Objective(name, period.hours(steps, whole=True), period.hours_by_part(steps), period)


def _whole_hours(name: str, period: Period, survey: _Survey) -> Objective | None:
    """As the paper studies a day, unless the steps between them make a difference to its loss."""
    every, an_hour = np.arange(period.step_count), HOUR_S // period.step_s
    steps = every[an_hour - 1 :: an_hour]
    weights = period.hours_by_part(steps) * an_hour
    ours, true = (weights @ survey.loss_kw[steps]).sum(), (period.hours_by_part(every) @ survey.loss_kw).sum()
    if abs(ours - true) > _WHOLE_HOURS_WITHIN * true:
        return None
    sampling = say(
        "the whole hours, whose loss is an estimated {share:.1%} from that of all", share=abs(ours / (true or 1) - 1)
    ).english
    return Objective(name, period.hours(steps), weights, period, sampling=sampling)


def _representatives(period: Period, survey: _Survey, extreme_days: np.ndarray, count: int) -> np.ndarray:
    """For each day, the one that stands for it: the most central of its cluster, by Ward's method."""
    from scipy.cluster.hierarchy import fcluster, linkage

    stands_for = np.arange(len(period.days))
    ordinary = np.setdiff1d(stands_for, extreme_days)
    if len(ordinary) > count:
        by_hour = survey.patterns.reshape(len(period.days), 24, -1, survey.patterns.shape[1]).mean(axis=2)
        days = by_hour[ordinary].reshape(len(ordinary), -1).astype(float)
        cluster = fcluster(linkage(days, "ward"), count, "maxclust")
        for members in (cluster == each for each in np.unique(cluster)):
            apart = np.linalg.norm(days[members] - days[members].mean(axis=0), axis=1)
            stands_for[ordinary[members]] = ordinary[members][apart.round(9).argmin()]
    return stands_for


def _in_two_runs(hours: tuple[Hour, ...]) -> tuple[Hour, ...]:
    """A capacitor or tap may keep its position for months, so each day takes over from the one sampled before it."""
    middle = hours[len(hours) // 2].run
    return tuple(replace(hour, run=int(hour.run >= middle)) for hour in hours)


def _typical_days(name: str, period: Period, survey: _Survey, size: int, stores_energy: bool) -> Objective:
    a_day, extreme_days = period.steps_a_day, np.unique(np.array(survey.extreme_steps, int) // period.steps_a_day)
    day_count = max(12, size // 24)
    stands_for = _representatives(period, survey, extreme_days, day_count - len(extreme_days))
    days = np.unique(stands_for)
    each_day = min(a_day, size // len(days))
    # Each day's steps are shifted a little, so that between them the days cover every time of day.
    shifts = (0.5 + 0.618 * np.arange(len(days)))[:, None] % 1
    spread = (days[:, None] * a_day + ((np.arange(each_day) + shifts) * a_day / each_day).astype(int)).ravel()
    steps = np.union1d(spread, survey.extreme_steps).astype(int)
    counts = period.counts @ (stands_for[:, None] == steps // a_day)
    first_guess = counts * np.where(np.isin(steps, spread), 24 / each_day, period.step_s / HOUR_S)
    moments = Moments(period, survey.patterns, survey.loss_kw, len(steps))
    design = moments.design(steps)
    weights = matched_weights(design, first_guess.sum(axis=0), moments.by_part.sum(axis=0))
    in_hour = np.arange(24)[:, None] == steps % a_day * period.step_s // HOUR_S
    by_hour = shared_out(design, weights, in_hour, moments.by_hour)
    hours, typical = period.hours(steps), len(days) - len(extreme_days)
    sampling = say("{count} weighted steps", count=len(steps))
    if len(days) < len(period.days):
        sampling = say(
            "{count} weighted steps of {typical} and {extreme}",
            count=len(steps),
            typical=say_counted("1 typical day", "{count:,} typical days", typical),
            extreme=say_counted("1 extreme one", "{count:,} extreme ones", len(extreme_days)),
        )
    return Objective(
        name=name,
        hours=_in_two_runs(hours) if period.unbroken and not stores_energy else hours,
        part_weights=shared_out(design, weights, first_guess / first_guess.sum(axis=0), moments.by_part),
        period=period,
        hourly_weights=by_hour / moments.by_hour[:, :1],
        sampling=sampling.english,
    )


def sampled(name: str, period: Period, grid: Grid, stop: Event) -> Objective:
    """Every step where that is quick; else a number that does not grow with the period."""
    buses, day_types = grid.feeder.bus_count, len(period.days) <= _DAY_TYPES
    is_quick = period.step_count <= min(_MOST_QUICK_STEPS, _QUICK_BUS_STEPS // buses)
    if is_quick or (day_types and period.step_s == HOUR_S):
        return _whole(name, period)
    survey = _survey(grid, period, stop)
    if day_types and (objective := _whole_hours(name, period, survey)):
        return objective
    most = _MOST_SAMPLED_IN_QUICK_ENGINE if grid.feeder.has_quick_engine else _MOST_SAMPLED
    size = max(_LEAST_SAMPLED, min(most, _SAMPLED_BUS_STEPS // buses))
    if period.step_count <= size:
        return _whole(name, period)
    return _typical_days(name, period, survey, size, grid.feeder.schedules[period.schedule].stores_energy)
