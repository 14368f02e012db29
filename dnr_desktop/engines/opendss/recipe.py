"""All that a child process needs to rebuild a model and solve it, without reading its files again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.opendss.neighbours.joint import Joint
from dnr_desktop.readers.opendss.text.script import Statement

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


@dataclass(frozen=True)
class ExportFacts:
    """What a script must say, after the master, for plain OpenDSS to solve the model as we do."""

    protective_devices: tuple[str, ...]
    guarded_elements: frozenset[str]
    """In lower case: those whose state a protective device may have changed while the master ran."""
    ties: dict[int, Toggle]
    repairs: dict[int, tuple[str, ...]]
    """The edits that make a line of a tie that is disabled, or that ends on a dummy bus or on spare nodes."""
    restoring: tuple[str, ...]
    joint: Joint | None = None
    """For a model that was joined from several."""
