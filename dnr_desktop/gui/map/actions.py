"""The map's commands."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import VIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def map_actions(window: WindowFrame) -> dict[str, Command]:
    panel, has_study = window.map, window.has_study
    return {
        "flip": Command(VIEW, say("Flip &before and after").text, "B", panel.flip, has_study),
        "fit": Command(VIEW, say("&Fit the feeder").text, "F", panel.fit, has_study, "fit-to-screen-outline"),
        "zoom_in": Command(VIEW, say("Zoom &in").text, "+; =", lambda: panel.canvas.zoom(0.7), has_study),
        "zoom_out": Command(VIEW, say("Zoom &out").text, "-", lambda: panel.canvas.zoom(1 / 0.7), has_study),
        "background": Command(
            VIEW,
            say("Background &map…").text,
            "",
            lambda: panel.choose_background(window.preferences),
            has_study,
            "map-outline",
        ),
    }
