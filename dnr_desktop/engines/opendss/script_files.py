"""The files behind a script: finding them, holding them to our limits, and recording their hashes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dnr_desktop.engines.opendss import policy
from dnr_desktop.engines.opendss.includes import locate, suggest
from dnr_desktop.engines.opendss.syntax import Parameter, quoted, tokenize
from dnr_desktop.errors import InputError, MissingIncludeError
from dnr_desktop.files import MAX_MODEL_BYTES, decode, digest, read_bytes

_ARRAY_FROM_FILE = re.compile(r"\s*(file|sngfile|dblfile|sng\w*|dbl\w*)\s*=", re.IGNORECASE)
_BYTES_PER_VALUE = {"sng": 4, "dbl": 8}


class ScriptFiles:
    def __init__(self, master: Path, replacements: dict[str, Path], scratch: Path) -> None:
        self.hashes: dict[Path, str] = {}
        self.working_folder = master.parent
        self._master, self._replacements, self._scratch = master, replacements, scratch
        self._open: list[Path] = []
        self._bytes_read = 0
        self._files_read = 0

    @property
    def current(self) -> Path:
        return self._open[-1]

    def _read(self, path: Path) -> bytes:
        data = read_bytes(path)
        self._bytes_read += len(data)
        self._files_read += 1
        if self._bytes_read > MAX_MODEL_BYTES:
            raise InputError(f"{self._master} and its includes pass the limit of {MAX_MODEL_BYTES // 10**6} MB.")
        self.hashes[path] = digest(data)
        return data

    @contextmanager
    def entering(self, path: Path, place: str) -> Iterator[str]:
        if any(path.samefile(other) for other in self._open):
            cycle = " → ".join(file.name for file in (*self._open, path))
            raise InputError(f"{place}: the includes form a cycle ({cycle}). Remove this line.")
        if len(self._open) > policy.MAX_INCLUDE_DEPTH:
            raise InputError(f"{place}: includes are nested deeper than the limit of {policy.MAX_INCLUDE_DEPTH}.")
        if self._files_read > policy.MAX_INCLUDES:
            raise InputError(f"{place}: the model passes the limit of {policy.MAX_INCLUDES:,} includes.")
        text = decode(self._read(path), path)
        if not self._open and not text.strip():
            raise InputError(f"{path} is empty.")
        self._open.append(path)
        try:
            yield text
        finally:
            self._open.pop()

    def change_folder(self, written: str) -> None:
        self.working_folder = locate(written, self.current.parent) or self.working_folder

    def find(self, words: list[str], place: str, suffix: str = "") -> Path:
        """`words` is the rest of the line: an unquoted path with spaces arrives in pieces."""
        written = " ".join(words)
        if written in self._replacements:
            return self._replacements[written]
        for folder in (self.current.parent, self.working_folder, self._master.parent):
            for spelling in (words[0], written, written + suffix):
                if (found := locate(spelling, folder)) and not found.is_dir():
                    return found
        nearby = suggest(written, self.current.parent)
        advice = f"There is one of that name at {nearby}." if nearby else "Correct the path, or restore the file."
        raise MissingIncludeError(f"{place}: the file “{written}” is not there. {advice}", written, nearby)

    def _data_file(self, parameter: Parameter) -> Parameter | None:
        """The `file=` part of a property that takes its values from a file."""
        if parameter.name in policy.FILE_PROPERTIES:
            return parameter
        inner = tokenize(parameter.value) if _ARRAY_FROM_FILE.match(parameter.value) else []
        return inner[0] if inner else None

    def _contents(self, reference: Parameter, place: str) -> bytes:
        path = self.find([reference.value], place)
        data = self._read(path)
        self._files_read -= 1
        return data if reference.name.lower()[:3] in _BYTES_PER_VALUE else decode(data, path).encode()

    def with_local_files(self, parameter: Parameter, place: str) -> Parameter:
        """Point a data file's property at a plain UTF-8 copy in the engine's own folder."""
        reference = self._data_file(parameter)
        if reference is None:
            return parameter
        data = self._contents(reference, place)
        copy = f"{digest(data)[:20]}.dat"
        (self._scratch / copy).write_bytes(data)
        if reference is parameter:
            return Parameter(parameter.name, copy)
        options = " ".join(map(str, tokenize(parameter.value)[1:]))
        return Parameter(parameter.name, quoted(f"{reference.name}={copy} {options}"))

    def with_point_count(self, parameters: list[Parameter], kind: str, verb: str, place: str) -> list[Parameter]:
        """Without `npts` the engine loads a shape as empty, and says nothing."""
        if kind != "loadshape" or verb != "new" or any(each.name == "npts" for each in parameters):
            return parameters
        for parameter in parameters:
            if reference := self._data_file(parameter):
                data = self._contents(reference, place)
                if width := _BYTES_PER_VALUE.get(reference.name.lower()[:3]):
                    count = len(data) // width
                else:
                    count = len(re.findall(rb"(?m)^[ \t]*[-+.\d]", data))
                return [Parameter("npts", str(count)), *parameters]
            if parameter.name in ("mult", "pmult"):
                return [Parameter("npts", str(len(tokenize(parameter.value)))), *parameters]
        return parameters
