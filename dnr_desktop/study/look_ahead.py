"""Solving, while the user reads a maneuver, the states that planning without it would need.

Rejecting a maneuver changes every state after it, and each then costs a full power flow. Only the flows are
kept: the search that follows a rejection still runs, and finds them solved.
"""

from collections.abc import Hashable

from dnr_desktop.search.guided import guided
from dnr_desktop.search.run import Run, Task
from dnr_desktop.study.alternatives import quick_to_verify
from dnr_desktop.study.base_case import BaseCase


def _key(task: Task) -> Hashable:
    return task.origin, task.frozen, task.rejected, task.max_maneuvers, task.least_saving, task.seed


class LookAhead:
    def __init__(self) -> None:
        self._done: set[Hashable] = set()

    def is_wanted(self, base_case: BaseCase, task: Task) -> bool:
        """Not where planning is quick anyway, nor for the classic method, which may take an hour."""
        return base_case.settings.method == "guided" and _key(task) not in self._done and not quick_to_verify(base_case)

    def solve_for(self, base_case: BaseCase, task: Task) -> None:
        for _ in guided(Run(base_case.evaluator, base_case.criteria, task)):
            pass
        self._done.add(_key(task))
