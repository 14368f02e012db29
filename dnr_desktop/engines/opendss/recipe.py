"""All that a child process needs to rebuild a model and solve it, without reading its files again."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.engines.opendss.script import Statement
from dnr_desktop.network.feeder import Feeder


@dataclass(frozen=True)
class Toggle:
    """One line's commands."""

    close: tuple[str, ...]
    open: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Recipe:
    feeder: Feeder
    statements: list[Statement]
    day_statements: dict[str, list[Statement]]
    """The edits that give the load shapes of each day type."""
    ties: dict[int, Toggle]
    current_index: np.ndarray
    """Where each (end, branch, phase) is in the engine's array of currents; -1 where there is none."""


@dataclass(frozen=True)
class ExportFacts:
    """What a script must say, after the master, for plain OpenDSS to solve the model as we do."""

    protective_devices: tuple[str, ...]
    guarded_elements: frozenset[str]
    """In lower case: those whose state a protective device may have changed while the master ran."""
    ties: dict[int, Toggle]
    repairs: dict[int, tuple[str, ...]]
    taps: tuple[str, ...]
