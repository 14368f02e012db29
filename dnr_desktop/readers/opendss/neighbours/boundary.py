"""Which buses of different models are one bus, and which only share a name."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations
from math import isclose

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.neighbours.statements import Grammar, Renaming, kind_of
from dnr_desktop.readers.opendss.neighbours.survey import CompiledAlone

Bus = tuple[CompiledAlone, str]
_SAME_VOLTAGE_WITHIN = 0.05
_SAME_BASE_WITHIN = 0.005


def _islands(buses: Iterable[str], links: Iterable[frozenset[str]]) -> dict[str, set[str]]:
    """For each bus, those that the links connect it to."""
    island = {bus: {bus} for bus in buses}
    for ends in links:
        parts = sorted((island[bus] for bus in ends if bus in island), key=len)
        for part in parts[:-1]:
            if part is not parts[-1]:
                parts[-1] |= part
                island |= dict.fromkeys(part, parts[-1])
    return island


def _beyond_ties(model: CompiledAlone) -> dict[str, set[str]]:
    """The dead buses that closing switches could reach, each with its island."""
    islands = _islands(model.buses - model.live, (link.ends for link in model.links.values()))
    far = {bus for link in model.links.values() if link.ends & model.live for bus in link.ends - model.live}
    return {bus: islands[end] for end in far for bus in islands[end]}


def _with(model: CompiledAlone, *kinds: str) -> set[str]:
    return {buses[0] for key, buses in model.buses_of.items() if kind_of(key) in kinds}


def _overlap(one: CompiledAlone, other: CompiledAlone, what: str) -> InputError:
    return InputError(
        f"{one.path} and {other.path} overlap, and cannot be joined: both supply {what}. Neighbours meet only at "
        "open ties. What they have in common, such as a substation, belongs in one file that both include."
    )


class Boundary:
    """Raises InputError for models that cannot be neighbours."""

    def __init__(self, models: Sequence[CompiledAlone], grammar: Grammar) -> None:
        self._models, self._as_written = models, Renaming(grammar, {})
        self._leader: dict[Bus, Bus] = {}
        self._supplies: dict[Bus, Bus] = {}
        self._meetings: set[frozenset[str]] = set()
        self._unequal_bases: dict[frozenset[CompiledAlone], Notice] = {}
        self._heads: dict[tuple[bool, str], dict[str, None]] = {}
        for one, other in combinations(models, 2):
            self._check_states(one, other)
            self._join_supplies(one, other)
        self._supplies = {bus: self.leader(*bus) for bus in self._leader}
        self._join_ties()
        self._check_ambiguity()

    def leader(self, model: CompiledAlone, bus: str) -> Bus:
        """The same for all that are one bus."""
        found = model, bus
        while self._leader.get(found, found) != found:
            found = self._leader[found]
        return found

    def is_shared(self, model: CompiledAlone, bus: str) -> bool:
        return (model, bus) in self._leader

    def _join(self, one: CompiledAlone, other: CompiledAlone, bus: str) -> None:
        first, second = sorted(
            (self.leader(one, bus), self.leader(other, bus)), key=lambda each: self._models.index(each[0])
        )
        self._leader[first] = self._leader[second] = first

    def _alike(self, one: CompiledAlone, other: CompiledAlone, key: str) -> bool:
        return self._as_written.meaning(one.definitions[key]) == self._as_written.meaning(other.definitions[key])

    def _included_by_both(self, one: CompiledAlone, other: CompiledAlone) -> list[str]:
        return [
            key
            for key, buses in one.buses_of.items()
            if other.buses_of.get(key) == buses
            and key in one.definitions
            and key in other.definitions
            and one.real_file_of(key) == other.real_file_of(key)
        ]

    def _check_states(self, one: CompiledAlone, other: CompiledAlone) -> None:
        for opener, closer in ((one, other), (other, one)):
            opened = {link.place: key for key, link in opener.links.items() if link.is_open}
            for link in opener.links.values():
                if not link.is_open:
                    opened.pop(link.place, None)
            for link in closer.links.values():
                if not link.is_open and link.place in opened and not link.ends <= opener.live:
                    raise InputError(
                        f"The models cannot be joined: {opener.title(opened[link.place])} is open in {opener.path} "
                        f"and closed in {closer.path}. Give it the same state in both."
                    )

    def _join_supplies(self, one: CompiledAlone, other: CompiledAlone) -> None:
        """Each model has its own source and substation, unless both take them from one file."""
        both = one.live & other.live
        lengths = {link.place: link.length_km for link in other.links.values() if not link.is_open}
        twins = {
            key: link.ends
            for key, link in one.links.items()
            if link.ends <= both
            and not link.is_open
            and isclose(link.length_km, lengths.get(link.place, -1), rel_tol=0.01)
        }
        sources, islands = _with(one, "vsource") & _with(other, "vsource") & both, _islands(both, twins.values())
        head = {bus for source in sources for bus in islands[source]}
        is_common = any(
            one.is_live(key) and other.is_live(key) and (key in one.links or self._alike(one, other, key))
            for key in self._included_by_both(one, other)
            if key in one.links or kind_of(key) == "vsource"
        )
        if both in (one.live, other.live):
            raise _overlap(one, other, f"every bus of {one.name if both == one.live else other.name}")
        loaded = (_with(one, "load") & _with(other, "load") & head) - sources if not is_common else set()
        twice = [key for key, ends in twins.items() if not ends <= head or ends & loaded]
        twice += [
            key
            for key, buses in one.buses_of.items()
            if kind_of(key) in ("load", "generator", "pvsystem", "storage")
            and other.buses_of.get(key) == buses
            and buses[0] in both
            and buses[0] not in head
            and self._alike(one, other, key)
        ]
        if twice:
            raise _overlap(one, other, listed(map(one.title, twice), 3))
        if is_common:
            for bus in head:
                self._join(one, other, bus)
        if sources:
            equipment = [
                say("source at bus {bus_title}", bus_title=one.bus_title(bus)).english for bus in sorted(sources)
            ] + list(map(one.title, twins))
            self._heads.setdefault((is_common, listed(equipment, 3)), {}).update({one.name: None, other.name: None})

    def notices(self) -> Iterator[Notice]:
        for (is_common, equipment), models in self._heads.items():
            if is_common:
                sentence = say(
                    "{models} share one {equipment}, through a file that they all include.",
                    models=listed(models, 10),
                    equipment=equipment,
                )
                yield note("supply_shared", sentence)
            else:
                sentence = say(
                    "{models} each keep their own {equipment}, which carries only that model's load. "
                    "If it is really one, define it in a file that they all include.",
                    models=listed(models, 10),
                    equipment=equipment,
                )
                yield attention("supply_kept_apart", sentence)
        yield from self._unequal_bases.values()
        yield from self._lone_models()

    def _join_ties(self) -> None:
        beyond = {model: _beyond_ties(model) for model in self._models}
        for one, other in permutations(self._models, 2):
            for bus in sorted(beyond[one].keys() & other.live):
                self._check_voltage(one, other, bus)
                self._meetings.add(frozenset([one.name, other.name]))
                self._join(one, other, bus)
        anchored: dict[CompiledAlone, set[str]] = {model: set() for model in self._models}
        for model, bus in self._leader:
            if bus not in anchored[model]:
                anchored[model] |= beyond[model].get(bus, set())
        for one, other in combinations(self._models, 2):
            # Between two open switches of one tie, a bus is dead in both models.
            included = {bus for key in self._included_by_both(one, other) for bus in one.buses_of[key]}
            for bus in (anchored[one] & anchored[other]) | (included - (one.live & other.live)):
                self._join(one, other, bus)

    def _check_voltage(self, one: CompiledAlone, other: CompiledAlone, bus: str) -> None:
        if bus not in one.bus_index:
            return
        if not isclose(one.base_kv(bus), other.base_kv(bus), rel_tol=_SAME_VOLTAGE_WITHIN):
            raise InputError(
                f"The models cannot be joined, as they disagree on the voltage at bus {one.bus_title(bus)}: "
                f"{one.base_kv(bus):.4g} kV in {one.path}, and {other.base_kv(bus):.4g} kV in {other.path}."
            )
        if not isclose(one.base_kv(bus), other.base_kv(bus), rel_tol=_SAME_BASE_WITHIN):
            sentence = say(
                "{one} is on a base of {one_kv:.4g} kV and {other} on {other_kv:.4g} kV where they meet. "
                "Each bus is judged on its own model's base, whichever source feeds it.",
                one=one.name,
                one_kv=one.base_kv(bus),
                other=other.name,
                other_kv=other.base_kv(bus),
            )
            self._unequal_bases[frozenset([one, other])] = note("unequal_base_voltages", sentence)

    def _check_ambiguity(self) -> None:
        supplied: dict[Bus, Bus] = {}
        for model, bus in self._leader:
            if bus in model.live:
                supply = self._supplies.get((model, bus), (model, bus))
                if (other := supplied.setdefault(self.leader(model, bus), supply)) != supply:
                    raise InputError(
                        f"The models cannot be joined: a tie ends on bus {model.bus_title(bus)}, and both "
                        f"{other[0].path} and {model.path} have a bus of that name. Rename the one that is not meant."
                    )

    def suppliers(self, model: CompiledAlone, bus: str) -> list[CompiledAlone]:
        """The models whose sources reach it."""
        if not self.is_shared(model, bus):
            return [model] if bus in model.live else []
        leader = self.leader(model, bus)
        return [each for each in self._models if bus in each.live and self.leader(each, bus) == leader]

    def _lone_models(self) -> Iterator[Notice]:
        reached = _islands((model.name for model in self._models), self._meetings)[self._models[0].name]
        if lone := [model.name for model in self._models if model.name not in reached]:
            sentence = say_counted(
                "No tie leads from {model} to {count:,} neighbour ({neighbours}), so no load can move between them. "
                "A tie's far bus must have the name that it has in the other model.",
                "No tie leads from {model} to {count:,} neighbours ({neighbours}), so no load can move between them. "
                "A tie's far bus must have the name that it has in the other model.",
                len(lone),
                model=self._models[0].name,
                neighbours=listed(lone),
            )
            yield attention("neighbour_without_tie", sentence)
