"""The files of a base, known without reading its gigabytes."""

import zipfile
from pathlib import Path

from dnr_desktop.common.files import digest
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError

_LIST_OF_TABLES = "a00000001.gdbtable"
_READ_WHOLE_BYTES = 4_000_000


def folder_in_archive(path: Path) -> str | None:
    """Where a zip holds a geodatabase; None if it holds none."""
    with zipfile.ZipFile(path) as archive:
        places = (name.rpartition("/") for name in archive.namelist())
        return next((folder for folder, _, name in places if name.lower() == _LIST_OF_TABLES), None)


def is_base(path: Path) -> bool:
    """For one that lost its ending, as a browser's second download does: `base.gdb (1).zip`."""
    try:
        return path.suffix.lower() == ".zip" and path.is_file() and folder_in_archive(path) is not None
    except (OSError, zipfile.BadZipFile):
        return False


def _mark(file: Path) -> str:
    facts = file.stat()
    return digest(file.read_bytes()) if facts.st_size <= _READ_WHOLE_BYTES else f"{facts.st_size} {facts.st_mtime_ns}"


def base_digest(path: Path) -> str:
    """Changes with the contents. An archive lists its checksums; any other large file goes by its size and age."""
    try:
        if path.is_dir():
            marks = [f"{file.name} {_mark(file)}" for file in sorted(path.glob("*.gdbtabl[ex]"))]
        elif not path.is_file():
            raise InputError(say("{path}: the file does not exist.", path=path))
        elif path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                marks = [f"{each.filename} {each.file_size} {each.CRC}" for each in archive.infolist()]
        else:
            marks = [_mark(path)]
    except zipfile.BadZipFile:
        raise InputError(say("{path} is not a whole zip archive. Download it again.", path=path)) from None
    except OSError as error:
        raise InputError(say("{path} cannot be read: {cause}.", path=path, cause=error.strerror)) from None
    return digest("\n".join(marks).encode(errors="replace"))
