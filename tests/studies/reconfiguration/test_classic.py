from dataclasses import replace

import pytest

from dnr_desktop.workspace import planning
from tests.support.networks import final_loss, pairs_of
from tests.support.reference import BENCHMARKS, BUS33, TOWN, needs_reference


@needs_reference
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 10), marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["bus33", "bus70", "bus84", "bus136"])
def test_reaches_the_papers_optima(name, seeds, open_study):
    path, expected = BENCHMARKS[name]
    study = open_study(path, method="classic", alternatives="estimate")
    for seed in seeds:
        study.change_settings(replace(study.settings, seed=seed))
        list(planning.optimize(study))
        assert final_loss(study) == pytest.approx(expected["best_kw"], abs=0.005)


def test_counts_are_of_distinct_configurations_that_the_engine_solved(open_study, monkeypatch):
    study = open_study(BUS33, method="classic", order="random", seed=3, alternatives="estimate")
    engine, asked = study.model.engine, []
    solve = engine.solve
    monkeypatch.setattr(engine, "solve", lambda cases, stop: asked.extend(cases) or solve(cases, stop))
    list(planning.optimize(study))
    report, flows = (
        study.review.search,
        [
            case.configuration
            for case in asked
            if not (case.freeze_controls or case.afresh or case.hours[0].load_scale != 1)
        ],
    )
    assert len(set(flows)) == len(flows) == report.power_flows + report.plan_power_flows - 1
    assert report.solves == sum(len(case.hours) for case in asked) + 1
    assert 1 < report.power_flows_to_best <= report.power_flows
    plan = pairs_of(study)
    list(planning.optimize(study))
    assert pairs_of(study) == plan and study.review.search.power_flows == report.power_flows


def test_one_maneuver_is_the_best_single_one(optimized):
    study = optimized(BUS33, method="classic", max_maneuvers=1, vmin=0.5)
    assert study.review.planned[0].saving == pytest.approx(max(each.saving for each in study.review.alternatives))


def test_obeys_the_voltage_rule_on_an_unbalanced_feeder(optimized):
    planned = optimized(
        TOWN, method="classic", generations=2, objective="snapshot", alternatives="estimate"
    ).review.planned
    assert planned and all(each.voltage_after_pu >= each.voltage_before_pu - 1e-5 for each in planned)


def test_a_stop_keeps_the_best_so_far(open_study):
    study = open_study(BUS33, method="classic")
    best = None
    for update in planning.optimize(study):
        best = update.points[-1].best_loss if update.points else best
        if update.power_flows == 12:
            study.stop.set()
    assert study.review.search.stopped
    assert final_loss(study) == pytest.approx(best) and best < 160
