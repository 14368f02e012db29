"""Is a regulator fed backwards? It then senses a side that it cannot move, and may run to its last tap."""

from dataclasses import dataclass

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.verdict import NOT_ENFORCED, Check
from dnr_desktop.common.wording import named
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
        return Check("regulator_reversed", True, "It feeds no regulator backwards that is not reversible.")
    text = f"{named('Regulator', turned)} would be fed from the load side, and the control is not reversible"
    if switching.criteria.allow_reverse_regulators:
        return Check("regulator_reversed", True, f"{text}; the settings allow that.", caveat=NOT_ENFORCED)
    return Check("regulator_reversed", False, f"{text}.")


def warn_of_regulators(switching: Switching) -> list[str]:
    if not (switching.criteria.allow_reverse_regulators and (turned := _newly_turned(switching))):
        return []
    return [
        f"{named('Regulator', turned)} will be fed from the load side. A control that is not reversible must "
        "first be blocked at neutral, or it may run to its last tap. All figures are for the control as modelled, "
        "not blocked: at neutral, expect other voltages beyond it and across the tie, and measure them before closing."
    ]


@dataclass(frozen=True)
class Blocking:
    """The regulator banks on a maneuver's loop. All are blocked while it is closed."""

    released: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    """Those left fed backwards, which stay blocked."""

    @property
    def advice(self) -> str:
        sentences = [f"Afterwards, unblock {named('regulator', self.released)}."] if self.released else []
        if self.held:
            sentences.append(f"Leave {named('regulator', self.held)} blocked at neutral.")
        return " ".join(sentences)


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
