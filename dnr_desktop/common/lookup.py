"""DeviceNotice a file by a path that may have been written on Windows."""

import os
from pathlib import Path

from dnr_desktop.errors import InputError


def entries_of(folder: Path) -> list[Path]:
    """In order; none if the folder cannot be read."""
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
            matches = [entry for entry in entries_of(found) if entry.name.casefold() == part.casefold()]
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
