import pytest

import dnr_desktop
from dnr_desktop.errors import InputError
from dnr_desktop.flows.approximate.fast_model import FastModel
from dnr_desktop.studies.reconfiguration.goals import DEFAULT_GOAL
from dnr_desktop.workspace import decisions, planning
from dnr_desktop.workspace.plan_notices import stopping_notices
from tests.support.networks import final_loss, pairs_of, random_network, rows_of
from tests.support.reference import BUS33, TOWN


@pytest.mark.parametrize("seed", range(8))
def test_the_best_plan_of_each_length_is_brute_forces(seed, tmp_path, optimized):
    network = random_network(seed, buses=13, ties=4, sources=1 + seed % 2)
    study = optimized(network.write(tmp_path / "case.m"), vmin=0.5, alternatives="estimate")
    losses = {state: network.solve(state)[0] for state in network.radial_states()}
    start = network.open_rows
    assert len(study.review.by_length) == len(study.review.planned) > 0
    for length, option in enumerate(study.review.by_length, start=1):
        state = start
        for move in option.moves:
            state = state - rows_of([move.close]) | rows_of([move.open])
            assert network.is_radial(state)
        assert losses[state] == pytest.approx(min(loss for each, loss in losses.items() if len(start - each) == length))
        assert option.saving == pytest.approx(losses[start] - losses[state], rel=1e-6 if option.verified else 1e-3)


def test_a_step_says_when_a_shorter_plan_does_better_and_that_plan_can_be_chosen(optimized, tmp_path):
    review = optimized(BUS33).review
    first, *_, last = review.planned
    notes = stopping_notices(review, DEFAULT_GOAL, "kW")
    assert last.pair not in notes and (first.pair in notes) == (first.saving < 0.98 * review.by_length[0].saving)
    assert "The best plan of 2 maneuvers saves 58.14 kW" in notes[review.planned[1].pair].text
    with dnr_desktop.load(BUS33) as study:
        study.optimize()
        shorter = study.by_length[1]
        chosen = study.choose_length(2)
        assert [(each.close, each.open) for each in chosen] == list(shorter.maneuvers) and all(
            each.verified for each in chosen
        )
        assert sum(each.saving for each in chosen) == pytest.approx(shorter.saving)
        study.export(tmp_path / "order.csv", include_proposed=True)
        with pytest.raises(InputError, match="1, 2, 3, 4"):
            study.choose_length(5)
        study.undo()
        assert len(study.maneuvers) == 4


def test_a_new_plan_shows_before_the_engine_has_solved_any_of_it(optimized):
    study = optimized(TOWN, alternatives="estimate")
    decisions.reject(study, first := pairs_of(study)[0], never_operate=first[:1])
    solves, updates = study.base_case.evaluator.solves, planning.optimize(study, as_decision=False)
    draft = next(update.proposed for update in updates if update.proposed)
    assert study.base_case.evaluator.solves == solves and study.review.undecided == draft
    assert not all(each.verified for each in draft) and all(each.saving and each.checks for each in draft)
    list(updates)
    assert all(each.complete for each in study.review.planned)
    assert study.review.search.plan_power_flows <= len(study.review.planned) + 2


def test_a_search_cut_short_leaves_no_unverified_proposal(open_study):
    study = open_study(TOWN)
    for update in planning.optimize(study):
        if update.proposed:
            study.stop.set()
    assert study.review.search.stopped and all(each.verified for each in study.review.maneuvers)


def test_where_the_engine_disagrees_the_search_chooses_again(tmp_path, optimized, monkeypatch):
    from dataclasses import replace

    network = random_network(1)
    states = {state: network.solve(state) for state in network.radial_states()}
    best, at_start = min(states, key=lambda state: states[state][0]), states[network.open_rows][2]
    row = int((states[best][2] - at_start).argmax())
    rating = (at_start[row] + 4 * states[best][2][row]) / 5
    forecast = FastModel.forecast

    def blind_from_the_start(self, configuration, known):
        solution = forecast(self, configuration, known)
        return replace(solution, loading=known.loading) if known.configuration == network.open_rows else solution

    monkeypatch.setattr(FastModel, "forecast", blind_from_the_start)
    study = optimized(network.rated(row, rating).write(tmp_path / "case.m"), vmin=0.5, alternatives="estimate")
    assert study.review.search.plan_power_flows > len(study.review.planned) > 0
    assert all(each.verified and each.after.worst_loading <= 1 for each in study.review.planned)
    assert final_loss(study) > states[best][0]


def test_planning_again_after_accepting_a_step_loses_nothing(optimized):
    study = optimized(TOWN)
    loss = final_loss(study)
    decisions.accept(study, pairs_of(study)[0])
    list(planning.optimize(study))
    assert final_loss(study) <= loss
