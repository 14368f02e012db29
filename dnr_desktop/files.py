"""Reading users' text files, and writing ours so that a failure leaves the old file whole."""

import codecs
import hashlib
import os
import secrets
import shutil
from pathlib import Path

from dnr_desktop.errors import InputError

MAX_MODEL_BYTES = 500_000_000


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


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def write_atomically(path: Path, data: bytes) -> None:
    path = Path(os.path.realpath(path))
    scratch = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with scratch.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if path.is_file():
            shutil.copymode(path, scratch)
        os.replace(scratch, path)
    except OSError as error:
        cause = error.strerror if path.parent.is_dir() else "its folder does not exist"
        raise InputError(f"{path} cannot be written: {cause}.") from None
    finally:
        if scratch.exists():
            scratch.unlink()
