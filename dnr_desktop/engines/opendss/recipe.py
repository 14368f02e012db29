"""All that a child process needs to rebuild a model and solve it, without reading its files again."""

import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dnr_desktop.engines.opendss.syntax import Statement
from dnr_desktop.network.feeder import Feeder

if TYPE_CHECKING:
    from dnr_desktop.engines.opendss.load_scaling import Unscaled
    from dnr_desktop.engines.opendss.meters import Meters


def packed(statements: list[Statement]) -> bytes:
    """A script is seldom needed again, and as objects would take twenty times the room."""
    texts, places = [each.text for each in statements], [each.place for each in statements]
    return zlib.compress(pickle.dumps((texts, places)), level=1)


def unpacked(packed_statements: bytes) -> Iterator[Statement]:
    return map(Statement, *pickle.loads(zlib.decompress(packed_statements)))


@dataclass(frozen=True)
class Toggle:
    """One branch's commands."""

    close: tuple[str, ...]
    open: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model, ready to be built and solved."""

    feeder: Feeder
    packed_script: bytes
    settling: list[Statement]
    """Our own statements, which follow the script's."""
    day_statements: dict[str, list[Statement]]
    """The edits that give the load shapes of each day type."""
    ties: dict[int, Toggle]
    meters: "Meters"
    unscaled: "Unscaled"
