"""Every outage's figures so far, made ready on the worker's thread for the table and the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.report import findings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.restoration.records import OutageSurvey


@dataclass(frozen=True, eq=False)
class Surveyed:
    """A survey, with the state that it starts from."""

    origin: Configuration
    survey: OutageSurvey
    row_of_branch: np.ndarray
    """-1 where no row has it, as yet."""


def placed(grid: Grid, block_of_bus: np.ndarray, origin: Configuration, survey: OutageSurvey) -> Surveyed:
    feeder, row_of_block = grid.feeder, np.full(block_of_bus.max() + 1, -1)
    for index, row in enumerate(survey.rows):
        row_of_block[block_of_bus[list(row.section_buses)]] = index
    # A switch between two sections goes with the one that it feeds.
    row_of_branch = row_of_block[block_of_bus[fed_buses(grid, grid.tree_of(origin).parent)]]
    for index, row in enumerate(survey.rows):
        if not row.section_buses:
            row_of_branch[feeder.find_branch(row.at)] = index
    return Surveyed(origin, survey, row_of_branch)


def fed_buses(grid: Grid, parent: np.ndarray) -> np.ndarray:
    """By branch, its end that is further from the source."""
    first, second = grid.feeder.branches.from_bus, grid.feeder.branches.to_bus
    return np.where(parent[first] == second, first, second)


@dataclass(frozen=True, eq=False)
class ShownBackup:
    """From the start and, where there is a loss plan, from its end."""

    surveys: tuple[Surveyed, ...]
    wanted: int
    """How many there will be."""

    @property
    def before(self) -> OutageSurvey:
        return self.surveys[0].survey

    @property
    def after(self) -> OutageSurvey | None:
        """Empty until its turn comes. None where there is no plan."""
        if len(self.surveys) > 1:
            return self.surveys[1].survey
        return OutageSurvey((), self.before.section_count) if self.wanted > 1 else None

    @property
    def is_complete(self) -> bool:
        return len(self.surveys) == self.wanted and self.surveys[-1].survey.is_complete

    def of_plan(self, feeder: Feeder, maneuvers: Sequence[StudiedManeuver]) -> findings.Backup | None:
        """None unless it is complete, and ends where these maneuvers do."""
        if not (self.is_complete and all(each.verified for each in maneuvers)):
            return None
        last = self.surveys[-1]
        is_theirs = last.origin == configuration_after(feeder, maneuvers)
        return findings.Backup(self.before, last.survey) if is_theirs else None

    @property
    def progress(self) -> tuple[int, int]:
        """The outages done, and all."""
        surveys = [each for each in (self.before, self.after) if each]
        return sum(len(each.rows) for each in surveys), sum(each.section_count for each in surveys)
