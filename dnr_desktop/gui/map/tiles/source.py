"""What every source of tiles offers."""

from typing import NamedTuple, Protocol

from dnr_desktop.errors import DnrError

MOST_TILE_BYTES = 4_000_000


class Tile(NamedTuple):
    """Numbered as on the web, from the north-west."""

    zoom: int
    x: int
    y: int

    def above(self, levels: int) -> "Tile":
        return Tile(self.zoom - levels, self.x >> levels, self.y >> levels)


class TileError(DnrError):
    """A sentence for the user. It never holds an address, which may carry a key."""


class TileSource(Protocol):
    """Its methods are called on worker threads only, and raise TileError."""

    name: str
    credit: str
    zooms: range
    is_remote: bool

    def prepare(self) -> None:
        """Before any reading. It may set `credit` and `zooms`."""

    def read(self, tile: Tile) -> bytes: ...

    def keep(self, tile: Tile, data: bytes) -> None:
        """Called once the bytes have proved to be a picture."""
