"""What a reader is asked to open."""

from dataclasses import dataclass, field
from pathlib import Path

from dnr_desktop.settings.model_files import TableOptions


@dataclass(frozen=True)
class ModelSource:
    """A model file, with what the user has said about the files around it."""

    path: Path
    day_files: dict[str, Path] = field(default_factory=dict)
    find_day_files: bool = False
    coordinates: Path | None = None
    includes: dict[str, Path] = field(default_factory=dict)
    """Replacements for missing includes, by the path as the script writes it."""
    tables: TableOptions = field(default_factory=TableOptions)
    encoding: str | None = None
    """Of the model's text; None to detect it."""
    month: int | None = None
    """1 to 12, for seasonal ratings."""
    steady_loads: bool = False
    """Take every load off its shapes, for a profile to drive it. All else keeps its own."""
    neighbours: tuple[Path, ...] = ()
    """Further OpenDSS masters, joined to it at the ties."""
    circuits: tuple[str, ...] = ()
    substations: tuple[str, ...] = ()
    """With `circuits`, the feeders to open of a file that holds many."""
