"""What the empty window offers."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.files.samples import samples
from dnr_desktop.gui.widgets import column, having, holding, plain_label, row, tooltip
from dnr_desktop.readers.formats import formats_in_words


class Welcome(QWidget):
    """The page before any feeder is open: Open, recent files and samples."""

    browse_requested = Signal()
    open_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        title = plain_label("DNR Desktop", bold=True)
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.2)
        title.setFont(font)
        self.open_button = having(QPushButton(say("Open a feeder or study…").text), minimumHeight=40)
        self.open_button.clicked.connect(self.browse_requested)
        self.recent, self.samples = (
            having(QListWidget(), accessibleName=say("Recent").text),
            having(QListWidget(), accessibleName=say("Samples").text),
        )
        for listing in (self.recent, self.samples):
            listing.setSpacing(3)
            listing.setFixedHeight(230)
            listing.setCursor(Qt.CursorShape.PointingHandCursor)
            for signal in (listing.itemClicked, listing.itemActivated):
                signal.connect(self._choose)
        self._fill(self.samples, [(each.title, each.path, each.credit) for each in samples()])
        lists = row(
            *(column(plain_label(each.accessibleName(), bold=True), each) for each in (self.recent, self.samples))
        )
        page = column(
            title,
            plain_label(say("Open a feeder, optimize it, review each maneuver, and export the switching order.").text),
            self.open_button,
            plain_label(say("Or drop a file here: {formats} or a study (.dnr).", formats=formats_in_words()).text),
            lists,
        )
        page.setSpacing(14)
        card = holding(page)
        card.setFixedWidth(680)
        self.setLayout(column(None, row(None, card, None), None))

    def _fill(self, listing: QListWidget, entries: Sequence[tuple[str, Path, str]]) -> None:
        listing.clear()
        for text, path, hint in entries:
            item = QListWidgetItem(text, listing)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tooltip(hint))

    def _choose(self, item: QListWidgetItem) -> None:
        self.open_requested.emit(Path(item.data(Qt.ItemDataRole.UserRole)))

    def show_recent(self, paths: Sequence[Path]) -> None:
        self._fill(self.recent, [(path.name, path, str(path)) for path in paths])
