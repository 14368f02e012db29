"""Moving the study's start, from the map or a menu to the session."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from dnr_desktop.common.files import absolute
from dnr_desktop.common.sentences import say, together
from dnr_desktop.gui.field.dialog import CarriedOutDialog
from dnr_desktop.gui.map.panel import SwitchEntry
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.network.field import CarriedOut, how_it_stands
from dnr_desktop.settings.field import FieldSettings
from dnr_desktop.workspace import field
from dnr_desktop.workspace.open_study import OpenStudy


class FieldCommands(QObject):
    """Adds its own entries to a switch's menu on the map."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        window.map.switch_entries += [
            SwitchEntry(
                lambda name: say("{switch} is open in the field", switch=name),
                say("set its position"),
                lambda view, at: at not in view.feeder.start,
                lambda name: self._set(FieldSettings(now_open=(name,))),
            ),
            SwitchEntry(
                lambda name: say("{switch} is closed in the field", switch=name),
                say("set its position"),
                lambda view, at: at in view.feeder.start,
                lambda name: self._set(FieldSettings(now_closed=(name,))),
            ),
        ]

    def _move_start(self, work: Callable[[OpenStudy], CarriedOut | None]) -> None:
        """Nothing is planned again: the next switch to be set may be the other half of a transfer."""
        self._session.select(None)
        self._session.on_study(say("Solving the new start"), work, self._show_new_start)

    def _show_new_start(self, order: CarriedOut | None) -> None:
        self._window.charts.clear_search()
        if view := self._session.view:
            said = together(order.sentence if order else None, how_it_stands(view.baseline.notices))
            self._session.said.emit(view.in_crew_terms(said))

    def _set(self, given: FieldSettings) -> None:
        self._move_start(partial(field.set_positions, given=given))

    def load_list(self) -> None:
        title, kinds = say("Load field positions"), say("Tables (*.csv *.txt *.xlsx);;All files (*)")
        folder = str(self._window.preferences.get("folder", ""))
        chosen, _ = QFileDialog.getOpenFileName(self._window, title.text, folder, kinds.text)
        if chosen:
            self._set(FieldSettings(positions=absolute(chosen)))

    def return_to_model(self) -> None:
        self._move_start(field.return_to_model)

    def mark_carried_out(self) -> None:
        assert self._session.view
        dialog = CarriedOutDialog(self._window, self._session.view)
        if dialog.exec():
            self._move_start(partial(field.mark_carried_out, by=dialog.by.text(), when=dialog.when))
        dialog.deleteLater()
