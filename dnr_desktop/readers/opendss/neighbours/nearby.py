"""For ties that lead nowhere, the masters in the folders around that have their far buses. Nothing is compiled."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from dnr_desktop.common.notices import attention, note
from dnr_desktop.common.sentences import elements, say
from dnr_desktop.network.feeder import Feeder, Kind
from dnr_desktop.network.topology.tree import components, supply_tree
from dnr_desktop.settings.settings import Settings

_MOST_BYTES = 30_000_000
_MOST_BYTES_SCANNED = 600_000_000
"""Each bus is a pass over each file, and a pass with a pattern costs several."""
_PATTERN_COST = 5
_MOST_DEAD_BUSES = 4
_MOST_LINES_AT_A_BUS = 20
_MOST_FOLDERS = 300
_MOST_ENTRIES = 2000
_HEAD_BYTES = 4096
_SMALL_BYTES = 65_536
_OWN_LINES_TRIED = 8
_CLASS = re.compile(rb"^\s*new\s+(?:object\s*=\s*)?[\"']?(\w+)\.", re.MULTILINE)
_BUS_IS = rb"bus[12] *= *[\"']?"
_BUS = re.compile(_BUS_IS + rb"([^\s,.\"'!]+)")
_INCLUDE = re.compile(rb"^\s*(?:redirect|compile)\s+([^!\r\n]*)", re.MULTILINE)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted(islice(entries, _MOST_ENTRIES), key=lambda entry: entry.name)
    except OSError:
        return []


def _scripts(folder: Path) -> list[Path]:
    return [Path(each.path) for each in _entries(folder) if each.name.lower().endswith(".dss") and os.path.isfile(each)]


def _folders(master: Path) -> Iterator[Path]:
    """Its own, the one above, and those in either: first those named most like it, as one substation's are."""
    home = master.parent
    yield from dict.fromkeys([home, home.parent])
    for top in dict.fromkeys([home, home.parent]):
        found = [Path(each.path) for each in _entries(top) if os.path.isdir(each) and each.path != str(home)]
        yield from sorted(found, key=lambda each: -len(os.path.commonprefix([each.name, home.name])))


class _Search:
    def __init__(self, feeder: Feeder) -> None:
        self._own_files, self._bytes_left = set(feeder.files), _MOST_BYTES
        self._scanning_left = _MOST_BYTES_SCANNED
        self.is_cut_short = False

    @property
    def can_scan(self) -> bool:
        return self._scanning_left >= 0

    def _read(self, path: Path, lines_only: bool = False) -> bytes:
        """In lower case. Most of a large model's bytes are files of loads or of codes, which are passed over."""
        try:
            with path.open("rb") as file:
                size, head = os.fstat(file.fileno()).st_size, file.read(_HEAD_BYTES).lower()
                kinds = set(_CLASS.findall(head))
                self._bytes_left -= len(head)
                if size > _SMALL_BYTES and (not lines_only or (len(kinds) == 1 and kinds & {b"load", b"transformer"})):
                    return head
                if size > self._bytes_left:
                    self.is_cut_short = True
                    return b""
                self._bytes_left -= size
                return head + file.read(size).lower()
        except OSError:
            return b""

    def lines_at(self, text: bytes, bus: bytes) -> Iterator[set[bytes]]:
        """The buses of the first few definitions that name it."""
        position = 0
        for _ in range(_MOST_LINES_AT_A_BUS * self.can_scan):
            # A plain search skips most of the text. The pattern takes over where the name may be part of a word.
            start = text.find(bus, position)
            self._scanning_left -= (len(text) if start < 0 else start) - position
            if start < 0:
                return
            pattern = re.compile(_BUS_IS + re.escape(bus) + rb"(?![^\s,.\"'!])")
            found = pattern.search(text, max(position, text.rfind(b"\n", 0, start)))
            position = found.end() if found else len(text)
            self._scanning_left -= _PATTERN_COST * (position - start)
            if not found:
                return
            line = text[text.rfind(b"\n", 0, found.start()) + 1 : found.end() + _HEAD_BYTES]
            if bus in (buses := set(_BUS.findall(re.split(rb"[\n!]|//", line, maxsplit=1)[0]))):
                yield buses

    def texts(self, master: Path) -> Iterator[dict[Path, bytes]]:
        """Folder by folder."""
        for number, folder in enumerate(_folders(master)):
            if number >= _MOST_FOLDERS or self._bytes_left < _SMALL_BYTES or not self.can_scan:
                self.is_cut_short = True
                return
            scripts = (path for path in _scripts(folder) if path not in self._own_files and self._bytes_left > 0)
            yield {path: self._read(path, lines_only=True) for path in scripts}

    def master_of(self, part: Path, texts: dict[Path, bytes]) -> tuple[Path, list[Path]] | None:
        """The script that makes a circuit and is or includes the part, with its includes in the part's folder."""
        above = {path: b"" for path in _scripts(part.parent.parent) if path not in self._own_files}
        for path, known in ({part: texts[part]} | texts | above).items():
            text = known or self._read(path)
            names = {re.split(rb"[\\/]", each.strip(b"\"'()[] \t"))[-1] for each in _INCLUDE.findall(text)}
            files = [each for each in texts if each == path or os.fsencode(each.name).lower() in names]
            if part in files and any(
                b"circuit" in _CLASS.findall(each[:_SMALL_BYTES]) for each in (text, *map(texts.__getitem__, files))
            ):
                return path, files
        return None


def _far_buses(feeder: Feeder, live: np.ndarray) -> dict[bytes, int]:
    """Each with its tie. A tie may end on a short dead stretch, whose last bus is the neighbour's."""
    islands, found = components(feeder, ~feeder.branches.is_open), {}
    dead = np.flatnonzero(~live)
    for tie in sorted(feeder.start):
        first, second = feeder.ends(tie)
        if live[first] != live[second]:
            far = second if live[first] else first
            island = dead[islands[dead] == islands[far]]
            for bus in [far, *island[:_MOST_DEAD_BUSES].tolist()]:
                found[feeder.buses.names[bus].encode().lower()] = tie
    return found


def with_nearby_masters(feeder: Feeder) -> Feeder:
    if not feeder.start or not (far := _far_buses(feeder, live := supply_tree(feeder, feeder.start).live)):
        return feeder
    branches, names = feeder.branches, [name.encode().lower() for name in feeder.buses.names]
    known = set(names)
    lines = np.flatnonzero((branches.kind == Kind.LINE) & live[branches.from_bus] & live[branches.to_bus])
    own = [[names[bus] for bus in feeder.ends(line)] for line in lines[:: len(lines) // _OWN_LINES_TRIED + 1]]
    search, ties = _Search(feeder), dict[Path, set[int]]()
    for texts in search.texts(feeder.path):
        for part, text in takewhile(lambda _: search.can_scan, texts.items()):
            # A line on to some bus that is not ours: a copy of our own tie proves nothing.
            reached = {
                tie
                for bus, tie in far.items()
                if any(len(each) > 1 and each - known for each in search.lines_at(text, bus))
            }
            if reached and (found := search.master_of(part, texts)):
                master, files = found
                shared = sum(
                    any(two in each for file in files for each in search.lines_at(texts[file], one)) for one, two in own
                )
                # Another export of this feeder, or the whole system, would overlap it.
                if shared <= len(own) / 2 and search.can_scan:
                    ties.setdefault(master, set()).update(reached)
    notices = list(feeder.notices)
    for master, reaching in ties.items():
        sentence = say(
            "{master} seems to have the far bus of {ties}. Join it with {setting}, or File > Add neighbour.",
            setting=Settings.named("neighbours"),
            master=master,
            ties=elements(map(feeder.title_of, sorted(reaching))),
        )
        notices.append(attention("neighbour_nearby", sentence))
    if (search.is_cut_short or not search.can_scan) and set(far.values()).difference(*ties.values()):
        sentence = say("The folders around are too many or too large to search in full for the ties' far buses.")
        notices.append(note("neighbour_search_cut_short", sentence))
    return replace(feeder, nearby_masters=tuple(ties), notices=tuple(notices))
