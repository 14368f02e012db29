"""Reading and decoding tiles on threads of their own."""

import threading
from collections.abc import Sequence
from queue import SimpleQueue

from PySide6.QtCore import QBuffer, QByteArray
from PySide6.QtGui import QImage, QImageReader

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.tiles.source import Tile, TileError, TileSource

_THREADS = 2
"""As many connections as OpenStreetMap's policy has allowed."""
_MOST_PIXELS_ACROSS = 1024


def _picture(data: bytes, name: str) -> QImage:
    buffer = QBuffer()
    buffer.setData(QByteArray(data))
    reader = QImageReader(buffer)
    size = reader.size()
    is_tile = reader.format().data() in (b"png", b"jpeg", b"webp") and 0 < size.width() == size.height()
    if not is_tile or size.width() > _MOST_PIXELS_ACROSS or (image := reader.read()).isNull():
        raise TileError(say("{name} gives something that is not a map tile.", name=name))
    return image


class Loader:
    """Nobody waits for its threads: they touch no widget, and a server that hangs must not hold up closing."""

    def __init__(self, source: TileSource) -> None:
        self.source = source
        self.arrived: SimpleQueue[tuple[Tile | None, QImage | str]] = SimpleQueue()
        """A tile with its picture or its failure. First comes None, with an empty text if the source is ready."""
        self._turn = threading.Condition()
        self._wanted: list[Tile] = []
        self._reading: set[Tile] = set()
        self._closed = False
        threading.Thread(target=self._begin, daemon=True, name="tiles").start()

    def want(self, tiles: Sequence[Tile]) -> None:
        """In place of those asked for earlier, so that a view which was left behind costs no requests."""
        with self._turn:
            self._wanted = [tile for tile in tiles if tile not in self._reading]
            self._turn.notify_all()

    def close(self) -> None:
        with self._turn:
            self._closed = True
            self._turn.notify_all()

    def _begin(self) -> None:
        try:
            self.source.prepare()
        except TileError as error:
            self.arrived.put((None, str(error)))
            return
        self.arrived.put((None, ""))
        for _ in range(_THREADS - 1):
            threading.Thread(target=self._work, daemon=True, name="tiles").start()
        self._work()

    def _work(self) -> None:
        while True:
            with self._turn:
                self._turn.wait_for(lambda: self._wanted or self._closed)
                if self._closed:
                    return
                self._reading.add(tile := self._wanted.pop(0))
            outcome = self._load(tile)
            with self._turn:
                self.arrived.put((tile, outcome))
                self._reading.discard(tile)

    def _load(self, tile: Tile) -> QImage | str:
        try:
            data = self.source.read(tile)
            if self._closed:
                # The application may be ending, and Qt with it.
                return ""
            image = _picture(data, self.source.name)
            self.source.keep(tile, data)
        except TileError as error:
            return str(error)
        return image
