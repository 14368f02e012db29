"""The files behind a script: finding them, holding them to our limits, and recording their hashes."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dnr_desktop.common.files import MAX_MODEL_BYTES, digest, read_bytes
from dnr_desktop.common.lookup import locate
from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import Sentence, say, together
from dnr_desktop.common.text import Decoder, decode
from dnr_desktop.engines.opendss.syntax import Parameter, quoted, tokenize
from dnr_desktop.errors import InputError, MissingIncludeError
from dnr_desktop.readers.opendss.text import policy
from dnr_desktop.readers.opendss.text.includes import suggest

_ARRAY_FROM_FILE = re.compile(r"\s*(file|sngfile|dblfile|sng\w*|dbl\w*)\s*=", re.IGNORECASE)
_BYTES_PER_VALUE = {"sng": 4, "dbl": 8}


def _identity(path: Path) -> str:
    """Not `samefile`: some network drives give every file the same number."""
    return os.path.normcase(os.path.realpath(path))


def _first_and_count(sentences: list[Sentence]) -> Sentence:
    first, *others = sentences
    return together(first, say("The same goes for {count:,} more.", count=len(others))) if others else first


class ScriptFiles:
    """Opens a model's files for the reader, and knows which one it is in."""

    def __init__(self, master: Path, replacements: dict[str, Path], scratch: Path, decoder: Decoder) -> None:
        self.hashes: dict[Path, str] = {}
        self.data_files: dict[str, Path] = {}
        """By the name of the engine's copy."""
        self.folder = master.parent
        """Where the engine would look for a file now."""
        self.place = str(master)
        """The file and line being read, for messages."""
        self._decoder = decoder
        self._lost_folders: list[Sentence] = []
        self._found_elsewhere: list[Sentence] = []
        self._master, self._replacements, self._scratch = master, replacements, scratch
        self._open: dict[str, Path] = {}
        """By identity, the outermost first."""
        self._bytes_read = 0
        self._files_read = 0

    @property
    def current(self) -> Path:
        return next(reversed(self._open.values()))

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def notices(self) -> list[Notice]:
        """The first of each kind in full, as a model may have thousands."""
        notices = []
        if self._lost_folders:
            notices.append(note("folder_missing", _first_and_count(self._lost_folders)))
        if self._found_elsewhere:
            notices.append(note("file_found_elsewhere", _first_and_count(self._found_elsewhere)))
        return notices

    def _read(self, path: Path) -> bytes:
        data = read_bytes(path)
        self._bytes_read += len(data)
        self._files_read += 1
        if self._bytes_read > MAX_MODEL_BYTES:
            raise InputError(f"{self._master} and its includes pass the limit of {MAX_MODEL_BYTES // 10**6} MB.")
        self.hashes[path] = digest(data)
        return data

    @contextmanager
    def entering(self, path: Path) -> Iterator[str]:
        """A script starts in its own folder, and leaves the folder as it found it."""
        if (identity := _identity(path)) in self._open:
            cycle = " → ".join(file.name for file in (*self._open.values(), path))
            raise self.error(f"the includes form a cycle ({cycle}). Remove this line.")
        if len(self._open) > policy.MAX_INCLUDE_DEPTH:
            raise self.error(f"includes are nested deeper than the limit of {policy.MAX_INCLUDE_DEPTH}.")
        if self._files_read > policy.MAX_INCLUDES:
            raise self.error(f"the model passes the limit of {policy.MAX_INCLUDES:,} includes.")
        text = self._decoder.decode(self._read(path), path)
        if not self._open and not text.strip():
            raise InputError(f"{path} is empty.")
        self._open[identity] = path
        before, self.folder = self.folder, path.parent
        try:
            yield text
        finally:
            del self._open[identity]
            self.folder = before

    def change_folder(self, words: list[str]) -> None:
        written = " ".join(words)
        found = locate(written, self.folder)
        if found and found.is_dir():
            self.folder = found
        else:
            sentence = say(
                "{place}: the folder “{written}” is not there, so files are still looked for in {folder}.",
                place=self.place,
                written=written,
                folder=self.folder,
            )
            self._lost_folders.append(sentence)

    def find(self, words: list[str], suffix: str = "") -> Path:
        """`words` is the rest of the line: an unquoted path with spaces arrives in pieces."""
        written = " ".join(words)
        if written in self._replacements:
            return self._replacements[written]
        for folder in (self.folder, self.current.parent, self._master.parent):
            for spelling in (words[0], written, written + suffix):
                if (found := locate(spelling, folder)) and not found.is_dir():
                    sentence = say(
                        "{place}: “{written}” is not in {folder}, where OpenDSS would look for it, "
                        "so {found} was read instead.",
                        place=self.place,
                        written=written,
                        folder=self.folder,
                        found=found,
                    )
                    if folder != self.folder and sentence not in self._found_elsewhere[-1:]:
                        self._found_elsewhere.append(sentence)
                    return found
        nearby = suggest(written, self.folder)
        advice = f"There is one of that name at {nearby}." if nearby else "Correct the path, or restore the file."
        raise MissingIncludeError(f"{self.place}: the file “{written}” is not there. {advice}", written, nearby)

    def _data_file(self, parameter: Parameter) -> Parameter | None:
        """The `file=` part of a property that takes its values from a file."""
        if parameter.name in policy.FILE_PROPERTIES:
            return parameter
        inner = tokenize(parameter.value) if _ARRAY_FROM_FILE.match(parameter.value) else []
        return inner[0] if inner else None

    def _contents(self, reference: Parameter) -> bytes:
        path = self.find([reference.value])
        data = self._read(path)
        self._files_read -= 1
        # Only numbers are read from it, so any code page will do.
        return data if reference.name.lower()[:3] in _BYTES_PER_VALUE else decode(data, path, "latin-1").encode()

    def with_local_files(self, parameter: Parameter) -> Parameter:
        """Point a data file's property at a plain UTF-8 copy in the engine's own folder."""
        reference = self._data_file(parameter)
        if reference is None:
            return parameter
        data = self._contents(reference)
        copy = f"{digest(data)[:20]}.dat"
        (self._scratch / copy).write_bytes(data)
        self.data_files[copy] = self.find([reference.value])
        if reference is parameter:
            return Parameter(parameter.name, copy)
        options = " ".join(map(str, tokenize(parameter.value)[1:]))
        return Parameter(parameter.name, quoted(f"{reference.name}={copy} {options}"))

    def with_point_count(self, parameters: list[Parameter]) -> list[Parameter]:
        """Without `npts` the engine loads a shape as empty, and says nothing."""
        if any(each.name in ("npts", "like") for each in parameters):
            return parameters
        for parameter in parameters:
            if reference := self._data_file(parameter):
                data = self._contents(reference)
                if width := _BYTES_PER_VALUE.get(reference.name.lower()[:3]):
                    count = len(data) // width
                else:
                    count = len(re.findall(rb"(?m)^[ \t]*[-+.\d]", data))
                return [Parameter("npts", str(count)), *parameters]
            if parameter.name in ("mult", "pmult"):
                return [Parameter("npts", str(len(tokenize(parameter.value)))), *parameters]
        return parameters
