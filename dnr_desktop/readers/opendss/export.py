"""The script that puts a compiled model in the planned configuration."""

from dataclasses import dataclass

from dnr_desktop.engines.opendss.recipe import Toggle
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.readers.opendss.neighbours.joint import Joint

WHOLE_MODEL_TITLE = (
    "! A whole model, written by DNR Desktop. Run it or open it by itself. Any plan's switching is at its end."
)


@dataclass(frozen=True)
class ExportFacts:
    """What a script must say, after the master, for plain OpenDSS to solve the model as we do."""

    protective_devices: tuple[str, ...]
    guarded_elements: frozenset[str]
    """In lower case: those whose state a protective device may have changed while the master ran."""
    ties: dict[int, Toggle]
    repairs: dict[int, tuple[str, ...]]
    """The edits that make a line of a tie that is disabled, or that ends on a dummy bus or on spare nodes."""
    restoring: tuple[str, ...]
    joint: Joint | None = None
    """For a model that was joined from several."""


def script_after(feeder: Feeder, facts: ExportFacts, configuration: Configuration) -> str:
    lines = [f"! The configuration after the plan. Run this after {' '.join(feeder.path.name.split())}."]

    def section(reason: str, commands: list[str]) -> None:
        lines.extend(["", f"! {reason}", *commands] if commands else [])

    def poles(branch: int) -> list[str]:
        return feeder.names_of(frozenset([branch]))

    def closing(branch: int) -> list[str]:
        return [f"close {quoted(name)} {terminal}" for name in poles(branch) for terminal in (1, 2)]

    section(
        "These would reclose or trip switches during a solve, so the study ran without them.",
        [f"disable {quoted(name)}" for name in facts.protective_devices],
    )
    operated = configuration ^ feeder.start
    guarded = [
        branch
        for branch in sorted({each for key in facts.guarded_elements for each in feeder.matches(key)})
        if branch not in operated and branch not in facts.repairs
    ]
    section(
        "Their switches, as the model means them.",
        [
            command
            for branch in guarded
            if branch in configuration or not feeder.branches.inoperable[branch]
            for command in (facts.ties[branch].open if branch in configuration else closing(branch))
        ],
    )
    section(
        "Close",
        [
            command
            for branch in sorted(feeder.start - configuration)
            for command in (*facts.repairs.get(branch, ()), *closing(branch))
        ],
    )
    section("Open", [f"open {quoted(name)} 1" for name in feeder.names_of(configuration - feeder.start)])
    section("The taps, capacitors and storage that each of the study's days began with.", list(facts.restoring))
    section("The study's solver settings.", ["set tolerance=0.00001 maxiterations=100 maxcontroliter=100"])
    return "\n".join(lines) + "\n"
