"""The command that compares the scenarios."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.scenarios.dock import ScenariosDock
from dnr_desktop.gui.shell.command import REVIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def scenario_actions(window: WindowFrame, dock: ScenariosDock) -> dict[str, Command]:
    return {"scenarios": Command(REVIEW, say("Sc&enarios…").text, "", dock.begin, window.is_free)}
