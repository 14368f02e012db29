"""Reading users' text files, and writing ours so that a failure leaves the old file whole."""

import codecs
import contextlib
import filecmp
import hashlib
import os
import secrets
import shutil
import stat
import time
from pathlib import Path

from dnr_desktop.errors import InputError

MAX_MODEL_BYTES = 500_000_000
_REPLACE_AGAIN_AFTER_S = (0.02, 0.05, 0.1)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file.")
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_MODEL_BYTES // 10**6} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: the file does not exist.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None


def _encoding_of(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:2000]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return "utf-8-sig"


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def decode(data: bytes, path: Path) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16 or cp1252, with or without a byte-order mark."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{path} is not a text file, or is cut short.") from None
        # Line by line, because files pasted together from two editors mix both encodings.
        text = "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _has_own_number(path: Path) -> bool:
    """Some network drives number every file 0, or all alike, which makes `samefile` always true."""
    return path.stat().st_ino not in (0, path.parent.stat().st_ino)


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
        return "it is open in another program, or you lack permission"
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
            raise InputError(f"{path} cannot be written: it is read-only.")
        with scratch.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        # There may be no old file, and some network drives keep no modes.
        with contextlib.suppress(OSError):
            shutil.copymode(path, scratch)
        _replace(scratch, path)
    except OSError as error:
        cause = why_refused(error) if os.path.isdir(path.parent) else "its folder does not exist"
        raise InputError(f"{path} cannot be written: {cause}.") from None
    finally:
        _discard(scratch)
