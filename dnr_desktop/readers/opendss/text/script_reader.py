"""Following a script's commands.

The engine never opens a script. We follow the includes, decode the text, resolve every abbreviation
and pass on only what `policy` allows, so nothing a script says can write, start or load anything.
"""

import re
from pathlib import Path

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say, verbatim
from dnr_desktop.engines.opendss.syntax import (
    CONTROL_CLASS_ENDINGS,
    Parameter,
    Statement,
    Vocabulary,
    key_of,
    quoted,
    tokenize,
)
from dnr_desktop.errors import InputError
from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW
from dnr_desktop.readers.opendss.known_properties import UNKNOWN
from dnr_desktop.readers.opendss.text import policy, spellings
from dnr_desktop.readers.opendss.text.definitions import Definitions, signs_in
from dnr_desktop.readers.opendss.text.line_notes import LineNotes
from dnr_desktop.readers.opendss.text.script import CircuitLimit, Script
from dnr_desktop.readers.opendss.text.script_files import ScriptFiles
from dnr_desktop.readers.opendss.text.variables import VariableError, Variables

_SOLVE = "solve mode=snapshot maxiterations=100 maxcontroliter=100"


def _freezes_controls(statement: Statement) -> bool:
    """Such statements have been written out again by us, with each property's full name."""
    if statement.target and not statement.target.partition(".")[0].endswith(CONTROL_CLASS_ENDINGS):
        return False
    return any(
        (each.name == "controlmode" and each.value.lower().startswith("o"))
        or (each.name == "enabled" and not each.is_yes)
        or (each.name == "maxtapchange" and not each.value.strip("0."))
        for each in tokenize(statement.text)
    )


def _drop_needless_solves(statements: list[Statement], solves: list[slice]) -> None:
    """A solve shapes the model only where the script goes on to freeze what its controls did."""
    if solves:
        after = range(solves[0].stop, len(statements))
        frozen_at = max((index for index in after if _freezes_controls(statements[index])), default=-1)
        for solve in reversed([solve for solve in solves if solve.start > frozen_at]):
            del statements[solve]


class ScriptReader:
    """Follows a master and its includes, and makes a Script of them."""

    def __init__(self, vocabulary: Vocabulary, files: ScriptFiles) -> None:
        self._vocabulary, self._files = spellings.widened(vocabulary), files
        self._variables = Variables()
        self._solves: list[slice] = []
        """The statements that each Solve became."""
        self._script = Script(LineNotes(self._vocabulary.properties))
        self._objects = Definitions(self._script, self._vocabulary, files)

    def read(self, path: Path) -> Script:
        try:
            self._read_file(path)
        except VariableError as error:
            raise self._files.error(str(error)) from None
        script = self._script
        self._open_pending_switches()
        script.lines.forget_properties()
        _drop_needless_solves(script.statements, self._solves)
        return script

    def _open_pending_switches(self) -> None:
        for device in self._script.devices.values():
            self._script.statements += [Statement(text, device.name) for text in device.final_commands()]

    def _read_file(self, path: Path) -> None:
        in_comment = False
        with self._files.entering(path) as text:
            signs, file = signs_in(text), str(path)
            for number, line in enumerate(text.split("\n"), start=1):
                line = line.strip()
                if in_comment or line.startswith("/*"):
                    in_comment = "*/" not in line
                elif line and not line.startswith(("!", "//")):
                    self._files.place = f"{file}, line {number}"
                    if not self._objects.take_plain(line, signs):
                        self._read_line(line)

    def _read_line(self, line: str) -> None:
        statements = self._script.statements
        count = len(statements)
        if parameters := tokenize(re.sub(r"^~", "~ ", line)):
            self._run(parameters[0], parameters[1:])
        # Markers carry labels too, and those are not the active line's.
        active = key_of(self._objects.active)
        if active.startswith("line.") and len(statements) == count + 1 and statements[-1].target == active:
            self._script.lines.read_label(active, line)

    def _run(self, first: Parameter, rest: list[Parameter]) -> None:
        if first.name:
            owner, _, name = first.name.rpartition(".")
            parameters = self._substituted([Parameter(name, first.raw), *rest])
            self._objects.define("edit", self._object(owner) if owner else self._objects.continued(), parameters)
            return
        command = self._vocabulary.commands.resolve(self._variables.required(first.value))
        if command is None:
            raise self._files.error(f"“{first.value[:40]}” is not an OpenDSS command. Correct it or comment it out.")
        if command in ("more", "m", "~"):
            self._objects.define("edit", self._objects.continued(), self._substituted(rest))
        elif command == "set":
            self._set(rest)
        elif command == "solve":
            self._solve(rest)
        elif command in ("clear", "clearall"):
            self._clear()
        elif command == "var":
            for parameter in rest:
                if parameter.name:
                    self._variables.define(parameter.name, parameter.value)
        elif command in policy.SHAPING_COMMANDS:
            self._objects.emit(" ".join([command, *map(str, self._substituted(rest))]))
        elif handler := getattr(self, f"_command_{command}", None):
            if not rest:
                raise self._files.error(f"{command.capitalize()} needs a name after it.")
            handler([Parameter("", quoted(self._variables.required(rest[0].value))), *self._substituted(rest[1:])])
        elif command == "setbusxy":
            self._place_bus(self._substituted(rest))
        elif command in policy.REPORTING_COMMANDS:
            self._script.skipped[command.capitalize()] += 1
        elif command not in policy.COSMETIC_COMMANDS and not (command == "reset" and self._resets_only_records(rest)):
            self._objects.leave_out(command.capitalize(), ANYTHING)

    def _substituted(self, parameters: list[Parameter]) -> list[Parameter]:
        return [self._variables.substituted(parameter) for parameter in parameters]

    def _object(self, written: str) -> str:
        """With its class, which is the active object's if none is given."""
        kind, dot, name = written.partition(".")
        if not dot:
            kind, name = self._objects.active.partition(".")[0], written
        return f"{kind}.{self._variables.required(name)}"

    def _resets_only_records(self, rest: list[Parameter]) -> bool:
        """Monitors, meters and the event log. A bare Reset also takes in controls and faults."""
        if rest:
            return rest[0].value.lower().startswith(("m", "e"))
        resettable = ("capcontrol.", "fault.")
        return not self._script.devices and not any(key.startswith(resettable) for key in self._script.spelling)

    def _clear(self) -> None:
        frequency = [each for each in self._script.statements if each.text.startswith("set defaultbasefrequency=")]
        self._script = Script(LineNotes(self._vocabulary.properties), frequency, skipped=self._script.skipped)
        self._objects = Definitions(self._script, self._vocabulary, self._files)
        self._solves.clear()

    def _command_new(self, rest: list[Parameter]) -> None:
        self._objects.define("new", self._object(rest[0].value), rest[1:])

    def _command_edit(self, rest: list[Parameter]) -> None:
        self._objects.define("edit", self._object(rest[0].value), rest[1:])

    def _command_batchedit(self, rest: list[Parameter]) -> None:
        self._objects.define("batchedit", self._object(rest[0].value), rest[1:])

    def _command_select(self, rest: list[Parameter]) -> None:
        self._objects.select(self._object(rest[0].value))

    def _command_enable(self, rest: list[Parameter], enabled: str = "yes") -> None:
        kind, _, name = self._object(rest[0].value).partition(".")
        verb, name = ("batchedit", ".*") if name == "*" else ("edit", name)
        self._objects.define(verb, f"{kind}.{name}", [Parameter("enabled", enabled)])

    def _command_disable(self, rest: list[Parameter]) -> None:
        self._command_enable(rest, "no")

    def _command_open(self, rest: list[Parameter], verb: str = "open") -> None:
        self._command_select(rest)
        element = self._objects.active
        if element.partition(".")[0].lower() in policy.PROTECTIVE_CLASSES:
            self._objects.define("edit", element, [Parameter("state", verb)])
            return
        self._objects.require_defined(element)
        # Without a terminal the engine takes whichever was last used.
        numbers = [quoted(parameter.value) for parameter in rest[1:3]] or ["1"]
        self._objects.emit(" ".join([verb, quoted(element), *numbers]), key_of(element))
        for device in self._script.devices.values() if verb == "close" else ():
            device.pending = "" if device.element == key_of(element) else device.pending

    def _command_close(self, rest: list[Parameter]) -> None:
        self._command_open(rest, "close")

    def _command_redirect(self, rest: list[Parameter], variable: str = "@lastredirectfile") -> Path:
        path = self._files.find([parameter.value for parameter in rest], ".dss")
        self._read_file(path)
        for name in ("@lastfile", variable):
            self._variables.define(name, str(path))
        return path

    def _command_compile(self, rest: list[Parameter]) -> None:
        self._files.folder = self._command_redirect(rest, "@lastcompilefile").parent

    def _command_cd(self, rest: list[Parameter]) -> None:
        self._files.change_folder([parameter.value for parameter in rest])

    def _command_buscoords(self, rest: list[Parameter], latitude_first: bool = False) -> None:
        try:
            path = self._files.find([parameter.value for parameter in rest])
        except InputError as error:
            self._script.notices.append(note("coordinates_missing", verbatim(str(error))))
            return
        self._script.coordinate_files.append(path)
        (self._script.latitude_first.add if latitude_first else self._script.latitude_first.discard)(path)

    def _command_latlongcoords(self, rest: list[Parameter]) -> None:
        self._command_buscoords(rest, latitude_first=True)

    def _place_bus(self, rest: list[Parameter]) -> None:
        given = {each.name.lower()[:1] or "bxy"[index]: each.value for index, each in enumerate(rest[:3])}
        try:
            self._script.positions[key_of(given["b"])] = float(given["x"]), float(given["y"])
        except (KeyError, ValueError):
            raise self._files.error("SetBusXY needs a bus and two numbers.") from None

    def _solve(self, parameters: list[Parameter]) -> None:
        given = {each.name.lower(): each.value.lower() for each in parameters}
        if given.get("mode", "").startswith("da") and given.get("hour") in [str(hour) for hour in range(24)]:
            # That hour is among those that a study solves.
            parameters = [each for each in parameters if each.name.lower() != "hour"]
        self._set(parameters)
        start = len(self._script.statements)
        # The devices would open their switches in this solve, and the taps settle on what is left.
        self._open_pending_switches()
        self._objects.emit(_SOLVE)
        self._solves.append(slice(start, len(self._script.statements)))

    def _set(self, parameters: list[Parameter]) -> None:
        for parameter in parameters:
            option = self._vocabulary.options.resolve(parameter.name) or parameter.name.lower()
            if option in policy.REPORTING_OPTIONS:
                self._script.skipped[f"Set {option}"] += 1
            else:
                self._set_option(Parameter(option, self._variables.substituted(parameter).raw))

    def _set_voltage_limit(self, option: str, limit_pu: float) -> None:
        limits = [each for each in self._script.voltage_limits if each.option != option]
        if limit_pu != policy.DEFAULT_LIMITS_PU[option]:
            limits.append(CircuitLimit(option, limit_pu))
        self._script.voltage_limits = limits

    def _set_option(self, parameter: Parameter) -> None:
        option, value = parameter.name, parameter.value
        if option in policy.SHAPING_OPTIONS:
            self._objects.emit(f"set {self._files.with_local_files(parameter)}")
            if option == "allowduplicates":
                self._objects.duplicates_allowed = parameter.is_yes
            elif option == "controlmode" and value.lower().startswith(("e", "t", "m")):
                instead = say("Controls are solved as static, without delays.").english
                self._objects.leave_out(f"Set {parameter}", POWER_FLOW, instead)
        elif option in policy.DEFAULT_LIMITS_PU and value.replace(".", "", 1).isdecimal():
            self._set_voltage_limit(option, float(value))
        elif option == "datapath":
            self._files.change_folder([value])
        elif option in ("object", "element"):
            self._command_select([parameter])
        elif option in ("class", "type"):
            self._objects.select(f"{value}.")
        elif not policy.is_quiet_option(option, value):
            affects, instead = policy.OPTION_CONSEQUENCES.get(option, UNKNOWN)
            self._objects.leave_out(f"Set {str(parameter)[:60]}", affects, instead)
