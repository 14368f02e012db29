"""Results by bus, branch, switch and feeder head, in two states side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.limits import LOADING_ROUNDING, Limits
from dnr_desktop.flows.solution import Solution, peak_branch_loss_kw
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import Tree

_KINDS = {Kind.BUSBAR: "switch"}


@dataclass(frozen=True, eq=False)
class ResultColumn:
    """Text, or numbers with NaN for what is not known."""

    title: str
    values: np.ndarray
    decimals: int | None = None
    """None for text."""
    when: str = ""
    alarms: np.ndarray | None = None
    """The rows that are outside a limit."""

    @property
    def heading(self) -> str:
        return f"{self.title} {self.when}".strip()


@dataclass(frozen=True, eq=False)
class ResultTable:
    """`elements` has each row's bus or branch."""

    title: str
    of_buses: bool
    elements: np.ndarray
    columns: list[ResultColumn]
    subsets: dict[str, np.ndarray] = field(default_factory=dict)
    """Useful choices of rows, by name."""


@dataclass(frozen=True, eq=False)
class SolvedState:
    """A configuration, and its solution if the engine has one. Figures are NaN without it."""

    grid: Grid
    configuration: Configuration
    solution: Solution | None

    @cached_property
    def tree(self) -> Tree:
        return self.grid.tree_of(self.configuration)

    @cached_property
    def heads(self) -> np.ndarray:
        return self.grid.feeder_heads(self.tree)

    @cached_property
    def branch_heads(self) -> np.ndarray:
        branches = self.grid.feeder.branches
        return np.where(self.tree.closed, np.maximum(self.heads[branches.from_bus], self.heads[branches.to_bus]), -1)

    def _solved(self, figure: Callable[[Solution], np.ndarray], count: int) -> np.ndarray:
        return figure(self.solution).astype(float) if self.solution else np.full(count, np.nan)

    @property
    def lowest_pu(self) -> np.ndarray:
        return self._solved(lambda solved: solved.bus_vmin_pu, len(self.tree.live))

    @property
    def highest_pu(self) -> np.ndarray:
        return self._solved(lambda solved: solved.bus_vmax_pu, len(self.tree.live))

    @property
    def current_a(self) -> np.ndarray:
        return self._solved(lambda solved: abs(solved.peak_current_a).max(axis=1), len(self.tree.closed))

    @property
    def loading(self) -> np.ndarray:
        loading = self._solved(lambda solved: solved.loading, len(self.tree.closed))
        return np.where(np.isinf(self.grid.feeder.branches.rating_a), np.nan, loading)

    @property
    def loss_kw(self) -> np.ndarray:
        return self._solved(lambda solved: peak_branch_loss_kw(self.grid.feeder, solved), len(self.tree.closed))


def _texts(texts: Sequence[str]) -> np.ndarray:
    return np.array(texts, object)


def _chosen(conditions: Sequence[np.ndarray], texts: Sequence[str]) -> np.ndarray:
    """For each row, the text of the first condition that holds, else the last text."""
    return _texts(texts)[np.select(conditions, list(range(len(conditions))), len(conditions))]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Makes each table. Voltages and loading are the extremes of the period; currents and losses are at its peak."""

    before: SolvedState
    after: SolvedState
    limits: Limits
    load_scale: float
    locked: Sequence[int]
    unusable_ties: dict[int, str]
    crew_numbers: dict[int, str]

    @property
    def _grid(self) -> Grid:
        return self.before.grid

    @cached_property
    def _branch_names(self) -> np.ndarray:
        """The last is for the index -1."""
        return _texts([*self._grid.feeder.branches.names, ""])

    @cached_property
    def _bus_names(self) -> np.ndarray:
        return _texts(self._grid.feeder.buses.names)

    def _both(
        self,
        title: str,
        values: Callable[[SolvedState], np.ndarray],
        decimals: int | None = None,
        alarms: Callable[[SolvedState], np.ndarray | None] = lambda _: None,
    ) -> list[ResultColumn]:
        states = (("before", self.before), ("after", self.after))
        return [ResultColumn(title, values(state), decimals, when, alarms(state)) for when, state in states]

    def _table(
        self, title: str, of_buses: bool, rows: np.ndarray, columns: list[ResultColumn], subsets: dict[str, np.ndarray]
    ) -> ResultTable:
        """From columns and subsets over every bus or branch."""
        if len(rows) == len(columns[0].values):
            return ResultTable(title, of_buses, rows, columns, subsets)
        kept = [
            ResultColumn(
                each.title,
                each.values[rows],
                each.decimals,
                each.when,
                None if each.alarms is None else each.alarms[rows],
            )
            for each in columns
        ]
        return ResultTable(title, of_buses, rows, kept, {name: chosen[rows] for name, chosen in subsets.items()})

    def _below(self, state: SolvedState) -> np.ndarray:
        return state.lowest_pu < self.limits.lowest_pu

    def _above(self, state: SolvedState) -> np.ndarray:
        return state.highest_pu > self.limits.highest_pu

    def _overloaded(self, state: SolvedState) -> np.ndarray:
        # The planning limit holds on the primary; any other branch has its rating.
        return state.loading > np.where(np.isfinite(self.limits.loading), self.limits.loading, 1 + LOADING_ROUNDING)

    def _standing(self, state: SolvedState) -> np.ndarray:
        low, high = self._below(state), self._above(state)
        return _chosen(
            [
                ~state.tree.live,
                np.full(len(low), not state.solution),
                np.isnan(state.lowest_pu),
                ~self._grid.judged_buses,
                low & high,
                low,
                high,
            ],
            ["no supply", "not solved", "no reading", "not judged", "below and above", "below", "above", "within"],
        )

    def buses(self) -> ResultTable:
        feeder = self._grid.feeder
        names, count = self._bus_names.copy(), len(self._bus_names)
        names[feeder.bus_count :] += " (further circuit)"
        rows = np.arange(count if feeder.buses.auxiliary_are_circuits else feeder.bus_count)
        load_kw = np.bincount(feeder.loads.bus, feeder.loads.scaled_kw(self.load_scale), count)
        columns = [
            ResultColumn("Bus", names),
            ResultColumn("Base, kV", feeder.buses.base_kv, 3),
            ResultColumn("Nominal load, kW", load_kw, 1),
            *self._both("Lowest V, p.u.", lambda state: state.lowest_pu, 4, self._below),
            ResultColumn("Lowest V, p.u.", self.after.lowest_pu - self.before.lowest_pu, 4, "change"),
            *self._both("Highest V, p.u.", lambda state: state.highest_pu, 4, self._above),
            *self._both("Limits", self._standing, alarms=lambda state: self._below(state) | self._above(state)),
            *self._both("Feeder head", lambda state: self._branch_names[state.heads]),
        ]
        outside = [test(state) for test in (self._below, self._above) for state in (self.before, self.after)]
        subsets = {
            "Primary": self._grid.primary_buses,
            "Primary outside limits": np.any(outside, axis=0),
            "Moved to another head": self.before.heads != self.after.heads,
        }
        return self._table("Buses", True, rows, columns, subsets)

    def _wiring(self) -> list[ResultColumn]:
        feeder = self._grid.feeder
        return [
            ResultColumn("From bus", self._bus_names[feeder.branches.from_bus]),
            ResultColumn("To bus", self._bus_names[feeder.branches.to_bus]),
            ResultColumn("Phases", _texts([feeder.phase_letters(mask) for mask in range(8)])[feeder.branches.phases]),
        ]

    def _by_branch(self, texts: dict[int, str]) -> np.ndarray:
        values = np.full(len(self._branch_names) - 1, "", object)
        values[list(texts)] = list(texts.values())
        return values

    def _flows(self) -> list[ResultColumn]:
        return [
            *self._both("Current at peak, A", lambda state: state.current_a, 1),
            *self._both("Highest loading, %", lambda state: state.loading * 100, 1, self._overloaded),
        ]

    def branches(self) -> ResultTable:
        branches = self._grid.feeder.branches
        kinds = _texts([_KINDS.get(kind, kind.name.lower()) for kind in Kind])[branches.kind]
        kinds[branches.flagged] = "switch"
        columns = [
            ResultColumn("Branch", self._branch_names[:-1]),
            ResultColumn("Kind", kinds),
            *self._flows(),
            *self._both("I²R at peak, kW", lambda state: state.loss_kw, 3),
            ResultColumn("Rating, A", np.where(np.isinf(branches.rating_a), np.nan, branches.rating_a), 0),
            ResultColumn("Conductor", self._by_branch(branches.line_types)),
            ResultColumn("Length, km", np.where(branches.length_km > 0, branches.length_km, np.nan), 3),
            *self._wiring(),
            *self._both("Feeder head", lambda state: self._branch_names[state.branch_heads]),
        ]
        subsets = {
            "Primary": self._grid.judged_branches,
            "Overloaded": self._overloaded(self.before) | self._overloaded(self.after),
            "Not rated": np.isinf(branches.rating_a),
        }
        return self._table("Branches", False, np.arange(len(kinds)), columns, subsets)

    def switches(self) -> ResultTable:
        grid, feeder = self._grid, self._grid.feeder
        branches, every = feeder.branches, np.arange(len(feeder.branches.names))
        locked, operated = np.isin(every, self.locked), self.before.tree.closed != self.after.tree.closed
        remarks = dict.fromkeys(
            np.flatnonzero(grid.meshed).tolist(), "it is on a closed loop, or beside another branch"
        )
        for branch in np.flatnonzero(branches.inoperable).tolist():
            remarks[branch] = branches.why_inoperable.get(branch, "the model locks it")
        banks = {branch: feeder.title_of(branch) for branch in branches.poles}
        name = ResultColumn("Switch", self._by_branch(dict(enumerate(branches.names)) | banks))
        number = ResultColumn("Crew no.", self._by_branch(self.crew_numbers))
        columns = [
            *((number, name) if self.crew_numbers else (name, number)),
            ResultColumn("Lock", _chosen([locked], ["locked", ""])),
            *self._both("Position", lambda state: _chosen([state.tree.closed], ["closed", "open"])),
            *self._flows(),
            *self._wiring(),
            ResultColumn("Never operated, because", self._by_branch(remarks | self.unusable_ties)),
        ]
        subsets = {"Open": ~(self.before.tree.closed & self.after.tree.closed), "Operated": operated, "Locked": locked}
        return self._table("Switches", False, np.flatnonzero(grid.switchable | locked), columns, subsets)

    def feeder_heads(self) -> ResultTable:
        """Each is a branch by which supply leaves a substation, with the totals of all that it feeds."""
        grid, loads = self._grid, self._grid.feeder.loads
        count = len(grid.feeder.branches.names)

        def total(heads: np.ndarray, values: np.ndarray) -> np.ndarray:
            return np.bincount(heads + 1, values, count + 1)[1:]

        def extreme(pick: np.ufunc, heads: np.ndarray, values: np.ndarray, judged: np.ndarray) -> np.ndarray:
            found = np.full(count + 1, np.nan)
            pick.at(found, heads[judged] + 1, values[judged])
            return found[1:]

        def worst_loading(state: SolvedState) -> np.ndarray:
            return extreme(np.fmax, state.branch_heads, state.loading, grid.judged_branches)

        def any_of(heads: np.ndarray, chosen: np.ndarray) -> np.ndarray:
            return total(heads, chosen) > 0

        columns = [
            ResultColumn("Feeder head", self._branch_names[:-1]),
            *self._both(
                "Nominal load, kW", lambda state: total(state.heads[loads.bus], loads.scaled_kw(self.load_scale)), 1
            ),
            *self._both("Loads", lambda state: total(state.heads[loads.bus], np.ones(len(loads.kw))), 0),
            *self._both("Head current at peak, A", lambda state: state.current_a, 1),
            *self._both(
                "Worst primary loading, %",
                lambda state: worst_loading(state) * 100,
                1,
                lambda state: any_of(state.branch_heads, self._overloaded(state) & grid.judged_branches),
            ),
            *self._both(
                "Lowest primary V, p.u.",
                lambda state: extreme(np.fmin, state.heads, state.lowest_pu, grid.judged_buses),
                4,
                lambda state: any_of(state.heads, self._below(state)),
            ),
            *self._both(
                "I²R at peak, kW",
                lambda state: total(state.branch_heads, state.loss_kw) if state.solution else np.full(count, np.nan),
                2,
            ),
        ]
        heads = np.unique([self.before.heads, self.after.heads])
        return self._table("Feeder heads", False, heads[heads >= 0], columns, {})


TABLES: dict[str, Callable[[Comparison], ResultTable]] = {
    "Buses": Comparison.buses,
    "Branches": Comparison.branches,
    "Switches": Comparison.switches,
    "Feeder heads": Comparison.feeder_heads,
}
