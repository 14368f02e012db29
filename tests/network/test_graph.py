import itertools

import pytest

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.rules import graph_checks
from dnr_desktop.analysis.checks.verdict import refusals
from dnr_desktop.network.topology.counts import spanning_trees, switch_combinations
from dnr_desktop.workspace import decisions
from tests.support.networks import random_network, write_ring
from tests.support.reference import BENCHMARKS, SAMPLES, needs_reference


@pytest.mark.parametrize("seed", range(4))
def test_kirchhoff_count_and_graph_rules_agree_with_enumeration(seed, tmp_path, open_study):
    network = random_network(seed, buses=9, sources=1 + seed % 2)
    criteria = open_study(network.write(tmp_path / "case.m")).base_case.criteria
    grid = criteria.grid
    radial = set(network.radial_states())
    assert int(spanning_trees(grid)) == len(radial)
    for rows in map(frozenset, itertools.combinations(range(len(network.branches)), 3)):
        assert (not refusals(graph_checks(Switching(criteria, network.open_rows, rows)))) == (rows in radial)


@needs_reference
@pytest.mark.parametrize("name", BENCHMARKS)
def test_benchmarks_have_their_published_loss_and_tree_count(name, open_study):
    from decimal import Decimal

    path, expected = BENCHMARKS[name]
    study = open_study(path)
    assert study.baseline.figures.loss == pytest.approx(expected["initial_kw"], abs=0.005)
    assert abs(Decimal(spanning_trees(study.model.grid)) / Decimal(expected["spanning_trees"]) - 1) < 1e-5


def test_clusters_are_those_of_table_2(open_study):
    study = open_study(SAMPLES / "sample_136_bus.m")
    found = {frozenset(tie + 1 for tie in cluster) for cluster in study.model.grid.clusters(study.feeder.start)}
    table_2 = [{141, 142}, {143, 153}, {147, 149, 150, 152}, {145, 146, 154, 155}, {148, 151, 156}]
    assert found == set(map(frozenset, table_2))


def test_equation_11_gives_table_8():
    assert (switch_combinations(9, 129), switch_combinations(14, 124)) == ("3.83e13", "5.27e18")


def test_a_one_phase_tie_cannot_feed_a_three_phase_block(tmp_path, optimized):
    path = write_ring(tmp_path, change=lambda text: text.replace("bus1=b5 bus2=b4", "phases=1 bus1=b5.1 bus2=b4.1"))
    study = optimized(path)
    assert not study.review.maneuvers
    assert decisions.check(study, ("Line.Tie", "Line.Cut")).refused == ("unsupplied",)


def test_existing_loops_dark_loads_and_foreign_ties_are_reported_and_left(tmp_path, optimized):
    extra = """Open Line.Tie 1
        New Line.p bus1=b1 bus2=x linecode=wire length=1
        New Line.q bus1=x bus2=y switch=yes
        New Line.r bus1=y bus2=b1 linecode=wire length=1
        New Line.twin bus1=src bus2=b1 linecode=wire length=2
        New Line.far bus1=b2 bus2=elsewhere switch=yes
        Open Line.far 1
        New Load.dark bus1=elsewhere kv=12.47 kw=5"""
    study = optimized(write_ring(tmp_path, extra))
    grid = study.model.grid
    assert (len(grid.loops), len(grid.dark_loads)) == (1, 1)
    assert study.feeder.names_of(frozenset(grid.unusable_ties)) == ["Line.far"]
    assert [each.pair for each in study.review.planned] == [("Line.Tie", "Line.Cut")]
    assert decisions.check(study, ("Line.Tie", "Line.q")).refused == ("not_radial",)


@pytest.mark.parametrize(("opening", "why"), [("", "meshed"), ("Open Line.Tie 1\nOpen Line.d 1", "can be used")])
def test_a_feeder_with_nothing_to_move_says_why(opening, why, tmp_path, optimized):
    study = optimized(write_ring(tmp_path, opening))
    assert not study.review.maneuvers
    assert any("No maneuver can be proposed" in each and why in each for each in study.baseline.warnings)


def test_a_busbar_drawn_as_a_short_line_does_not_merge_the_feeders(tmp_path, open_study):
    lines = [("busbar", "source", "yard", 0.01), ("east", "yard", "e", 2), ("west", "yard", "w", 2)]
    script = ["New Circuit.c basekv=13.8 bus1=source", "New Load.e bus1=e kv=13.8 kw=100"]
    script += [f"New Line.{name} bus1={one} bus2={other} length={km} units=km" for name, one, other, km in lines]
    script += ["New Line.tie bus1=e bus2=w switch=yes", "Open Line.tie 1", "Set voltagebases=[13.8]", "CalcV"]
    (tmp_path / "yard.dss").write_text("\n".join(script))
    grid = open_study(tmp_path / "yard.dss").model.grid
    heads = {grid.feeder.branches.names[head] for head in grid.feeder_heads(grid.tree) if head >= 0}
    assert heads == {"Line.east", "Line.west"}
