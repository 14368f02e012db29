"""The command that shows the tables."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import VIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.tables.dock import TablesDock


def table_actions(window: WindowFrame, dock: TablesDock) -> dict[str, Command]:
    return {"tables": Command(VIEW, say("&Tables").text, "Ctrl+T", dock.toggle, window.has_study, "table")}
