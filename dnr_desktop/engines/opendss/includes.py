"""Finding the files that a script names, as Windows would, and the scripts around a file."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PureWindowsPath

from dnr_desktop.errors import InputError
from dnr_desktop.files import read_text

_NEW_CIRCUIT = re.compile(r"^\s*new\s+(?:object\s*=\s*)?[\"']?circuit\.", re.IGNORECASE | re.MULTILINE)
_NEW_LINE = re.compile(r"^\s*new\s+(?:object\s*=\s*)?[\"']?line\.", re.IGNORECASE | re.MULTILINE)
_INCLUDE = re.compile(
    r"""^[ \t]*(?:red\w*|comp\w*)[ \t]+(?:file[ \t]*=[ \t]*)?(?:["'(\[{]([^"')\]}\n]+)|([^\s!]+))""",
    re.IGNORECASE | re.MULTILINE,
)
_CHANGES_NETWORK = re.compile(
    r"^\s*(new\s+(?:object\s*=\s*)?[\"']?(line|load|transformer|generator|pvsystem)\.|open\s|close\s)",
    re.IGNORECASE | re.MULTILINE,
)
_MOST_FOLDERS_SEARCHED = 3000
_DAY_SUFFIXES = {"weekday": "DU", "saturday": "SA", "sunday": "DO"}


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def locate(written: str, folder: Path) -> Path | None:
    """The path, with either slash and in any letter case, or None."""
    try:
        plain = Path(os.path.normpath(folder / written.replace("\\", "/")))
        if plain.exists():
            return plain
        found = Path(plain.anchor)
        for part in plain.parts[1:]:
            if (found / part).exists():
                found /= part
                continue
            matches = [entry for entry in _entries(found) if entry.name.casefold() == part.casefold()]
            if len(matches) > 1:
                raise InputError(
                    f"“{written}” could be {matches[0]} or {matches[1]}. Correct its letter case in the script."
                )
            if not matches:
                return None
            found = matches[0]
    except (OSError, ValueError):
        return None
    return found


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
    for entry in _entries(master.parent):
        named_so = re.search(r"coord|buscord|busxy|latlon|xy$", entry.stem, re.IGNORECASE)
        if named_so and entry.suffix.lower() in (".csv", ".dat", ".txt", ".dss", ".xy") and entry.is_file():
            yield entry


class ScriptIndex:
    """A quick look at scripts, to tell masters from their parts without compiling any."""

    def __init__(self) -> None:
        self._seen: dict[Path, tuple[bool, bool, list[Path | None]]] = {}

    def _glance(self, path: Path) -> tuple[bool, bool, list[Path | None]]:
        if path not in self._seen:
            try:
                text = read_text(path)
                includes = [locate(match[1] or match[2], path.parent) for match in _INCLUDE.finditer(text)]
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
            return any(_CHANGES_NETWORK.search(read_text(file)) for file in {path, *self.parts(path)} - inner)
        except InputError:
            return True

    def master_of(self, fragment: Path) -> Path | None:
        for folder in (fragment.parent, fragment.parent.parent):
            scripts = [entry for entry in _entries(folder) if entry.suffix.lower() == ".dss"]
            masters = [script for script in scripts[:200] if script != fragment and self.is_master(script)]
            including = [master for master in masters if fragment in self.parts(master)]
            related = [master for master in masters if master.stem[:4].lower() == fragment.stem[:4].lower()]
            if including or related:
                return min(including or related, key=lambda master: len(self.parts(master)))
        return None
