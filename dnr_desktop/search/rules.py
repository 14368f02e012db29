"""The rules that every proposed state and maneuver must pass."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dnr_desktop.network.feeder import Configuration, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.supply import loads_on
from dnr_desktop.network.tree import makes_new_loop, supply_tree
from dnr_desktop.search.solution import Solution, positive_sequence_pu
from dnr_desktop.wording import counted, listed, named

VOLTAGE_ALLOWANCE_PU = 0.005
LOADING_ALLOWANCE = 0.01
_ROUNDING_PU = 1e-6


class Standing(IntEnum):
    MEETS_LIMITS = 0
    NO_WORSE_THAN_START = 1
    REFUSED = 2


@dataclass(frozen=True)
class Check:
    rule: str
    """`not_radial`, `unsupplied`, `locked`, `not_converged`, `voltage`, `ampacity` or `voltage_rule`."""
    passed: bool
    text: str
    margin: str = ""


@dataclass(frozen=True, eq=False)
class Limits:
    vmin_pu: float
    vmax_pu: float
    loading: np.ndarray
    """For each branch; infinite where it is not judged."""

    def excess(self, solution: Solution) -> float:
        """Zero within the limits, and larger the further outside them."""
        low, high = self.vmin_pu - solution.vmin_pu, solution.vmax_pu - self.vmax_pu
        overload = float((solution.loading - self.loading).max())
        return sum(amount for amount in (low, high, overload / 10) if amount > _ROUNDING_PU / 10)


def refusals(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(check.rule for check in checks if not check.passed))


def exchanged(configuration: Configuration, close: int, open_: int) -> Configuration:
    return configuration - {close} | {open_}


def _digits_to_tell_apart(value: float, limit: float, usual: int) -> int:
    """A refusal must not read "1.0500, limit 1.05"."""
    return next((digits for digits in range(usual, 7) if abs(value - limit) >= 10**-digits), 7)


class Rules:
    def __init__(self, grid: Grid, start: Solution, vmin_pu: float, vmax_pu: float, voltage_rule: bool) -> None:
        self.grid, self.voltage_rule = grid, voltage_rule
        self._feeder = grid.feeder
        self.limits = Limits(vmin_pu, vmax_pu, np.where(grid.judged_branches, 1.0, np.inf))
        self.tolerated = Limits(
            start.vmin_pu - VOLTAGE_ALLOWANCE_PU if start.vmin_pu < vmin_pu - _ROUNDING_PU else vmin_pu,
            start.vmax_pu + VOLTAGE_ALLOWANCE_PU if start.vmax_pu > vmax_pu + _ROUNDING_PU else vmax_pu,
            np.where(start.loading > self.limits.loading, start.loading + LOADING_ALLOWANCE, self.limits.loading),
        )
        """A limit that the start already breaks may stay broken, but no worse."""

    def standing(self, solution: Solution) -> Standing:
        if not solution.converged or self.tolerated.excess(solution):
            return Standing.REFUSED
        return Standing.NO_WORSE_THAN_START if self.limits.excess(solution) else Standing.MEETS_LIMITS

    def flow_checks(self, solution: Solution) -> list[Check]:
        if not solution.converged:
            return [Check("not_converged", False, "The power flow does not converge.")]
        return [*self._voltage_checks(solution), self._ampacity_check(solution)]

    def _voltage_checks(self, solution: Solution) -> list[Check]:
        judged, checks = self.grid.judged_buses, []
        for word, sign, by_bus, limit, tolerated in (
            ("Lowest", 1, solution.bus_vmin_pu, self.limits.vmin_pu, self.tolerated.vmin_pu),
            ("Highest", -1, solution.bus_vmax_pu, self.limits.vmax_pu, self.tolerated.vmax_pu),
        ):
            bus = int(np.nanargmin(np.where(judged, sign * by_bus, np.nan)))
            value = float(by_bus[bus])
            passed = sign * (value - tolerated) >= -_ROUNDING_PU / 10
            digits = 4 if passed else _digits_to_tell_apart(value, limit, 4)
            text = f"{word} voltage {value:.{digits}f} p.u. at bus {self._feeder.buses.names[bus]}, limit {limit:g}"
            if sign * (value - limit) < -_ROUNDING_PU / 10 and tolerated != limit:
                text += f": already broken, and {'not ' * passed}over {VOLTAGE_ALLOWANCE_PU:g} worse than at the start"
            checks.append(Check("voltage", passed, text + ".", f"{sign * (value - limit):+.{digits}f} p.u."))
        return checks

    def _ampacity_check(self, solution: Solution) -> Check:
        if not solution.loading[self.grid.judged_branches].any():
            return Check("ampacity", True, "The file gives no ratings, so current is not limited.")
        over = solution.loading - self.tolerated.loading
        passed = bool(over.max() <= _ROUNDING_PU)
        branch = int((solution.loading * self.grid.judged_branches if passed else over).argmax())
        loading, branches = float(solution.loading[branch]), self._feeder.branches
        digits = 1 if passed else _digits_to_tell_apart(100 * loading, 100, 1)
        rating = f"{branches.rating_a[branch]:,.0f} A rating"
        text = f"{branches.names[branch]} carries {loading:.{digits}%} of its {rating}"
        if loading > 1 and self.tolerated.loading[branch] > 1:
            text += f": already overloaded, and {'not ' * passed}over {LOADING_ALLOWANCE:.0%} worse than at the start"
        return Check("ampacity", passed, text + ".", f"{1 - loading:+.{digits}%}")

    def switch_voltages(self, close: int, open_: int, before: Solution, after: Solution) -> tuple[float, float]:
        """At the peak hour: at the switch to open, before; and at the newly closed one, after."""
        feeder = self._feeder
        own = feeder.branches.phases[[close, open_]]
        shared = phase_table(np.array([own[0] & own[1] or own[0] | own[1]]), feeder.phase_count)[0]

        def at(switch: int, solution: Solution) -> float:
            ends = solution.peak_voltage_pu[list(feeder.ends(switch))]
            return float(np.mean([positive_sequence_pu(end[shared & (end != 0)]) for end in ends]))

        return at(open_, before), at(close, after)

    def voltage_rule_check(self, close: int, open_: int, before: Solution, after: Solution) -> Check:
        """The paper's equation (10). It bars savings that come only from lowering customers' voltage."""
        was, becomes = self.switch_voltages(close, open_, before, after)
        passed = becomes >= was - 10 * _ROUNDING_PU
        names = self._feeder.branches.names
        digits = 4 if passed else _digits_to_tell_apart(becomes, was, 4)
        text = (
            f"At the peak hour the moved load is fed at {becomes:.{digits}f} p.u. through {names[close]}, "
            f"{'against' if passed else 'down from'} {was:.{digits}f} p.u. through {names[open_]}."
        )
        if not passed and (regulators := self.bypassed_regulators(before.configuration, close, open_)):
            text += f" The maneuver bypasses {named('regulator', regulators)}."
        return Check("voltage_rule", passed, text, f"{becomes - was:+.{digits}f} p.u.")

    def bypassed_regulators(self, configuration: Configuration, close: int, open_: int) -> list[str]:
        """Those that feed the moved load now, and will not afterwards."""
        for side in supply_tree(self._feeder, configuration).loop_sides(close):
            if open_ in side:
                return self._feeder.regulators_among(side[side.index(open_) :])
        return []

    def step_checks(self, close: int, open_: int, before: Solution, after: Solution) -> list[Check]:
        """Those that need the power flows."""
        checks = self.flow_checks(after)
        if self.voltage_rule and after.converged:
            checks.append(self.voltage_rule_check(close, open_, before, after))
        return checks

    def allows_step(self, close: int, open_: int, before: Solution, after: Solution) -> bool:
        return not refusals(self.step_checks(close, open_, before, after))


def graph_checks(grid: Grid, configuration: Configuration) -> list[Check]:
    feeder = grid.feeder
    radial = not makes_new_loop(feeder, configuration)
    lost = grid.lost_nodes(configuration)
    dark = [feeder.loads.names[load] for load in loads_on(feeder, lost)]
    if dark:
        supply = f"{counted(len(dark), 'load')} would lose supply on one phase or more: {listed(dark, 3)}."
    elif lost.any():
        supply = f"Equipment at bus {feeder.buses.names[int(lost.any(axis=1).argmax())]} would lose a phase."
    else:
        supply = "Every load keeps all its phases."
    return [
        Check("not_radial", radial, "No loop is left closed." if radial else "A loop would be left closed."),
        Check("unsupplied", not lost.any(), supply),
    ]


def operable_check(grid: Grid, operated: Iterable[int], locked: frozenset[int]) -> Check:
    branches = grid.feeder.branches
    for switch in operated:
        if switch in locked or branches.inoperable[switch]:
            return Check("locked", False, f"{branches.names[switch]} is locked.")
        if not grid.switchable[switch]:
            what = "a fuse" if branches.fused[switch] else "not a switch"
            return Check("locked", False, f"{branches.names[switch]} is {what}.")
    return Check("locked", True, "Neither switch is locked.")


def exchange_checks(
    grid: Grid, configuration: Configuration, close: int, open_: int, locked: frozenset[int]
) -> list[Check]:
    """All that can be said of a maneuver without a power flow."""
    names, after = grid.feeder.branches.names, exchanged(configuration, close, open_)
    if close not in configuration:
        return [Check("unsupplied", False, f"{names[close]} is already closed, so it can take no load.")]
    if open_ in configuration:
        return [Check("not_radial", False, f"{names[open_]} is already open, so the loop would stay closed.")]
    if close in grid.unusable_ties:
        code = "unsupplied" if "dead" in grid.unusable_ties[close] else "locked"
        return [Check(code, False, f"{names[close]} cannot be used: {grid.unusable_ties[close]}.")]
    checks = [*graph_checks(grid, after), operable_check(grid, (close, open_), locked)]
    if not refusals(checks) and not any(
        open_ in side for side in supply_tree(grid.feeder, configuration).loop_sides(close)
    ):
        checks[0] = Check("not_radial", False, f"{names[open_]} is not on the loop that {names[close]} closes.")
    return checks
