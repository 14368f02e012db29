"""Outage plans on balanced networks, against a published table, brute force and a replay of every prefix."""

import csv
import itertools
import random
from dataclasses import replace

import networkx as nx
import pytest

from dnr_desktop.workspace import outages
from tests.support.networks import random_network, rows_of
from tests.support.reference import BENCHMARKS, FOLDER, needs_reference


def live_part(network, open_rows):
    """The supplied buses, and whether they have a loop."""
    graph = nx.MultiGraph([("root", source) for source in network.sources])
    graph.add_edges_from(branch[:2] for row, branch in enumerate(network.branches) if row not in open_rows)
    live = nx.node_connected_component(graph, "root")
    return live - {"root"}, not nx.is_tree(graph.subgraph(live))


def solved(network, open_rows):
    live, _ = live_part(network, open_rows)
    kept = [each for row, each in enumerate(network.branches) if row not in open_rows and each[0] in live]
    part = replace(network, loads={bus: network.loads[bus] for bus in sorted(live)}, branches=kept)
    return part.solve(frozenset())[:2] if kept else (0, 1)


def brute_force(network, fault, vmin):
    """Of every combination of switches: the load left out, the operations and the loss."""
    isolated = network.open_rows | {fault}
    healthy, found = live_part(network, isolated)[0], []
    others = [row for row in range(len(network.branches)) if row != fault]
    for count in range(len(others) + 1):
        for toggled in itertools.combinations(others, count):
            live, has_loop = live_part(network, state := isolated ^ set(toggled))
            if healthy <= live and not has_loop:
                out_kw = 1000 * sum(load.real for bus, load in network.loads.items() if bus not in live)
                found.append((round(out_kw, 6), count, state))
    for _, alike in itertools.groupby(sorted(found, key=lambda each: each[:2]), lambda each: each[:2]):
        if passing := [(*each[:2], figures[0]) for each in alike if (figures := solved(network, each[2]))[1] >= vmin]:
            return min(passing)
    raise AssertionError("the isolation alone passes")


def tight_limit(network):
    return round(network.solve(network.open_rows)[1] - 0.002, 4)


@needs_reference
def test_the_published_restorations_of_the_33_bus_system(open_study):
    study = open_study(BENCHMARKS["bus33"][0])
    rows = list(csv.DictReader((FOLDER / "benchmarks" / "bus33_outages.csv").read_text().splitlines()))
    *_, survey = outages.every_outage(study)
    found = {each.at: each for each in survey.rows}
    assert len(rows) == 32
    for row in rows:
        outage = found[row["fault"]]
        assert (
            outage.verified and outage.vmin_pu >= 0.9 and bool(outage.unserved_kw) == (row["full_restoration"] == "no")
        )
        if not outage.unserved_kw:
            assert len(outage.restore) == int(row["operations_after_isolation"])
            assert outage.loss_kw == pytest.approx(float(row["loss_kw"]), rel=1e-3)
    assert survey.reliability_within_limits.ens_mwh > survey.reliability.ens_mwh


@pytest.mark.parametrize("seed", range(30))
def test_partial_restoration_is_brute_forces(seed, tmp_path, open_study):
    network = random_network(seed, buses=9, sources=1 + seed % 2)
    vmin = tight_limit(network)
    study = open_study(network.write(tmp_path / "case.m"), emergency_vmin=vmin)
    for fault in range(3):
        outage, (out_kw, count, loss_kw) = (
            outages.planned_outage(study, f"s{fault + 1}"),
            brute_force(network, fault, vmin),
        )
        assert (outage.unserved_kw, len(outage.restore)) == (pytest.approx(out_kw, abs=1e-3), count), fault
        assert outage.loss_kw == pytest.approx(loss_kw, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_every_prefix_of_an_order_is_safe(seed, tmp_path, open_study):
    network, chance = random_network(seed, buses=16, ties=4, sources=1 + seed % 2), random.Random(seed)
    vmin = tight_limit(network) - chance.choice([0, 0.01, 0.03])
    study = open_study(network.write(tmp_path / "case.m"), emergency_vmin=vmin)
    for fault, planned in itertools.product(chance.sample(range(14), 3), (False, True)):
        outage, state = outages.planned_outage(study, f"s{fault + 1}", planned), network.open_rows
        spared, final = (live_part(network, each)[0] for each in (state | {fault}, rows_of(outage.open_after)))
        assert spared <= final and not live_part(network, rows_of(outage.open_after))[1]
        assert outage.unserved_kw == pytest.approx(
            1000 * sum(load.real for bus, load in network.loads.items() if bus not in final), abs=1e-3
        )
        for place, move in enumerate(outage.moves, start=1):
            was_live = live_part(network, state)[0]
            for action, name in move.operations:
                (row,) = rows_of([name])
                assert (row in state) == (action == "CLOSE") and (
                    row != fault or (action == "CLOSE") == (move.stage == "return")
                )
                state ^= {row}
                live, has_loop = live_part(network, state)
                assert (
                    final if planned else spared | (was_live & final if 1 < place <= len(outage.forward) else set())
                ) <= live
            assert not has_loop and solved(network, state)[1] >= vmin - 1e-6
            assert place != len(outage.forward) or state == rows_of(outage.open_after)
        assert state == network.open_rows and (planned or outage.moves[0].operations == [("OPEN", f"s{fault + 1}")])
