"""What every feature may use of the window."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMainWindow, QSplitter

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.charts.panel import Charts
from dnr_desktop.gui.feeder.panel import FeederPanel
from dnr_desktop.gui.files.commands import FileCommands
from dnr_desktop.gui.map.panel import MapPanel
from dnr_desktop.gui.review.commands import ReviewCommands
from dnr_desktop.gui.shell.status import Status
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.theme import apply_theme


class WindowFrame(QMainWindow):
    """The session, the map and the other parts that are always there. It knows no feature that is built on it."""

    theme_changed = Signal()
    language_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        self.theme = apply_theme(self.preferences.get("theme", "system"))
        self.session = Session(self)
        self.feeder_panel = FeederPanel()
        self.map = MapPanel()
        self.charts = Charts()
        self.status = Status()
        self._centre = QSplitter(Qt.Orientation.Vertical)
        self.files = FileCommands(self, self.session, self.preferences, self._centre)
        self.review = ReviewCommands(self, self.session, self.feeder_panel.settings, self.preferences)

    def has_study(self) -> bool:
        return self.session.view is not None

    def is_free(self) -> bool:
        """Whether a study is open, and the user is waiting for nothing."""
        return self.has_study() and self.session.jobs.foreground is None

    def can_decide(self) -> bool:
        """A search gives way to a decision."""
        return self.is_free() or self.session.searching

    def point_out(self, branches: tuple[int, ...], buses: tuple[int, ...]) -> None:
        placed = self.map.point_out(branches, buses)
        self.status.message.setText("" if placed else say("The file gives it no place on the map.").text)

    def set_theme(self, choice: str) -> None:
        self.preferences.put("theme", choice)
        self.theme = apply_theme(choice)
        self.theme_changed.emit()
