"""Is a regulator fed backwards? It then senses a side that it cannot move, and may run to its last tap."""

from dataclasses import dataclass

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.verdict import NOT_ENFORCED, Check
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import Sentence, all_of, say, say_counted, together
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid


def turned_round(grid: Grid, configuration: Configuration) -> list[int]:
    """The one-way regulators that this configuration feeds backwards, and the start does not."""
    if not grid.one_way_regulators:
        return []
    backwards = grid.tree_of(configuration).regulators_fed_backwards()
    return [branch for branch in backwards if branch in grid.one_way_regulators]


def _newly_turned(switching: Switching) -> list[str]:
    grid = switching.criteria.grid
    after = turned_round(grid, switching.after)
    before = turned_round(grid, switching.before) if after else []
    return switching.feeder.regulators_among([branch for branch in after if branch not in before])


def check_regulators(switching: Switching) -> Check | None:
    if not switching.feeder.regulators:
        return None
    if not (turned := _newly_turned(switching)):
        return Check("regulator_reversed", True, say("It feeds no regulator backwards that is not reversible."))
    if switching.criteria.allow_reverse_regulators:
        sentence = say_counted(
            "Regulator {names} would be fed from the load side, and the control is not reversible; "
            "the settings allow that.",
            "Regulators {names} would be fed from the load side, and the control is not reversible; "
            "the settings allow that.",
            len(turned),
            names=all_of(turned),
        )
        return Check("regulator_reversed", True, sentence, caveat=NOT_ENFORCED)
    sentence = say_counted(
        "Regulator {names} would be fed from the load side, and the control is not reversible.",
        "Regulators {names} would be fed from the load side, and the control is not reversible.",
        len(turned),
        names=all_of(turned),
    )
    return Check("regulator_reversed", False, sentence)


def regulator_notices(switching: Switching) -> list[Notice]:
    if not (switching.criteria.allow_reverse_regulators and (turned := _newly_turned(switching))):
        return []
    which = say_counted(
        "Regulator {names} will be fed from the load side.",
        "Regulators {names} will be fed from the load side.",
        len(turned),
        names=all_of(turned),
    )
    advice = say(
        "A control that is not reversible must first be blocked at neutral, or it may run to its last tap. "
        "All figures are for the control as modelled, not blocked: at neutral, expect other voltages beyond it and "
        "across the tie, and measure them before closing."
    )
    return [attention("regulator_reversed", together(which, advice))]


@dataclass(frozen=True)
class Blocking:
    """The regulator banks on a maneuver's loop. All are blocked while it is closed."""

    released: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    """Those left fed backwards, which stay blocked."""

    @property
    def advice(self) -> Sentence:
        """Empty if there are none."""
        sentences = []
        if released := self.released:
            sentences.append(
                say_counted(
                    "Afterwards, unblock regulator {names}.",
                    "Afterwards, unblock regulators {names}.",
                    len(released),
                    names=all_of(released),
                )
            )
        if held := self.held:
            sentences.append(
                say_counted(
                    "Leave regulator {names} blocked at neutral.",
                    "Leave regulators {names} blocked at neutral.",
                    len(held),
                    names=all_of(held),
                )
            )
        return together(*sentences)


def blocking_for(grid: Grid, configuration: Configuration, opened: int) -> Blocking:
    """Once opening a switch has left this configuration."""
    feeder = grid.feeder
    if not feeder.regulators:
        return Blocking()
    loop, backwards = grid.tree_of(configuration).loop(opened), turned_round(grid, configuration)
    return Blocking(
        released=tuple(feeder.regulators_among([each for each in loop if each not in backwards])),
        held=tuple(feeder.regulators_among([each for each in loop if each in backwards])),
    )
