"""Iterative branch exchange with cycle clustering, as published.

Pereira, Barbosa and Vasconcelos, Energies 2023, 16, 2395. docs/method.md gives our reading of it.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.analysis.checks.voltage_rule import check_voltage_rule
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.search.run import Rank, Run, Searching

_SAME_LOSS = 1e-7
"""As a share of the loss. Unloaded buses make plateaus, on which only rounding differs."""


class Key(NamedTuple):
    """What orders individuals: how far outside the limits, where those count, and then the loss."""

    excess: float
    loss: float

    def plus_loss(self, loss: float) -> "Key":
        return Key(self.excess, self.loss + loss)


Candidates = dict[Configuration, Rank]
"""The solved radial states that pass the rules."""


@dataclass(frozen=True)
class ClassicOptions:
    """The paper's parameters."""

    order: str = "clusters"
    generations: int = 5
    population: int = 10


class Classic:
    """The paper's population and its two operators. `key` orders individuals."""

    def __init__(
        self, run: Run, options: ClassicOptions, key: Callable[[Solution], Key], candidates: Candidates
    ) -> None:
        self._run, self._options, self._key, self._candidates = run, options, key, candidates
        self._skeleton, self._feeder = run.grid.skeleton, run.grid.feeder
        self._random = random.Random(run.task.seed)
        self._tolerance = _SAME_LOSS * abs(run.evaluator.start.loss)
        self.population: list[Solution] = []
        self._shorter: list[Solution] = []
        self._searched: set[Configuration] = set()
        self._cluster_searched: set[Configuration] = set()

    def evolve(self, first: Solution) -> Searching[None]:
        self._join(first)
        for generation in range(self._options.generations):
            self._run.fraction = generation / self._options.generations
            self._run.activity = say(
                "Generation {generation} of {generations}",
                generation=generation + 1,
                generations=self._options.generations,
            ).english
            yield from self._visit_ties(self._next(self._searched))
            if self._options.order == "clusters":
                yield from self._visit_clusters(self._next(self._cluster_searched))

    def _next(self, done: set[Configuration]) -> Solution:
        """The best individual not yet searched, else the elite."""
        chosen = next((each for each in self.population if each.configuration not in done), self.population[0])
        done.add(chosen.configuration)
        return chosen

    def _solve(self, configuration: Configuration, radial: bool = True) -> Searching[Solution]:
        (solution,) = self._run.solve([configuration])
        if radial:
            self._run.chart(solution, self._run.rank(solution))
        yield self._run.progress()
        return solution

    def _propose(self, solution: Solution) -> None:
        rank = self._run.rank(solution)
        if rank.standing != Standing.REFUSED and self._run.within_reach(solution.configuration):
            self._candidates[solution.configuration] = rank

    def _obeys_voltage_rule(self, before: Solution, after: Solution) -> bool:
        verdict = check_voltage_rule(Change(self._run.criteria, before, after)) if after.converged else None
        return verdict is None or verdict.passed

    def _join(self, solution: Solution) -> None:
        self._propose(solution)
        if self._run.distance(solution.configuration) < (self._run.task.max_maneuvers or 0):
            self._shorter.append(solution)
        if solution.converged and all(abs(each.loss - solution.loss) > self._tolerance for each in self.population):
            self.population = sorted([*self.population, solution], key=self._key)[: self._options.population]

    def _ties(self, configuration: Configuration) -> list[int]:
        return [tie for tie in self._skeleton.ties(configuration) if tie not in self._run.task.frozen]

    def _visit_ties(self, current: Solution) -> Searching[None]:
        began_open, skeleton = current.configuration, self._skeleton
        ties, rooted = self._ties(began_open)[::-1], skeleton.rooted(began_open)
        if self._options.order == "random":
            self._random.shuffle(ties)
        else:
            ties.sort(key=lambda tie: -skeleton.link_count[rooted.loop(tie)].sum())
        for tie in ties:
            if tie not in current.configuration:
                continue
            base = self._with_room(current, tie)
            moved = yield from self._walk(base, tie, skeleton.rooted(base.configuration).loop_sides(tie), radial=True)
            if moved is not base and not (moved.configuration - base.configuration) & began_open:
                self._join(moved)
                current = moved if base is current else min(moved, current, key=self._key)

    def _with_room(self, current: Solution, tie: int) -> Solution:
        """At the most maneuvers allowed, try the tie from the best shorter plan instead.

        With one maneuver allowed this is the authors' field practice: each tie alone against the start.
        """
        run = self._run
        if tie not in run.task.origin or run.distance(current.configuration) != run.task.max_maneuvers:
            return current
        shorter = (each for each in self._shorter if tie in each.configuration)
        return min(shorter, key=self._key, default=current)

    def _may_open(self, base: Solution, tie: int, switch: int, radial: bool) -> bool:
        run, state = self._run, exchanged(base.configuration, tie, switch)
        if switch in run.task.frozen or (tie, switch) in run.task.rejected:
            return False
        return (not radial or run.within_reach(state)) and is_sound(run.criteria, state)

    def _walk(self, base: Solution, tie: int, sides: tuple[list[int], list[int]], radial: bool) -> Searching[Solution]:
        """Move the open point from the tie's lower-voltage end, one switch at a time, while loss does not rise."""
        ends = abs(base.peak_voltage_pu[list(self._feeder.ends(tie))])
        first_end, second_end = (end[end > 0].mean() if end.any() else 0.0 for end in ends)
        for side in sides if first_end <= second_end else sides[::-1]:
            reached = kept = base
            for switch in self._skeleton.switches_on(side):
                if not self._may_open(base, tie, switch, radial):
                    continue
                solution = yield from self._solve(exchanged(base.configuration, tie, switch), radial)
                obeys = not radial or self._obeys_voltage_rule(base, solution)
                if radial and obeys:
                    self._propose(solution)
                key = self._key if radial else by_loss
                if key(solution) > key(reached).plus_loss(self._tolerance):
                    break
                reached = solution
                # Cross a plateau, since a gain may lie beyond it, but do not move the open point for nothing.
                if obeys and key(solution) < key(kept).plus_loss(-self._tolerance):
                    kept = solution
            if kept is not base:
                return kept
        return base

    def _visit_clusters(self, individual: Solution) -> Searching[None]:
        run, movable = self._run, set(self._ties(individual.configuration))
        for cluster in run.grid.clusters(individual.configuration):
            group = [tie for tie in cluster if tie in movable]
            self._random.shuffle(group)
            meshed = individual.configuration - movable
            candidate = individual.configuration
            for tie in group if len(group) > 1 else ():
                path = self._fewest_branch_path(meshed, tie)
                if not path:
                    continue
                base = yield from self._solve(meshed | {tie}, radial=False)
                moved = yield from self._walk(base, tie, (path, path[::-1]), radial=False)
                if outside := moved.configuration - meshed - individual.configuration:
                    meshed |= outside
                    candidate = candidate - {tie} | outside
            if self._is_radial(candidate, len(individual.configuration)) and candidate != individual.configuration:
                self._join((yield from self._solve(candidate)))

    def _is_radial(self, candidate: Configuration, open_count: int) -> bool:
        return (
            len(candidate) == open_count
            and self._skeleton.rooted(candidate).spans
            and self._run.within_reach(candidate)
            and is_sound(self._run.criteria, candidate)
        )

    def _fewest_branch_path(self, meshed: Configuration, tie: int) -> list[int]:
        """Edges from the tie's `from_bus` to its `to_bus`, with the tie open."""
        import networkx as nx  # A third of a second that the guided search need not pay.

        skeleton, graph = self._skeleton, nx.Graph()
        for edge, (tail, head) in enumerate(zip(skeleton.tail.tolist(), skeleton.head.tolist(), strict=True)):
            if skeleton.switch[edge] != tie and skeleton.switch[edge] not in meshed:
                graph.add_edge(tail, head, edge=edge, weight=int(skeleton.link_count[edge]))
        own = skeleton.edge_of[tie]
        try:
            nodes = nx.shortest_path(graph, int(skeleton.tail[own]), int(skeleton.head[own]), "weight")
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return []
        return [graph.edges[pair]["edge"] for pair in nx.utils.pairwise(nodes)]


def by_loss(solution: Solution) -> Key:
    return Key(0.0, solution.loss)
