"""Branch and bound over the radial states, with the load currents held at those of one of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, phase_table
from dnr_desktop.studies.reconfiguration.proof.budget import Budget
from dnr_desktop.studies.reconfiguration.proof.meshed import Mesh
from dnr_desktop.studies.reconfiguration.search.run import Run

_SAME_FLOW = 1e-7
"""As a share of the largest flow."""
_FAINTEST_PATTERN = 1e-10
"""As a share of the strongest one's energy."""
_NODE_WORK, _NODE_WORK_PER_NUMBER = 120, 0.01


@dataclass(frozen=True)
class Rival:
    """Radial states of one loss."""

    always_open: Configuration
    plateaus: tuple[tuple[int, ...], ...]
    """One switch of each is open."""

    def states(self) -> Iterator[Configuration]:
        """The first takes the fewest maneuvers."""
        return (self.always_open.union(opened) for opened in product(*self.plateaus))


def _loop_matrix(run: Run, state: Configuration, ties: list[int]) -> np.ndarray:
    """(edge, tie)"""
    rooted = run.grid.skeleton.rooted(state)
    loops = np.zeros((len(run.grid.skeleton.tail), len(ties)))
    for column, tie in enumerate(ties):
        directions = rooted.loop_directions(tie)
        loops[list(directions), column] = list(directions.values())
    return loops


def _resistance(run: Run, loops: np.ndarray) -> np.ndarray:
    """(edge, phase, phase). A phase that an edge lacks is given that of the longest loop, to keep the flow off it."""
    resistance, phases = run.evaluator.reducer.edge_impedance.real, run.grid.feeder.phase_count
    lacks = ~phase_table(run.grid.skeleton.phases, phases)
    longest = (resistance.max(axis=(1, 2)) @ abs(loops)).max()
    return resistance + longest * lacks[:, :, None] * np.eye(phases)


def _real_channels(run: Run, by_hour: np.ndarray) -> np.ndarray:
    weighted = by_hour * np.sqrt(run.evaluator.weights * 3 / run.grid.feeder.phase_count)
    return np.concatenate([weighted.real, weighted.imag], axis=2)


def _patterns(flow: np.ndarray) -> np.ndarray:
    """(channel, pattern): the few mixes of the hours that all these flows are made of."""
    rows = flow.reshape(-1, flow.shape[2])
    energy, patterns = np.linalg.eigh(rows.T @ rows)
    return patterns[:, energy >= _FAINTEST_PATTERN * energy[-1]]


def _plateaus(edges: list[int], loops: np.ndarray, flow: np.ndarray) -> list[list[int]]:
    """The edges, grouped where they are in series with no load between them, so that opening any gives one loss."""
    tolerance = _SAME_FLOW * abs(flow).max()
    in_series: dict[bytes, list[list[int]]] = {}
    direction = loops[np.arange(len(loops)), (loops != 0).argmax(axis=1)]
    onward = flow * direction[:, None, None]
    for edge in edges:
        plateaus = in_series.setdefault((loops[edge] * direction[edge]).astype(np.int8).tobytes(), [])
        apart = abs(onward[[each[0] for each in plateaus]] - onward[edge]).max(axis=(1, 2))
        if plateaus and apart.min() <= tolerance:
            plateaus[apart.argmin()].append(edge)
        else:
            plateaus.append([edge])
    return [plateau for plateaus in in_series.values() for plateau in plateaus]


class FixedCurrents:
    """Finds every state within the locks and the cap on maneuvers whose cost would be under a ceiling.

    The cost is the loss and what the maneuvers must pay back. No other rule is looked at here.
    """

    def __init__(self, run: Run, held: Solution, budget: Budget) -> None:
        skeleton, task, phases = run.grid.skeleton, run.task, run.grid.feeder.phase_count
        self._budget, self._maneuver_cost = budget, run.maneuver_cost
        self._most = math.inf if task.max_maneuvers is None else task.max_maneuvers
        self._held_cost = run.maneuver_cost * run.distance(held.configuration)
        ties = [tie for tie in skeleton.ties(held.configuration) if tie not in task.frozen]
        self._always_open = held.configuration.difference(ties)
        # Even the shortest proof comes to each loop once for each loop above it.
        budget.require(len(ties) ** 2 * (_NODE_WORK + _NODE_WORK_PER_NUMBER * len(skeleton.tail) * len(ties)) / 2)
        budget.spend(4 * budget.state_work)

        loops = _loop_matrix(run, held.configuration, ties)
        flow, drop = _real_channels(run, held.edge_flow_kva), _real_channels(run, held.edge_drop_pu)
        open_edges = [skeleton.edge_of[tie] for tie in ties]
        flow[open_edges] = drop[open_edges] = 0
        free = sorted(skeleton.edge_of.keys() - task.frozen, key=lambda switch: switch not in task.origin)
        edges = [edge for switch in free if loops[edge := skeleton.edge_of[switch]].any()]
        patterns = _patterns(flow[edges])
        flow, drop = flow @ patterns, drop @ patterns

        plateaus = _plateaus(edges, loops, flow)
        firsts = np.array([plateau[0] for plateau in plateaus])
        self._plateaus = [tuple(skeleton.switches_on(plateau)) for plateau in plateaus]
        self._was_open = np.array([plateau[0] in task.origin for plateau in self._plateaus])
        self._mesh = Mesh.closing(loops, _resistance(run, loops), drop, firsts, flow[firsts])
        numbers = len(firsts) * phases**2 * (len(ties) + patterns.shape[1])
        self._node_work = _NODE_WORK + _NODE_WORK_PER_NUMBER * numbers

    @property
    def has_a_bound(self) -> bool:
        return self._mesh is not None

    def rivals(self, margin: float) -> Iterator[Rival]:
        """All that cost less than the held state does with this margin added, which may be negative."""
        assert self._mesh
        may_open = np.ones(len(self._plateaus), bool)
        for opened in self._branch(self._mesh, may_open, (), 0, self._held_cost + margin):
            yield Rival(self._always_open, tuple(self._plateaus[each] for each in opened))

    def _branch(
        self, mesh: Mesh, may_open: np.ndarray, opened: tuple[int, ...], maneuvers: int, ceiling: float
    ) -> Iterator[tuple[int, ...]]:
        """Take the loop whose cheapest opening costs most, and try its switches, cheapest first."""
        self._budget.spend(self._node_work)
        # Each loop left is opened by a maneuver, unless by a switch that was open already.
        still_open = int(np.count_nonzero(may_open & self._was_open & mesh.on_loop.any(axis=1)))
        unavoidable = maneuvers + max(0, mesh.loop_count - still_open)
        needed = np.maximum(unavoidable, maneuvers + ~self._was_open)
        costs = mesh.added_loss + mesh.rises() + self._maneuver_cost * needed
        may_open = may_open & (costs < ceiling) & (needed <= self._most)
        by_loop = np.where(mesh.on_loop & may_open[:, None], costs[:, None], np.inf)
        loop = int(by_loop.min(axis=0).argmax())
        choices = np.flatnonzero(np.isfinite(by_loop[:, loop]))
        for switch in choices[costs[choices].argsort(kind="stable")].tolist():
            # It stays closed for its later siblings, so no state is met twice.
            may_open[switch] = False
            if mesh.loop_count == 1:
                yield (*opened, switch)
            else:
                made = maneuvers + (not self._was_open[switch])
                yield from self._branch(mesh.opened(switch, loop), may_open, (*opened, switch), made, ceiling)
