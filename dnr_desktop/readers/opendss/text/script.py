"""A model's scripts, flattened into the commands that are safe to run, and what only their text tells."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from dnr_desktop.common.notices import Notice
from dnr_desktop.engines.opendss.syntax import Statement
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.opendss.stated import StatedProperties
from dnr_desktop.readers.opendss.text.line_notes import LineNotes
from dnr_desktop.readers.opendss.text.protection import ProtectiveDevice


@dataclass(frozen=True)
class CircuitLimit:
    """A voltage limit that a Set command gives to a whole model."""

    option: str
    limit_pu: float
    buses: frozenset[str] | None = None
    """That model's, where it is joined to others."""


@dataclass
class Script:
    """Objects and buses are keyed by `syntax.key_of`."""

    lines: LineNotes
    statements: list[Statement] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)
    """Each object's name as first written, by the key of `class.name`."""
    devices: dict[str, ProtectiveDevice] = field(default_factory=dict)
    coordinate_files: list[Path] = field(default_factory=list)
    latitude_first: set[Path] = field(default_factory=set)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    shape_files: set[Path] = field(default_factory=set)
    skipped: Counter[str] = field(default_factory=Counter)
    """What is left out and cannot change a figure."""
    not_applied: list[NotUsed] = field(default_factory=list)
    """What is left out or simplified, and could: an entry for each time that it is stated."""
    translated: Counter[str] = field(default_factory=Counter)
    redefined: list[str] = field(default_factory=list)
    continued_originals: list[str] = field(default_factory=list)
    """Where a `More` after a `like` edits the original."""
    notices: list[Notice] = field(default_factory=list)
    voltage_limits: list[CircuitLimit] = field(default_factory=list)
    has_circuit: bool = False

    @cached_property
    def stated(self) -> StatedProperties:
        """To be asked once the engine has run the statements, and so named any that is faulty."""
        return StatedProperties(self.statements, self.lines.properties)
