"""A model's scripts, flattened into the commands that are safe to run.

The engine never opens a script. We follow the includes, decode the text, resolve every abbreviation
and pass on only what `policy` allows, so nothing a script says can write, start or load anything.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dnr_desktop.engines.opendss import policy
from dnr_desktop.engines.opendss.line_notes import LineNotes
from dnr_desktop.engines.opendss.protection import ProtectiveDevice
from dnr_desktop.engines.opendss.script_files import ScriptFiles
from dnr_desktop.engines.opendss.syntax import Parameter, Vocabulary, quoted, tokenize
from dnr_desktop.errors import InputError
from dnr_desktop.wording import counted

_PLAIN_DEFINITION = re.compile(r"new\s+((?:line|load|transformer|linecode)\.[\w\-]+)\s", re.IGNORECASE)
_NEEDS_A_CLOSER_LOOK = re.compile(r"file|sng|dbl|@|sw\w*\s*=")
_FREEZES_CONTROLS = re.compile(
    r"controlmode=\W?off|^disable \W?(reg|cap)control|(reg|cap)control.*(enabled=\W?[nf]|maxtapchange=0)",
    re.IGNORECASE,
)
_SOLVE = "solve mode=snapshot maxiterations=100 maxcontroliter=100"


class Statement(NamedTuple):
    text: str
    place: str
    """File and line, for messages."""
    target: str = ""
    """The object that it defines or edits, in lower case."""


@dataclass
class Script:
    statements: list[Statement] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)
    """Each object's name as first written, by `class.name` in lower case."""
    lines: LineNotes = field(default_factory=LineNotes)
    devices: dict[str, ProtectiveDevice] = field(default_factory=dict)
    coordinate_files: list[Path] = field(default_factory=list)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    shape_files: set[Path] = field(default_factory=set)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    has_circuit: bool = False


class ScriptReader:
    def __init__(self, vocabulary: Vocabulary, files: ScriptFiles) -> None:
        self._vocabulary, self._files = vocabulary, files
        self._script = Script()
        self._variables: dict[str, str] = {}
        self._active = ""
        self._place = ""
        self._duplicates_allowed = False
        self._unread: dict[str, str] = {}
        self._redefined: list[str] = []

    def read(self, path: Path) -> Script:
        self._read_file(path)
        script = self._script
        for device in script.devices.values():
            script.statements += [Statement(text, device.name) for text in device.final_commands()]
        script.lines.forget_properties()
        if self._redefined:
            objects = counted(len(self._redefined), "object is", "objects are")
            script.warnings.append(
                f"{objects} defined twice, first {self._redefined[0]}. "
                "The later definition edits the earlier one, as in OpenDSS."
            )
        self._drop_needless_solves()
        return script

    def _drop_needless_solves(self) -> None:
        """A solve shapes the model only where the script goes on to freeze the taps that it found."""
        statements = self._script.statements
        solves = [index for index, statement in enumerate(statements) if statement.text == _SOLVE]
        if solves:
            after = range(solves[0], len(statements))
            frozen_at = max((i for i in after if _FREEZES_CONTROLS.search(statements[i].text)), default=-1)
            for index in reversed([index for index in solves if index > frozen_at]):
                del statements[index]

    def _read_file(self, path: Path) -> None:
        in_comment = False
        with self._files.entering(path, self._place) as text:
            for number, line in enumerate(text.split("\n"), start=1):
                line = line.strip()
                if in_comment or line.startswith("/*"):
                    in_comment = "*/" not in line
                elif line and not line.startswith(("!", "//")):
                    self._place = f"{path}, line {number}"
                    self._read_line(line)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._place}: {cause}")

    def _emit(self, text: str, target: str = "") -> None:
        self._script.statements.append(Statement(text, self._place, target))

    def _read_line(self, line: str) -> None:
        plain = _PLAIN_DEFINITION.match(line)
        if plain and not _NEEDS_A_CLOSER_LOOK.search(line.lower()) and plain[1].casefold() not in self._script.spelling:
            # Nearly every line of a large model is one of these, and their classes have no side effects.
            target = self._active = plain[1].casefold()
            self._script.spelling[target] = plain[1].partition(".")[2]
            self._unread[target] = line[plain.end() :]
            self._emit(line, target)
        elif parameters := tokenize(re.sub(r"^~", "~ ", line)):
            self._run(parameters)
        if self._active.startswith(("line", "wiredata", "cndata", "tsdata")):
            self._script.lines.read_text(self._active, line)

    def _substituted(self, parameter: Parameter) -> Parameter:
        name, dot, rest = parameter.value.partition(".")
        if not name.startswith("@"):
            return parameter
        if name.lower() not in self._variables:
            raise self._error(f"the variable {name} is not defined. Define it first with Var.")
        return Parameter(parameter.name, quoted(self._variables[name.lower()] + dot + rest))

    def _run(self, parameters: list[Parameter]) -> None:
        first = parameters[0]
        command = None if first.name else self._vocabulary.commands.resolve(first.value)
        if command in ("show", "export", "plot", "save", "fileedit"):
            self._script.skipped[command.capitalize()] += 1
            return
        first, *rest = (first, *map(self._substituted, parameters[1:]))
        if first.name:
            owner, _, name = first.name.rpartition(".")
            first = self._substituted(Parameter(name, first.raw))
            self._define("edit", self._with_class(owner) if owner else self._active, [first, *rest])
        elif command is None:
            raise self._error(f"“{first.value[:40]}” is not an OpenDSS command. Correct it or comment it out.")
        elif command in ("more", "m", "~"):
            self._define("edit", self._active, rest)
        elif command in ("set", "solve"):
            self._set(rest)
            if command == "solve":
                self._emit(_SOLVE)
        elif command in ("clear", "clearall"):
            frequency = [each for each in self._script.statements if "defaultbasefrequency" in each.text]
            self._script = Script(statements=frequency, skipped=self._script.skipped)
        elif command == "var":
            self._variables |= {parameter.name.lower(): parameter.value for parameter in rest}
        elif command in policy.SHAPING_COMMANDS:
            self._emit(" ".join([command, *map(str, rest)]))
        elif handler := getattr(self, f"_command_{command}", None):
            if not rest:
                raise self._error(f"{command.capitalize()} needs a name after it.")
            handler(rest)
        elif command not in policy.COSMETIC_COMMANDS:
            self._script.skipped[command.capitalize()] += 1

    def _with_class(self, name: str) -> str:
        return name if "." in name else f"{self._active.partition('.')[0]}.{name}"

    def _command_new(self, rest: list[Parameter]) -> None:
        self._define("new", self._with_class(rest[0].value), rest[1:])

    def _command_edit(self, rest: list[Parameter]) -> None:
        self._define("edit", self._with_class(rest[0].value), rest[1:])

    def _command_batchedit(self, rest: list[Parameter]) -> None:
        self._define("batchedit", rest[0].value, rest[1:])

    def _command_select(self, rest: list[Parameter]) -> None:
        self._active = self._with_class(rest[0].value).casefold()

    def _command_enable(self, rest: list[Parameter], enabled: str = "yes") -> None:
        kind, _, name = self._with_class(rest[0].value).partition(".")
        verb, name = ("batchedit", ".*") if name == "*" else ("edit", name)
        self._define(verb, f"{kind}.{name}", [Parameter("enabled", enabled)])

    def _command_disable(self, rest: list[Parameter]) -> None:
        self._command_enable(rest, "no")

    def _command_open(self, rest: list[Parameter], verb: str = "open") -> None:
        self._command_select(rest)
        if self._active.partition(".")[0] in policy.PROTECTIVE_CLASSES:
            self._define("edit", self._active, [Parameter("state", verb)])
            return
        self._require_defined(self._active)
        # Without a terminal the engine takes whichever was last used.
        numbers = [quoted(parameter.value) for parameter in rest[1:3]] or ["1"]
        self._emit(" ".join([verb, quoted(self._active), *numbers]))
        for device in self._script.devices.values() if verb == "close" else ():
            device.pending = "" if device.element == self._active else device.pending

    def _command_close(self, rest: list[Parameter]) -> None:
        self._command_open(rest, "close")

    def _command_redirect(self, rest: list[Parameter]) -> Path:
        path = self._files.find([parameter.value for parameter in rest], self._place, ".dss")
        self._read_file(path)
        return path

    def _command_compile(self, rest: list[Parameter]) -> None:
        self._files.working_folder = self._command_redirect(rest).parent

    def _command_cd(self, rest: list[Parameter]) -> None:
        self._files.change_folder(rest[0].value)

    def _command_buscoords(self, rest: list[Parameter]) -> None:
        try:
            self._script.coordinate_files.append(self._files.find([each.value for each in rest], self._place))
        except InputError as error:
            self._script.warnings.append(str(error))

    _command_latlongcoords = _command_buscoords

    def _command_setbusxy(self, rest: list[Parameter]) -> None:
        given = {each.name.lower()[:1] or "bxy"[index]: each.value for index, each in enumerate(rest[:3])}
        try:
            self._script.positions[given["b"].casefold()] = float(given["x"]), float(given["y"])
        except (KeyError, ValueError):
            raise self._error("SetBusXY needs a bus and two numbers.") from None

    def _set(self, parameters: list[Parameter]) -> None:
        for parameter in parameters:
            option = self._vocabulary.options.resolve(parameter.name)
            if option in policy.SHAPING_OPTIONS:
                self._emit(f"set {self._files.with_local_files(Parameter(option, parameter.raw), self._place)}")
                self._duplicates_allowed |= option == "allowduplicates" and parameter.is_yes
            elif option == "datapath":
                self._files.change_folder(parameter.value)
            elif option in ("object", "element"):
                self._command_select([parameter])
            elif option is None or option in policy.SIDE_EFFECT_OPTIONS:
                self._script.skipped[f"Set {option or parameter.name or parameter.value}"] += 1

    def _require_defined(self, target: str) -> None:
        built_in = target == "vsource.source" or target.startswith(("spectrum.", "tcc_curve."))
        if target not in self._script.spelling and not built_in and not target.endswith(".default"):
            raise self._error(f"{target} is used before it is defined. Check its name and the order of includes.")

    def _define(self, verb: str, written: str, parameters: list[Parameter]) -> None:
        script = self._script
        kind, _, name = written.partition(".")
        kind, target = kind.lower(), written.casefold()
        if kind == "circuit":
            if verb == "new":
                script.has_circuit = True
                self._emit(f"new {quoted(written)}")
            verb, kind, name, target = "edit", "vsource", "source", "vsource.source"
        if kind not in self._vocabulary.properties or not name or name.startswith("@"):
            raise self._error(f"“{written}” is not an OpenDSS class and name, such as Line.L1.")
        try:
            parameters = self._vocabulary.properties[kind].named(parameters)
        except KeyError as unknown:
            raise self._error(f"{written} has no property “{unknown.args[0][:40]}”.") from None
        if verb == "new" and target in script.spelling:
            if self._duplicates_allowed and kind == "line":
                raise self._error(f"two lines are named {name}, so an order could not tell them apart.")
            if not self._duplicates_allowed:
                verb = "edit"
                self._redefined.append(f"{written} in {self._files.current.name}")
        if verb == "new":
            script.spelling[target] = name
        elif verb == "edit":
            self._require_defined(target)
        self._active = target if verb != "batchedit" else self._active
        if kind in policy.PROTECTIVE_CLASSES:
            self._edit_devices(verb, kind, name, parameters)
        elif kind != "monitor":
            self._note(target, parameters)
            safe = self._files.with_point_count(self._harmless(kind, parameters), kind, verb, self._place)
            safe = [self._files.with_local_files(parameter, self._place) for parameter in safe]
            self._emit(" ".join([verb, quoted(f"{kind}.{name}"), *map(str, safe)]), target)

    def _note(self, target: str, parameters: list[Parameter]) -> None:
        if target.startswith("loadshape."):
            self._script.shape_files.add(self._files.current)
        elif target.startswith("line."):
            try:
                earlier = self._vocabulary.properties["line"].named(tokenize(self._unread.pop(target, "")))
            except KeyError:
                earlier = []  # The engine will name the unknown property, at its own line.
            self._script.lines.read_properties(target, earlier + parameters, self._place)

    def _harmless(self, kind: str, parameters: list[Parameter]) -> list[Parameter]:
        kept = []
        for parameter in parameters:
            name = parameter.name
            if name in policy.LIBRARY_PROPERTIES:
                self._script.skipped[f"{name} (a native library; the built-in model is used)"] += 1
            elif name == "debugtrace" or (name == "action" and parameter.value[:1].lower() != "n"):
                self._script.skipped[f"{kind} {name}"] += 1
            elif name not in policy.LIBRARY_DATA_PROPERTIES:
                kept.append(parameter)
        return kept

    def _edit_devices(self, verb: str, kind: str, name: str, parameters: list[Parameter]) -> None:
        devices = self._script.devices
        if verb == "batchedit":
            try:
                pattern = re.compile(name, re.IGNORECASE)
            except re.error:
                raise self._error(f"“{name}” is not a valid pattern.") from None
            keys = [key for key in devices if key.startswith(f"{kind}.") and pattern.search(key[len(kind) + 1 :])]
        else:
            keys = [f"{kind}.{name}".casefold()]
            devices.setdefault(keys[0], ProtectiveDevice(f"{kind}.{name}"))
        for key in keys:
            for command in devices[key].edit(parameters):
                self._emit(command)
            if devices[key].element:
                self._require_defined(devices[key].element)
