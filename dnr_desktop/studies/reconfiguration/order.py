"""A plan's maneuvers as a switching sequence, and as an order."""

from collections.abc import Sequence
from dataclasses import dataclass

from dnr_desktop.analysis.checks.regulators import blocking_for
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.common.sentences import element, say, together, verbatim
from dnr_desktop.network.feeder import Configuration, Feeder, exchanged
from dnr_desktop.network.grid import Grid
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, tied_steps
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.moves import Stage, SwitchingMove
from dnr_desktop.switching.order import MoveRemarks, Order
from dnr_desktop.switching.sequence import SwitchingSequence
from dnr_desktop.switching.steps import write_sequence


@dataclass(frozen=True, eq=False)
class LossOrder(Order):
    """Maneuvers that a fresh engine has confirmed. `states` has the configuration after each."""

    maneuvers: tuple[StudiedManeuver, ...]


def configurations_along(
    feeder: Feeder, start: Configuration, maneuvers: Sequence[StudiedManeuver]
) -> tuple[Configuration, ...]:
    """The start, and the configuration after each."""
    states = [start]
    for maneuver in maneuvers:
        states.append(exchanged(states[-1], *switches_of(feeder, maneuver)))
    return tuple(states)


def _cannot_switch(maneuver: StudiedManeuver) -> list[DeviceNotice]:
    return [each for each in (maneuver.protection.warnings if maneuver.protection else ()) if each.code == "blade"]


def _move(grid: Grid, maneuver: StudiedManeuver, after: Configuration) -> SwitchingMove:
    moved, opened = maneuver.transfer, grid.feeder.find_branch(maneuver.open)
    return SwitchingMove(
        maneuver.close,
        maneuver.open,
        Stage.TRANSFER,
        load_kw=(moved.peak_load_kw or 0.0) if moved else 0.0,
        customers=moved.customers if moved else 0,
        parallel=maneuver.parallel,
        blocking=blocking_for(grid, after, opened),
        notices=(*maneuver.notices, *maneuver.protection_notices),
        voltage_after_pu=maneuver.voltage_after_pu,
        repeated_at_opening=tuple(
            each for each in _cannot_switch(maneuver) if each.device == grid.feeder.title_of(opened)
        ),
    )


def _undoing(grid: Grid, maneuver: StudiedManeuver, before: Configuration) -> SwitchingMove:
    unfit = tuple(
        each.reworded(say("{switch} is not fit to switch the parallel's current.", switch=element(each.device)))
        for each in _cannot_switch(maneuver)
    )
    blocking = blocking_for(grid, before, grid.feeder.find_branch(maneuver.close))
    return SwitchingMove(
        maneuver.open, maneuver.close, Stage.BACK_OUT, parallel=maneuver.parallel, blocking=blocking, notices=unfit
    )


def loss_sequence(
    grid: Grid, crew: CrewNumbers, start: Configuration, maneuvers: Sequence[StudiedManeuver]
) -> SwitchingSequence:
    states = configurations_along(grid.feeder, start, maneuvers)
    moves = [_move(grid, each, after) for each, after in zip(maneuvers, states[1:], strict=True)]
    undoing = [_undoing(grid, each, before) for each, before in zip(maneuvers, states[:-1], strict=True)]
    return write_sequence(grid, crew, moves, undoing=undoing)


def remarks_on(maneuvers: Sequence[StudiedManeuver], economics: Economics, unit: str) -> tuple[MoveRemarks, ...]:
    remarks = []
    ties = tied_steps(maneuvers, economics)
    for number, (maneuver, is_tied) in enumerate(zip(maneuvers, ties, strict=True), start=1):
        pays = say("Pays only together with maneuver {number}.", number=number + 1) if is_tied else None
        remarks.append(MoveRemarks(maneuver.status, maneuver.saving, unit, together(verbatim(maneuver.note), pays)))
    return tuple(remarks)
