"""The commands that open and fold the tabs around the map."""

from functools import partial

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import VIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def panel_actions(window: WindowFrame) -> dict[str, Command]:
    panel, charts, has_study = window.feeder_panel, window.charts, window.has_study
    summary, settings, problems = (
        partial(panel.toggle, each) for each in (panel.summary, panel.settings, panel.problems)
    )
    return {
        "summary": Command(VIEW, say("Fee&der").text, "Ctrl+1", summary, has_study, begins_group=True),
        "main_settings": Command(VIEW, say("&Settings").text, "Ctrl+2", settings, has_study),
        "problems": Command(VIEW, say("&Problems").text, "Ctrl+3", problems, has_study),
        "charts": Command(
            VIEW, say("&Charts").text, "Ctrl+4", lambda: charts.toggle(charts.currentWidget()), has_study
        ),
    }
