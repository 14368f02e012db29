"""Telling an open study how the switches stand in the field. Each change is one step of undo."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.flows.model import Model
from dnr_desktop.network.field import CarriedOut, FieldChange
from dnr_desktop.settings.field import FieldSettings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.positions import Position, field_change, named_positions, read_positions
from dnr_desktop.workspace.decisions import require_accepted_pass, verify_plan
from dnr_desktop.workspace.open_study import OpenStudy


def given_changes(model: Model, given: FieldSettings, skip_unknown: bool = False) -> tuple[FieldChange, ...]:
    """The list, and then the switches given by name, which override it.

    `skip_unknown` is for a batch, where one list serves every feeder.
    """
    if given == given.without_positions():
        return ()
    crew = CrewNumbers(model.grid.feeder, resolve_devices(model.grid, model.settings.devices.rules).labels)

    def used(positions: Sequence[Position]) -> list[Position]:
        return [each for each in positions if not skip_unknown or crew.feeder.matches(crew.name_for(each.switch))]

    changes = []
    if given.positions:
        listed = read_positions(given.positions, model.settings.encoding)
        changes.append(field_change(crew, used(listed), given.positions))
    if named := used(named_positions(given.now_open, given.now_closed)):
        changes.append(field_change(crew, named))
    return tuple(changes)


def switches_given(given: FieldSettings, encoding: str | None) -> list[str]:
    """All that the list and the settings name, as they were typed."""
    listed = read_positions(given.positions, encoding) if given.positions else ()
    return [*(each.switch for each in listed), *given.now_open, *given.now_closed]


def set_positions(study: OpenStudy, given: FieldSettings) -> None:
    """Over those that the study has. Its maneuvers are verified again from the new start."""
    if changes := given_changes(study.model, given):
        study.move_start(
            say("Set positions in the field").english, replace(study.review, field=(*study.review.field, *changes))
        )


def return_to_model(study: OpenStudy) -> None:
    """Start from the model's own positions again. The record of the orders that were carried out stays."""
    feeder = study.feeder
    if feeder.moved_in_the_field:
        change = FieldChange.between(feeder, feeder.start, feeder.model_start)
        study.move_start(
            say("Use the model's positions").english, replace(study.review, field=(*study.review.field, change))
        )


def _checked_time(when: str | None) -> str:
    if when is None:
        return datetime.now().astimezone().isoformat(" ", "minutes")
    try:
        is_a_day = len(when.strip()) <= len("2026-07-31")
        if is_a_day:
            return date.fromisoformat(when.strip()).isoformat()
        return datetime.fromisoformat(when.strip()).isoformat(" ", "minutes")
    except ValueError:
        raise InputError(say("Write the time as 2026-07-31 or 2026-07-31 14:30, not as “{when}”.", when=when)) from None


def mark_carried_out(study: OpenStudy, by: str, when: str | None = None, include_proposed: bool = False) -> CarriedOut:
    """The order's end state becomes the start, and its maneuvers leave the plan for the record. `when` is now."""
    by, when = " ".join(by.split()), _checked_time(when)
    if not by or not by.isprintable():
        raise InputError(say("Say who carried the order out."))
    study.notice_changed_files()
    verify_plan(study)
    review = study.review
    require_accepted_pass(study)
    done = review.planned if include_proposed else review.accepted
    if not done:
        raise InputError(say("No maneuver has been accepted, so there is no order to mark as carried out."))
    order = CarriedOut(tuple(each.pair for each in done), by, when)
    change = FieldChange.between(study.feeder, study.feeder.start, configuration_after(study.feeder, done))
    rest = tuple(each for each in review.maneuvers if each not in done)
    study.move_start(
        say("Mark as carried out").english,
        replace(review, field=(*review.field, replace(change, order=order)), maneuvers=rest),
    )
    return order
