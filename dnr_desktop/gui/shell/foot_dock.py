"""The place at the foot of the window for a feature's table."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QDockWidget, QFileDialog

from dnr_desktop.analysis.result_tables import ResultTable
from dnr_desktop.common.files import absolute
from dnr_desktop.common.language import ENGLISH, in_language
from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.gui import prompts
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.result_table import export_table

_FILTERS = {say("Excel workbook (*.xlsx)"): ".xlsx", say("CSV (*.csv)"): ".csv"}


class FootDock(QDockWidget):
    """Across the foot of the window, in place of the charts and of any other, or floating on another screen."""

    def __init__(self, title: str, window: WindowFrame, share_of_height: float = 0.38) -> None:
        super().__init__(title, window)
        self._window, self._share_of_height = window, share_of_height
        self.setAllowedAreas(Qt.DockWidgetArea.BottomDockWidgetArea)
        window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)
        self.hide()
        for signal in (self.visibilityChanged, self.topLevelChanged):
            signal.connect(lambda _: self.make_room())

    @property
    def _at_the_foot(self) -> list["FootDock"]:
        return [each for each in self._window.findChildren(FootDock) if not each.isHidden() and not each.isFloating()]

    def make_room(self) -> None:
        """The charts are of the loss plan, and beside an outage would be taken for its."""
        session = self._window.session
        shows_outage = session.view and session.view.outage(session.selection)
        self._window.charts.setHidden(bool(self._at_the_foot or shows_outage))

    def bring_up(self) -> None:
        if self.isHidden():
            for other in [] if self.isFloating() else self._at_the_foot:
                other.hide()
            self.show()
            self._window.resizeDocks(
                [self], [round(self._share_of_height * self._window.height())], Qt.Orientation.Vertical
            )

    def export_rows(self, make_table: Callable[[], ResultTable], rows: np.ndarray, caption: str) -> None:
        session, preferences = self._window.session, self._window.preferences
        assert session.view
        name, caption = session.view.feeder.name, f"{session.view.feeder.path.name}. {caption}"
        proposed = (
            absolute(preferences.get("folder", "~")) / f"{name}_{make_table().title.lower().replace(' ', '_')}.xlsx"
        )
        suffixes = {title.text: suffix for title, suffix in _FILTERS.items()}
        chosen, kind = QFileDialog.getSaveFileName(
            self, say("Export the table").text, str(proposed), ";;".join(suffixes)
        )
        if not chosen:
            return
        if (path := absolute(chosen)).suffix.lower() not in _FILTERS.values():
            # The dialog has asked about the name as typed, not about this one.
            path = path.with_name(path.name + suffixes.get(kind, ".xlsx"))
            if path.exists() and not prompts.ask(
                self, say("{path} exists already.", path=path).text, [say("Replace").text]
            ):
                return
        preferences.put("folder", str(path.parent))
        style = CsvStyle(";", ",") if QLocale.system().decimalPoint() == "," else CsvStyle()
        with in_language(ENGLISH if path.suffix.lower() == ".csv" else None):
            table = make_table()
        session.on_study(
            say("Exporting the table"),
            partial(export_table, path=path, table=table, rows=rows, style=style, caption=caption),
            lambda _: session.said.emit(
                say_counted("Exported 1 row to {path}", "Exported {count:,} rows to {path}", len(rows), path=path).text
            ),
        )
