"""Reading a master script, and the load shapes of its other day types."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from dnr_desktop.common.text import Decoder
from dnr_desktop.engines.opendss.syntax import Statement, Vocabulary
from dnr_desktop.errors import FragmentError, InputError, MissingIncludeError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.opendss.text.includes import COMMENT, ScriptIndex, day_siblings
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.text.script_files import ScriptFiles
from dnr_desktop.readers.opendss.text.script_notices import script_notices, text_notices
from dnr_desktop.readers.opendss.text.script_reader import ScriptReader
from dnr_desktop.readers.source import ModelSource

_MOST_GUESSES = 3


@dataclass(frozen=True)
class Master:
    """All that a model's files say, before the engine has seen any of it."""

    script: Script
    day_statements: dict[str, list[Statement]]
    """The edits that give the load shapes of each day type."""
    hashes: dict[Path, str]
    data_files: dict[str, Path] = field(default_factory=dict)
    """By the name that the statements give the engine's copy."""
    not_used: tuple[NotUsed, ...] | None = None
    """Of the models that it joins, if it joins any."""


def read_master(source: ModelSource, vocabulary: Vocabulary, scratch: Path) -> Master:
    """Which files a model has depends on their code page, and the guess at that on the files: hence the loop."""
    decoder = Decoder(source.encoding, COMMENT)
    for _ in range(_MOST_GUESSES):
        try:
            master = _read_with(decoder, source, vocabulary, scratch)
        except InputError as error:
            if decoder.reconsider():
                continue
            if any(word in decoder.guessed_text() for word in re.findall(r"[^\x00-\x7f“”]+", str(error))):
                error.args = (
                    f"{error} The model's text is not Unicode, and its code page was guessed to be "
                    f"{decoder.code_page}; if that is wrong, give --encoding.",
                )
            raise
        if not decoder.reconsider():
            return master
    return _read_with(decoder, source, vocabulary, scratch)


def _read_with(decoder: Decoder, source: ModelSource, vocabulary: Vocabulary, scratch: Path) -> Master:
    files = ScriptFiles(source.path, source.includes, scratch, decoder)
    script = _read_script(source.path, vocabulary, files)
    day_statements = _day_statements(source, script, vocabulary, files)
    script.notices += [*text_notices(script, decoder), *files.notices(), *script_notices(script)]
    return Master(script, day_statements, files.hashes, files.data_files)


def fragment_error(path: Path, cause: str) -> FragmentError:
    master = ScriptIndex().master_of(path)
    advice = f"Open its master, {master}." if master else "Open the master script, the one with New Circuit."
    return FragmentError(f"{path} {cause}, so it is not a whole model. {advice}", master)


def _read_script(path: Path, vocabulary: Vocabulary, files: ScriptFiles) -> Script:
    try:
        script = ScriptReader(vocabulary, files).read(path)
    except InputError as error:
        # A part of a model fails on the first thing that it takes from another part.
        index = ScriptIndex()
        if not isinstance(error, MissingIncludeError) and not index.is_master(path):
            master = index.master_of(path)
            if master and "before it is defined" in str(error):
                raise fragment_error(path, "uses objects that it does not define") from None
        raise
    if not script.has_circuit:
        raise fragment_error(path, "defines no circuit")
    if not any(name.startswith(("line.", "transformer.")) for name in script.spelling):
        raise fragment_error(path, "defines no lines")
    check_size(len(script.lines.bus_spelling), path)
    return script


def _as_shape_edits(script: Script, names: set[str]) -> list[Statement]:
    return [
        statement._replace(text=re.sub("^new ", "edit ", statement.text))
        for statement in script.statements
        if statement.target in names
    ]


def _day_statements(
    source: ModelSource, script: Script, vocabulary: Vocabulary, files: ScriptFiles
) -> dict[str, list[Statement]]:
    day_files: dict[str, dict[Path, None]] = {}
    for shape_file in sorted(script.shape_files) if source.find_day_files else ():
        for day, path in day_siblings(shape_file).items():
            day_files.setdefault(day, {})[path] = None
    shapes = {name for name in script.spelling if name.startswith("loadshape.")}
    edits: dict[str, list[Statement]] = {}
    for day, paths in (day_files | {day: {path: None} for day, path in source.day_files.items()}).items():
        for path in paths:
            if not (found := _as_shape_edits(ScriptReader(vocabulary, files).read(path), shapes)):
                raise InputError(f"{path} defines none of the load shapes that {source.path.name} uses.")
            edits.setdefault(day, []).extend(found)
    changed = {statement.target for statements in edits.values() for statement in statements}
    # A shape that one day's file leaves out must not keep another day's values.
    return {
        day: _as_shape_edits(script, changed - {statement.target for statement in statements}) + statements
        for day, statements in ({"weekday": list[Statement]()} | edits).items()
    }
