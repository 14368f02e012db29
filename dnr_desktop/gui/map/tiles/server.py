"""Tiles from an XYZ server, within OpenStreetMap's tile policy: named, cached, and only those on show."""

import contextlib
import http.client
import os
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

from dnr_desktop.common.files import digest, write_atomically
from dnr_desktop.common.locations import user_folder
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.gui.map.tiles.source import MOST_TILE_BYTES, Tile, TileError
from dnr_desktop.version import __version__

DEFAULT_ADDRESS = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors, openstreetmap.org/copyright"
USER_AGENT = f"DNR-Desktop/{__version__} (distribution network reconfiguration; desktop application)"
TIMEOUT_S = 10.0
_FRESH_S = 7 * 86_400
_MOST_CACHED_BYTES = 200_000_000
_HOLD_OFF_S = 60.0


def host_of(address: str) -> str:
    """Raises InputError for what is no tile address."""
    try:
        parts = urlsplit(address)
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_web = False
    if not is_web or not address.isascii() or len(address.split()) != 1:
        raise InputError(
            say("The address must begin with https:// or http:// and a server's name, and have no spaces.")
        )
    if parts.username:
        raise InputError(say("A user name and password in the address are not supported."))
    if not ("{z}" in address and "{x}" in address and ("{y}" in address or "{-y}" in address)):
        raise InputError(say("The address needs {z}, {x} and {y}, as in https://tiles.example.com/{z}/{x}/{y}.png"))
    if "{" in _filled(address, Tile(0, 0, 0)):
        raise InputError(say("Only {z}, {x}, {y} and {-y} are filled in. Write out the rest, such as a for {s}."))
    return str(parts.hostname)


def _filled(address: str, tile: Tile) -> str:
    for name, value in (("z", tile.zoom), ("x", tile.x), ("y", tile.y), ("-y", 2**tile.zoom - 1 - tile.y)):
        address = address.replace(f"{{{name}}}", str(value))
    return address


class TileServer:
    """A tile is asked for again only after a week. An older copy stands in while the server cannot be reached."""

    is_remote = True
    zooms = range(20)

    def __init__(self, address: str, credit: str = "") -> None:
        self.name, self._address = host_of(address), address
        is_openstreetmap = f".{self.name}".endswith((".openstreetmap.org", ".osm.org"))
        self.credit = OPENSTREETMAP_CREDIT if is_openstreetmap else credit or say("Tiles: {name}", name=self.name).text
        self._folder: Path | None = None
        self._fetched: set[Tile] = set()
        self._refusal = 0.0, Sentence()
        """Until when the server is left alone, and why."""

    def prepare(self) -> None:
        try:
            self._folder = user_folder("tiles")
        except OSError as error:
            raise TileError(
                say("Tiles cannot be cached, so none are fetched: {strerror}.", strerror=error.strerror)
            ) from None
        with contextlib.suppress(OSError):
            files = [(each.stat().st_mtime, each.stat().st_size, each.path) for each in os.scandir(self._folder)]
            total = 0
            for _, size, path in sorted(files, reverse=True):
                if (total := total + size) > _MOST_CACHED_BYTES:
                    os.unlink(path)

    def _cached(self, tile: Tile) -> Path:
        assert self._folder
        return self._folder / digest(_filled(self._address, tile).encode())[:32]

    def read(self, tile: Tile) -> bytes:
        path, old = self._cached(tile), b""
        with contextlib.suppress(OSError):
            old = path.read_bytes()
            if old and time.time() - path.stat().st_mtime < _FRESH_S:
                return old
        try:
            data = self._fetch(tile)
        except TileError:
            if old:
                return old
            raise
        self._fetched.add(tile)
        return data

    def keep(self, tile: Tile, data: bytes) -> None:
        if tile in self._fetched:
            self._fetched.discard(tile)
            # A full disk costs only a second request.
            with contextlib.suppress(InputError):
                write_atomically(self._cached(tile), data)

    def _fetch(self, tile: Tile) -> bytes:
        if time.monotonic() < self._refusal[0]:
            raise TileError(self._refusal[1])
        request = urllib.request.Request(_filled(self._address, tile), headers={"User-Agent": USER_AGENT})
        deadline, data = time.monotonic() + 2 * TIMEOUT_S, b""
        try:
            with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response:
                while piece := response.read1(65_536):
                    data += piece
                    if len(data) > MOST_TILE_BYTES:
                        raise TileError(say("{name} sends something far too large to be a tile.", name=self.name))
                    if time.monotonic() > deadline:
                        raise TimeoutError
                if getattr(response, "length", None):
                    raise TileError(say("{name} broke off in the middle of a tile.", name=self.name))
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == 404:
                raise TileError(say("{name} has no tile for some of this view (HTTP 404).", name=self.name)) from None
            refusal = say("{name} refuses to send tiles (HTTP {code}).", name=self.name, code=error.code)
            self._refusal = time.monotonic() + _HOLD_OFF_S, refusal
            raise TileError(refusal) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                raise TileError(say("{name} takes too long to answer.", name=self.name)) from None
            why = getattr(cause, "strerror", "") or say("no proper answer")
            raise TileError(say("{name} cannot be reached: {why}.", name=self.name, why=why)) from None
        return data
