"""What the user says of a table that does not say it itself."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class TableOptions:
    """Each field is a setting of the same name."""

    base_kv: float | None = None
    base_mva: float | None = None
    source_buses: tuple[str, ...] = ()
    source_pu: float | None = None
    power_factor: float | None = None
    ties: tuple[str, ...] = ()
    """Branches that are open, by name or as `from-to`."""
    columns: dict[str, str] = field(default_factory=dict)
    """From `[SHEET!]HEADER`, where `#3` is the third column and `*` is all, to `MEANING[:UNIT]` or `ignore`."""
    parts: tuple[Path, ...] = ()
    """Further files of the model, in place of those found by their names."""
