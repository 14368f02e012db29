"""Plans that weigh interruptions, against brute force with a fault-by-fault count of our own."""

import random
from itertools import islice

import pytest

from dnr_desktop.settings.devices import DeviceRule, DeviceTable
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from tests.support.interrupted import HOURS, PRICE, Protected
from tests.support.networks import rows_of
from tests.support.reference import BUS33, TOWN
from tests.support.rounds import ROUNDS


def compare(optimized, folder, seed, size, keep=True, cost=0, most=None, **settings):
    """Whether weighing interruptions changed the answer."""
    protected = Protected(seed, **size)
    table = DeviceTable(tuple(DeviceRule(f"s{row + 1}", "recloser") for row in protected.reclosers))
    settings |= {"keep_reliability": keep, "interruption_cost": cost, "max_maneuvers": most}
    study = optimized(protected.network.write(folder / f"{seed}.m"), devices=table, vmin=0.5, **settings)
    end = rows_of(study.feeder.names_of(configuration_after(study.feeder, study.review.planned)))
    loss_value, found = protected.network.solve(end)[0] * HOURS * PRICE / 1000, protected.indices(end)
    best, least_loss = protected.best(keep, cost, most)
    assert loss_value + cost * found[2] == pytest.approx(best, rel=1e-6), seed
    assert not keep or (found[:2] <= protected.indices(protected.network.open_rows)[:2] * (1 + 1e-9)).all()
    assert not any(each.refused for each in study.review.maneuvers)
    for maneuver in study.review.planned[-1:]:
        after = maneuver.reliability.after
        assert [after.saifi * after.customers, after.saidi_h * after.customers, after.ens_mwh] == pytest.approx(found)
    return loss_value > least_loss * (1 + 1e-6)


SMALL, LARGER = {"buses": 10, "ties": 3, "sources": 2}, {"buses": 20, "ties": 4, "sources": 2}


def test_a_small_network_equals_brute_force(optimized, tmp_path):
    assert compare(optimized, tmp_path, 3, SMALL)


@pytest.mark.parametrize(
    ("size", "settings"),
    [
        (SMALL, {}),
        (SMALL, {"method": "classic"}),
        (SMALL | {"sources": 1}, {"cost": 3000}),
        (LARGER, {}),
        (LARGER, {"most": 2}),
        (LARGER, {"keep": False, "cost": 20_000}),
    ],
)
def test_many_networks_equal_brute_force(optimized, tmp_path, size, settings):
    changed = (compare(optimized, tmp_path, seed, size, **settings) for seed in range(3, 3 + 6 * ROUNDS))
    always_tried = list(islice(changed, 2 * ROUNDS))
    # The rest are tried only until weighing the interruptions has made a difference.
    assert any(always_tried) or any(changed)


@pytest.mark.parametrize("path", [TOWN, BUS33])
def test_pricing_all_exchanges_at_once_equals_working_out_each(open_study, path):
    rules = DeviceTable(tuple(DeviceRule(f"s{row}", "recloser") for row in (4, 9, 20, 27, 34)))
    study = open_study(path, objective="snapshot", devices=rules)
    model, skeleton, state = study.base_case.criteria.reliability, study.model.grid.skeleton, study.feeder.start
    for seed in range(3):
        rooted = skeleton.rooted(state)
        pairs = [(tie, switch) for tie in skeleton.ties(state) for switch in skeleton.switches_on(rooted.loop(tie))]
        each = [model.indices(state ^ set(pair)) for pair in pairs]
        rises, ens_mwh = model.after_each(state, pairs)
        assert rises == pytest.approx([found.rise_over(model.start) for found in each], abs=1e-9)
        assert ens_mwh + model.indices(state).ens_mwh == pytest.approx([found.ens_mwh for found in each])
        state ^= set(random.Random(seed).choice(pairs))
