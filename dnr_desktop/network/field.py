"""How the switches stand in the field, and the feeder that starts from there.

The engine keeps the model as its files have it, and is given whole configurations. So only the feeder's start moves,
and an exported model holds the field's positions along with the plan's.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import Sentence, element, elements, exchanges, say, say_counted, together
from dnr_desktop.network.feeder import Configuration, Feeder

FIELD_POSITIONS, FIELD_AS_MODEL, CARRIED_OUT = "field_positions", "field_as_model", "carried_out"


def _moment(iso: str) -> date | str:
    try:
        return datetime.fromisoformat(iso) if ":" in iso else date.fromisoformat(iso)
    except ValueError:  # The study was edited by hand.
        return iso


@dataclass(frozen=True)
class CarriedOut:
    """The record of an order that a crew has carried out."""

    maneuvers: tuple[tuple[str, str], ...]
    """Pairs of the switch closed and the switch opened, in their order."""
    by: str
    when: str
    """As ISO 8601 writes a day, or a day and a time."""

    @property
    def sentence(self) -> Sentence:
        return say_counted(
            "An order of 1 maneuver was carried out by {by} on {when}: {maneuvers}.",
            "An order of {count} maneuvers was carried out by {by} on {when}: {maneuvers}.",
            len(self.maneuvers),
            by=self.by,
            when=_moment(self.when),
            maneuvers=exchanges(self.maneuvers),
        )


@dataclass(frozen=True)
class FieldChange:
    """Switches that are known to stand open or closed, by their names in the model. A later change overrides it."""

    opened: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    file: str = ""
    """The list that they were read from, which is not read again, and which no export may overwrite."""
    order: CarriedOut | None = None
    is_planned: bool = False
    """The accepted maneuvers' end state, which an outage may start from though no crew has switched yet."""

    @staticmethod
    def between(feeder: Feeder, before: Configuration, after: Configuration) -> "FieldChange":
        names = feeder.branches.names
        return FieldChange(
            opened=tuple(names[each] for each in sorted(after - before)),
            closed=tuple(names[each] for each in sorted(before - after)),
        )


def _configuration_after(model: Feeder, changes: Iterable[FieldChange]) -> Configuration:
    configuration = model.start
    for change in changes:
        configuration -= {model.find_branch(name) for name in change.closed if model.has_branch(name)}
        configuration |= {model.find_branch(name) for name in change.opened if model.has_branch(name)}
    return configuration


def _differences(model: Feeder, start: Configuration) -> Sentence:
    opened, closed = model.names_of(start - model.start), model.names_of(model.start - start)
    return together(
        say("The study starts from the switches' positions in the field, which differ from the model's."),
        say("Now open: {switches}.", switches=elements(opened, None)) if opened else None,
        say("Now closed: {switches}.", switches=elements(closed, None)) if closed else None,
    )


def _notices(model: Feeder, changes: Sequence[FieldChange]) -> Iterator[Notice]:
    start = _configuration_after(model, changes)
    if start != model.start:
        yield attention(FIELD_POSITIONS, _differences(model, start))
    elif changes:
        yield note(FIELD_AS_MODEL, say("The switches' positions in the field are the same as the model's."))
    yield from (note(CARRIED_OUT, change.order.sentence) for change in changes if change.order)
    for tie in sorted((model.start - start) & model.branches.companions.keys()):
        sentence = say(
            "{tie} is closed in the field, so the rest of its line is taken as closed too ({others}).",
            tie=element(model.branches.names[tie]),
            others=elements(model.branches.companions[tie]),
        )
        yield attention("field_tie_closed_whole", sentence)
    named = dict.fromkeys(name for change in changes for name in (*change.opened, *change.closed))
    if lost := [name for name in named if not model.has_branch(name)]:
        sentence = say(
            "The model no longer has these switches, so their positions in the field are not used: {switches}.",
            switches=elements(lost, None),
        )
        yield attention("field_switch_missing", sentence)


def how_it_stands(notices: Iterable[Notice]) -> Sentence:
    """Of a start's notices: where the field differs from the model, and any loop or dark load."""
    codes = (FIELD_POSITIONS, FIELD_AS_MODEL, "loop", "dark_load")
    return together(*(each.sentence for each in notices if each.code in codes))


def starting_at(feeder: Feeder, start: Configuration) -> Feeder:
    """The same feeder with just these switches open."""
    modelled = feeder.model_branches
    branches = replace(
        modelled,
        is_open=np.isin(np.arange(len(modelled.names)), list(start)),
        companions={tie: names for tie, names in modelled.companions.items() if tie in start},
    )
    return replace(feeder, branches=branches, as_modelled=modelled)


def as_in_the_field(model: Feeder, changes: Sequence[FieldChange]) -> Feeder:
    """The feeder whose start is the model's after these changes, with notices that say so."""
    if not changes:
        return model
    notices = _notices(model, [change for change in changes if not change.is_planned])
    return replace(starting_at(model, _configuration_after(model, changes)), notices=(*notices, *model.notices))


def differing_positions(feeder: Feeder) -> dict[str, str]:
    """`open` or `closed` by name, as the JSON and Python give the switches that differ from the model."""
    opened, closed = feeder.start - feeder.model_start, feeder.model_start - feeder.start
    return dict.fromkeys(feeder.names_of(opened), "open") | dict.fromkeys(feeder.names_of(closed), "closed")
