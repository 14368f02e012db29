"""The map's commands."""

from dnr_desktop.gui.shell.command import VIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def map_actions(window: WindowFrame) -> dict[str, Command]:
    panel, has_study = window.map, window.has_study
    return {
        "flip": Command(VIEW, "Flip &before and after", "B", panel.flip, has_study),
        "fit": Command(VIEW, "&Fit the feeder", "F", panel.fit, has_study, "fit-to-screen-outline"),
        "zoom_in": Command(VIEW, "Zoom &in", "+; =", lambda: panel.canvas.zoom(0.7), has_study),
        "zoom_out": Command(VIEW, "Zoom &out", "-", lambda: panel.canvas.zoom(1 / 0.7), has_study),
        "background": Command(
            VIEW, "Background &map…", "", lambda: panel.choose_background(window.preferences), has_study, "map-outline"
        ),
    }
