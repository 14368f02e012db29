"""The commands that open, save and export."""

from collections.abc import Callable

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import EDIT, FILE, Command
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.readers.formats import format_of


def file_actions(window: WindowFrame) -> dict[str, Command]:
    files, session = window.files, window.session

    def if_format_takes(setting: str) -> Callable[[], object]:
        return lambda: window.is_free() and session.view and format_of(session.view.feeder).takes(setting)

    return {
        "template": Command(FILE, say("&New from template…").text, "Ctrl+N", files.new_from_template),
        "open": Command(FILE, say("&Open…").text, "Ctrl+O", files.browse, icon="folder-open-outline"),
        "open_folder": Command(FILE, say("Open .&gdb folder…").text, "", files.browse_folder),
        "circuits": Command(FILE, say("&Choose feeders…").text, "", files.edit_circuits, if_format_takes("circuits")),
        "neighbour": Command(FILE, say("Add &neighbour…").text, "", files.add_neighbour, if_format_takes("neighbours")),
        "profile": Command(FILE, say("Load &profile…").text, "", files.import_profile, window.is_free),
        "save": Command(
            FILE,
            say("&Save study").text,
            "Ctrl+S",
            files.save,
            window.has_study,
            "content-save-outline",
            begins_group=True,
        ),
        "save_as": Command(
            FILE, say("Save study &as…").text, "Ctrl+Shift+S", lambda: files.save(ask_name=True), window.has_study
        ),
        "export": Command(FILE, say("&Export…").text, "Ctrl+E", files.export, window.is_free, "export"),
        "folder": Command(FILE, say("Optimize &folder…").text, "", files.optimize_folder, begins_group=True),
        "columns": Command(EDIT, say("Table &columns…").text, "", files.edit_mapping, if_format_takes("columns")),
    }
