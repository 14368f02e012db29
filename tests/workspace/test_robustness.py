"""Headroom, other loads, and a snapshot's value a year."""

import numpy as np
import pytest

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.common.notices import texts
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.robustness import headroom, robustness_notices
from dnr_desktop.workspace import decisions
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, VALLEY
from tests.support.shaped import SWAP, SWAP_OPERATIONS, ring, seasons

DAY = {name: seasons(seed, days=1) for seed, name in enumerate("abm")}


def plain_day(path, load_scale, operations=(), read=lambda dss: dss.Circuit.Losses()[0] / 1000):
    plain = PlainOpenDss(path)
    plain.run(f"set loadmult={load_scale}")
    for operation in operations:
        plain.operate(*operation)
    return plain.steps("daily", 24, read=read)


def current_a(dss):
    return max(max(dss.CktElement.CurrentsMagAng()[::2]) for line in dss.Lines if line.Name() in ("fa", "fb"))


def lowest_pu(dss):
    return min(dss.Circuit.AllBusMagPu())


@pytest.mark.parametrize(("rating_a", "read", "limit"), [(250, current_a, 250), (2000, lowest_pu, 0.93)])
def test_load_grown_by_the_headroom_just_meets_the_limit(rating_a, read, limit, tmp_path, open_study):
    path = ring(tmp_path, DAY, mode="daily", rating_a=rating_a)
    robustness = decisions.check(open_study(path), SWAP).robustness
    for room, operations in ((robustness.headroom_before, ()), (robustness.headroom_after, SWAP_OPERATIONS)):
        values = plain_day(path, 1 + room.growth, operations, read)
        assert (values.max() if read is current_a else values.min()) == pytest.approx(limit, rel=2e-3)
    assert ("Line.fa" if read is current_a else "bus m") in robustness.headroom_before.limit.text


@pytest.fixture
def as_a_large_feeder(monkeypatch):
    monkeypatch.setattr("dnr_desktop.studies.reconfiguration.robustness._QUICK_BUSES", 0)


LATERAL = """New Line.on bus1=a bus2=mid linecode=c length=3 units=km normamps={rating_a}
New Line.out bus1=mid bus2=far linecode=c length=3 units=km
New Load.mid bus1=mid kv=12.47 kw=300 pf=0.9 daily=b
New Load.far bus1=far kv=12.47 kw=500 pf=0.9 daily=m
New Generator.g bus1=mid kv=12.47 kw=150 pf=1"""


@pytest.mark.parametrize(("trunk_a", "lateral_a"), [(300, 2000), (2000, 40), (2000, 2000)])
def test_estimated_headroom_is_near_the_engines(trunk_a, lateral_a, tmp_path, open_study, as_a_large_feeder):
    path = ring(tmp_path, DAY, mode="daily", rating_a=trunk_a, then=LATERAL.format(rating_a=lateral_a))
    study = open_study(path)
    estimate, base_case = decisions.check(study, SWAP).robustness.headroom_before, study.base_case
    exact = headroom(base_case, base_case.evaluator.start, exact=True)
    assert estimate.is_estimate and "about" in str(estimate) and not exact.is_estimate
    assert 1 + estimate.growth == pytest.approx(1 + exact.growth, rel=0.02) and estimate.limit == exact.limit


def test_the_saving_at_other_loads_and_its_warning(tmp_path, open_study):
    path = ring(tmp_path, DAY, mode="daily", then="New Generator.g bus1=a kv=12.47 kw=1450 pf=1")
    robustness = decisions.check(open_study(path), SWAP).robustness
    less, more = (plain_day(path, k).sum() - plain_day(path, k, SWAP_OPERATIONS).sum() for k in (0.8, 1.2))
    assert (robustness.saving_at_less_load, robustness.saving_at_more_load) == pytest.approx((less, more), abs=0.02)
    assert less < 0 < more and "with 20% less load" in " ".join(texts(robustness_notices(robustness, "kWh/day")))


def test_a_plan_that_uses_up_the_headroom_is_warned_of_by_the_engine(tmp_path, open_study, as_a_large_feeder):
    path = ring(tmp_path, DAY, mode="daily", then="Edit Line.fb normamps=85")
    maneuver = decisions.check(open_study(path), SWAP)
    assert (
        not maneuver.refused
        and "uses up most of the headroom" in robustness_notices(maneuver.robustness, "kWh/day")[0].text
    )
    assert not (maneuver.robustness.headroom_before.is_estimate or maneuver.robustness.headroom_after.is_estimate)


def test_the_fast_models_saving_at_other_loads_is_near_the_engines(optimized, open_study):
    maneuver = optimized(VALLEY, max_maneuvers=1).review.planned[0]
    grown = decisions.check(open_study(VALLEY, load_scale=1.2), maneuver.pair)
    assert maneuver.robustness.estimated
    assert maneuver.robustness.saving_at_more_load == pytest.approx(grown.saving, rel=0.03)


def test_the_load_scale_reaches_a_balanced_feeder(open_study):
    low, high = (open_study(BUS33, load_scale=scale).baseline.figures for scale in (1, 1.1))
    assert high.served == pytest.approx(1.1 * low.served) and 1.21 < high.loss / low.loss < 1.25


def test_a_snapshots_value_is_an_upper_bound_until_it_has_a_load_factor():
    bare, factored = Economics(Settings(), "kW"), Economics(Settings(load_factor=0.5), "kW")
    assert bare.is_upper_bound and bare.least_saving == 0 and not factored.is_upper_bound
    assert factored.annual_mwh(10) == pytest.approx(87.6 * np.polyval([0.7, 0.3, 0], 0.5))
    assert factored.payback_months(factored.least_saving, 2) == pytest.approx(12)
