import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from dnr_desktop.studies.reconfiguration.proof import budget
from dnr_desktop.studies.reconfiguration.proof.budget import Budget
from dnr_desktop.studies.reconfiguration.proof.fixed_currents import FixedCurrents
from dnr_desktop.studies.reconfiguration.proof.prover import Finding, Prover
from dnr_desktop.studies.reconfiguration.proof.reachable import ReachableStates
from dnr_desktop.studies.reconfiguration.search.run import Task, start_run
from dnr_desktop.workspace import proving
from dnr_desktop.workspace.optimality import optimality_of
from tests.support.networks import BASE_MVA, final_loss, random_network, with_regulator, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BENCHMARKS, needs_reference
from tests.support.rounds import ROUNDS


@pytest.fixture
def run_on(tmp_path, open_study):
    """A MATPOWER case's branches are numbered as its rows."""

    def started(network, vmin=0.5, **task):
        study = open_study(network.write(tmp_path / "case.m"), vmin=vmin)
        assert study.feeder.start == network.open_rows
        return start_run(study.base_case, Task(network.open_rows, **task))

    return started


@pytest.fixture
def ample_work(monkeypatch):
    monkeypatch.setattr(budget, "_SHARE_OF_COMMAND", 100)


@pytest.fixture(params=["every state", "fixed currents"])
def way(request, monkeypatch, ample_work):
    if request.param == "fixed currents":
        monkeypatch.setattr(ReachableStates, "rough_count", lambda _: math.inf)
    return request.param


def finding_for(run, state):
    return Prover(run, run.evaluator.solve([state])[0], Budget(run, 0)).finding()


def end_of(start, pairs):
    return start ^ {switch for pair in pairs for switch in pair}


def fixed_current_losses(network, held):
    """In kW by state, from Kirchhoff's current law alone."""
    free = [bus for bus in network.loads if bus not in network.sources]
    impedance = np.array([branch[2] for branch in network.branches])
    incidence = np.array([[(bus == to) - (bus == start) for start, to, *_ in network.branches] for bus in free])

    def closed(state):
        return [row for row in range(len(impedance)) if row not in state]

    paths = np.linalg.inv(incidence[:, closed(held)])
    power, voltage = np.array([network.loads[bus] for bus in free]) / BASE_MVA, 1
    for _ in range(40):
        drawn = np.conj(power / voltage)
        voltage = 1 - paths.T @ (impedance[closed(held)] * (paths @ drawn))
    return {
        state: abs(np.linalg.solve(incidence[:, closed(state)], drawn)) ** 2
        @ impedance[closed(state)].real
        * BASE_MVA
        * 1000
        for state in network.radial_states()
    }


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_branch_and_bound_finds_just_the_states_under_its_ceiling(seed, run_on, ample_work):
    chance, network = random.Random(seed), random_network(seed, ties=4, sources=1 + seed % 2)
    network = replace(network, loads=network.loads | dict.fromkeys(chance.sample(sorted(network.loads), 4), 0j))
    start, most, payback = network.open_rows, [None, 2, 3][seed % 3], [0.0, 3.0][seed // 3 % 2]
    locks = frozenset(chance.sample(range(len(network.branches)), seed % 3))
    states = [
        each for each in network.radial_states() if not (each ^ start) & locks and len(start - each) <= (most or 4)
    ]
    held = chance.choice(states)
    losses = fixed_current_losses(network, held)
    costs = {state: losses[state] + payback * len(start - state) for state in states}
    ceiling = np.quantile(list(costs.values()), 0.3) + 0.01

    run = run_on(network, frozen=locks, max_maneuvers=most, least_saving=payback)
    bound = FixedCurrents(run, run.evaluator.solve([held])[0], Budget(run, 0))
    rivals = list(bound.rivals(ceiling - costs[held]))
    found = [state for rival in rivals for state in rival.states()]
    assert len(found) == len(set(found))
    assert {state for state in found if costs.get(state, math.inf) < ceiling} == {
        state for state in states if costs[state] < ceiling
    }
    assert all(costs[next(rival.states())] < ceiling for rival in rivals)


def reachable_costs(network, vmin, locks, rejected, most, payback):
    """Of the states that meet the limit, by plans on which no bus outside it falls by over the allowance."""
    start, radial = network.open_rows, network.radial_states()
    at_start = network.voltages(start)
    floor = np.where(at_start < vmin, at_start - 0.005, vmin)
    allowed = [state for state in radial if not (state ^ start) & locks and (network.voltages(state) >= floor).all()]
    reached = {start}
    for length in range(1, most + 1):
        reached |= {
            state
            for state, before in itertools.product(allowed, reached)
            if len(start - state) == length == len(start - before) + 1
            and len(before - state) == 1
            and (*(before - state), *(state - before)) not in rejected
        }
    solved = {state: network.solve(state) for state in reached}
    return {state: loss + payback * len(start - state) for state, (loss, low, _) in solved.items() if low >= vmin}


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_only_the_best_plan_is_called_the_best(seed, way, run_on):
    network = random_network(seed, buses=9, sources=1 + seed % 2)
    start, most, payback = network.open_rows, 2 + seed % 2, [0.0, 4.0][seed // 3 % 2]
    freely_best = min(network.radial_states(), key=lambda state: network.solve(state)[0])
    closing, opening = sorted(start - freely_best), sorted(freely_best - start)
    locks = frozenset(opening[:1] if seed % 3 == 1 else ())
    rejected = frozenset(itertools.product(closing[:1], opening) if seed % 3 == 2 else ())
    vmin = round(network.solve(start)[1] - 0.002, 4)
    costs = reachable_costs(network, vmin, locks, rejected, most, payback)
    best, *worse = sorted(costs, key=costs.get)

    run = run_on(network, vmin, frozen=locks, rejected=rejected, max_maneuvers=most, least_saving=payback)
    assert worse
    for state in [*worse[:2], worse[-1]]:
        finding = finding_for(run, state)
        assert finding.optimality is None
        assert costs[end_of(start, finding.better)] < costs[state]
    assert finding_for(run, best) == Finding(way)


def test_less_loss_is_no_proof_while_another_state_meets_the_limits(way, run_on):
    for seed in itertools.count():
        network = random_network(seed, buses=9)
        solved = {state: network.solve(state) for state in network.radial_states()}
        least_loss, highest = min(solved, key=lambda state: solved[state][0]), max(low for _, low, _ in solved.values())
        if highest > solved[least_loss][1] + 2e-4:
            break
    assert finding_for(run_on(network, vmin=highest - 1e-4), least_loss).optimality is None


def three_phase_feeder(seed):
    """Two feeders with unlike shapes and unbalanced loads, and two ties. A third has one phase, as has a lateral."""
    chance = random.Random(seed)
    lines = [
        "Clear",
        "New Circuit.c basekv=12.47 pu=1.03 bus1=a0 MVAsc3=20000 MVAsc1=21000",
        "New LineCode.wire nphases=3 r1=0.3 x1=0.4 r0=0.7 x0=1.2 c1=0 c0=0 units=km",
        "New LineCode.single nphases=1 rmatrix=[0.6] xmatrix=[0.5] cmatrix=[0] units=km",
    ]
    ends = {"a1": "a0 a1", "a2": "a1 a2", "a3": "a2 a3", "b1": "a0 b1", "b2": "b1 b2", "t1": "a3 b2", "t2": "a2 b1"}
    ends |= {"lateral": "a3.1 x.1", "t3": "b2.1 x.1"}
    for name, buses in ends.items():
        first, second = buses.split()
        code = "single" if "." in first else "wire"
        lines.append(
            f"New Line.{name} bus1={first} bus2={second} linecode={code} length={chance.uniform(1, 3)} units=km"
        )
    for node in ["x.1", *(f"{bus}.{phase}" for bus in ("a1", "a2", "a3", "b1", "b2") for phase in (1, 2, 3))]:
        name, shape = node.replace(".", "_"), [round(chance.uniform(0.1, 1), 2) for _ in range(24)]
        lines.append(f"New Loadshape.{name} npts=24 interval=1 mult={shape}")
        lines.append(
            f"New Load.{name} bus1={node} phases=1 kv=7.2 kw={chance.uniform(30, 300)} vminpu=0.7 daily={name}"
        )
    lines += ["Open Line.t1 1", "Open Line.t2 1", "Open Line.t3 1", "Set voltagebases=[12.47]", "CalcVoltageBases"]
    return "\n".join(lines), ends


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_three_phases_over_a_day_agree_with_brute_force_in_opendss(seed, way, tmp_path, open_study):
    text, ends = three_phase_feeder(seed)
    (path := tmp_path / "feeder.dss").write_text(text)
    plain, losses = PlainOpenDss(path), {}
    three_phase = [name for name, buses in ends.items() if "." not in buses]
    for opened in itertools.product(itertools.combinations(three_phase, 2), ("lateral", "t3")):
        names = (*opened[0], opened[1])
        for name in ends:
            plain.operate("open" if name in names else "close", f"Line.{name}")
        plain.snapshot_kw()
        if min(plain.dss.Circuit.AllBusMagPu()) > 0.7:
            losses[names] = sum(plain.day().values())

    study = open_study(path, vmin=0.7, voltage_rule="off", objective="daily")
    run = start_run(study.base_case, Task(study.feeder.start))
    losses = {frozenset(study.feeder.find_branch(f"Line.{name}") for name in names): v for names, v in losses.items()}
    best, *worse = sorted(losses, key=losses.get)
    for state in worse[:3]:
        finding = finding_for(run, state)
        assert finding.optimality is None
        assert losses[end_of(study.feeder.start, finding.better)] < losses[state]
    assert finding_for(run, best) == Finding(way)


def test_currents_are_not_held_fixed_across_a_regulator(tmp_path, optimized, monkeypatch):
    monkeypatch.setattr(ReachableStates, "rough_count", lambda _: math.inf)
    study = optimized(write_ring(tmp_path, change=with_regulator), alternatives="estimate")
    proving.prove(study)
    assert optimality_of(study) == "every state"


def test_nothing_is_claimed_when_the_work_runs_out(run_on, monkeypatch):
    network = random_network(0)
    run, best = run_on(network), min(network.radial_states(), key=lambda state: network.solve(state)[0])
    assert finding_for(run, best).optimality
    monkeypatch.setattr(budget, "_SHARE_OF_COMMAND", 0.001)
    assert finding_for(run, best) == Finding()


@needs_reference
@pytest.mark.parametrize("name", ["bus33", "bus69", "bus84", "bus119", "bus136"])
def test_the_best_known_state_of_a_test_system_is_proved(name, optimized):
    path, expected = BENCHMARKS[name]
    study = optimized(path, alternatives="estimate")
    proving.prove(study)
    assert optimality_of(study) == "fixed currents"
    assert final_loss(study) == pytest.approx(expected["best_kw"], abs=0.006)
