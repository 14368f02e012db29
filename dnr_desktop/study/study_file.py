"""The `.dnr` file: versioned JSON. docs/exports.md describes it."""

import json
import os
import time
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import TypeAdapter, ValidationError

from dnr_desktop.common.text import read_text
from dnr_desktop.engines.opendss.includes import locate
from dnr_desktop.errors import InputError
from dnr_desktop.study.records import Baseline, Review
from dnr_desktop.study.settings import Settings
from dnr_desktop.version import __version__

FORMAT = "dnr-study"
FORMAT_VERSION = 2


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


_ADAPTER = TypeAdapter(SavedStudy)


def study_bytes(study: SavedStudy, destination: Path) -> bytes:
    folder = Path(os.path.realpath(destination)).parent

    def relative(path: Path) -> Path:
        try:
            return Path(os.path.relpath(Path(os.path.realpath(path.parent), path.name), folder))
        except ValueError:  # On another Windows drive.
            return path

    study = replace(study, feeder=relative(study.feeder), settings=study.settings.with_paths(relative))
    document = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": None} | _ADAPTER.dump_python(study)
    text = json.dumps(document, indent=1, ensure_ascii=False, default=lambda path: path.as_posix())
    return (text + "\n").encode(errors="backslashreplace")


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """It had no outages. A release that knows none must not open a later study, and then save it without them."""
    review = document.get("review")
    return document | {"version": 2, "review": review | {"outages": []} if isinstance(review, dict) else review}


def read_study(path: Path) -> SavedStudy:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: the study is damaged or cut short ({error.msg}).") from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a DNR Desktop study.")
    if document.get("version") == 1:
        document = _from_format_1(document)
    if document.get("version") != FORMAT_VERSION:
        raise InputError(
            f"{path} is in study format {document.get('version')}, and this release reads formats 1 to "
            f"{FORMAT_VERSION}. Update DNR Desktop."
        )
    try:
        study = _ADAPTER.validate_python({"written_by": ""} | document)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path} is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None
    except InputError as error:
        raise InputError(f"{path} has a bad setting: {error}") from None
    folder = Path(os.path.realpath(path)).parent

    def absolute(saved: Path) -> Path:
        return locate(str(PurePosixPath(saved)), folder) or Path(os.path.normpath(folder / saved))

    return replace(study, feeder=absolute(study.feeder), settings=study.settings.with_paths(absolute))


def set_aside_if_reviewed(path: Path) -> Path | None:
    """A reviewed study is someone's work, so it is renamed before a fresh one takes its place."""
    try:
        review = read_study(path).review
    except InputError:
        return None
    outage_reviewed = any(each.accepted or each.rejected for each in review.outages)
    if not (review.decided or review.rejections or review.notes or outage_reviewed):
        return None
    try:
        return path.replace(path.with_name(f"{path.stem}.reviewed-{time.strftime('%Y%m%d-%H%M%S')}.dnr"))
    except OSError as error:
        raise InputError(f"{path} holds a review, and cannot be renamed to keep it: {error.strerror}.") from None
