import random
from dataclasses import replace

import pytest

from dnr_desktop.flows.approximate.fast_model import FastModel
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.studies.reconfiguration.search.bound import remaining_saving
from dnr_desktop.studies.reconfiguration.search.estimator import Estimator
from dnr_desktop.studies.reconfiguration.search.plan import tied_to_next
from dnr_desktop.workspace import decisions, planning
from tests.support.networks import final_loss, pairs_of, random_network, rows_of
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BENCHMARKS, BUS33, CEMIG, SAMPLES, TOWN, needs_reference


@pytest.fixture
def best_found(tmp_path, open_study):
    def search(network, locks=(), **settings):
        study = open_study(network.write(tmp_path / "case.m"), **{"vmin": 0.5, "alternatives": "estimate"} | settings)
        decisions.set_locked(study, [f"s{row + 1}" for row in locks], True)
        list(planning.optimize(study))
        state, loss = network.open_rows, network.solve(network.open_rows)[0]
        for maneuver in study.review.planned:
            state = state - rows_of([maneuver.close]) | rows_of([maneuver.open])
            assert network.is_radial(state)
            loss -= maneuver.saving
            assert loss == pytest.approx(network.solve(state)[0], rel=1e-6)
        assert len(study.review.planned) == len(network.open_rows - state)
        return loss

    return search


def solved_states(network):
    return {state: network.solve(state) for state in network.radial_states()}


@pytest.mark.parametrize("seed", range(8))
def test_matches_brute_force_with_and_without_locks_and_a_length(seed, best_found):
    network = random_network(seed, sources=1 + seed % 2)
    losses = {state: solved[0] for state, solved in solved_states(network).items()}
    start, best = network.open_rows, min(losses, key=losses.get)
    assert best_found(network) == pytest.approx(losses[best])
    locks = random.Random(seed).sample(sorted(best ^ start), min(1, len(best ^ start)))
    unlocked = [loss for state, loss in losses.items() if not (state ^ start) & set(locks)]
    assert best_found(network, locks) == pytest.approx(min(unlocked))
    for most in (1, 2):
        short = [loss for state, loss in losses.items() if len(start - state) <= most]
        assert best_found(network, max_maneuvers=most) == pytest.approx(min(short))


@pytest.mark.parametrize("method", ["guided", "classic"])
@pytest.mark.parametrize("seed", range(6))
def test_a_tightened_rating_moves_the_optimum_as_brute_force_says(seed, method, best_found):
    network = random_network(seed)
    states = solved_states(network)
    best, at_start = min(states, key=lambda state: states[state][0]), states[network.open_rows][2]
    row = int((states[best][2] - at_start).argmax())
    rating = (at_start[row] + 4 * states[best][2][row]) / 5
    allowed = min(loss for loss, _, current in states.values() if current[row] <= rating)
    assert allowed > states[best][0]
    found = best_found(network.rated(row, rating), method=method)
    assert (
        found == pytest.approx(allowed)
        if method == "guided"
        else allowed * 0.999999 < found <= states[network.open_rows][0]
    )


def test_a_voltage_limit_moves_the_optimum_as_brute_force_says(best_found):
    tried = 0
    for seed in range(25):
        states = solved_states(network := random_network(seed)).values()
        at_best, highest = min(states, key=lambda each: each[0])[1], max(vmin for _, vmin, _ in states)
        if highest > at_best + 2e-4:
            limit, tried = (at_best + highest) / 2, tried + 1
            assert best_found(network, vmin=limit) == pytest.approx(
                min(loss for loss, vmin, _ in states if vmin >= limit)
            )
    assert tried >= 4


@pytest.mark.parametrize("seed", range(3))
def test_numbering_order_and_direction_do_not_matter(seed, best_found):
    network = random_network(seed, buses=60, ties=9, sources=2)
    assert best_found(network.scrambled(seed)) == pytest.approx(best_found(network))


@pytest.mark.parametrize(
    ("path", "objective"),
    [(SAMPLES / "sample_136_bus.m", "auto"), (SAMPLES / "mv_oberrhein.json", "auto"), (TOWN, "monthly")],
)
def test_estimates_are_near_full_power_flows(path, objective, open_study):
    evaluator = open_study(path, objective=objective).base_case.evaluator
    start, names = evaluator.start, evaluator.grid.feeder.branches.names
    # The town's last tie crosses its regulator, where estimates are not relied on.
    exchanges = [
        each
        for each in Estimator(evaluator, start).exchanges()
        if each.saving > -0.1 * start.loss and names[each.close] != "Line.Tie62"
    ]
    for exchange in random.Random(0).sample(exchanges, 12):
        true = start.loss - evaluator.solve([exchanged(start.configuration, *exchange.pair)])[0].loss
        # Constant-power loads draw more as voltage falls, which fixed currents leave out.
        assert exchange.saving == pytest.approx(true, rel=0.35, abs=0.004 * start.loss)


def test_the_bound_is_above_the_optimum_and_not_far(open_study):
    evaluator = open_study(BUS33).base_case.evaluator
    assert 202.68 - 139.55 < remaining_saving(evaluator, evaluator.start) < 202.68 - 115


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_bus33_with_a_lower_limit_of_094(method, optimized):
    study = optimized(BUS33, vmin=0.94, method=method)
    assert final_loss(study) == pytest.approx(139.98, abs=0.006)
    assert sorted(each.open for each in study.review.planned) == ["s14", "s28", "s32", "s7", "s9"]


@pytest.mark.parametrize("seed", range(4))
def test_a_limit_that_nothing_meets_holds_each_bus_to_no_worse_than_its_start(seed, tmp_path, optimized):
    from dnr_desktop.workspace.plan_notices import whole_plan_notices

    network = random_network(seed)
    start = network.open_rows
    floor = network.voltages(start) - 0.005
    allowed = {state for state in network.radial_states() if (network.voltages(state) >= floor).all()}
    reached = {start}
    for length in range(1, 4):
        reached |= {
            each
            for each in allowed
            if len(start - each) == length and any(len(each - r) == 1 and len(start - r) < length for r in reached)
        }
    study = optimized(network.write(tmp_path / "case.m"), vmin=0.99999, alternatives="estimate")
    assert final_loss(study) == pytest.approx(min(network.solve(state)[0] for state in reached))
    assert "No configuration was found that meets every limit" in whole_plan_notices(study)[0].text


def test_the_voltage_rule_refuses_the_bypass_and_names_the_regulator(optimized):
    bypass = ("Line.Tie62", "Line.Sw61")
    study = optimized(TOWN)
    refused = next(each for each in study.review.alternatives if each.pair == bypass)
    assert refused.refused == ("voltage_rule",) and "regulator RegA" in refused.reason
    assert refused.saving > 100 and refused.voltage_after_pu < refused.voltage_before_pu
    assert all(each.voltage_after_pu >= each.voltage_before_pu for each in study.review.planned)
    study.change_settings(replace(study.settings, voltage_rule="off"))
    assert not decisions.check(study, bypass).refused


def test_a_pair_refused_as_a_first_step_is_tried_as_a_later_one(open_study):
    study = open_study(TOWN, now_closed=("Tie60",), now_open=("Sw33",), alternatives="estimate")
    list(planning.optimize(study))
    first, last = study.review.planned
    assert decisions.check(study, last.pair).refused == ("voltage_rule",)
    decisions.accept(study, first.pair)
    rivals = [decisions.check(study, (last.close, f"Line.Sw{number}")) for number in range(25, 29)]
    assert last.pair == max(rivals, key=lambda each: each.saving).pair


def test_the_engine_chooses_within_the_fast_models_error(optimized, monkeypatch):
    best, forecast = optimized(BUS33, max_maneuvers=1, vmin=0.85), FastModel.forecast
    tie = best.feeder.find_branch(best.review.planned[0].close)

    def misjudged(self, configuration, known):
        """The best tie's gains seem 5 kW less than they are, and all others' 5 kW more."""
        state = forecast(self, configuration, known)
        return replace(state, loss=state.loss + (-5 if tie in configuration else 5))

    monkeypatch.setattr(FastModel, "forecast", misjudged)
    chosen = optimized(BUS33, max_maneuvers=1, vmin=0.85, alternatives="estimate")
    assert pairs_of(chosen) == pairs_of(best) and chosen.review.search.power_flows > 1


def test_the_payback_cut_off_leaves_out_small_savings(optimized):
    dear, free = optimized(TOWN, switch_cost=600), optimized(TOWN, payback_months=0)
    assert 0 < len(pairs_of(dear)) < len(pairs_of(free))
    assert all(each.saving * 365 / 1000 * 50 >= 1200 for each in dear.review.planned)


def test_a_step_that_only_enables_the_next_is_tied_to_it():
    assert tied_to_next([9, -3, 1, 8, 2], 0.5) == [False, True, True, False, False]


@needs_reference
@pytest.mark.parametrize("name", [name for name, (_, row) in BENCHMARKS.items() if row["buses"] < 1000])
def test_reaches_the_best_known_loss(name, optimized):
    path, expected = BENCHMARKS[name]
    study = optimized(path, alternatives="estimate")
    assert final_loss(study) == pytest.approx(expected["best_kw"], abs=0.005)
    assert study.review.search.power_flows <= 4


@needs_reference
@pytest.mark.slow
def test_psau13_from_file_to_replayed_order(tmp_path, optimized):
    from dnr_desktop.report.export import export
    from tests.benchmarks.measuring import operations_in

    path, field = CEMIG["PSAU13"][0], ("Line.CTR130109", "Line.CTR41083")
    study = optimized(path)
    saving = study.baseline.figures.loss - final_loss(study)
    assert (study.review.alternatives[0].pair, study.review.alternatives[0].saving) == (
        field,
        pytest.approx(221.4, abs=0.1),
    )
    assert [round(each.saving, 1) for each in study.review.by_length] == [221.4, 265.0]
    export(study, tmp_path / "order.csv", True)
    assert (
        221.4 < saving == pytest.approx(PlainOpenDss(path).saving_of(operations_in(tmp_path / "order.csv")), rel=0.01)
    )
    study.change_settings(replace(study.settings, max_maneuvers=1))
    list(planning.optimize(study))
    assert pairs_of(study) == [field]
