"""The `.dnr` file: versioned JSON. docs/exports.md describes it."""

import json
import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.common.lookup import locate
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.common.text import read_text
from dnr_desktop.errors import InputError
from dnr_desktop.settings.released import InRange, brought_into_range
from dnr_desktop.settings.settings import Settings
from dnr_desktop.version import __version__
from dnr_desktop.workspace.migrations import migrate
from dnr_desktop.workspace.review import Review

if TYPE_CHECKING:
    from pydantic import TypeAdapter

FORMAT = "dnr-study"
FORMAT_VERSION = 3


@dataclass(frozen=True)
class SavedStudy:
    """All that a `.dnr` file holds."""

    feeder: Path
    feeder_hash: str
    settings: Settings
    baseline: Baseline
    review: Review
    written_by: str = __version__
    """The release whose rules its maneuvers passed."""
    replaced_settings: tuple[Sentence, ...] = ()
    """What opening it did about values that its release allowed, and this one does not. It is not saved."""


@cache
def _adapter() -> "TypeAdapter[SavedStudy]":
    """Made on first use: with its import it takes a seventh of a second, and most commands have no study file."""
    from pydantic import TypeAdapter

    return TypeAdapter(SavedStudy)


def _on_one_line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda path: path.as_posix())


def _laid_out(value: object, margin: str = "") -> str:
    """Indented JSON, in which a sentence keeps to one line."""
    inner = margin + " "
    if isinstance(value, dict) and value and "template" not in value:
        lines = (f"{inner}{_on_one_line(str(key))}: {_laid_out(each, inner)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list | tuple) and value:
        return "[\n" + ",\n".join(inner + _laid_out(each, inner) for each in value) + f"\n{margin}]"
    return _on_one_line(value)


def study_bytes(study: SavedStudy, destination: Path) -> bytes:
    """The file's contents. They are read back first, so that no save writes what loading would refuse."""
    folder = Path(os.path.realpath(destination)).parent

    def relative(path: Path) -> Path:
        try:
            return Path(os.path.relpath(Path(os.path.realpath(path.parent), path.name), folder))
        except ValueError:  # On another Windows drive.
            return path

    study = replace(study, feeder=relative(study.feeder), settings=study.settings.with_paths(relative))
    document = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": None} | _adapter().dump_python(study)
    del document["replaced_settings"]
    text = _laid_out(document)
    data = (text + "\n").encode(errors="backslashreplace")
    try:
        _parsed(data.decode(), "the study")
    except InputError as error:
        raise InputError(
            say(
                "{destination} was not written, since it would not open again: {error}",
                destination=destination,
                error=error,
            )
        ) from None
    return data


def _checked_settings(saved: Any, is_released: bool) -> dict[str, Any]:
    """The study's fields that hold its settings. Earlier releases allowed numbers that are now out of range."""
    if not isinstance(saved, dict):
        return {}  # For the validation to name.
    usable = brought_into_range(saved) if is_released else InRange(saved, ())
    return {"settings": Settings.checked(usable.values), "replaced_settings": usable.replacements}


def _parsed(text: str, name: str) -> SavedStudy:
    """The study with its paths as saved. `name` is what an error calls it."""
    if not text.strip():
        raise InputError(say("{name} is empty.", name=name))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            say(
                "{name}, line {lineno}: the study is damaged or cut short ({msg}).",
                name=name,
                lineno=error.lineno,
                msg=error.msg,
            )
        ) from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(say("{name} is not a DNR Desktop study.", name=name))
    is_released = document.get("version") in (1, 2)
    migrate(document)
    if document.get("version") != FORMAT_VERSION:
        raise InputError(
            say(
                "{name} is in study format {version}, and this release reads formats 1 to {format_version}. Update "
                "DNR Desktop.",
                name=name,
                version=document.get("version"),
                format_version=FORMAT_VERSION,
            )
        )
    from pydantic import ValidationError

    try:
        document |= _checked_settings(document.get("settings"), is_released)
        return _adapter().validate_python({"written_by": ""} | document)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            say(
                "{name} is damaged at {names}: {first}.",
                name=name,
                names=".".join(map(str, first["loc"])),
                first=first["msg"],
            )
        ) from None
    except InputError as error:
        raise InputError(say("{name} has a bad setting: {error}", name=name, error=error)) from None


def read_study(path: Path) -> SavedStudy:
    study = _parsed(read_text(path), str(path))
    folder = Path(os.path.realpath(path)).parent

    def absolute(saved: Path) -> Path:
        return locate(str(PurePosixPath(saved)), folder) or Path(os.path.normpath(folder / saved))

    return replace(study, feeder=absolute(study.feeder), settings=study.settings.with_paths(absolute))
