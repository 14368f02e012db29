"""The table of scenarios, at the foot of the window."""

from PySide6.QtWidgets import QPushButton

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.scenarios.dialog import ScenariosDialog
from dnr_desktop.gui.shell.foot_dock import FootDock
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import TextTable, column, holding, plain_label, row
from dnr_desktop.report.model import Wording
from dnr_desktop.report.sections.scenarios import in_brief, scenarios_table
from dnr_desktop.workspace.scenarios import compare_scenarios


def _caption(view: View) -> Sentence:
    if not view.settings.also:
        return say("The study has no further scenario.")
    if not view.scenarios:
        return say("The scenarios have not been compared for the present plan and settings.")
    if not view.review.planned:
        return say("There is no plan, so each row is of the switches as they stand.")
    return say("The accepted and proposed maneuvers in each scenario. Point at a row for its settings and best plan.")


class ScenariosDock(FootDock):
    """Its rows go when the plan or a setting changes, since comparing again takes a whole study for each."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(say("Scenarios").text, window, share_of_height=0.22)
        self.table, self.caption = TextTable(say("Scenarios").text), plain_label()
        self.edit_button, self.compare_button = QPushButton(say("Edit…").text), QPushButton(say("Compare").text)
        top = row(self.caption, self.edit_button, self.compare_button)
        top.setStretch(0, 1)
        self.setWidget(holding(column(top, self.table, margin=4)))
        self._shown: object = None
        self.edit_button.clicked.connect(lambda: window.review.apply_settings(self._edit))
        self.compare_button.clicked.connect(lambda: window.review.apply_settings(self._compare))
        window.session.view_changed.connect(self._show_view)
        window.theme_changed.connect(self._show_view)
        window.session.jobs.changed.connect(self._show_job)
        window.session.opened.connect(self.hide)

    def begin(self) -> None:
        """A study that has no scenario is asked for one."""
        view = self._window.session.view
        if view and view.settings.also:
            self.bring_up()
        else:
            self._window.review.apply_settings(self._edit)

    def _edit(self) -> None:
        session = self._window.session
        assert session.view
        dialog = ScenariosDialog(self._window, session.view.settings, self._window.theme)
        if dialog.exec():
            self.bring_up()
            session.change_settings(dialog.settings, self._compare)
        dialog.deleteLater()

    def _compare(self) -> None:
        self._window.session.on_study(say("Studying the further scenarios"), compare_scenarios)

    def _show_job(self) -> None:
        view, is_free = self._window.session.view, self._window.is_free()
        self.edit_button.setEnabled(is_free)
        self.compare_button.setEnabled(bool(is_free and view and view.settings.also and not view.scenarios))

    def _show_view(self) -> None:
        view, theme = self._window.session.view, self._window.theme
        if view is None:
            return
        self.caption.setText(_caption(view).text)
        self._show_job()
        if self._shown == (shown := (view.scenarios, view.crew_numbers, theme)):
            return
        self._shown = shown
        table, words = scenarios_table(view.scenarios, view.economics), Wording(view.called)
        columns = range(len(table.headings))
        in_full = [words(in_brief(each)) for each in view.scenarios]
        self.table.fill(
            list(map(words, table.headings)),
            [list(map(words, cells)) for cells in table.rows],
            [place for place in columns if not table.holds_numbers(place)],
            [None if each.within_limits and not each.refusal else theme.bad for each in view.scenarios],
            {(index, place): text for index, text in enumerate(in_full) for place in columns},
        )
        self.table.horizontalHeader().setStretchLastSection(False)
