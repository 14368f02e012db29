"""Decoding users' text files: Unicode where a file shows it, else the code page that is given or guessed."""

import codecs
import re
from pathlib import Path

from dnr_desktop.common.code_pages import WESTERN, guess_code_page
from dnr_desktop.common.files import read_bytes
from dnr_desktop.errors import InputError

_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap")
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_DAMAGE = re.compile(r"\x00{16}|^(?:(?!!|//).)*[\w.]\x00+[\w.]")
"""A zeroed block, or a NUL inside a name or number, where dropping it would be a guess."""
_WESTERN_LETTERS = "".join(bytes([byte]).decode(WESTERN, "ignore") or chr(byte) for byte in range(256))
"""With the five unassigned bytes kept apart, as Windows keeps them, so that two names never become one."""


def checked_encoding(name: str) -> str:
    try:
        "a".encode(name)
        if (codec := codecs.lookup(name).name) not in _NOT_FOR_FILES:
            return codec
    except (LookupError, ValueError):
        pass
    raise InputError(f"“{name}” is not a text encoding. Give a name such as utf-8, cp1250, cp1251, gbk or shift_jis.")


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:2000].rstrip(b"\x00")
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _is_multibyte(encoding: str) -> bool:
    return len(bytes(range(0xB0, 0xC0)).decode(encoding, "replace")) < 16


class Decoder:
    """Decodes the files of one model, with one code page for all of them that are not Unicode.

    Unless a page is given, it starts as cp1252. Read the files, and read them again if `reconsider` says so.
    """

    def __init__(self, encoding: str | None = None, comment: re.Pattern[bytes] | None = None) -> None:
        self.is_given = bool(encoding)
        self.code_page = checked_encoding(encoding) if encoding else WESTERN
        self.with_nuls: dict[Path, int] = {}
        """The line of each file's first stray NUL."""
        self._comment = comment
        self._legacy_lines: dict[bytes, None] = {}

    def decode(self, data: bytes, path: Path) -> str:
        """Text with `\\n` line ends and no byte-order mark."""
        wide = _wide_encoding(data)
        text = _decoded(data, wide) if wide else self._narrow_text(data, path)
        if text is None:
            raise InputError(f"{path} is not a text file, or is cut short.")
        text = text.rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
        return self._without_nuls(text, path) if "\x00" in text else text

    def reconsider(self) -> bool:
        """Guess from all that was read so far. True if that changes the code page."""
        if self.is_given:
            return False
        lines = list(self._legacy_lines)
        names = [self._comment.sub(b"", line) for line in lines] if self._comment else lines
        before, self.code_page = self.code_page, guess_code_page([each for each in names if not each.isascii()], lines)
        return self.code_page != before

    def guessed_text(self) -> str:
        """The lines whose reading rests on a guess."""
        return "" if self.is_given else self._in_code_page(b"\n".join(self._legacy_lines))

    def _narrow_text(self, data: bytes, path: Path) -> str | None:
        if data.isascii():
            return data.decode("ascii")
        as_utf8, is_marked = _decoded(data, "utf-8"), data.startswith(codecs.BOM_UTF8)
        # Double-byte text can pass for UTF-8 by chance, so there the page goes first.
        page_first = not is_marked and (self.is_given or as_utf8 is None) and _is_multibyte(self.code_page)
        if page_first and self.is_given and (text := _decoded(data, self.code_page)) is not None:
            return text
        if as_utf8 is not None:
            return as_utf8
        if b"\x00" in data and _CONTROL_CHARACTER.search(data.decode("latin-1")):
            return None
        page_only = page_first and _decoded(data, self.code_page) is not None
        # Line by line, because files pasted together from two editors mix both encodings.
        lines = []
        for number, line in enumerate(data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True), start=1):
            text = _decoded(line, "ascii" if page_only else "utf-8")
            lines.append(self._legacy_line(line, path, number) if text is None else text)
        return "".join(lines)

    def _legacy_line(self, line: bytes, path: Path, number: int) -> str:
        self._legacy_lines[line.strip()] = None
        if self.is_given and _decoded(self._comment.sub(b"", line) if self._comment else line, self.code_page) is None:
            raise InputError(f"{path}, line {number}: this is not {self.code_page} text. Give another --encoding.")
        return self._in_code_page(line)

    def _in_code_page(self, data: bytes) -> str:
        if self.code_page == WESTERN:
            return data.decode("latin-1").translate(_WESTERN_LETTERS)
        return data.decode(self.code_page, "replace")

    def _without_nuls(self, text: str, path: Path) -> str:
        if _CONTROL_CHARACTER.search(text):
            raise InputError(f"{path} is not a text file.")
        for number, line in enumerate(text.split("\n"), start=1):
            if "\x00" in line:
                if _DAMAGE.search(line):
                    raise InputError(f"{path} is not a text file, or is damaged: line {number} holds NUL bytes.")
                self.with_nuls.setdefault(path, number)
        return text.replace("\x00", "")


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """A file that stands alone. A byte-order mark wins over `encoding`."""
    decoder = Decoder(encoding)
    text = decoder.decode(data, path)
    return decoder.decode(data, path) if decoder.reconsider() else text


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)
