"""Every goal against brute force, in solvers that share no code with the product. DNR_FUZZ_ROUNDS tries more seeds."""

import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from dnr_desktop.settings.devices import DeviceRule, DeviceTable
from dnr_desktop.studies.reconfiguration.goals import GOALS
from dnr_desktop.studies.reconfiguration.search import by_length
from dnr_desktop.workspace import planning
from tests.support.interrupted import Protected
from tests.support.networks import BASE_KV
from tests.support.plain_opendss import PlainOpenDss
from tests.support.rounds import ROUNDS

POINTS = 4
TOLERANCES = {"losses": 1e-3, "limits": 1e-4, "loading": 3e-4, "voltage": 5e-5, "balance": 0.05, "reliability": 1e-6}


@dataclass(frozen=True)
class Solved:
    """The worst over the time studied, by bus and by branch."""

    loss: float
    lowest_pu: np.ndarray
    current_a: np.ndarray


class Balanced:
    def __init__(self, seed):
        self.protected = Protected(seed, buses=11, ties=3, sources=1 + seed % 2)
        self.network, self.prefix = self.protected.network, "s"

    def solve(self, state):
        loss_kw, _, current_mva = self.network.solve(state)
        return Solved(loss_kw, self.network.voltages(state), current_mva * 1000 / 3**0.5 / BASE_KV)

    def write(self, folder, ratings_a):
        ratings_mva = ratings_a * 3**0.5 * BASE_KV / 1000
        rated = [(*each[:3], rating) for each, rating in zip(self.network.branches, ratings_mva, strict=True)]
        return replace(self.network, branches=rated).write(folder / "case.m")


class Unbalanced:
    """The same kind of network in OpenDSS, with unequal loads on each phase, and two shapes."""

    def __init__(self, seed, folder):
        self.protected, self._seed = Protected(seed, buses=9, ties=3), seed
        self.network, self.prefix = self.protected.network, "Line.s"
        self._plain = PlainOpenDss(self.write(folder, np.full(len(self.network.branches), 999)))

    def write(self, folder, ratings_a):
        chance = random.Random(self._seed)
        lines = ["Clear", f"New Circuit.c basekv={BASE_KV} pu=1 bus1=1 MVAsc3=2000 MVAsc1=2000"]
        for name in ("homes", "shops"):
            points = [round(chance.uniform(0.3, 1), 2) for _ in range(POINTS)]
            lines.append(f"New Loadshape.{name} npts={POINTS} interval={24 / POINTS} mult={points}")
        for row, (first, second, z, _) in enumerate(self.network.branches):
            r, x = 16 * z.real, 16 * z.imag
            lines.append(
                f"New Line.s{row + 1} bus1={first} bus2={second} r1={r} x1={x} r0={2 * r} x0={3 * x} c1=0 c0=0 "
                f"length=1 units=km normamps={ratings_a[row]}"
            )
        for bus, mva in list(self.network.loads.items())[1:]:
            lines += [
                f"New Load.l{bus}_{phase} phases=1 bus1={bus}.{phase} kv={BASE_KV / 3**0.5} pf=0.92 vminpu=0.6 "
                f"kw={mva.real * chance.uniform(200, 500)} daily={chance.choice(['homes', 'shops'])}"
                for phase in (1, 2, 3)
            ]
        lines += [f"Open Line.s{row + 1} 1" for row in self.network.open_rows]
        (folder / "case.dss").write_text("\n".join([*lines, f"Set voltagebases=[{BASE_KV}]", "CalcVoltageBases", ""]))
        return folder / "case.dss"

    def solve(self, state):
        buses, branches = len(self.network.loads), len(self.network.branches)
        for row in range(branches):
            self._plain.operate("open" if row in state else "close", f"Line.s{row + 1}")

        def read(dss):
            lowest_pu = np.reshape(dss.Circuit.AllBusMagPu(), (buses, 3)).min(axis=1)
            return np.r_[dss.Circuit.Losses()[0] / 1000, lowest_pu, dss.PDElements.AllMaxCurrents()]

        steps = self._plain.steps("daily", 24, read=read)
        loss_kwh = steps[:, 0].sum()
        return Solved(loss_kwh, steps[:, 1 : 1 + buses].min(axis=0), steps[:, 1 + buses :].max(axis=0))


class BruteForce:
    """Every radial state, under limits that the start breaks for two seeds in three."""

    def __init__(self, case, seed):
        chance, network = random.Random(seed), case.network
        self._case, self.start = case, network.open_rows
        self.solved = {state: case.solve(state) for state in network.radial_states()}
        start = self.solved[self.start]
        self.max_loading = chance.choice([1, 0.8])
        room = np.array([chance.uniform(1.1, 1.6) for _ in network.branches])
        self.ratings_a = np.maximum(start.current_a, start.current_a.max() / 2) * room / self.max_loading
        self.vmin = round(start.lowest_pu.min() + (0.004 if seed % 3 == 1 else -0.01), 3)
        if seed % 3 == 2:
            row = chance.choice(start.current_a.argsort()[-4:].tolist())
            self.ratings_a[row] = 0.85 * start.current_a[row] / self.max_loading
        self.heads = [row for row, each in enumerate(network.branches) if each[0] in network.sources]

    def violation(self, state):
        solved = self.solved[state]
        overload = (solved.current_a / self.ratings_a).max() - self.max_loading
        return max(0, self.vmin - solved.lowest_pu.min()) + max(0, overload) / 10

    def is_tolerated(self, state):
        start, solved = self.solved[self.start], self.solved[state]
        lowest_pu = np.where(start.lowest_pu < self.vmin, start.lowest_pu - 0.005, self.vmin)
        at_start = start.current_a / self.ratings_a
        highest = np.where(at_start > self.max_loading, at_start + 0.01, self.max_loading)
        return (solved.lowest_pu >= lowest_pu).all() and (solved.current_a / self.ratings_a <= highest).all()

    def by_length(self):
        """The states that 0, 1, 2, ... maneuvers reach, through states that are all tolerated."""
        levels = [{self.start}]
        while levels[-1]:
            further = (each for each in self.solved if len(each - self.start) == len(levels))
            near = (each for each in further if any(len(each - one) == 1 for one in levels[-1]))
            levels.append(set(filter(self.is_tolerated, near)))
        return levels[:-1]

    def value(self, goal, state):
        solved = self.solved[state]
        if goal == "reliability":
            network = self._case.network
            return self._case.protected.indices(state)[1] / (len(network.loads) - len(network.sources))
        return {
            "losses": solved.loss,
            "limits": self.violation(state),
            "loading": (solved.current_a / self.ratings_a).max(),
            "voltage": solved.lowest_pu.min(),
            "balance": solved.current_a[self.heads].max(),
        }[goal]

    def rank(self, goal, state):
        return self.violation(state) > 0, self.value(goal, state) * (-1 if goal == "voltage" else 1)


def check_every_goal(case, seed, folder, open_study):
    truth = BruteForce(case, seed)
    levels = truth.by_length()
    devices = DeviceTable(tuple(DeviceRule(f"{case.prefix}{row + 1}", "recloser") for row in case.protected.reclosers))
    study = open_study(
        case.write(folder, truth.ratings_a),
        vmin=truth.vmin,
        max_loading=truth.max_loading,
        devices=devices,
        switchable="all",
        payback_months=0,
        alternatives="estimate",
    )

    def replayed(moves):
        state = truth.start
        for length, move in enumerate(moves, start=1):
            state = state ^ {int(name.removeprefix(case.prefix)) - 1 for name in move.pair}
            assert state in levels[length]
        return state

    def is_as_good(goal, state, rivals):
        (is_outside, score), best = truth.rank(goal, state), min(truth.rank(goal, each) for each in rivals)
        return (is_outside, score - TOLERANCES[goal]) <= best

    for goal, tolerance in TOLERANCES.items():
        study.history.restart(replace(study.review, maneuvers=()))
        study.change_settings(replace(study.settings, goal=goal))
        list(planning.optimize(study))
        plan, figures = study.review.planned, study.planned_figures
        end = replayed(plan)
        assert is_as_good(goal, end, set().union(*levels)), goal
        shorter = set().union(*levels[: len(plan)])
        assert all(truth.rank(goal, each) > truth.rank(goal, end) for each in shorter), goal
        assert study.goal.figure(figures) == pytest.approx(truth.value(goal, end), abs=tolerance, rel=1e-4), goal
        assert figures.within_limits == (truth.violation(end) == 0) == (not study.blocked_by)
        if study.blocked_by:
            could_be_met = any(truth.violation(each) == 0 for each in truth.solved)
            assert study.blocked_by == (("limits_on_the_way",) if could_be_met else ("network",))
        assert len(study.review.by_length) == len(plan)
        for option in study.review.by_length:
            state = replayed(option.moves)
            assert is_as_good(goal, state, levels[len(option.moves)]), (goal, len(option.moves))
            assert option.after.loss == pytest.approx(truth.solved[state].loss, rel=2e-3)
            assert option.after.within_limits == (truth.violation(state) == 0)


def test_every_goal_is_compared():
    assert TOLERANCES.keys() == GOALS.keys()


@pytest.mark.parametrize("seed", range(3 * ROUNDS))
def test_balanced_networks(seed, tmp_path, open_study):
    check_every_goal(Balanced(seed), seed, tmp_path, open_study)


@pytest.mark.parametrize("seed", range(1, 1 + 2 * ROUNDS))
def test_three_phase_networks_with_shapes(seed, tmp_path, open_study):
    check_every_goal(Unbalanced(seed, tmp_path), seed, tmp_path, open_study)


@pytest.mark.parametrize("seed", range(5, 5 + ROUNDS))
def test_the_beam_that_large_networks_get(seed, tmp_path, open_study, monkeypatch):
    monkeypatch.setattr(by_length, "states_are_few", lambda _run: False)
    check_every_goal(Balanced(seed), seed, tmp_path, open_study)
