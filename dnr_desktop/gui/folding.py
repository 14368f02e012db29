"""Tabs beside the map that fold down to their titles, to leave it the room."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QStyle, QStyleOptionTab, QTabBar, QTabWidget, QWidget

from dnr_desktop.common.sentences import say

_UNLIMITED_PX = 16_777_215


class _Titles(QTabBar):
    """While folded, none looks chosen."""

    is_folded = False

    def initStyleOption(self, option: QStyleOptionTab, index: int) -> None:
        super().initStyleOption(option, index)
        if self.is_folded:
            option.state &= ~QStyle.StateFlag.State_Selected


class FoldingTabs(QTabWidget):
    """A click on the open tab folds them, and a click on any unfolds it. They stand in a splitter with the map."""

    def __init__(self, position: QTabWidget.TabPosition, unfolded_px: int) -> None:
        super().__init__()
        self._titles = _Titles()
        self.setTabBar(self._titles)
        self.setDocumentMode(True)
        self.setTabPosition(position)
        self._titles.setToolTip(say("Click a tab to open it, and again to fold it away.").text)
        self._is_upright = position == QTabWidget.TabPosition.West
        self._unfolded_px = unfolded_px
        self.tabBarClicked.connect(self._clicked)
        self.currentChanged.connect(lambda _: self.unfold())

    @property
    def is_folded(self) -> bool:
        return self._titles.is_folded

    def _extent(self, size: QSize) -> int:
        return size.width() if self._is_upright else size.height()

    def minimumSizeHint(self) -> QSize:
        across = self._extent(self._titles.sizeHint())
        return QSize(across, across) if self.is_folded else super().minimumSizeHint()

    def _set_folded(self, is_folded: bool) -> None:
        self._titles.is_folded = is_folded
        self._titles.update()
        pages = self.findChild(QStackedWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
        assert pages
        pages.setHidden(is_folded)
        titles_px = self._extent(self._titles.sizeHint())
        set_most = self.setMaximumWidth if self._is_upright else self.setMaximumHeight
        set_most(titles_px if is_folded else _UNLIMITED_PX)
        self.updateGeometry()
        self._take(titles_px if is_folded else self._unfolded_px)

    def _take(self, extent_px: int) -> None:
        """From the largest of the splitter's parts, which is the map."""
        if isinstance(splitter := self.parentWidget(), QSplitter) and splitter.isVisible():
            sizes, own = splitter.sizes(), splitter.indexOf(self)
            largest = max((each for each in range(len(sizes)) if each != own), key=sizes.__getitem__)
            sizes[largest] += sizes[own] - extent_px
            sizes[own] = extent_px
            splitter.setSizes(sizes)

    def showEvent(self, event: QShowEvent) -> None:
        """A splitter has no sizes to share out until it has been laid out."""
        super().showEvent(event)
        QTimer.singleShot(0, self, self._keep_folded)

    def _keep_folded(self) -> None:
        if self.is_folded:
            self._set_folded(True)

    def fold(self) -> None:
        if not self.is_folded:
            if self.isVisible():
                self._unfolded_px = self._extent(self.size())
            self._set_folded(True)

    def unfold(self) -> None:
        if self.is_folded:
            self._set_folded(False)

    def show_page(self, page: QWidget) -> None:
        self.setCurrentWidget(page)
        self.unfold()

    def toggle(self, page: QWidget) -> None:
        """For a key, so the page takes the focus."""
        if page is self.currentWidget() and not self.is_folded:
            self.fold()
        else:
            self.show_page(page)
            page.setFocus()

    def _clicked(self, index: int) -> None:
        if index == self.currentIndex() and not self.is_folded:
            self.fold()
        elif index >= 0:
            self.unfold()
