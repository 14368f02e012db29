"""The toolbar's choice of what Optimize seeks."""

from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.widgets import having, tooltip
from dnr_desktop.settings.settings import SETTINGS
from dnr_desktop.studies.reconfiguration.goals import GOALS


class GoalChooser(QComboBox):
    """Shows the study's goal. A choice is applied at once, as any change of settings is."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__()
        self._window, setting = window, SETTINGS["goal"]
        having(self, accessibleName=setting.label.text, toolTip=tooltip(setting.help.text), enabled=False)
        for name in GOALS:
            self.addItem(setting.named_with(name).label.text, name)
        self.activated.connect(self._choose)
        window.session.view_changed.connect(self._show_goal)
        window.session.jobs.changed.connect(self._show_goal)

    def _choose(self, index: int) -> None:
        self._window.review.choose_goal(self.itemData(index))
        self._show_goal()

    def _show_goal(self) -> None:
        self.setEnabled(bool(self._window.can_decide()))
        if view := self._window.session.view:
            self.setCurrentIndex(self.findData(view.settings.goal))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past it must not change the study."""
        event.ignore()
