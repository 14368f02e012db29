"""What the estimate of the steps outside a sample follows, and what it says where it cannot."""

import numpy as np
import pytest

from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.workspace import decisions, outages
from tests.support.plain_opendss import PlainOpenDss
from tests.support.shaped import SWAP, ring, seasons

SHAPES = {name: seasons(seed) for seed, name in enumerate(("a", "b", "m", "sun"))}
HEAD_SWITCH = "Edit Line.fa bus1=head\nNew Line.head bus1=s bus2=head switch=yes normamps=900\n"


def limit_checks(checks):
    return [each for each in checks if each.rule in ("voltage", "ampacity")]


@pytest.mark.parametrize(
    "then",
    [
        "New GrowthShape.g npts=2 year=[1 20] mult=[1.1 1.1]\nEdit Load.m growth=g\nSet %growth=2\nSet Year=6",
        "Edit Load.m status=exempt\nEdit Load.b status=fixed\nSet LoadMult=0.7\nSet Year=4\nSet mode=yearly",
        "New PVSystem.pv bus1=b kv=12.47 kva=500 pmpp=900 %cutin=50 %cutout=50 yearly=sun",
        "New Generator.g bus1=b kv=12.47 kw=300 status=fixed\n"
        "New Generator.h bus1=m kv=12.47 yearly=sun\nSet GenMult=0.5",
    ],
)
def test_the_schedule_draws_what_the_engine_does(then, tmp_path, open_study):
    path = ring(tmp_path, SHAPES, then=f"{then}\nBatchedit Load..* vminpu=0.8")
    evaluator = open_study(path).base_case.evaluator
    steps = Instants(3600 * np.arange(1, 49), np.ones(48), np.full(48, "weekday"))

    def net_kw(dss):
        return -dss.Circuit.TotalPower()[0] - dss.Circuit.Losses()[0] / 1000

    plain_kw = PlainOpenDss(path).steps("yearly", 48, read=net_kw)
    assert evaluator.demand.element_kw(steps).sum(axis=0) == pytest.approx(plain_kw, abs=6)
    assert evaluator.start.not_followed == ()


@pytest.mark.parametrize(
    ("then", "named"),
    [
        ("New Storage.bank bus1=b kv=12.47 kwrated=200 kwhrated=800", "storage.bank"),
        ("New Capacitor.c bus1=b kv=12.47 kvar=300\nNew CapControl.cc capacitor=c element=Line.fb", "capcontrol.cc"),
        ("New Isource.i bus1=b amps=10 yearly=sun", "isource.i"),
        (
            "New XYCurve.eff npts=2 xarray=[0.3 0.9] yarray=[0.4 1]\n"
            "New PVSystem.pv bus1=b kv=12.47 kva=900 pmpp=900 effcurve=eff yearly=sun",
            "generation at bus b",
        ),
    ],
)
def test_what_is_not_followed_gives_no_all_clear(then, named, tmp_path, open_study):
    study = open_study(ring(tmp_path, SHAPES, then=HEAD_SWITCH + then), outage_hours="all")
    for checks in (decisions.check(study, SWAP).checks, outages.plan_outage(study, "Line.fa").checks):
        assert {each.verdict for each in limit_checks(checks)} == {"partly checked"}
        assert all(named in each.text.lower() for each in limit_checks(checks))


def test_every_step_solves_an_outage_through_its_span(tmp_path, open_study):
    shapes = {name: seasons(seed, days=70) for seed, name in enumerate("abm")}
    path = ring(tmp_path, shapes, then=f"{HEAD_SWITCH}New Isource.i bus1=b amps=5 yearly=a")
    study = open_study(path, outage_hours="22-3", every_step=True)
    outage = outages.plan_outage(study, "Line.fa")
    plain = PlainOpenDss(path)
    plain.operate("close", SWAP[0])
    plain.operate("open", SWAP[1])

    def loading(dss):
        dss.Circuit.SetActiveElement("Line.fb")
        return dss.CktElement.CurrentsMagAng()[0] / 400

    by_hour = plain.steps("yearly", 70 * 24, read=loading).reshape(-1, 24)[:, [21, 22, 23, 0, 1, 2]]
    assert outage.worst_loading == pytest.approx(by_hour.max(), rel=1e-3)
    assert {each.verdict for each in limit_checks(outage.checks)} == {"ok"}
    assert any("solved at all" in each.text for each in outages.outage_model_notices(study))


def test_the_highest_feeder_head_is_solved_at_its_own_peak(tmp_path, open_study):
    """Its peak is far from any limit, and at neither the worst loading nor the lowest voltage."""
    shapes = {name: seasons(seed) for seed, name in enumerate("abm")}
    path = ring(tmp_path, shapes, rating_a=900, then="Edit Line.fa length=0.2\nEdit Line.fb normamps=80")
    plain_a = PlainOpenDss(path).steps("yearly", 8760, read=lambda dss: dss.PDElements.AllMaxCurrents()[0])
    assert open_study(path).baseline.figures.head_currents_a["Line.fa"] == pytest.approx(plain_a.max(), rel=0.01)
