"""Periods, weights, the cache and lumping, each on its own."""

from types import SimpleNamespace

import numpy as np
import pytest

from dnr_desktop.flows.approximate.lumping import Lumping
from dnr_desktop.flows.cache import SolutionCache
from dnr_desktop.flows.periods.period import Day, Instants, Period
from dnr_desktop.flows.periods.weighting import matched_weights, shared_out
from tests.support.reference import BUS33

WEEK = Period(
    schedule="daily",
    step_s=1800,
    days=(Day("weekday", 0, "weekday"), Day("sunday", 0, "sunday")),
    parts=("weekday", "sunday"),
    counts=np.array([[6, 0], [0, 1]]),
    load_scale=np.linspace(0.5, 1, 96),
)


def test_a_period_counts_each_day_as_often_as_it_comes():
    assert WEEK.hours_by_part(np.arange(WEEK.step_count)).sum(axis=1).tolist() == [144, 24]
    assert not WEEK.unbroken


def test_a_step_is_stamped_at_its_end_and_lasts_since_the_one_before_it_that_day():
    steps = np.array([0, 4, 47, 50])
    hours = WEEK.hours(steps)
    assert [hour.clock_s / 3600 for hour in hours] == [0.5, 2.5, 24, 1.5]
    assert [hour.step_s / 3600 for hour in hours] == [0.5, 2, 21.5, 0.5]
    assert [hour.run for hour in hours] == [0, 0, 0, 1]
    assert all(map(np.array_equal, WEEK.instants(steps), Instants.of(hours)))


def test_a_weighted_sample_sums_a_quadratic_as_the_whole_does():
    load = np.random.default_rng(0).uniform(0.3, 1, 2000)
    design, sample = np.c_[np.ones(2000), load * 10, (load * 10) ** 2], np.arange(30)
    weights = matched_weights(design[sample], np.full(30, 2000 / 30), design.sum(axis=0))
    assert (weights > 0).all()
    assert weights @ (load[sample] - 0.1) ** 2 == pytest.approx(((load - 0.1) ** 2).sum(), rel=1e-3)

    totals = np.array([design[:500].sum(axis=0), design[500:].sum(axis=0)])
    split = shared_out(design[sample], weights, np.array([[0.25], [0.75]]), totals)
    assert split.sum(axis=0) == pytest.approx(weights)
    assert split @ design[sample] == pytest.approx(totals, rel=2e-3)


@pytest.mark.parametrize(("budget_bytes", "room"), [(1000, 10), (1, 8)])
def test_the_cache_forgets_what_was_kept_longest_ago(budget_bytes, room):
    solutions = [SimpleNamespace(configuration=frozenset([each]), size_bytes=100) for each in range(room + 1)]
    cache = SolutionCache(budget_bytes)
    for solution in (*solutions[:-1], solutions[0], solutions[-1]):
        cache.keep(solution)
    assert len(list(cache)) == room
    assert cache.get(frozenset([0])) is solutions[0] and cache.get(frozenset([1])) is None


def test_lumping_loses_no_power_and_leaves_a_node_its_own(open_study):
    evaluator = open_study(BUS33).base_case.evaluator
    lumping, skeleton = Lumping(evaluator.grid, evaluator.reducer), evaluator.grid.skeleton
    power_kw = np.random.default_rng(0).random((3, 33))
    assert lumping.at_nodes(power_kw, np.arange(33)).sum(axis=1) == pytest.approx(power_kw.sum(axis=1))
    by_node = np.arange(len(skeleton.node_bus), dtype=float)
    assert lumping.at_buses(by_node, skeleton.node_bus[1:]) == pytest.approx(by_node[1:])
