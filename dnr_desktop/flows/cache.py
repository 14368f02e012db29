"""Solutions, kept within a budget of memory."""

from collections.abc import Iterator

from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration

_ALWAYS_KEPT = 8


class SolutionCache:
    """Forgets the solution that was kept longest ago. The window's thread may read it at any time."""

    def __init__(self, budget_bytes: int) -> None:
        self._solutions: dict[Configuration, Solution] = {}
        self._budget_bytes = budget_bytes
        self._capacity = 0

    def __iter__(self) -> Iterator[Solution]:
        return iter(list(self._solutions.values()))

    def get(self, configuration: Configuration) -> Solution | None:
        return self._solutions.get(configuration)

    def keep(self, solution: Solution) -> None:
        self._capacity = self._capacity or max(_ALWAYS_KEPT, self._budget_bytes // solution.size_bytes)
        self._solutions.pop(solution.configuration, None)
        self._solutions[solution.configuration] = solution
        while len(self._solutions) > self._capacity:
            del self._solutions[next(iter(self._solutions))]
