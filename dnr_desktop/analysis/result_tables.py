"""Results by bus, branch, switch and feeder head, in two states side by side.

Titles and words are `english`, as a CSV has them. Whoever shows one to a person words `verbatim(it)`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.limits import LOADING_ROUNDING, Limits
from dnr_desktop.common.sentences import EnglishText, say
from dnr_desktop.flows.solution import Solution, peak_branch_loss_kw
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import Tree

_KINDS = {
    Kind.LINE: say("line"),
    Kind.TRANSFORMER: say("transformer"),
    Kind.REGULATOR: say("regulator"),
    Kind.REACTOR: say("reactor"),
    Kind.BUSBAR: say("switch"),
}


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
        return say("{title} {when}", title=self.title, when=self.when).english if self.when else self.title

    @property
    def words(self) -> list[str]:
        """A column of text as people read it: our own words in their language, and names as they are."""
        texts = self.values.tolist()
        ours = {text: text.sentence.text for text in dict.fromkeys(texts) if isinstance(text, EnglishText)}
        return [ours.get(text, text) for text in texts] if ours else texts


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
        states = ((say("before").english, self.before), (say("after").english, self.after))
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
            [
                say("no supply").english,
                say("not solved").english,
                say("no reading").english,
                say("not judged").english,
                say("below and above").english,
                say("below").english,
                say("above").english,
                say("within").english,
            ],
        )

    def buses(self) -> ResultTable:
        feeder = self._grid.feeder
        names, count = self._bus_names.copy(), len(self._bus_names)
        names[feeder.bus_count :] = [
            say("{name} (further circuit)", name=name).english for name in names[feeder.bus_count :]
        ]
        rows = np.arange(count if feeder.buses.auxiliary_are_circuits else feeder.bus_count)
        load_kw = np.bincount(feeder.loads.bus, feeder.loads.scaled_kw(self.load_scale), count)
        columns = [
            ResultColumn(say("Bus").english, names),
            ResultColumn(say("Base, kV").english, feeder.buses.base_kv, 3),
            ResultColumn(say("Nominal load, kW").english, load_kw, 1),
            *self._both(say("Lowest V, p.u.").english, lambda state: state.lowest_pu, 4, self._below),
            ResultColumn(
                say("Lowest V, p.u.").english, self.after.lowest_pu - self.before.lowest_pu, 4, say("change").english
            ),
            *self._both(say("Highest V, p.u.").english, lambda state: state.highest_pu, 4, self._above),
            *self._both(
                say("Limits").english, self._standing, alarms=lambda state: self._below(state) | self._above(state)
            ),
            *self._both(say("Feeder head").english, lambda state: self._branch_names[state.heads]),
        ]
        outside = [test(state) for test in (self._below, self._above) for state in (self.before, self.after)]
        subsets = {
            say("Primary").english: self._grid.primary_buses,
            say("Primary outside limits").english: np.any(outside, axis=0),
            say("Moved to another head").english: self.before.heads != self.after.heads,
        }
        return self._table(say("Buses").english, True, rows, columns, subsets)

    def _wiring(self) -> list[ResultColumn]:
        feeder = self._grid.feeder
        return [
            ResultColumn(say("From bus").english, self._bus_names[feeder.branches.from_bus]),
            ResultColumn(say("To bus").english, self._bus_names[feeder.branches.to_bus]),
            ResultColumn(
                say("Phases").english, _texts([feeder.phase_letters(mask) for mask in range(8)])[feeder.branches.phases]
            ),
        ]

    def _by_branch(self, texts: dict[int, str]) -> np.ndarray:
        values = np.full(len(self._branch_names) - 1, "", object)
        values[list(texts)] = list(texts.values())
        return values

    def _flows(self) -> list[ResultColumn]:
        return [
            *self._both(say("Current at peak, A").english, lambda state: state.current_a, 1),
            *self._both(say("Highest loading, %").english, lambda state: state.loading * 100, 1, self._overloaded),
        ]

    def branches(self) -> ResultTable:
        branches = self._grid.feeder.branches
        kinds = _texts([_KINDS[kind].english for kind in Kind])[branches.kind]
        kinds[branches.flagged] = say("switch").english
        columns = [
            ResultColumn(say("Branch").english, self._branch_names[:-1]),
            ResultColumn(say("Kind").english, kinds),
            *self._flows(),
            *self._both(say("I²R at peak, kW").english, lambda state: state.loss_kw, 3),
            ResultColumn(say("Rating, A").english, np.where(np.isinf(branches.rating_a), np.nan, branches.rating_a), 0),
            ResultColumn(say("Conductor").english, self._by_branch(branches.line_types)),
            ResultColumn(say("Length, km").english, np.where(branches.length_km > 0, branches.length_km, np.nan), 3),
            *self._wiring(),
            *self._both(say("Feeder head").english, lambda state: self._branch_names[state.branch_heads]),
        ]
        subsets = {
            say("Primary").english: self._grid.judged_branches,
            say("Overloaded").english: self._overloaded(self.before) | self._overloaded(self.after),
            say("Not rated").english: np.isinf(branches.rating_a),
        }
        return self._table(say("Branches").english, False, np.arange(len(kinds)), columns, subsets)

    def switches(self) -> ResultTable:
        grid, feeder = self._grid, self._grid.feeder
        branches, every = feeder.branches, np.arange(len(feeder.branches.names))
        locked, operated = np.isin(every, self.locked), self.before.tree.closed != self.after.tree.closed
        remarks = dict.fromkeys(
            np.flatnonzero(grid.meshed).tolist(), say("it is on a closed loop, or beside another branch").english
        )
        for branch in np.flatnonzero(branches.inoperable).tolist():
            remarks[branch] = branches.why_inoperable.get(branch, say("the model locks it").english)
        banks = {branch: feeder.title_of(branch) for branch in branches.poles}
        name = ResultColumn(say("Switch").english, self._by_branch(dict(enumerate(branches.names)) | banks))
        number = ResultColumn(say("Crew no.").english, self._by_branch(self.crew_numbers))
        columns = [
            *((number, name) if self.crew_numbers else (name, number)),
            ResultColumn(say("Lock").english, _chosen([locked], [say("locked").english, ""])),
            *self._both(
                say("Position").english,
                lambda state: _chosen([state.tree.closed], [say("closed").english, say("open").english]),
            ),
            *self._flows(),
            *self._wiring(),
            ResultColumn(say("Never operated, because").english, self._by_branch(remarks | self.unusable_ties)),
        ]
        subsets = {
            say("Open", context="a switch's position").english: ~(self.before.tree.closed & self.after.tree.closed),
            say("Operated").english: operated,
            say("Locked").english: locked,
        }
        return self._table(say("Switches").english, False, np.flatnonzero(grid.switchable | locked), columns, subsets)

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
            ResultColumn(say("Feeder head").english, self._branch_names[:-1]),
            *self._both(
                say("Nominal load, kW").english,
                lambda state: total(state.heads[loads.bus], loads.scaled_kw(self.load_scale)),
                1,
            ),
            *self._both(say("Loads").english, lambda state: total(state.heads[loads.bus], np.ones(len(loads.kw))), 0),
            *self._both(say("Head current at peak, A").english, lambda state: state.current_a, 1),
            *self._both(
                say("Worst primary loading, %").english,
                lambda state: worst_loading(state) * 100,
                1,
                lambda state: any_of(state.branch_heads, self._overloaded(state) & grid.judged_branches),
            ),
            *self._both(
                say("Lowest primary V, p.u.").english,
                lambda state: extreme(np.fmin, state.heads, state.lowest_pu, grid.judged_buses),
                4,
                lambda state: any_of(state.heads, self._below(state)),
            ),
            *self._both(
                say("I²R at peak, kW").english,
                lambda state: total(state.branch_heads, state.loss_kw) if state.solution else np.full(count, np.nan),
                2,
            ),
        ]
        heads = np.unique([self.before.heads, self.after.heads])
        return self._table(say("Feeder heads").english, False, heads[heads >= 0], columns, {})


TABLES: dict[str, Callable[[Comparison], ResultTable]] = {
    say("Buses").english: Comparison.buses,
    say("Branches").english: Comparison.branches,
    say("Switches").english: Comparison.switches,
    say("Feeder heads").english: Comparison.feeder_heads,
}
