"""The objects that a script defines and edits, each written out again in a form that is safe to run."""

import re
from collections.abc import Iterator

from dnr_desktop.common.notices import attention
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.syntax import Parameter, Statement, Vocabulary, key_of, quoted, spelled_out
from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.opendss.text import policy, spellings
from dnr_desktop.readers.opendss.text.protection import ProtectiveDevice
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.text.script_files import ScriptFiles

_PLAIN_DEFINITION = re.compile(r"new\s+((line|load|transformer|linecode)\.([\w\-]+))\s", re.IGNORECASE)
_SIGNS = (*map(re.compile, ("file", "sng", "dbl", "@", "like", r"sw\w*\s*=")), *spellings.SIGNS)
_SPELLED_OUT = {
    "line": spelled_out("like", "bus1", "switch", "units"),
    "load": spelled_out("like", "conn", "model", "status"),
    "transformer": spelled_out("like", "conn"),
    "linecode": spelled_out("like", "units"),
}
"""The signs would miss one of these properties that is abbreviated, or given by its position."""


def signs_in(text: str) -> list[re.Pattern[str]]:
    """What makes a definition need a closer look. Most files have none of it, and their lines need no search."""
    lower = text.lower()
    return [sign for sign in _SIGNS if sign.search(lower)]


class Definitions:
    """One circuit's worth: Clear starts a new one."""

    def __init__(self, script: Script, vocabulary: Vocabulary, files: ScriptFiles) -> None:
        self.active = ""
        """The class and name of the object last named, as written."""
        self._original = ""
        """The object that it has just been made `like`."""
        self.duplicates_allowed = False
        self._script, self._vocabulary, self._files = script, vocabulary, files
        self._sized_shapes: set[str] = set()

    def emit(self, text: str, target: str = "") -> None:
        self._script.statements.append(Statement(text, self._files.place, target))

    def select(self, written: str) -> None:
        self.active, self._original = written, ""

    def continued(self) -> str:
        """The object that `More` edits. In OpenDSS, looking up the original of a `like` makes that the active one."""
        if self._original:
            self._script.continued_originals.append(
                say(
                    "{original} for {active} at {place}",
                    original=self._original,
                    active=self.active,
                    place=self._files.place,
                ).english
            )
        return self._original or self.active

    def leave_out(self, what: str, affects: tuple[Affects, ...], instead: str = "") -> None:
        """Record that the statement being read states something which the engine is not given."""
        place = f"{self._files.current.name} line {self._files.place.rpartition(' ')[2]}"
        self._script.not_applied.append(NotUsed(what, 1, affects, (place,), instead))

    def take_plain(self, line: str, signs: list[re.Pattern[str]]) -> bool:
        """Nearly every line of a large model is a definition that can go to the engine as it stands."""
        plain = _PLAIN_DEFINITION.match(line)
        if not plain or (target := key_of(plain[1])) in self._script.spelling:
            return False
        if not _SPELLED_OUT[target.partition(".")[0]].match(line, plain.end()):
            return False
        for sign in signs:
            if sign.search(line.lower(), plain.end()):
                return False
        self.select(plain[1])
        self._script.spelling[target] = plain[3]
        self._script.statements.append(Statement(line, self._files.place, target))
        if target.startswith("line."):
            self._script.lines.read_plain(target, line[plain.end() :])
        return True

    def require_defined(self, written: str) -> None:
        target = key_of(written)
        built_in = target == "vsource.source" or target.startswith(("spectrum.", "tcc_curve."))
        if target not in self._script.spelling and not built_in and not target.endswith(".default"):
            raise self._files.error(f"{target} is used before it is defined. Check its name and the order of includes.")

    def define(self, verb: str, written: str, parameters: list[Parameter]) -> None:
        """`verb` is new, edit or batchedit."""
        script = self._script
        kind, _, name = written.partition(".")
        kind = kind.lower()
        if kind == "circuit":
            if verb != "new":
                sentence = say(
                    "{place}: OpenDSS ignores an edit of a circuit. Edit Vsource.source.", place=self._files.place
                )
                script.notices.append(attention("circuit_edit_ignored", sentence))
                return
            script.has_circuit = True
            self.emit(f"new {quoted(written)}")
            verb, kind, name = "edit", "vsource", "source"
        if kind in spellings.RENAMED_CLASSES:
            script.translated[f"{kind} as {spellings.RENAMED_CLASSES[kind]}"] += 1
            kind = spellings.RENAMED_CLASSES[kind]
        if kind not in self._vocabulary.properties or not name:
            raise self._files.error(f"“{written}” is not an OpenDSS class and name, such as Line.L1.")
        try:
            parameters = self._vocabulary.properties[kind].named(parameters)
        except KeyError as unknown:
            raise self._files.error(f"{written} has no property “{unknown.args[0][:40]}”.") from None
        if verb != "batchedit":
            verb = self._activate(verb, kind, name, written)
            self._original = next((f"{kind}.{each.value}" for each in parameters if each.name == "like"), "")
        if kind in policy.PROTECTIVE_CLASSES:
            self._edit_devices(verb, kind, name, parameters)
        elif kind != "monitor":
            self._pass_on(verb, kind, name, parameters)

    def _activate(self, verb: str, kind: str, name: str, written: str) -> str:
        """The verb that the engine should get."""
        self.select(f"{kind}.{name}")
        target = key_of(self.active)
        if verb == "new" and target in self._script.spelling:
            if self.duplicates_allowed and kind == "line":
                raise self._files.error(f"two lines are named {name}, so an order could not tell them apart.")
            if not self.duplicates_allowed:
                self._script.redefined.append(f"{written} in {self._files.current.name}")
                return "edit"
        if verb == "new":
            self._script.spelling[target] = name
        else:
            self.require_defined(target)
        return verb

    def _matching(self, kind: str, pattern: str) -> Iterator[str]:
        try:
            search = re.compile(pattern, re.IGNORECASE).search
        except re.error:
            raise self._files.error(f"“{pattern}” is not a valid pattern.") from None
        prefix = f"{kind}."
        yield from (key for key, name in self._script.spelling.items() if key.startswith(prefix) and search(name))

    def _pass_on(self, verb: str, kind: str, name: str, parameters: list[Parameter]) -> None:
        target, notes = key_of(f"{kind}.{name}"), self._script.lines
        if kind == "line" and verb == "batchedit":
            notes.read_batch(self._matching(kind, name), parameters, self._files.place)
        elif kind == "line":
            notes.read_properties(target, parameters, self._files.place)
        safe = [kept for parameter in parameters if (kept := self._safe(kind, parameter))]
        if kind == "loadshape":
            self._script.shape_files.add(self._files.current)
            if verb != "batchedit" and target in self._script.spelling and target not in self._sized_shapes:
                safe = self._files.with_point_count(safe)
            if any(parameter.name in ("npts", "like") for parameter in safe):
                self._sized_shapes.add(target)
        safe = [self._files.with_local_files(parameter) for parameter in safe]
        self.emit(" ".join([verb, quoted(f"{kind}.{name}"), *map(str, safe)]), target)

    def _safe(self, kind: str, parameter: Parameter) -> Parameter | None:
        script, name, title = self._script, parameter.name, kind.capitalize()
        if name in policy.LIBRARY_PROPERTIES:
            self.leave_out(f"{title}.{name}", POWER_FLOW, say("A native library is never loaded.").english)
        elif name == "model" and parameter.value == policy.LIBRARY_MODELS.get(kind):
            self.leave_out(
                f"{title}.{parameter}", POWER_FLOW, say("Constant power is solved in place of the user model.").english
            )
            return Parameter(name, "1")
        elif spellings.is_too_new(kind, name):
            self.leave_out(f"{title}.{name}", POWER_FLOW, say("It belongs to a newer OpenDSS than ours.").english)
        elif name == "action" and kind == "energymeter" and parameter.value[:1].lower() in ("a", "r"):
            self.leave_out(f"{title}.{parameter}", ANYTHING)
        elif name == "debugtrace" or (name == "action" and (kind, parameter.value[:1].lower()) != ("loadshape", "n")):
            script.skipped[f"{kind} {name}"] += 1
        elif name not in policy.LIBRARY_DATA_PROPERTIES:
            meant = spellings.translated(kind, parameter)
            if meant is None:
                script.translated[f"{kind} {name} as having no effect"] += 1
            elif meant.name != name:
                script.translated[f"{kind} {name} as {meant.name}"] += 1
            elif meant is not parameter:
                script.translated[f"{kind} {parameter} as {meant}"] += 1
            return meant
        return None

    def _edit_devices(self, verb: str, kind: str, name: str, parameters: list[Parameter]) -> None:
        devices = self._script.devices
        if verb == "batchedit":
            keys = list(self._matching(kind, name))
        else:
            keys = [key_of(f"{kind}.{name}")]
            devices.setdefault(keys[0], ProtectiveDevice(f"{kind}.{name}"))
        for parameter in parameters:
            if parameter.name == "like" and key_of(f"{kind}.{parameter.value}") not in devices:
                raise self._files.error(f"{kind}.{parameter.value} is used before it is defined.")
        for key in keys:
            for command in devices[key].edit(parameters, devices):
                self.emit(command)
            if devices[key].element:
                self.require_defined(devices[key].element)
