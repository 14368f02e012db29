"""Which objects of different models count once, and the names that keep the others apart."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import Sentence, element, say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.syntax import Statement, key_of
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.neighbours.boundary import Boundary
from dnr_desktop.readers.opendss.neighbours.statements import Grammar, Renaming, kind_of, verb_of
from dnr_desktop.readers.opendss.neighbours.survey import CompiledAlone
from dnr_desktop.readers.opendss.trip_settings import BUILT_IN_CURVES

Object = tuple[CompiledAlone, str]
_UNUSED = ("energymeter", "sensor")
_WATCHED = ("element", "transformer", "capacitor", "monitoredobj", "switchedobj")


def is_built_in(key: str) -> bool:
    kind, _, name = key.partition(".")
    return key in ("loadshape.default", "growthshape.default") or (kind == "tcc_curve" and name in BUILT_IN_CURVES)


def _in_one_piece(model: CompiledAlone) -> set[str]:
    """A line takes its code's values when it names it, so a code that is edited later is not one thing."""
    seen, broken, last = set(), set(), ""
    for statement in model.statements:
        if statement.target != last and statement.target in seen:
            broken.add(statement.target)
        seen.add(last := statement.target)
    return seen - broken


class Names:
    """The first model keeps its names. A later one's get its own name after them, where they are taken."""

    def __init__(self, models: Sequence[CompiledAlone], boundary: Boundary, grammar: Grammar) -> None:
        self._models, self._boundary, self._grammar = models, boundary, grammar
        self._taken = {name for model in models for name in (*model.buses, *model.definitions)}
        self._whole = {model: _in_one_piece(model) for model in models}
        self.renamings = dict(zip(models, self._bus_renamings(), strict=True))
        self.copies: dict[Object, Object] = {}
        """What is left out, with the object that stands for it."""
        self.notices: list[Notice] = []
        self._apart: dict[CompiledAlone, list[str]] = {model: [] for model in models}
        self._match_elements()
        self._name_objects()

    def _free(self, prefix: str, name: str, model: CompiledAlone) -> str:
        # The model's name goes last, so that patterns such as IP* still match.
        stem = f"{name}_{re.sub(r'[^A-Za-z0-9]+', '_', model.name).strip('_') or self._models.index(model) + 1}"
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        free = next(each for each in names if key_of(prefix + each) not in self._taken)
        self._taken.add(key_of(prefix + free))
        return free

    def _bus_renamings(self) -> Iterator[Renaming]:
        used: set[str] = set()
        renamed: dict[Object, str] = {}
        for model in self._models:
            leaders = {bus: self._boundary.leader(model, bus) for bus in sorted(model.buses & used)}
            for bus, leader in leaders.items():
                if leader[0] is model:
                    renamed[leader] = self._free("", model.bus_title(bus), model)
            yield Renaming(self._grammar, {bus: renamed[each] for bus, each in leaders.items() if each in renamed})
            used |= model.buses

    def _match_elements(self) -> None:
        """Those that stand on the same shared buses: branches whatever their names, and others by name."""
        groups: dict[object, list[list[Object]]] = {}
        for model in self._models:
            on_shared = [
                key
                for key, buses in model.buses_of.items()
                if key in model.definitions and all(self._boundary.is_shared(model, bus) for bus in buses)
            ]
            # Of several side by side, those with a namesake choose first.
            named_before = {key for found in groups.values() for group in found for _, key in group}
            for key in sorted(on_shared, key=lambda key: key not in named_before):
                leaders = frozenset(self._boundary.leader(model, bus) for bus in model.buses_of[key])
                found = groups.setdefault((leaders, model.links[key].place if key in model.links else key), [])
                free = [group for group in found if group[-1][0] is not model]
                if free:
                    min(free, key=lambda group: group[0][1] != key).append((model, key))
                else:
                    found.append([(model, key)])
        for group in (group for found in groups.values() for group in found if len(group) > 1):
            kept = max(group, key=lambda each: (each[0].is_live(each[1]), _is_switch(each)))
            kept = group[0] if self._same(group[0], kept) else kept
            self.copies |= {each: kept for each in group if each != kept}

    def _same(self, one: Object, other: Object, with_states: bool = True) -> bool:
        def statements(model: CompiledAlone, key: str) -> list[Statement]:
            days = model.master.day_statements
            own = [each for each in model.definitions[key] if with_states or verb_of(each) in ("new", "edit")]
            if kind_of(key) == "loadshape":
                own += [each for day in sorted(days.keys() - {"weekday"}) for each in days[day] if each.target == key]
            return own

        first, second = statements(*one), statements(*other)
        renamings = self.renamings[one[0]], self.renamings[other[0]]
        if [each.text for each in first] == [each.text for each in second] and not any(
            renaming.may_change(each) for renaming in renamings for each in first
        ):
            return True
        return renamings[0].meaning(first) == renamings[1].meaning(second)

    def _watches_copy(self, model: CompiledAlone, key: str) -> bool:
        plain = Renaming(self._grammar, {})
        return any(
            (model, key_of(name)) in self.copies
            for statement in model.definitions[key]
            for each in plain.parameters(statement)
            if each.name in _WATCHED
            for name in (each.value, f"{each.name}.{each.value}")
        )

    def _name_objects(self) -> None:
        holders: dict[str, list[Object]] = {}
        # Elements first, since a copy takes the name of what stands for it, which a later model may define.
        for of_elements in (True, False):
            for model in self._models:
                for key in model.definitions:
                    if (key in model.buses_of) == of_elements and (model, key) not in self.copies:
                        self._name(model, key, holders.setdefault(key, []))
            for (model, key), (holder, kept) in self.copies.items() if of_elements else ():
                if self.renamings[holder].key(kept) != key:
                    self.renamings[model].rename(key, self.renamings[holder].objects.get(kept, holder.own_name(kept)))
        self._compare_copies()

    def _name(self, model: CompiledAlone, key: str, holders: list[Object]) -> None:
        renaming, kind = self.renamings[model], kind_of(key)
        watches = key not in model.buses_of and bool(self._grammar.references[kind].keys() & set(_WATCHED))
        on_copy = watches and self._watches_copy(model, key)
        for holder in holders if key not in model.buses_of else ():
            whole = watches or (key in self._whole[model] and key in self._whole[holder[0]])
            if (whole and self._same(holder, (model, key))) or (on_copy and kind in _UNUSED):
                self.copies[model, key] = holder
                if name := self.renamings[holder[0]].objects.get(key):
                    renaming.rename(key, name)
                return
            if on_copy and kind in ("regcontrol", "capcontrol"):
                raise _disagreement((model, key), holder)
        if holders or is_built_in(key):
            renaming.rename(key, self._free(f"{kind}.", model.own_name(key), model))
            if kind not in (*_UNUSED, "vsource") and holders:
                self._apart[model].append(model.title(key))
        holders.append((model, key))

    def _compare_copies(self) -> None:
        for (model, key), (holder, kept) in self.copies.items():
            if key not in model.buses_of:
                continue
            if model.is_live(key) and holder.is_live(kept) and not self._same((model, key), (holder, kept)):
                raise _disagreement((model, key), (holder, kept))
            if key != kept:
                sentence = say(
                    "{copy} of {model} joins the same buses and phases as {kept} of {holder}, "
                    "and is taken to be the same equipment, as {holder} defines it.",
                    copy=model.title(key),
                    model=model.name,
                    kept=element(holder.title(kept)),
                    holder=holder.name,
                )
                self.notices.append(note("taken_as_same_equipment", sentence))
            elif not self._same((model, key), (holder, kept), with_states=False):
                sentence = say(
                    "{name} is written differently in {holder} and {model}. It counts once, as {holder} defines it.",
                    name=element(model.title(key)),
                    holder=holder.name,
                    model=model.name,
                )
                self.notices.append(attention("written_differently", sentence))

    def kept_apart(self) -> Iterator[Notice]:
        for model, objects in self._apart.items():
            renaming = self.renamings[model]
            if shared := _bus_and_object_names([model.bus_title(bus) for bus in renaming.buses], objects):
                sentence = say(
                    "{model} shares only the name of {shared} with another model. "
                    "Its own are kept apart, under names such as {example}.",
                    model=model.name,
                    shared=shared,
                    example=next(iter((renaming.buses or renaming.objects).values())),
                )
                yield note("names_kept_apart", sentence)


def _bus_and_object_names(bus_names: list[str], object_names: list[str]) -> Sentence | None:
    of_buses = say_counted(
        "{count:,} bus ({names})", "{count:,} buses ({names})", len(bus_names), names=listed(bus_names, 3)
    )
    of_objects = say_counted(
        "{count:,} object ({names})", "{count:,} objects ({names})", len(object_names), names=listed(object_names, 3)
    )
    if bus_names and object_names:
        return say("{first} and {second}", first=of_buses, second=of_objects)
    if bus_names:
        return of_buses
    return of_objects if object_names else None


def _is_switch(element: Object) -> bool:
    model, key = element
    return key in model.links and model.links[key].flagged


def _disagreement(one: Object, other: Object) -> InputError:
    return InputError(
        f"The models cannot be joined: {other[0].path} and {one[0].path} have {one[0].title(one[1])} in common, "
        "and give it different values. Make them agree."
    )
