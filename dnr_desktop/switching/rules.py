"""The rules that every sequence keeps, whatever it is for. They need no power flow."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.sentences import say, together
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.topology.tree import loop_count
from dnr_desktop.switching.moves import Stage, SwitchingMove
from dnr_desktop.switching.same_figures import not_confirmed

Positions = frozenset[int]
"""The switches that are open, and the sources that are switched off."""


def require(holds: bool, why: str) -> None:
    if not holds:
        raise not_confirmed(why)


def require_passed(where: str, checks: Iterable[Check]) -> None:
    failed = [check.sentence for check in checks if not check.passed]
    require(not failed, say("{where}: {why}", where=where, why=together(*failed)).english)


@dataclass(frozen=True, eq=False)
class SwitchingRules:
    """Each switch exists, may be operated and stands as its move expects; no loop is left; a return is complete."""

    feeder: Feeder
    start: Positions
    """They need not be the file's."""
    barred: frozenset[int]
    """Locked, rejected, unusable, or no switch at all."""
    sources: Mapping[str, int] = field(default_factory=dict)
    """Those that may be switched off upstream, each with a number beyond the branches'."""

    def switch_named(self, name: str) -> int:
        if name in self.sources:
            return self.sources[name]
        require(self.feeder.has_branch(name), say("The model has no switch named {name}.", name=name).english)
        switch = self.feeder.find_branch(name)
        require(switch not in self.barred, say("{name} may not be operated.", name=name).english)
        return switch

    def _loops(self, positions: Positions) -> int:
        every_bus = np.ones(len(self.feeder.buses.names), bool)
        return loop_count(self.feeder, positions.difference(self.sources.values()), every_bus)

    def _after(self, before: Positions, move: SwitchingMove) -> Positions:
        require(bool(move.operations), say("One of its steps operates nothing.").english)
        closing = {self.switch_named(move.close)} if move.close else set()
        opening = {self.switch_named(move.open)} if move.open else set()
        require(closing <= before, say("{close} is closed already at its step.", close=move.close).english)
        require(opening.isdisjoint(before), say("{open} is open already at its step.", open=move.open).english)
        return (before - closing) | opening

    def positions_along(self, moves: Sequence[SwitchingMove]) -> list[Positions]:
        """At the start, and after each move. Raises ReplayError if a rule is broken."""
        # On the way, a loop that the model has closed may run through other switches.
        positions, own_loops = [self.start], self._loops(self.start)
        for move in moves:
            positions.append(self._after(positions[-1], move))
            require(self._loops(positions[-1]) <= own_loops, say("“{title}” leaves a loop.", title=move.title).english)
        returning = [move.stage == Stage.RETURN for move in moves]
        require(returning == sorted(returning), say("It returns to normal before its other steps are done.").english)
        if any(move.stage != Stage.TRANSFER for move in moves):
            require(positions[-1] == self.start, say("Its last steps do not return to normal.").english)
        return positions
