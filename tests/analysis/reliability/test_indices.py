"""The indices against a fault-by-fault simulation that shares no code with the product, and what is said of them."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.settings.reliability import Rates
from tests.support.networks import RING, write_ring
from tests.support.protected import after, grid_of, reliability_of
from tests.support.reference import BUS33, TOWN


class RandomFeeder:
    """Each line is a node of the graph, joined to its two buses through whatever stands at that end."""

    def __init__(self, chance, prefix, size=11):
        self.lines, self.loads, self.text = {}, {}, []
        buses = ["src", *(f"{prefix}b{number}" for number in range(1, size))]
        pairs = [(buses[chance.randint(max(0, k - 4), k - 1)], buses[k]) for k in range(1, size)]
        ties = chance.sample([each for each in itertools.combinations(buses[1:], 2) if each not in pairs], 3)
        for number, (first, second) in enumerate(pairs + ties):
            name, is_tie = f"{prefix}l{number}", (first, second) in ties
            kind = chance.choice(["", "switch", "switch", "Recloser", "Fuse"][is_tie : 5 - is_tie])
            kind = "Recloser" if first == "src" else kind
            far_end = kind in ("Recloser", "Fuse") and first != "src" and chance.random() < 0.4
            rate, repair_h = chance.uniform(0.05, 0.5), chance.choice([0.5, 3, 8])
            self.lines[name] = (first, second, kind, second if far_end else first, rate, repair_h)
            self.text += [
                f"New Line.{name} bus1={first} bus2={second} {'switch=yes' * (kind == 'switch')} length=2 units=km "
                f"faultrate={rate} pctperm=50 repair={repair_h}",
                f"New {kind}.{name} monitoredobj=Line.{name} monitoredterm={1 + far_end}" * kind.istitle(),
                f"Open Line.{name} 1" * is_tie,
            ]
        for bus in buses[1:]:
            self.loads[bus] = count, kw = chance.randint(1, 50), chance.randint(10, 99)
            self.text.append(f"New Load.{bus} bus1={bus} kv=11 kw={kw} numcust={count}")
        self.ties = set(list(self.lines)[-3:])

    def graph(self, opened=()):
        graph = nx.Graph()
        for name, (first, second, kind, place, *_) in self.lines.items():
            for bus in (first, second):
                if not (name in opened and bus == place):
                    graph.add_edge(name, bus, kind=kind * (bus == place))
        return graph

    def radial_states(self):
        switches = [name for name, line in self.lines.items() if line[2] in ("switch", "Recloser")]
        return [set(each) for each in itertools.combinations(switches, 3) if nx.is_tree(self.graph(each))]

    def simulate(self, opened):
        present, whole = self.graph(opened), self.graph()
        solid = nx.restricted_view(whole, [], [edge[:2] for edge in whole.edges(data="kind") if edge[2]])
        found = {bus: np.zeros(2) for bus in self.loads}
        for name, (*_, rate, repair_h) in self.lines.items():
            way = nx.utils.pairwise(nx.shortest_path(present, name, "src"))
            tripped = next(edge for edge in way if present.edges[edge]["kind"].istitle())
            spared = nx.node_connected_component(nx.restricted_view(present, [], [tripped]), "src")
            isolated = nx.restricted_view(whole, nx.node_connected_component(solid, name), [])
            restored = nx.node_connected_component(isolated, "src")
            for bus in found.keys() - spared:
                found[bus] += rate, rate * (min(1, repair_h) if bus in restored else repair_h)
        return found


def test_every_radial_state_of_random_feeders_equals_the_simulation(tmp_path):
    # Side by side on one source, so that the engine starts once.
    feeders = [RandomFeeder(random.Random(seed), f"f{seed}") for seed in range(12)]
    text = ["New Circuit.c bus1=src basekv=11", *(line for each in feeders for line in each.text)]
    (tmp_path / "random.dss").write_text("\n".join(text))
    grid = grid_of(tmp_path / "random.dss")
    model, feeder, tried = reliability_of(grid), grid.feeder, 0
    for each in feeders:
        loads = [feeder.loads.names.index(f"Load.{bus}") for bus in each.loads]
        for opened in each.radial_states()[:12]:
            state = feeder.start - set(map(feeder.find_branch, each.ties)) | set(map(feeder.find_branch, opened))
            ours, indices = model.by_load(state), model.indices(state)
            expected = np.array(list(each.simulate(opened).values()))
            assert np.c_[ours.per_year, ours.hours][loads] == pytest.approx(expected)
            assert indices.saifi == pytest.approx(np.average(ours.per_year, weights=model.customers.count))
            assert indices.saidi_h == pytest.approx(np.average(ours.hours, weights=model.customers.count))
            assert indices.ens_mwh == pytest.approx(ours.hours @ feeder.loads.kw / 1000)
            tried += 1
    assert tried > 60


def test_assumed_figures_are_named_and_a_state_that_is_not_radial_has_none(tmp_path):
    grid = grid_of(write_ring(tmp_path))
    model, feeder = reliability_of(grid, not_customer=["lamp*"], failure_rate=0.1), grid.feeder
    start, swapped = model.indices(feeder.start), after(feeder, ("Tie", "Cut"))
    assert (start.saifi, start.saidi_h) == pytest.approx((0.6, (0.5 * 5 + 0.1 + 0.1 * 5 + 0.5) / 2))
    assert model.indices(swapped).saifi == pytest.approx(0.35) and start.is_worse_than(model.indices(swapped))
    change = model.change(feeder.start, swapped)
    assert (change.customers_gaining, change.customers_losing) == (2, 0)
    for said in ("0.1 faults a km-year on every", "5 h to repair", "each of 2 loads", "a breaker at 2 feeder heads"):
        assert said in model.assumptions.sentence.text
    assert model.assumptions.rates_assumed and "No load matches lamp*" in model.assumptions.notices[0].text
    for opened in ((), ("Tie", "Cut"), ("b",)):
        assert model.indices(frozenset(map(feeder.find_branch, opened))) is None
    lamps = reliability_of(grid, not_customer=["O?E", "Load.t*"], failure_rate=0.1).indices(feeder.start)
    assert (lamps.customers, lamps.saifi, lamps.ens_mwh) == (0, None, start.ens_mwh)
    with pytest.raises(InputError, match="repair-hours"):
        Rates(repair_hours=-1)


def test_a_tie_of_one_phase_transfers_no_three_phase_load_and_a_secondary_trips_nothing(tmp_path):
    extra = """Open Line.Tie 1
New Transformer.t buses=[b5 lv] kvs=[12.47 0.4]
New Line.drop bus1=lv bus2=house faultrate=2 pctperm=100 repair=3
New Load.house bus1=house kv=0.4 kw=1"""
    text = RING.format(open=extra).replace("bus1=b5 bus2=b4", "phases=1 bus1=b5.1 bus2=b4.1")
    (tmp_path / "ring.dss").write_text(text.replace("[12.47]", "[12.47 0.4]"))
    grid = grid_of(tmp_path / "ring.dss")
    model = reliability_of(grid, failure_rate=0.1)
    by_load = model.by_load(grid.feeder.start)
    assert by_load.per_year == pytest.approx([0.6, 0.6, 2.1]) and by_load.hours == pytest.approx([2.6, 3.0, 6.5])
    assert "fault on a secondary" in model.assumptions.sentence.text


def test_a_case_with_no_lengths_says_so():
    grid = grid_of(BUS33)
    model = reliability_of(grid)
    assert model.indices(grid.feeder.start).saifi == pytest.approx(32 * 0.065)
    assert "1 km for each line" in model.assumptions.sentence.text and "both ends" in model.assumptions.sentence.text


def test_town_states_its_own_data():
    grid = grid_of(TOWN)
    model = reliability_of(grid)
    assert (
        model.assumptions.sentence.text == "Assumed: 1 h to isolate and transfer, through ties of unlimited capacity."
    )
    assert {each.type for each in model.sections.devices.devices} == {"breaker", "recloser", "fuse"}
    assert not model.assumptions.notices and model.indices(grid.feeder.start).customers > 5000
