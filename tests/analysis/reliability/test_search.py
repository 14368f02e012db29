"""Plans that weigh interruptions, against brute force with a fault-by-fault count of our own."""

import random
from itertools import islice

import networkx as nx
import numpy as np
import pytest

from dnr_desktop.settings.devices import DeviceRule, DeviceTable
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from tests.support.networks import random_network, rows_of
from tests.support.reference import BUS33, TOWN
from tests.support.rounds import ROUNDS

RATE, REPAIR_H, SWITCHING_H, HOURS, PRICE = 0.065, 5, 1, 8760, 50


class Protected:
    """Each line is 1 km, with a switch at both ends. A recloser stands where the start feeds its line."""

    def __init__(self, seed, **size):
        self.network = network = random_network(seed, **size)
        closed = [row for row in range(len(network.branches)) if row not in network.open_rows]
        self.reclosers = random.Random(seed).sample(closed, len(closed) // 3)
        heads = [row for row, (first, *_) in enumerate(network.branches) if first in network.sources]
        self._device_at = {row: network.branches[row][0] for row in self.reclosers + heads}
        every = set(network.loads)
        self._stranded = [
            every - nx.node_connected_component(self._graph({row}), "root") for row in range(len(network.branches))
        ]

    def _graph(self, open_rows):
        graph = nx.Graph([("root", source) for source in self.network.sources])
        graph.add_nodes_from(self.network.loads)
        graph.add_edges_from(
            (*each[:2], {"row": row}) for row, each in enumerate(self.network.branches) if row not in open_rows
        )
        return graph

    def indices(self, open_rows):
        """Customer interruptions, customer hours and MWh not supplied, a year."""
        graph, totals = self._graph(open_rows), np.zeros(3)
        tree = nx.bfs_tree(graph, "root")
        for above, below in tree.edges:
            if (row := graph.edges[above, below].get("row")) is None:
                continue
            top = below
            if self._device_at.get(row) != above:
                top = above
                while graph.edges[next(tree.predecessors(top)), top].get("row") not in self._device_at:
                    top = next(tree.predecessors(top))
            for bus in {top} | nx.descendants(tree, top):
                hours = REPAIR_H if bus in self._stranded[row] else SWITCHING_H
                totals += RATE * np.array([1, hours, hours * self.network.loads[bus].real])
        return totals

    def best(self, keep, cost, most):
        """The least cost a year, and the least loss of all."""
        network, start = self.network, self.indices(self.network.open_rows)
        states = [each for each in network.radial_states() if len(each - network.open_rows) <= (most or 99)]
        losses = {each: network.solve(each)[0] for each in states}
        best = np.inf
        for state in sorted(states, key=losses.get):
            if (value := losses[state] * HOURS * PRICE / 1000) >= best:
                break
            found = self.indices(state)
            if not keep or (found[:2] <= start[:2] * (1 + 1e-9)).all():
                best = min(best, value + cost * found[2])
        return best, min(losses.values()) * HOURS * PRICE / 1000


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
