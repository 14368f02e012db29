"""Opening a feeder or a saved study, and saving one."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event

from dnr_desktop.common.files import digest, read_bytes, same_file, write_atomically
from dnr_desktop.common.notices import attention, note
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError, MissingFeederError
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.objective import UNITS
from dnr_desktop.flows.periods.studied_time import objective_name
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.alternatives import quick_to_verify
from dnr_desktop.studies.reconfiguration.maneuvers import outline_by_name
from dnr_desktop.version import __version__
from dnr_desktop.workspace.decisions import check
from dnr_desktop.workspace.field import given_changes
from dnr_desktop.workspace.kept_reviews import keep_copy_if_reviewed
from dnr_desktop.workspace.open_study import FEEDER_CHANGED, OpenStudy
from dnr_desktop.workspace.review import Review
from dnr_desktop.workspace.study_file import SavedStudy, read_study, study_bytes

_log = logging.getLogger(__name__)
OTHER_RELEASE = note(
    "other_release",
    say("The study was saved by another release, so its maneuvers were verified again under this one's rules."),
)


@contextmanager
def _closed_on_failure(model: Model) -> Iterator[Model]:
    try:
        yield model
    except BaseException:
        model.engine.close()
        raise


def open_feeder(
    path: Path,
    settings: Settings,
    stop: Event,
    workers: int | None = None,
    in_batch: bool = False,
    on_read: Callable[[Model], None] = lambda _: None,
) -> OpenStudy:
    """`on_read` is given the model before anything is solved."""
    with _closed_on_failure(Model.open(path, settings.without_positions(), stop, workers)) as model:
        field = given_changes(model, settings, skip_unknown=in_batch)
        in_the_field = model.in_the_field(field)
        on_read(in_the_field)
        return OpenStudy(in_the_field, stop, Review(field=field))


def _with_objective(model: Model, saved: str) -> Model:
    """A study keeps its objective, though `auto` would now study a longer period."""
    now = objective_name(model.grid.feeder, model.settings, model.profile)
    is_longer = saved in UNITS and list(UNITS).index(now) > list(UNITS).index(saved)
    if is_longer and model.settings.objective == "auto":
        return replace(model, settings=replace(model.settings, objective=saved))
    return model


def _moved_with(neighbour: Path, old: Path, new: Path) -> Path:
    """Where it would be, had it moved with the feeder; unless there is nothing there."""
    with suppress(ValueError):  # On another Windows drive.
        if (found := Path(os.path.normpath(new.parent / os.path.relpath(neighbour, old.parent)))).is_file():
            return found
    return neighbour


def open_study(
    path: Path, stop: Event, feeder: Path | None = None, includes: dict[str, Path] | None = None
) -> OpenStudy:
    saved, as_opened = read_study(path), digest(read_bytes(path))
    _log.info("Opening the study %s, saved by release %s", path, saved.written_by or "unknown")
    settings = replace(saved.settings, includes=saved.settings.includes | (includes or {}))
    if feeder is None and not saved.feeder.exists():
        raise MissingFeederError(
            say("{path} is a study of {feeder}, which is not there.", path=path, feeder=saved.feeder)
        )
    if feeder:
        moved = (_moved_with(each, saved.feeder, feeder) for each in settings.neighbours)
        settings = replace(settings, neighbours=tuple(moved))
    with _closed_on_failure(Model.open(feeder or saved.feeder, settings, stop, None)) as model:
        model = _with_objective(model.in_the_field(saved.review.field), saved.baseline.objective)
        same_files, same_rules = saved.feeder_hash == model.fingerprint, saved.written_by == __version__
        same_rules &= saved.baseline.reliability is not None and not saved.replaced_settings
        study = OpenStudy(model, stop, saved.review, saved.baseline if same_files and same_rules else None)
        study.study_digests[os.path.realpath(path)] = as_opened
        study.notices += [attention("setting_replaced", each) for each in saved.replaced_settings]
        if not same_files:
            study.notices.append(FEEDER_CHANGED)
        elif not same_rules:
            study.notices.append(OTHER_RELEASE)
            _keep_the_rest(study, saved.review)
        return study


def _keep_the_rest(study: OpenStudy, saved: Review) -> None:
    """Nothing of another release's study is lost, but none of its verdicts stands."""
    base_case, solve = study.base_case, quick_to_verify(study.base_case)
    alternatives = tuple(
        check(study, each.pair)
        if solve and each.verified
        else replace(outline_by_name(base_case, study.accepted_state, each, study.locked), saving=each.saving)
        for each in saved.alternatives
    )
    by_length = tuple(replace(each, verified=False) for each in saved.by_length)
    study.history.amend(replace(study.review, alternatives=alternatives, by_length=by_length, search=saved.search))


def snapshot(study: OpenStudy) -> SavedStudy:
    return SavedStudy(study.feeder.path, study.model.fingerprint, study.settings, study.baseline, study.review)


def guard_inputs(study: OpenStudy, path: Path) -> None:
    if any(same_file(path, file) for file in study.model.input_files):
        raise InputError(
            say("{path} is part of the input model, and is never overwritten. Choose another name.", path=path)
        )


def _holds_other_work(study: OpenStudy, path: Path, new: bytes) -> bool:
    """Whether there is a file that is neither this study, nor as it was opened or last saved."""
    if not os.path.isfile(path):
        return False
    return digest(read_bytes(path)) not in (digest(new), study.study_digests.get(os.path.realpath(path)))


def save(study: OpenStudy, path: Path) -> Path | None:
    """Write the study. If that replaces another review, returns the copy that was kept of it."""
    guard_inputs(study, path)
    _log.info("Saving the study %s", path)
    data = study_bytes(snapshot(study), path)
    copy = keep_copy_if_reviewed(path) if _holds_other_work(study, path, data) else None
    try:
        write_atomically(path, data)
    except InputError:
        if copy:
            with suppress(OSError):
                copy.unlink()
        raise
    study.study_digests[os.path.realpath(path)] = digest(data)
    return copy
