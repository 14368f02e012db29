"""Capacity against the published figures, and against brute force in engines that share no code with the product."""

import itertools
import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from dnr_desktop import InputError, load
from tests.benchmarks.capacity import reading_at_the_limit
from tests.benchmarks.measuring import dnr
from tests.support.networks import BASE_MVA, Network, random_network, rows_of, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG, FOLDER, TOWN, needs_reference
from tests.support.rounds import ROUNDS

RATED_33 = FOLDER / "benchmarks" / "bus33_rated.m"
KVA_PER_KW = complex(1, math.tan(math.acos(0.95)))


def highest_mva(network, state):
    """By branch: the power at either end or the current at 1 p.u., whichever is higher."""
    voltages, ends = network.voltages(state), np.array([branch[:2] for branch in network.branches]) - 1
    return network.solve(state)[2] * voltages[ends].max(axis=1).clip(1)


def most_that_fits(fits, at_least=0.0):
    """By bisection. None unless `at_least` fits."""
    if not fits(at_least):
        return None
    low, high = at_least, at_least + 1000
    while fits(high):
        low, high = high, 2 * high
    while high - low > 0.05:
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def brute_force(start, states, fits):
    """The most kW with at most 0, 1 and 2 exchanges, through states that all keep the limits."""
    reached, best = {start}, [most_that_fits(lambda kw: fits(start, kw))]
    for length in (1, 2):
        further = (each for each in states if len(each - start) == length)
        reached = {each for each in further if any(len(each - one) == 1 for one in reached) and fits(each, 0)}
        best.append(best[-1])
        for state in reached:
            best[-1] = most_that_fits(lambda kw, state=state: fits(state, kw), best[-1]) or best[-1]
    return best


@needs_reference
@pytest.mark.parametrize(
    ("bus", "generation", "now_kw", "after_kw", "maneuver"),
    [
        ("18", False, 127.3, 553.7, ("s35", "s11")),
        ("33", False, 228.5, 608.7, ("s33", "s6")),
        ("18", True, 2085.9, 2410.5, ("s34", "s9")),
    ],
)
def test_the_rated_33_bus_system(bus, generation, now_kw, after_kw, maneuver):
    with load(RATED_33, vmin=0.9, max_maneuvers=1) as study:
        now, after = study.capacity(bus, generation=generation)
    assert (now.kw, after.kw) == pytest.approx((now_kw, after_kw), abs=0.11)
    assert after.maneuvers == (maneuver,)


@needs_reference
def test_the_reference_generation_figure_takes_a_rating_as_current_alone():
    """It is 2,430.3 kW. We hold a branch to its rating in MVA as well, which s34 reaches at 2,410.5 kW."""
    network = rated_33_bus_network(1)
    state, rating = network.open_rows ^ rows_of(["s34", "s9"]), network.branches[33][3]
    theirs, ours = (replace(network, loads=network.loads | {18: network.loads[18] - mw}) for mw in (2.4303, 2.4105))
    assert theirs.solve(state)[2][33] == pytest.approx(rating, rel=1e-4)
    assert highest_mva(ours, state)[33] == pytest.approx(rating, rel=1e-4)


def rated_33_bus_network(load_scale):
    text = RATED_33.read_text()

    def table(name):
        rows = re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.DOTALL)[1].replace(";", "").strip().splitlines()
        return [list(map(float, row.split())) for row in rows]

    to_our_base = BASE_MVA / float(re.search(r"baseMVA = ([\d.]+)", text)[1])
    return Network(
        {int(row[0]): load_scale * complex(*row[2:4]) for row in table("bus")},
        [(int(row[0]), int(row[1]), to_our_base * complex(*row[2:4]), row[5]) for row in table("branch")],
        frozenset(place for place, row in enumerate(table("branch")) if not row[10]),
    )


@needs_reference
@pytest.mark.slow
@pytest.mark.parametrize(
    ("bus", "generation", "load_scale", "vmin"),
    [(18, False, 1, 0.9), (25, False, 0.8, 0.88), (30, False, 0.6, 0.93), (33, True, 0.5, 0.9), (14, True, 1, 0.9)],
)
def test_the_rated_33_bus_system_agrees_with_brute_force(bus, generation, load_scale, vmin):
    network = rated_33_bus_network(load_scale)
    start, ratings = network.open_rows, np.array([branch[3] or np.inf for branch in network.branches])

    def fits(state, kw):
        mva = (-kw if generation else kw * KVA_PER_KW) / 1000
        connected = replace(network, loads=network.loads | {bus: network.loads[bus] + mva})
        voltages = connected.voltages(state)
        return vmin <= voltages.min() and voltages.max() <= 1.05 and (highest_mva(connected, state) <= ratings).all()

    closed = set(range(len(ratings))) - start
    near = (
        start ^ {*closing, *opening}
        for count in (1, 2)
        for closing in itertools.combinations(start, count)
        for opening in itertools.combinations(closed, count)
    )
    with load(RATED_33, vmin=vmin, load_scale=load_scale) as study:
        found = study.capacity(bus, generation=generation)
    expected = brute_force(start, list(filter(network.is_radial, near)), fits)
    assert [each.kw for each in found] == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("seed", range(4 * ROUNDS))
def test_balanced_networks_agree_with_brute_force(tmp_path, seed):
    network, generation, chance = random_network(seed), seed % 2 == 1, random.Random(seed)
    _, lowest_pu, currents = network.solve(network.open_rows)
    rated, bus, vmin = chance.randrange(11), chance.randrange(5, 13), round(lowest_pu - 0.015, 3)
    network = network.rated(rated, rating := round(currents[rated] + 0.8, 2))

    def fits(state, kw):
        mva = (-kw if generation else kw * KVA_PER_KW) / 1000
        connected = replace(network, loads=network.loads | {bus: network.loads[bus] + mva})
        voltages = connected.voltages(state)
        return vmin <= voltages.min() and voltages.max() <= 1.05 and highest_mva(connected, state)[rated] <= rating

    with load(network.write(tmp_path / "net.m"), vmin=vmin) as study:
        found = study.capacity(bus, generation=generation)
    expected = brute_force(network.open_rows, network.radial_states(), fits)
    assert [each.kw for each in found] == pytest.approx(expected, abs=0.2)
    for each in found:
        state = network.open_rows ^ rows_of(itertools.chain(*each.maneuvers))
        assert fits(state, each.kw - 0.05) and not fits(state, each.kw + 0.2)


SWITCHES = {"a": ("a1", "a2"), "b": ("a3", "a4"), "c": ("b1", "b2"), "t": ("a5", "b3"), "u": ("a3", "c1")}
TIES = frozenset("tu")
LINES = ("src a1", "a2 a3", "a4 a5", "src b1", "b2 b3", "src c1", "a5 spur")


def write_unbalanced(folder, seed):
    """Three feeders with two ties, loads on single phases and two shapes, and a lateral that no tie reaches."""
    chance = random.Random(seed)
    lines = ["Clear", "New Circuit.c basekv=12.47 pu=1.02 bus1=src MVAsc3=500 MVAsc1=500"]
    for name in ("homes", "shops"):
        lines.append(
            f"New Loadshape.{name} npts=6 interval=4 mult={[round(chance.uniform(0.3, 1), 2) for _ in range(6)]}"
        )
    for place, (one, other) in enumerate(map(str.split, LINES)):
        lines.append(
            f"New Line.l{place} bus1={one} bus2={other} r1=0.4 x1=0.4 r0=0.8 x0=1.3 c1=0 c0=0 units=km "
            f"length={chance.uniform(1, 3):.2f} normamps={chance.randrange(190, 300)}"
        )
        for phase in (1, 2, 3):
            lines.append(
                f"New Load.{other}{phase} phases=1 bus1={other}.{phase} kv=7.2 kw={chance.randrange(40, 200)} pf=0.92 "
                f"vminpu=0.7 vmaxpu=1.3 daily={chance.choice(['homes', 'shops'])}"
            )
    lines += [
        f"New Line.{name} bus1={one} bus2={other} switch=yes normamps=900" for name, (one, other) in SWITCHES.items()
    ]
    lines += [*(f"Open Line.{tie} 1" for tie in TIES), "Set voltagebases=[12.47]", "CalcVoltageBases"]
    (folder / "three.dss").write_text("\n".join(lines) + "\n")
    return folder / "three.dss"


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_unbalanced_networks_with_shapes_agree_with_brute_force_in_plain_opendss(tmp_path, seed):
    path, generation = write_unbalanced(tmp_path, seed), seed % 2 == 1
    plain = PlainOpenDss(path)
    plain.run("new load.new bus1=spur kv=12.47 kw=1 status=fixed vminpu=0.5 vmaxpu=1.5")

    def is_within_limits(dss):
        voltages = np.array(dss.Circuit.AllBusMagPu())
        return voltages.min() >= 0.93 and voltages.max() <= 1.05 and max(dss.PDElements.AllPctNorm()) <= 100

    def fits(state, kw):
        for name in SWITCHES:
            plain.operate("open" if name in state else "close", f"Line.{name}")
        plain.run(f"edit load.new kw={-kw if generation else kw} pf={1 if generation else 0.95}")
        return (plain.steps("daily", 6, 4 * 3600, is_within_limits) == 1).all()

    with load(path) as study:
        found = study.capacity("spur", generation=generation)
    # With two switches open, a state that leaves a loop also leaves a dark bus, and so breaks the limits.
    expected = brute_force(TIES, list(map(frozenset, itertools.combinations(SWITCHES, 2))), fits)
    assert [each.kw for each in found] == pytest.approx(expected, rel=1e-3)
    assert found[1].kw > found[0].kw
    for each in found:
        state = TIES ^ {name.removeprefix("Line.") for pair in each.maneuvers for name in pair}
        assert fits(state, each.kw * 0.999) and not fits(state, each.kw * 1.001)


def test_a_first_maneuver_that_gains_nothing_alone_is_followed_too():
    with load(TOWN) as study:
        _, one, two = study.capacity("s12a6")
    assert one.kw < 2000 < two.kw and two.maneuvers[0] != one.maneuvers[0]


def test_a_real_switch_comes_before_a_plain_line_which_is_named(tmp_path):
    with load(write_ring(tmp_path), switchable="all", max_maneuvers=1) as study:
        assert study.capacity("b4")[1].maneuvers == (("Line.Tie", "Line.Cut"),)
        study.lock("Line.Cut")
        after = study.capacity("b4")[1]
    assert after.maneuvers == (("Line.Tie", "Line.c"),) and "needs_a_switch" in [each.code for each in after.notices]


def test_the_planning_limit_holds(tmp_path):
    with load(write_ring(tmp_path, "Open Line.Tie 1\nEdit Line.a normamps=300"), max_loading=0.5) as study:
        assert "Line.a reaches 50% of its rating" in study.capacity("b4")[0].limit


def test_nothing_fits_behind_a_broken_limit_until_a_maneuver_mends_it(tmp_path):
    with load(write_ring(tmp_path), vmin=0.975) as study:
        now, after, _ = study.capacity("b4")
        assert (now.kw, now.within_limits) == (0, False) and "already broken" in now.limit
        assert after.kw > 1000 and after.within_limits and after.maneuvers == (("Line.Tie", "Line.Cut"),)
        assert [each.code for each in now.notices[:2]] == ["outside_limits_before_connection", "steady_state_only"]
        study.lock("Line.Cut")
        assert [each.kw for each in study.capacity("b4")] == [0, 0, 0]


def test_generation_that_relieves_an_overload_is_held_to_the_rating_in_reverse(tmp_path):
    network = random_network(0)
    head_mva = network.solve(network.open_rows)[2][0]
    network = network.rated(0, rating := round(head_mva / 1.2, 2))
    with load(network.write(tmp_path / "net.m"), vmin=0.8, max_maneuvers=1) as study:
        now = study.capacity(2, generation=True)[0]
    connected = replace(network, loads=network.loads | {2: network.loads[2] - now.kw / 1000})
    assert now.within_limits and now.kw > 1000 * head_mva
    assert connected.solve(network.open_rows)[2][0] == pytest.approx(rating, rel=0.01)


def test_a_connection_in_the_study_takes_its_share(tmp_path):
    with load(write_ring(tmp_path)) as study:
        before = study.capacity("b4")[0].kw
        study.add_connection("b4", 500)
        assert study.capacity("b4")[0].kw == pytest.approx(before - 500, abs=2)
        with pytest.raises(InputError, match="power factor"):
            study.capacity("b4", power_factor=95)


def test_a_secondary_is_held_to_its_own_transformer(tmp_path):
    service = "New Transformer.t buses=[b5 lv] kvs=[12.47 0.48] kvas=[100 100] normhkva=100 xhl=2 %loadloss=1"
    with load(write_ring(tmp_path, f"Open Line.Tie 1\n{service}\nNew Load.lv bus1=lv kv=0.48 kw=40 pf=0.95")) as study:
        now = study.capacity("lv")[0]
    assert "Transformer.t" in now.limit and 45 < now.kw < 55


@needs_reference
@pytest.mark.slow
def test_it_fits_between_the_sampled_hours_too():
    path, bus = CEMIG["PSAU13"][0], "BMT143535172"
    (*_, most) = dnr("capacity", path, "--at", bus).result["capacity"]
    assert most["limit_kind"] == "undervoltage"
    assert 0.93 <= reading_at_the_limit(PlainOpenDss(path), bus, most) < 0.932
