import csv
import random
from dataclasses import replace

import pytest

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.report.export import export
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, tied_steps, total_saving
from dnr_desktop.workspace import decisions, planning, storage
from tests.support.networks import pairs_of, random_network, rows_of, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, SAMPLES, TOWN
from tests.support.rounds import ROUNDS


def random_decision(study, chance):
    names, review = study.feeder.branches.names, study.review
    action = chance.choice(["accept", "accept", "reject", "lock", "unlock", "own", "own", "undo", "redo", "optimize"])
    listed = [each.pair for each in review.maneuvers + review.alternatives[:1]]
    if action == "accept" and listed:
        decisions.accept(study, chance.choice(listed))
    elif action == "reject" and listed:
        pair = chance.choice(listed)
        decisions.reject(study, pair, never_operate=chance.choice([(), pair[:1], pair[1:]]))
    elif action in ("lock", "unlock"):
        decisions.set_locked(
            study, [chance.choice(review.locks or names if action == "unlock" else names)], action == "lock"
        )
    elif action == "own":
        decisions.accept(study, (names[chance.choice(sorted(study.accepted_state))], chance.choice(names)))
    elif action == "optimize":
        list(planning.optimize(study))
    elif action in ("undo", "redo"):
        getattr(study.history, action)()


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_any_sequence_of_decisions_exports_a_safe_order_whose_savings_add_up(seed, tmp_path, optimized):
    network, chance = random_network(seed, buses=16, ties=5, sources=1 + seed % 2), random.Random(seed)
    study = optimized(network.write(tmp_path / "case.m"), vmin=0.5, alternatives="estimate")
    operations = 0
    for _ in range(20):
        before = study.review
        try:
            random_decision(study, chance)
        except InputError:
            assert study.review is before
        export(study, tmp_path / "order.csv", include_proposed=(whole := chance.random() < 0.4))
        with open(tmp_path / "order.csv", encoding="utf-8-sig") as stream:
            rows = list(csv.DictReader(stream))
        state, loss = network.open_rows, network.solve(network.open_rows)[0]
        for closing, opening in zip(rows[::2], rows[1::2], strict=True):
            assert (closing["action"], opening["action"], closing["saving"]) == ("CLOSE", "OPEN", "")
            assert rows_of([closing["switch"]]) <= state and not rows_of([opening["switch"]]) & state
            assert not {closing["switch"], opening["switch"]} & set(study.review.locks)
            state = state - rows_of([closing["switch"]]) | rows_of([opening["switch"]])
            loss -= float(opening["saving"])
            assert network.is_radial(state)
            assert network.solve(state)[0] == pytest.approx(loss, abs=2e-3)
        assert whole or len(rows) == 2 * len(study.review.accepted)
        operations += len(rows)
    assert operations


def test_a_maneuver_that_depends_on_another_cannot_go_without_it(open_study):
    study = open_study(BUS33, vmin=0.5)
    first, dependent = ("s35", "s9"), ("s9", "s8")
    decisions.accept(study, first)
    decisions.accept(study, dependent)
    decisions.reject(study, first)
    assert not study.review.accepted and study.review.maneuvers[0].refused
    with pytest.raises(InputError, match="already closed"):
        decisions.accept(study, dependent)
    study.history.undo()
    assert pairs_of(study) == [first, dependent]


def test_planning_again_avoids_what_was_rejected_and_reuses_flows(optimized):
    study = optimized(BUS33)
    first, second, *_ = plan = pairs_of(study)
    decisions.accept(study, first)
    decisions.reject(study, second, "cable is due for repair", [second[1]])
    list(planning.optimize(study, as_decision=False))
    assert pairs_of(study)[0] == first and not any(second[1] in pair for pair in pairs_of(study))
    study.history.undo()
    assert pairs_of(study) == plan and not study.review.locks
    list(planning.optimize(study))
    solves = study.base_case.evaluator.solves
    list(planning.optimize(study))
    assert study.base_case.evaluator.solves - solves == len(study.review.undecided)


def test_a_tighter_limit_blocks_the_export_of_what_it_now_refuses(tmp_path, open_study):
    study = open_study(TOWN, voltage_rule="off")
    decisions.accept(study, ("Line.Tie62", "Line.Sw61"))
    study.change_settings(replace(study.settings, voltage_rule="on"))
    assert total_saving(study.review.accepted) == 0
    with pytest.raises(InputError, match="no longer passes"):
        export(study, tmp_path / "order.csv")


def test_the_parallel_matches_plain_opendss_and_warns(open_study):
    study = open_study(
        TOWN, objective="snapshot", voltage_rule="off", vmin=0.5, parallel_current=10, parallel_angle=0.01
    )
    parallel = decisions.check(study, ("Line.Tie62", "Line.Sw61")).parallel
    plain = PlainOpenDss(TOWN)
    plain.snapshot_kw()
    plain.run("set controlmode=off")
    plain.operate("close", "Line.Tie62")
    plain.run("solve")
    plain.dss.Circuit.SetActiveElement("Line.Tie62")
    assert parallel.tie_current_a == pytest.approx(max(plain.dss.CktElement.CurrentsMagAng()[::2]), rel=2e-3)
    for words in ("A through the tie", "° across the tie", "holds regulator"):
        assert any(words in each.text for each in parallel.notices)


def test_joining_two_sources_is_warned_of(optimized):
    study = optimized(SAMPLES / "mv_oberrhein.json", alternatives="estimate")
    checked = [decisions.check(study, each.pair) for each in study.review.alternatives]
    assert any("two sources" in warning.text for each in checked if each.parallel for warning in each.parallel.notices)


def test_stopping_a_second_search_keeps_the_plan_of_the_first(optimized, open_study, tmp_path):
    first = optimized(BUS33)
    storage.save(first, tmp_path / "study.dnr")
    study = open_study(tmp_path / "study.dnr")
    for _ in planning.optimize(study):
        study.stop.set()
    assert study.review.search.stopped
    assert study.review.undecided == first.review.undecided != ()


def test_a_regulator_that_is_only_bypassed_is_not_called_backwards(optimized):
    study = optimized(TOWN)
    bypassing = [each for each in study.review.alternatives if "bypasses regulator" in each.reason]
    assert bypassing and not any(each.notices for each in bypassing)


@pytest.mark.parametrize("method", ["guided", "classic"])
@pytest.mark.parametrize(
    "old, new",
    [
        ("bus1=b5 bus2=b4", "bus1=b5.1.2.3 bus2=b4.1.3.2"),
        (
            "New Line.d bus1=src",
            "New Transformer.t buses=[src low] conns=[delta wye] kvs=[12.47 12.47]"
            " kvas=[9000 9000] xhl=1\nNew Line.d bus1=low",
        ),
    ],
    ids=["crossed phases", "delta-wye transformer"],
)
def test_a_tie_that_is_out_of_phase_is_never_closed(old, new, method, tmp_path, optimized):
    study = optimized(write_ring(tmp_path, change=lambda text: text.replace(old, new)), method=method)
    assert not study.review.planned and not study.review.alternatives
    assert any("Line.Tie" in each and "out of phase" in each for each in study.baseline.warnings)
    with pytest.raises(InputError, match="out of phase"):
        decisions.accept(study, ("Line.Tie", "Line.Cut"))
    start = study.base_case.evaluator.start
    swapped = exchanged(start.configuration, *map(study.feeder.find_branch, ("Line.Tie", "Line.Cut")))
    forced = Change(study.base_case.criteria, start, replace(start, configuration=swapped))
    assert any("DO NOT PARALLEL" in each.text for each in study.base_case.parallels([forced])[0].notices)


def test_each_alternative_is_its_ties_best_single_maneuver(optimized):
    study = optimized(BUS33, vmin=0.5)
    for listed in study.review.alternatives:
        options = planning.options_for(study, listed.close)
        tried = [decisions.check(study, each.pair) for each in options]
        assert [each.refused for each in options] == [each.refused for each in tried]
        assert listed.saving == pytest.approx(max(each.saving for each in tried if not each.refused))


def test_a_step_is_tied_only_to_the_one_that_it_was_planned_for():
    first, second = StudiedManeuver("a", "b", saving=-1, planned_before=("c", "d")), StudiedManeuver("c", "d", saving=9)
    economics = Economics(Settings(), "kW")
    assert tied_steps([first, second], economics) == [True, False]
    assert tied_steps([first, replace(second, open="e")], economics) == [False, False]
