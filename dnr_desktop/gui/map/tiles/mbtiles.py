"""Tiles from a local MBTiles file, which is only ever read."""

import html
import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.tiles.source import MOST_TILE_BYTES, Tile, TileError

_LONGEST_QUERY_S = 10.0
_DEEPEST_ZOOM = 24


class MbTiles:
    """The file is opened for each query, so that any thread may ask and no lock is held on it."""

    is_remote = False
    zooms = range(0)

    def __init__(self, path: Path) -> None:
        self._path, self.name, self.credit = path, path.name, say("Tiles: {file}", file=path.name).text

    def _rows(self, query: str, *values: int) -> list[Any]:
        try:
            if not self._path.is_file():
                raise TileError(say("{path} is not there.", path=self._path))
            # Written so that a network path does not become the address's host, which SQLite refuses.
            address = "file:///" + self._path.absolute().as_uri().removeprefix("file:").removeprefix("///")
            with closing(sqlite3.connect(f"{address}?mode=ro", uri=True)) as database:
                deadline = time.monotonic() + _LONGEST_QUERY_S
                database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
                return database.execute(query, values).fetchmany(1000)
        except (sqlite3.Error, OSError) as error:
            raise TileError(
                say("{name} cannot be read as an MBTiles file: {error}.", name=self.name, error=error)
            ) from None

    def prepare(self) -> None:
        [(lowest, highest)] = self._rows(
            "SELECT (SELECT min(zoom_level) FROM tiles), (SELECT max(zoom_level) FROM tiles)"
        )
        if not (isinstance(lowest, int) and isinstance(highest, int) and 0 <= lowest <= highest <= _DEEPEST_ZOOM):
            raise TileError(say("{name} holds no tiles.", name=self.name))
        has_metadata = self._rows("SELECT 1 FROM sqlite_master WHERE name = 'metadata'")
        about = dict(self._rows("SELECT name, value FROM metadata")) if has_metadata else {}
        if about.get("format") in ("pbf", "mvt"):
            raise TileError(
                say("{name} holds vector tiles. Only pictures (PNG, JPEG or WebP) can be shown.", name=self.name)
            )
        stated = html.unescape(re.sub(r"<[^<>]*>", "", str(about.get("attribution") or "")[:2000]))
        self.credit, self.zooms = " ".join(stated.split()) or self.credit, range(lowest, highest + 1)

    def read(self, tile: Tile) -> bytes:
        # The file counts its rows from the south.
        rows = self._rows(
            "SELECT substr(tile_data, 1, ?) FROM tiles "
            "WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? LIMIT 1",
            MOST_TILE_BYTES,
            tile.zoom,
            tile.x,
            2**tile.zoom - 1 - tile.y,
        )
        if not rows:
            raise TileError(say("{name} has no tile for some of this view.", name=self.name))
        return rows[0][0] if isinstance(rows[0][0], bytes) else b""

    def keep(self, tile: Tile, data: bytes) -> None:
        """The file is its own cache."""
