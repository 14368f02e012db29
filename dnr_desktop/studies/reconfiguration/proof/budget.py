"""How much work a proof may do. Work is counted, never timed, so that a seed always gives one answer."""

from dnr_desktop.errors import Stopped
from dnr_desktop.studies.reconfiguration.search.run import Run

# A unit of work is about a microsecond on the machine of docs/benchmarks.md. Only the ratios matter.
_SHARE_OF_COMMAND = 0.05
"""A tenth is allowed. The rest is room for these estimates to be out."""
_STARTING_WORK = 4_000_000
_ENGINE_WORK_PER_BUS_HOUR = 8
_STATE_WORK, _STATE_WORK_PER_NODE_HOUR, _STATE_WORK_PER_BUS = 750, 0.12, 0.5


class OutOfWorkError(Exception):
    """The proof would take too long, so nothing is claimed."""


class Budget:
    """The work left, of a share of what it took to open the feeder and to verify a plan of so many maneuvers."""

    def __init__(self, run: Run, maneuvers: int) -> None:
        self._evaluator, buses = run.evaluator, run.grid.feeder.bus_count
        self._engine_work = _ENGINE_WORK_PER_BUS_HOUR * buses
        command_work = _STARTING_WORK + self._engine_work * len(run.evaluator.weights) * (1 + maneuvers)
        self._granted, self._spent = _SHARE_OF_COMMAND * command_work, 0.0
        self._engine_solves_before = run.evaluator.solves
        self.state_work = _STATE_WORK + _STATE_WORK_PER_NODE_HOUR * run.fast.size + _STATE_WORK_PER_BUS * buses
        """To solve one state on the fast model, and judge it."""

    @property
    def left(self) -> float:
        by_engine = self._engine_work * (self._evaluator.solves - self._engine_solves_before)
        return self._granted - self._spent - by_engine

    def require(self, work: float) -> None:
        """Give up now, rather than begin what cannot be finished."""
        if self._evaluator.stop.is_set():
            raise Stopped
        if work > self.left:
            raise OutOfWorkError

    def spend(self, work: float) -> None:
        self.require(work)
        self._spent += work
