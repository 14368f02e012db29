"""The script that puts a compiled model in the planned configuration."""

from dnr_desktop.engines.opendss.recipe import ExportFacts
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.network.feeder import Configuration, Feeder


def script_after(feeder: Feeder, facts: ExportFacts, configuration: Configuration) -> str:
    names = feeder.branches.names
    lines = [f"! The configuration after the plan. Run this after {' '.join(feeder.path.name.split())}."]

    def section(reason: str, commands: list[str]) -> None:
        lines.extend(["", f"! {reason}", *commands] if commands else [])

    def closing(branch: int) -> list[str]:
        return [f"close {quoted(names[branch])} {terminal}" for terminal in (1, 2)]

    section(
        "These would reclose or trip switches during a solve, so the study ran without them.",
        [f"disable {quoted(name)}" for name in facts.protective_devices],
    )
    operated = configuration ^ feeder.start
    guarded = [
        branch
        for branch, name in enumerate(names)
        if name.casefold() in facts.guarded_elements and branch not in operated and branch not in facts.repairs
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
            for command in (*facts.repairs.get(branch, ())[:1], *closing(branch))
        ],
    )
    section("Open", [f"open {quoted(names[branch])} 1" for branch in sorted(configuration - feeder.start)])
    section("The taps that each of the study's days began from.", list(facts.taps))
    section("The study's solver settings.", ["set tolerance=0.00001 maxiterations=100 maxcontroliter=100"])
    return "\n".join(lines) + "\n"
