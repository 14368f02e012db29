"""The joined model after the plan, as one master. No model runs alone once load has crossed a tie."""

from collections.abc import Iterator
from pathlib import Path

from dnr_desktop.common.files import read_bytes
from dnr_desktop.engines.opendss.syntax import key_of, quoted
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.readers.opendss.export import ExportFacts, script_after
from dnr_desktop.readers.opendss.neighbours.joint import Joint

_TITLE = "The joined models after the plan. This is a whole master: run it or open it by itself."


def is_joined_export(path: Path) -> bool:
    return read_bytes(path).startswith(comment(_TITLE).encode())


def comment(text: str) -> str:
    return "! " + " ".join(text.splitlines())


def _changes(model: str, feeder: Feeder, joint: Joint, configuration: Configuration) -> Iterator[str]:
    """In the model's own names."""
    for verb, branches in (("close", feeder.start - configuration), ("open", configuration - feeder.start)):
        for name in feeder.names_of(branches):
            for origin in joint.origins[key_of(name)]:
                if origin.model == model:
                    name_there = quoted(origin.name)
                    if verb == "close":
                        yield from (*origin.repairs, f"close {name_there} 1", f"close {name_there} 2")
                    else:
                        yield f"open {name_there} 1"


def joined_script_after(feeder: Feeder, facts: ExportFacts, joint: Joint, configuration: Configuration) -> str:
    lines = [_TITLE]
    for model, path in joint.paths.items():
        changes = [f"    {each}" for each in _changes(model, feeder, joint, configuration)]
        lines += ["", f"To change in {model} ({path}):", *(changes or ["    nothing"])]
    lines += ["", "Load that has crossed a tie is supplied only where both models are solved together, as below."]
    after = script_after(feeder, facts, configuration).partition("\n")[2]
    return "\n".join([*(comment(line).rstrip() for line in lines), "", joint.script, after])
