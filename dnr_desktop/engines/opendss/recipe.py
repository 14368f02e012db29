"""All that a child process needs to rebuild a model and solve it, without reading its files again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dnr_desktop.engines.opendss.syntax import Statement
from dnr_desktop.network.feeder import Feeder

if TYPE_CHECKING:
    from dnr_desktop.engines.opendss.load_scaling import Unscaled
    from dnr_desktop.engines.opendss.meters import Meters


@dataclass(frozen=True)
class Toggle:
    """One branch's commands."""

    close: tuple[str, ...]
    open: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model, ready to be built and solved."""

    feeder: Feeder
    statements: list[Statement]
    day_statements: dict[str, list[Statement]]
    """The edits that give the load shapes of each day type."""
    ties: dict[int, Toggle]
    meters: "Meters"
    unscaled: "Unscaled"
