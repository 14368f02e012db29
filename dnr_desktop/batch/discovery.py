"""Finding the feeders under a folder."""

import os
from collections import defaultdict
from pathlib import Path, PurePosixPath

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.readers.declaration import Format
from dnr_desktop.readers.formats import format_of_file, format_of_folder
from dnr_desktop.settings.model_files import TableOptions


def _matches(relative: Path, pattern: str | None) -> bool:
    if not pattern:
        return True
    pattern = pattern.replace("\\", "/").lower()
    path = PurePosixPath(relative.as_posix().lower())
    return path.match(pattern) or path.match(pattern.replace("**/", "") or "*")


def find_feeders(folder: Path, pattern: str | None, output: Path, tables: TableOptions | None = None) -> list[Path]:
    if folder.exists() and (whole := format_of_file(folder)) and whole.catalogue:
        return [folder]
    if not folder.is_dir():
        raise InputError(say("{folder} is not a folder.", folder=folder))
    files = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".") and Path(parent, name) != output]
        models = [name for name in folders if format_of_folder(Path(parent, name))]
        folders[:] = [name for name in folders if name not in models]
        files += [Path(parent, name) for name in (*names, *models) if not name.startswith((".", "~$"))]
    by_format: defaultdict[Format, list[Path]] = defaultdict(list)
    for file in sorted(files):
        if _matches(file.relative_to(folder), pattern) and (model_format := format_of_file(file)):
            by_format[model_format].append(file)
    found = sorted(
        feeder for each, claimed in by_format.items() for feeder in each.find_feeders(claimed, tables or TableOptions())
    )
    if not found:
        if pattern:
            raise InputError(
                say("No feeders were found under {folder} that match {pattern}.", folder=folder, pattern=pattern)
            )
        raise InputError(say("No feeders were found under {folder}.", folder=folder))
    return found
