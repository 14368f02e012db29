"""The command that asks what fits at a bus."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.capacity.dock import CapacityDock
from dnr_desktop.gui.shell.command import REVIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def capacity_actions(window: WindowFrame, dock: CapacityDock) -> dict[str, Command]:
    return {
        "capacity": Command(REVIEW, say("Capacit&y…").text, "C", dock.begin, window.has_study, "power-plug-outline")
    }
