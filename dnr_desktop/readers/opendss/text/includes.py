"""Finding the files that a script names, as Windows would, and the scripts around a file."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PureWindowsPath

from dnr_desktop.common.files import read_bytes
from dnr_desktop.common.lookup import entries_of, locate
from dnr_desktop.common.text import Decoder
from dnr_desktop.engines.opendss.syntax import tokenize
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.text.variables import Variables

COMMENT = re.compile(rb"(?:!|//)(?!\s*numEQ).*", re.IGNORECASE)
"""A crew label is written as a comment, but is shown to users."""
_NEW_CIRCUIT = re.compile(r"^\s*new\s+(?:object\s*=\s*)?[\"']?circuit\.", re.IGNORECASE | re.MULTILINE)
_NEW_LINE = re.compile(r"^\s*new\s+(?:object\s*=\s*)?[\"']?line\.", re.IGNORECASE | re.MULTILINE)
_ABOUT_FILES = re.compile(
    r"^[ \t]*(?:(?:red(?:i\w*)?|c|com?|comp(?:i\w*)?|cd|var)[ \t]|set[ \t].*\bda\w*[ \t]*=|/\*).*",
    re.IGNORECASE | re.MULTILINE,
)
_CHANGES_NETWORK = re.compile(
    r"^\s*(new\s+(?:object\s*=\s*)?[\"']?(line|load|transformer|generator|pvsystem)\.|open\s|close\s)",
    re.IGNORECASE | re.MULTILINE,
)
_MOST_FOLDERS_SEARCHED = 3000
_DAY_SUFFIXES = {"weekday": "DU", "saturday": "SA", "sunday": "DO"}


def suggest(written: str, folder: Path) -> Path | None:
    """A file of that name in or around the folder, nearest first."""
    name = PureWindowsPath(written).name.casefold()
    for top in (folder, *islice(folder.parents, 3)):
        if top == Path(top.anchor):
            break
        for parent, _, files in islice(os.walk(top), _MOST_FOLDERS_SEARCHED):
            for file in files:
                if file.casefold() == name:
                    return Path(parent, file)
    return None


def day_siblings(path: Path) -> dict[str, Path]:
    """For a load-shape file named ...DU, ...SA or ...DO, the files of all three day types."""
    if path.stem[-2:].upper() not in _DAY_SUFFIXES.values():
        return {}
    found = {day: locate(path.stem[:-2] + suffix + path.suffix, path.parent) for day, suffix in _DAY_SUFFIXES.items()}
    return {day: file for day, file in found.items() if file}


def coordinate_candidates(master: Path) -> Iterator[Path]:
    for entry in entries_of(master.parent):
        named_so = re.search(r"coord|buscord|busxy|latlon|xy$", entry.stem, re.IGNORECASE)
        if named_so and entry.suffix.lower() in (".csv", ".dat", ".txt", ".dss", ".xy") and entry.is_file():
            yield entry


def _script_text(path: Path) -> str:
    decoder, data = Decoder(comment=COMMENT), read_bytes(path)
    text = decoder.decode(data, path)
    return decoder.decode(data, path) if decoder.reconsider() else text


def _includes(path: Path, text: str) -> Iterator[Path | None]:
    """By the same rules of folders as a full reading. None stands for a file that is not there."""
    folder, variables, comment_end = path.parent, Variables(), 0
    for match in _ABOUT_FILES.finditer(text):
        if match.start() < comment_end:
            continue
        if match[0].lstrip().startswith("/*"):
            comment_end = end if (end := text.find("*/", match.start())) >= 0 else len(text)
            continue
        first, *rest = tokenize(match[0])
        command, words = first.value.lower(), [variables.value_of(each.value) or each.value for each in rest]
        if command == "var":
            for parameter in rest:
                variables.define(parameter.name, parameter.value)
        elif command == "set":
            for parameter, word in zip(rest, words, strict=True):
                if len(parameter.name) > 1 and "datapath".startswith(parameter.name.lower()):
                    folder = locate(word, folder) or folder
        elif command == "cd":
            folder = locate(" ".join(words), folder) or folder
        elif words:
            spellings = (words[0], " ".join(words), " ".join(words) + ".dss")
            places = (locate(spelling, each) for each in (folder, path.parent) for spelling in spellings)
            found = next((each for each in places if each and not each.is_dir()), None)
            folder = found.parent if found and command.startswith("c") else folder
            yield found


class ScriptIndex:
    """A quick look at scripts, to tell masters from their parts without compiling any."""

    def __init__(self) -> None:
        self._seen: dict[Path, tuple[bool, bool, list[Path | None]]] = {}

    def _glance(self, path: Path) -> tuple[bool, bool, list[Path | None]]:
        if path not in self._seen:
            try:
                text = _script_text(path)
                includes = list(_includes(path, text))
            except InputError:
                text, includes = "", []
            self._seen[path] = (bool(_NEW_CIRCUIT.search(text)), bool(_NEW_LINE.search(text)), includes)
        return self._seen[path]

    def parts(self, path: Path) -> set[Path]:
        """Every file that it includes, at any depth."""
        found: set[Path] = set()
        waiting = [path]
        while waiting:
            new = {part for part in self._glance(waiting.pop())[2] if part} - found
            found |= new
            waiting += new
        return found

    def is_master(self, path: Path) -> bool:
        """It makes a circuit, and has lines or names a missing file that may hold them."""
        glances = [self._glance(file) for file in (path, *self.parts(path))]
        return any(circuit for circuit, _, _ in glances) and any(
            lines or None in includes for _, lines, includes in glances
        )

    def adds_to_model(self, path: Path) -> bool:
        """Whether a script that includes a master changes its network, or only runs it."""
        inner = {file for part in self.parts(path) if self.is_master(part) for file in (part, *self.parts(part))}
        try:
            return any(_CHANGES_NETWORK.search(_script_text(file)) for file in {path, *self.parts(path)} - inner)
        except InputError:
            return True

    def master_of(self, fragment: Path) -> Path | None:
        for folder in (fragment.parent, fragment.parent.parent):
            scripts = [entry for entry in entries_of(folder) if entry.suffix.lower() == ".dss"]
            masters = [script for script in scripts[:200] if script != fragment and self.is_master(script)]
            including = [master for master in masters if fragment in self.parts(master)]
            related = [master for master in masters if master.stem[:4].lower() == fragment.stem[:4].lower()]
            if including or related:
                return min(including or related, key=lambda master: len(self.parts(master)))
        return None
