"""A reviewed study is someone's work, so a copy is kept before another study takes its place."""

import os
import time
from itertools import count
from pathlib import Path

from dnr_desktop.common.files import read_bytes, write_atomically
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.workspace.study_file import FORMAT, read_study


def _may_hold_review(path: Path, data: bytes) -> bool:
    try:
        review = read_study(path).review
    except InputError:
        # A damaged study, or a later release's, may hold one that cannot be seen from here.
        return FORMAT.encode() in data
    has_notes = review.notes or any(each.note for each in review.maneuvers)
    outage_reviewed = any(each.accepted or each.rejected for each in review.outages)
    return bool(review.decided or review.rejections or has_notes or outage_reviewed or review.carried_out)


def _unused_name(path: Path) -> Path:
    stem = f"{path.stem}.reviewed-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (f"{stem}-{number}.dnr" if number > 1 else f"{stem}.dnr" for number in count(1))
    return next(each for each in map(path.with_name, names) if not os.path.lexists(each))


def keep_copy_if_reviewed(path: Path) -> Path | None:
    """The copy, if one was needed. It lies beside the file itself, from where the study's paths lead."""
    path = Path(os.path.realpath(path))
    data = read_bytes(path)
    if not _may_hold_review(path, data):
        return None
    copy = _unused_name(path)
    try:
        write_atomically(copy, data)
    except InputError as error:
        raise InputError(
            say("{path} holds a review, and no copy of it can be kept. {error}", path=path, error=error)
        ) from None
    return copy


def kept_notice(path: Path, copy: Path) -> str:
    return say("{path} held a review, which is kept as {copy}", path=path, copy=copy.name).english
