"""Which properties a script states on each object, however it spells them. Their values come from the engine.

The engine's own record of what was set will not do: it marks a line's ratings as set when the line merely names a code,
and so too a code's default impedances and a source's default strength. So the names are read from the statements,
with the engine's own vocabulary, and only here.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from opendssdirect import dss

from dnr_desktop.engines.opendss.syntax import Parameter, Statement, Words, key_of, names_and_values, quoted, unquoted
from dnr_desktop.network.feeder import NODES_PER_BUS

Names = frozenset[str]
"""Of properties, in full and in lower case."""

_NONE: Names = frozenset()
_LINE_RATINGS = frozenset({"normamps", "emergamps", "ratings", "seasons"})
_LINE_IMPEDANCE = frozenset({"r1", "x1", "r0", "x0", "rmatrix", "xmatrix"})
_TRANSFORMER_RATINGS = frozenset({"normhkva", "emerghkva"})
_RATINGS = _LINE_RATINGS | _TRANSFORMER_RATINGS
_OVERWRITES: dict[tuple[str, str], Names] = {
    ("line", "linecode"): _LINE_RATINGS | _LINE_IMPEDANCE | {"geometry", "spacing"},
    ("line", "geometry"): _LINE_RATINGS | _LINE_IMPEDANCE | {"linecode"},
    **{("line", name): _LINE_RATINGS for name in ("wires", "cncables", "tscables")},
    ("line", "spacing"): _LINE_IMPEDANCE | {"linecode", "geometry"},
    **{("line", name): frozenset({"linecode", "geometry", "spacing"}) for name in _LINE_IMPEDANCE},
    ("transformer", "xfmrcode"): _TRANSFORMER_RATINGS | {"ratings", "seasons"},
    **{(kind, name): _TRANSFORMER_RATINGS for kind in ("transformer", "xfmrcode") for name in ("kva", "kvas")},
}
"""What the engine may forget of an object when a property is set."""
_NOT_COPIED = {
    "line": frozenset({"switch", "units"}),
    "linecode": frozenset({"units", "rmatrix"}),
    "load": frozenset({"conn"}),
}
"""What the engine may leave out of a `like`."""
_CODE_PROPERTIES = ("linecode", "xfmrcode")
_SAVED_RATINGS = ("seasons", "ratings", "normamps", "emergamps")
"""Save Circuit writes these after a line's code or geometry, in this order, whether or not anyone stated them."""
_DEFAULT_IMPEDANCE = {"r1": "0.058", "x1": "0.1206", "r0": "0.1784", "x0": "0.4047"}
_SAVED_DEFAULTS = {
    "line": _DEFAULT_IMPEDANCE,
    "linecode": _DEFAULT_IMPEDANCE,
    "vsource": {"mvasc3": "2000", "mvasc1": "2100"},
}
"""And it begins these classes with the engine's defaults."""


class _Effect(NamedTuple):
    """What one statement does to an object. Places count the statement's values."""

    adds: Names
    removes: Names
    ratings_at: dict[str, int]
    like_at: int | None
    code_at: int | None
    names: list[str]
    echoes_at: range
    """The values that may be Save Circuit's and not the user's."""


def _echoes_at(kind: str, names: list[str]) -> range:
    if leading := list(takewhile(_SAVED_DEFAULTS.get(kind, {}).__contains__, names)):
        return range(len(leading))
    start = next((place + 1 for place, name in enumerate(names) if name in ("linecode", "geometry")), len(names))
    end = start
    for name in _SAVED_RATINGS:
        if names[end : end + 1] == [name]:
            end += 1
    return range(start, end) if "ratings" in names[start:] else range(0)


def _figures(text: str) -> list[str]:
    return unquoted(text).replace(",", " ").split()


def _same_figures(written: str, held: str) -> bool:
    try:
        return list(map(float, _figures(written))) == list(map(float, _figures(held)))
    except ValueError:
        return False


def _effect(kind: str, words: Words, written: tuple[str, ...]) -> _Effect:
    adds = removes = _NONE
    ratings_at: dict[str, int] = {}
    like_at = code_at = None
    names = [each.name for each in words.named([Parameter(unquoted(name), "") for name in written])]
    for place, name in enumerate(names):
        if name == "like":
            adds, removes, ratings_at, like_at, code_at = _NONE, _NONE, {}, place, None
            continue
        overwritten = _OVERWRITES.get((kind, name), _NONE)
        adds, removes = adds - overwritten | {name}, removes | overwritten
        if name in _CODE_PROPERTIES:
            code_at = place
        elif name in _RATINGS:
            ratings_at[name] = place
    return _Effect(adds, removes, ratings_at, like_at, code_at, names, _echoes_at(kind, names))


class StatedProperties:
    """Of statements that the engine has accepted. Objects are keyed by `key_of` their `class.name`."""

    def __init__(self, statements: Iterable[Statement], properties: dict[str, Words]) -> None:
        self._properties = properties
        self._by_class: dict[str, dict[str, Names]] = {}
        self._codes: dict[str, str] = {}
        self._originals: dict[str, str] = {}
        self._written_ratings: dict[str, dict[str, str]] = {}
        self._left_behind: dict[str, dict[str, str]] = {}
        """For each copy, the properties that it did not get, and the object that states each."""
        self._code_ratings: dict[str, dict[str, str]] = {}
        # A large model repeats a few forms of statement, so each form is worked out once.
        self._effects: dict[tuple[str, tuple[str, ...]], _Effect] = {}
        reconductoring: set[str] = set()
        for statement in statements:
            if statement.target:
                self._read(statement)
            elif statement.text.startswith("reconductor "):
                reconductoring.update(key_of(unquoted(value)) for value in names_and_values(statement.text)[1])
        if reconductoring:
            self._follow_reconductoring(reconductoring)
        self._keep_surviving_ratings()

    def _read(self, statement: Statement) -> None:
        written, values = names_and_values(statement.text)
        verb, kind = values[0].lower(), statement.target.partition(".")[0]
        if verb not in ("new", "edit", "batchedit"):
            return
        objects, targets = self._by_class.setdefault(kind, {}), [statement.target]
        if verb == "batchedit":
            search = re.compile(unquoted(values[1]).partition(".")[2], re.IGNORECASE).search
            targets = [key for key in objects if search(key.partition(".")[2])]
        form, values = (kind, written[2:]), values[2:]
        if (effect := self._effects.get(form)) is None:
            effect = self._effects[form] = _effect(kind, self._properties[kind], written[2:])
        echoes = self._echoes(kind, effect, values) if effect.echoes_at else _NONE
        adds = effect.adds - echoes if echoes else effect.adds
        ratings = {name: values[place] for name, place in effect.ratings_at.items() if name not in echoes}
        for target in targets:
            origin = target if effect.like_at is None else key_of(f"{kind}.{unquoted(values[effect.like_at])}")
            before = objects.get(origin)
            if before and origin != target:
                self._originals[target] = self._originals.get(origin, origin)
                left_behind = before & _NOT_COPIED.get(kind, _NONE)
                self._left_behind[target] = self._left_behind.get(origin, {}) | dict.fromkeys(left_behind, origin)
                before -= left_behind
            objects[target] = before - effect.removes | adds if before else adds
            if ratings or origin != target:
                self._written_ratings[target] = self._written_ratings.get(origin, {}) | ratings
            if effect.code_at is not None:
                self._codes[target] = key_of(unquoted(values[effect.code_at]))
            elif origin != target:
                self._codes[target] = self._codes.get(origin, "")

    def _follow_reconductoring(self, named: set[str]) -> None:
        """Reconductor edits the lines along a path that only the engine knows, so each line is asked what it has now.

        `named` holds the commands' values, the new codes and geometries among them.
        """
        lines = self._by_class.get("line", {})
        for key, names in lines.items():
            for name in ("linecode", "geometry"):
                if (conductor := key_of(ask(key, name))) in named:
                    lines[key] = names - _OVERWRITES["line", name] | {name}
                    self._codes[key] = conductor if name == "linecode" else ""

    def _keep_surviving_ratings(self) -> None:
        """The engine has the last word: a second winding's kVA, for one, overwrites nothing."""
        for key, names in self.overwritten_ratings().items():
            kept = {name for name in names if _same_figures(self._written_ratings[key][name], ask(key, name))}
            self._by_class[key.partition(".")[0]][key] |= kept

    def _echoes(self, kind: str, effect: _Effect, values: tuple[str, ...]) -> Names:
        """The properties that only repeat the engine's default, or the value of the line's code."""
        if effect.echoes_at.start == 0:
            unstated = _SAVED_DEFAULTS[kind]
        else:
            place = effect.echoes_at.start - 1
            code_kind = "linecode" if effect.names[place] == "linecode" else "linegeometry"
            code = f"{code_kind}.{unquoted(values[place])}"
            if code not in self._code_ratings:
                self._code_ratings[code] = {name: ask(code, name) for name in _SAVED_RATINGS}
            unstated = self._code_ratings[code]
        given = {effect.names[place]: values[place] for place in effect.echoes_at}
        return frozenset(name for name, value in given.items() if _figures(value) == _figures(unstated[name]))

    @property
    def by_class(self) -> dict[str, dict[str, Names]]:
        """Every object that the statements define or edit."""
        return self._by_class

    def on(self, key: str) -> Names:
        """What is stated on an object itself, or on the one that it is `like`, and not overwritten since."""
        return self._by_class.get(key.partition(".")[0], {}).get(key, _NONE)

    def overwritten_ratings(self) -> dict[str, Names]:
        """By object, the ratings that were stated, lost to a later property, and not stated again."""
        return {key: lost for key, own in self._written_ratings.items() if (lost := frozenset(own) - self.on(key))}

    def not_copied(self) -> Iterator[tuple[str, str]]:
        """Each object, with a property that it would have if `like` copied everything."""
        for key, origins in self._left_behind.items():
            for name, origin in sorted(origins.items()):
                restating = _LINE_IMPEDANCE - {"xmatrix"} if name == "rmatrix" else {name}
                if self.on(key).isdisjoint(restating) and not _was_copied(key, name, origin):
                    yield key, name

    def original_of(self, key: str) -> str:
        """The object that it is a copy of, through any number of `like`s; empty if it is none."""
        original = self._originals.get(key, "")
        return "" if original in self._originals else original

    def code_of(self, key: str) -> str:
        """The name of the code that a line or transformer last took. The engine forgets it in a `like`."""
        return self._codes.get(key, "")

    def with_code(self, key: str) -> Names:
        """What is stated on a line or transformer, or on its code."""
        kind = "linecode" if key.startswith("line.") else "xfmrcode"
        return self.on(key) | self.on(f"{kind}.{self.code_of(key)}")

    def of(self, kind: str, names: Collection[str]) -> dict[str, Names]:
        """The objects of a class that state any of these properties, and which."""
        wanted = frozenset(names)
        return {key: own & wanted for key, own in self._by_class.get(kind, {}).items() if not own.isdisjoint(wanted)}

    def numbers(self, kind: str, names: Collection[str]) -> dict[str, dict[str, float]]:
        """The same, with the values that the compiled circuit has."""
        return {key: {name: float(ask(key, name)) for name in own} for key, own in self.of(kind, names).items()}


def _was_copied(key: str, name: str, origin: str) -> bool:
    if name != "conn":
        return ask(key, name) == ask(origin, name)
    # The copy of a three-phase delta load says delta, but keeps a wye's fourth conductor, which is on earth.
    is_delta = ask(key, name).lower().startswith("d")
    dss.Circuit.SetActiveElement(key)
    return not (is_delta and dss.CktElement.NumConductors() > NODES_PER_BUS)


def ask(target: str, name: str) -> str:
    """The engine's value of a property. The object becomes the active one."""
    dss.Text.Command(f"? {quoted(f'{target}.{name}')}")
    return str(dss.Text.Result())
