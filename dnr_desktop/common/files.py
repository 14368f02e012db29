"""Reading users' text files, and writing ours so that a failure leaves the old file whole."""

import contextlib
import filecmp
import hashlib
import os
import secrets
import shutil
import stat
import time
from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError

MAX_MODEL_BYTES = 500_000_000
_REPLACE_AGAIN_AFTER_S = (0.02, 0.05, 0.1)
_LONGEST_PATH = 259 if os.name == "nt" else None
"""Unless an administrator has lifted the limit."""


def why_not_found(path: Path, cause: str = say("the file does not exist").english) -> str:
    """Windows says of a path that is too long that there is no such file."""
    length = len(os.path.abspath(path))
    if _LONGEST_PATH and length > _LONGEST_PATH:
        return say(
            "{cause}, or its path of {length} characters is too long for Windows. Try a folder with a shorter path",
            cause=cause,
            length=length,
        ).english
    return cause


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(say("{path} is a folder, not a file.", path=path))
        if path.exists() and not path.is_file():
            raise InputError(say("{path} is not an ordinary file.", path=path))
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(
                say(
                    "{path} is larger than the limit of {megabytes} MB.",
                    path=path,
                    megabytes=MAX_MODEL_BYTES // 10**6,
                )
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(say("{path}: {why_not_found}.", path=path, why_not_found=why_not_found(path))) from None
    except (OSError, ValueError) as error:
        raise InputError(
            say("{path} cannot be read: {cause}.", path=path, cause=getattr(error, "strerror", error))
        ) from None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str:
    return digest(read_bytes(path))


def _has_own_number(path: Path) -> bool:
    """Some network drives number every file 0, or all alike, which makes `samefile` always true."""
    return path.stat().st_ino not in (0, path.parent.stat().st_ino)


def absolute(path: str | Path) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file. On a drive that cannot tell, a copy of the same age counts as the file."""
    try:
        first, second = Path(os.path.realpath(first)), Path(os.path.realpath(second))
        one, other = first.stat(), second.stat()
    except OSError:
        return False
    if first == second:
        return True
    # A drive letter and a UNC path can lead to one file, so different paths prove nothing.
    alike = (one.st_size, one.st_mtime) == (other.st_size, other.st_mtime)
    try:
        if _has_own_number(first) and _has_own_number(second):
            return (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
        return alike and filecmp.cmp(first, second, shallow=False)
    except OSError:
        return alike


def why_refused(error: OSError) -> str:
    """Windows says only “Access is denied” of a file that Excel has open."""
    if isinstance(error, PermissionError):
        return say("it is open in another program, or you lack permission").english
    return error.strerror or str(error)


def _replace(scratch: Path, path: Path) -> None:
    """On Windows a virus scanner or an indexer holds a new file for a moment."""
    for pause in _REPLACE_AGAIN_AFTER_S:
        try:
            return os.replace(scratch, path)
        except PermissionError:
            time.sleep(pause)
    return os.replace(scratch, path)


def _discard(scratch: Path) -> None:
    """Windows does not delete a read-only file. A failure here must not hide the one that led here."""
    with contextlib.suppress(OSError):
        scratch.chmod(stat.S_IREAD | stat.S_IWRITE)
    with contextlib.suppress(OSError):
        scratch.unlink()


def write_atomically(path: Path, data: bytes) -> None:
    path = Path(os.path.realpath(path))
    scratch = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        # Windows would refuse the replace. Elsewhere it would succeed, against the owner's wish.
        if path.is_file() and not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
            raise InputError(say("{path} cannot be written: it is read-only.", path=path))
        with scratch.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        # There may be no old file, and some network drives keep no modes.
        with contextlib.suppress(OSError):
            shutil.copymode(path, scratch)
        _replace(scratch, path)
    except OSError as error:
        is_not_found = isinstance(error, FileNotFoundError | NotADirectoryError)
        cause = why_not_found(path, say("its folder does not exist").english) if is_not_found else why_refused(error)
        raise InputError(say("{path} cannot be written: {cause}.", path=path, cause=cause)) from None
    finally:
        _discard(scratch)
