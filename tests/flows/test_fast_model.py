import random

import pytest

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.studies.reconfiguration.search.estimator import Estimator
from tests.support.networks import random_network, rows_of, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CASES, FOLDER, SAMPLES, TOWN, needs_reference


def some_exchanges(base_case, count):
    start = base_case.evaluator.start
    exchanges = Estimator(base_case.evaluator, start, one_way=base_case.grid.one_way_regulators).exchanges(
        -0.1 * start.loss
    )
    return [exchanged(start.configuration, *each.pair) for each in random.Random(0).sample(list(exchanges), count)]


@pytest.mark.parametrize("seed", range(3))
def test_any_radial_state_of_a_balanced_network_matches_an_independent_solver(seed, tmp_path, open_study):
    network = random_network(seed, buses=14, sources=1 + seed % 2)
    study = open_study(network.write(tmp_path / "case.m"))
    fast, start_kw = study.base_case.fast_model(), study.baseline.figures.loss
    states = [each for each in network.radial_states() if network.solve(each)[1] > 0.85]
    for rows in random.Random(seed).sample(states, 15):
        forecast = fast.solve(frozenset(study.feeder.find_branch(f"s{row + 1}") for row in rows))
        loss_kw, vmin_pu, _ = network.solve(rows)
        assert rows_of(study.feeder.names_of(forecast.configuration)) == rows
        assert start_kw - forecast.loss == pytest.approx(start_kw - loss_kw, abs=2e-4 * start_kw, rel=0.01)
        assert forecast.vmin_pu == pytest.approx(vmin_pu, abs=5e-4)


@pytest.mark.parametrize(
    ("path", "objective", "within"), [(SAMPLES / "mv_oberrhein.json", "auto", 0.03), (TOWN, "monthly", 0.05)]
)
def test_forecasts_are_near_the_engine(path, objective, within, open_study):
    base_case = open_study(path, objective=objective).base_case
    start, judged = base_case.evaluator.start, base_case.grid.judged_branches
    for state in some_exchanges(base_case, 10):
        forecast, solved = base_case.fast_model().forecast(state, start), base_case.solved(state)
        assert not forecast.verified and solved.verified
        assert start.loss - forecast.loss == pytest.approx(start.loss - solved.loss, rel=within, abs=5e-4 * start.loss)
        assert forecast.vmin_pu == pytest.approx(solved.vmin_pu, abs=0.002)
        assert forecast.loading[judged].max() == pytest.approx(solved.loading[judged].max(), abs=0.02)


def test_it_is_exact_wherever_the_engine_has_solved(open_study):
    base_case = open_study(TOWN).base_case
    for solved in map(base_case.solved, some_exchanges(base_case, 3)):
        forecast = base_case.fast_model().forecast(solved.configuration, solved)
        assert (forecast.loss, forecast.vmin_pu, forecast.vmax_pu) == pytest.approx(
            (solved.loss, solved.vmin_pu, solved.vmax_pu), rel=2e-5
        )
        assert base_case.fast_model().solve(solved.configuration) is solved


def test_a_weak_source_and_line_drop_compensation_are_followed(tmp_path, open_study):
    more = (
        "Open Line.Tie 1\nEdit Vsource.source mvasc3=60 mvasc1=60\nEdit Line.d bus1=r\nBatchEdit Load..* vminpu=0.5\n"
        "New Transformer.reg buses=[src r] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.01 %loadloss=0.0001\n"
        "New RegControl.reg transformer=reg winding=2 vreg=120 band=1 ptratio=60 ctprim=100 r=4 x=2 ptphase=max"
    )
    study, plain = open_study(master := write_ring(tmp_path, more)), PlainOpenDss(master)
    plain.operate("close", "Line.Tie")
    plain.operate("open", "Line.Cut")
    fast, start_kw = study.base_case.fast_model(), study.baseline.figures.loss
    forecast = fast.solve(frozenset([study.feeder.find_branch("Cut")]))
    assert start_kw - forecast.loss == pytest.approx(start_kw - plain.snapshot_kw(), rel=0.01) and not fast.unfollowed
    assert (
        forecast.vmax_pu
        == pytest.approx(max(plain.dss.Circuit.AllBusMagPu()), abs=1e-4)
        != study.baseline.figures.vmax_pu
    )


def test_a_generator_whose_output_moves_with_voltage_is_not_taken_for_a_loss(tmp_path, open_study):
    master = write_ring(tmp_path, "Open Line.Tie 1\nNew Generator.g bus1=b4 kv=12.47 kw=700 pf=1 model=2")
    base_case = open_study(master).base_case
    start, state = base_case.evaluator.start, frozenset([base_case.grid.feeder.find_branch("Cut")])
    saving = start.loss - base_case.fast_model().solve(state).loss
    assert saving == pytest.approx(start.loss - base_case.solved(state).loss, rel=0.01)


def test_a_control_that_it_cannot_follow_is_named_and_more_is_verified(optimized):
    from dnr_desktop.workspace.plan_notices import whole_plan_notices

    study = optimized(CASES / "export-capacitor-state" / "feeder.dss", alternatives="estimate")
    assert any("cannot follow CapControl.k" in each.text for each in whole_plan_notices(study))


def test_where_the_sweep_cannot_solve_even_the_start_the_engine_does(tmp_path, open_study, monkeypatch):
    solve = sweep.solve
    monkeypatch.setattr(sweep, "solve", lambda *arguments: (False, *solve(*arguments)[1:]))
    study, plain = open_study(master := write_ring(tmp_path)), PlainOpenDss(master)
    plain.operate("close", "Line.Tie")
    plain.operate("open", "Line.Cut")
    solution = study.base_case.fast_model().solve(frozenset([study.feeder.find_branch("Cut")]))
    assert solution.verified and solution.loss == pytest.approx(plain.snapshot_kw(), rel=1e-3)


@pytest.mark.slow
@needs_reference
def test_a_feeder_that_collapses_at_its_first_taps_is_followed(open_study):
    base_case = open_study(FOLDER / "opendss" / "8500-Node" / "Master.dss", switchable="all").base_case
    start = base_case.evaluator.start
    for state in some_exchanges(base_case, 3):
        forecast = base_case.fast_model().forecast(state, start)
        assert forecast.converged and forecast.loss == pytest.approx(base_case.solved(state).loss, rel=0.01)


@needs_reference
def test_a_load_just_under_its_upper_limit_keeps_its_law_as_the_voltage_falls(open_study):
    """Beyond IEEE 123's last regulator, 1% more makes constant-power loads impedances. This exchange bypasses it."""
    study = open_study(FOLDER / "opendss" / "123Bus" / "IEEE123Switches.dss", switchable="all")
    start = study.base_case.evaluator.start
    state = exchanged(start.configuration, *map(study.feeder.find_branch, ("Sw7", "L68")))
    forecast, solved = study.base_case.fast_model().forecast(state, start), study.base_case.solved(state)
    assert start.loss - forecast.loss == pytest.approx(start.loss - solved.loss, rel=0.05)
