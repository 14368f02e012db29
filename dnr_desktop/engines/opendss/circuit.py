"""Starting the engine, running statements in it, and small ways of asking it things."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss.syntax import Statement, Vocabulary, Words, key_of
from dnr_desktop.errors import InputError

SOLVER_SETTINGS = "set tolerance=0.00001 maxiterations=100 maxcontroliter=100"
CONTROLS_DID_NOT_SETTLE = 485
_NUMBER = re.compile(r"[-+.\d]+(?:[eE][-+]?\d+)?")


def start_engine() -> Vocabulary:
    """Shut the engine's doors, and ask it for its own words, so that we abbreviate as it does."""
    for allow in (
        dss.Basic.AllowChangeDir,
        dss.Basic.AllowEditor,
        dss.Basic.AllowDOScmd,
        dss.Basic.AllowForms,
    ):
        allow(False)
    executive = dss.Executive
    return Vocabulary(
        Words(executive.Command(index + 1) for index in range(executive.NumCommands())),
        Words(executive.Option(index + 1) for index in range(executive.NumOptions())),
        {kind["name"].lower(): Words(_property_names(kind)) for kind in classes()},
    )


def classes() -> list[dict[str, Any]]:
    """The engine's own description of its classes and their properties."""
    api = dss._api_util
    return list(json.loads(api.ffi.string(api.lib.DSS_ExtractSchema(api.ctx, False)))["classes"])


def _property_names(kind: dict[str, Any]) -> list[str]:
    return [each["name"] for each in sorted(kind["properties"], key=lambda each: each["index"])]


def run(statements: Iterable[Statement], on_progress: Callable[[], None]) -> None:
    command = dss.Text.Command
    for count, statement in enumerate(statements):
        if count % 5000 == 0:
            on_progress()
        try:
            command(statement.text)
        except DSSException as error:
            if error.args[0] != CONTROLS_DID_NOT_SETTLE:
                raise InputError(f"{statement.place}: {cause_of(error)}") from None


def clear() -> None:
    """The default frequency outlives a circuit, and can be set only while there is one."""
    for command in ("clear", "new circuit.none", "set defaultbasefrequency=60", "clear"):
        dss.Text.Command(command)


def cause_of(error: Exception) -> str:
    return " ".join(str(error.args[-1]).split())[:400]


def each(interface: Any) -> Iterator[None]:
    """Make each enabled element of a class the active one in turn."""
    more = interface.First()
    while more:
        yield
        more = interface.Next()


def numbers(name: str) -> list[float]:
    """In a property of the active element."""
    return [float(text) for text in _NUMBER.findall(dss.Properties.Value(name))]


def bus_of(terminal: str) -> str:
    return key_of(terminal.partition(".")[0])
