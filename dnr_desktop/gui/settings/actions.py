"""The commands that open the settings' dialogs."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import EDIT, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def settings_actions(window: WindowFrame) -> dict[str, Command]:
    form = window.feeder_panel.settings
    return {
        "settings": Command(EDIT, say("More &settings…").text, "Ctrl+,", form.show_dialog, window.has_study),
        "devices": Command(
            EDIT, say("&Devices…").text, "Ctrl+D", lambda: window.review.edit_devices(window.theme), window.is_free
        ),
    }
