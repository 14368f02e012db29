"""The Problems tab: a heading for each kind, what it means, and its cases folded away."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPalette, QResizeEvent, QTextDocument
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from dnr_desktop.analysis.located_notices import LocatedNotice
from dnr_desktop.analysis.notice_groups import NoticeGroup
from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import tooltip
from dnr_desktop.report.model import Wording

_MOST_LISTED = 200
_SEVERITIES = {
    Severity.DANGER: say("Danger"),
    Severity.ATTENTION: say("Attention"),
    Severity.NOT_CHECKED: say("Not checked"),
    Severity.NOTE: say("Note"),
}
_MARKUP = Qt.ItemDataRole.UserRole
_Index = QModelIndex | QPersistentModelIndex


class _Wrapping(QStyledItemDelegate):
    """A tree does not wrap its text by itself."""

    def __init__(self, tree: QTreeWidget) -> None:
        super().__init__(tree)
        self._tree = tree

    def _document(self, index: _Index) -> QTextDocument:
        tree, document = self._tree, QTextDocument()
        document.setDefaultFont(tree.font())
        document.setHtml(index.data(_MARKUP))
        document.setTextWidth(tree.viewport().width() - tree.indentation() * (1 + index.parent().isValid()))
        return document

    def sizeHint(self, _option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(0, round(self._document(index).size().height()))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, option.palette.highlight())
        painter.translate(option.rect.topLeft())
        self._document(index).drawContents(painter)
        painter.restore()


class ProblemTree(QTreeWidget):
    """A heading shows all its cases on the map, and a case its own place."""

    chosen = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(say("Problems").text)
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.setItemDelegate(_Wrapping(self))
        self._groups: Sequence[NoticeGroup] = ()
        self.currentItemChanged.connect(self._report)
        self.itemClicked.connect(self._report)

    def _item(self, parent: QTreeWidget | QTreeWidgetItem, text: str, markup: str = "") -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setData(0, _MARKUP, markup or f"<span>{escape(text)}</span>")
        return item

    def show_groups(self, groups: Sequence[NoticeGroup], theme: Theme, is_solved: bool) -> None:
        self.blockSignals(True)
        self.clear()
        self._groups = groups
        colours = {Severity.DANGER: theme.bad, Severity.ATTENTION: theme.warning}
        words = Wording()
        for group in groups:
            meaning, severity = words(group.heading.meaning), _SEVERITIES[group.severity].text
            colour = colours.get(group.severity, theme.muted)
            title = say("{title} ({count:,})", title=group.heading.title, count=group.count).text
            heading = self._item(
                self,
                f"{severity}: {title}. {meaning}",
                f'<b><span style="color: {colour}">{severity}:</span> {escape(title)}</b><br>'
                f'<span style="color: {theme.muted}">{escape(meaning)}</span>',
            )
            for problem in group.members[:_MOST_LISTED]:
                case = self._item(heading, words(problem.brief or problem.notice.sentence))
                case.setToolTip(0, tooltip(words(problem.notice.sentence)))
            if more := len(group.members[_MOST_LISTED:]):
                self._item(heading, say("And {count:,} more. The heading shows them all on the map.", count=more).text)
            heading.setExpanded(len(group.members) <= 3 and not group.members[0].brief)
        if not is_solved:
            self._item(self, say("The start is not solved yet, so this list is not complete.").text)
        elif not groups:
            self._item(self, say("None found.").text)
        self.blockSignals(False)

    def _problems_of(self, item: QTreeWidgetItem) -> Sequence[LocatedNotice]:
        heading = item.parent() or item
        if (place := self.indexOfTopLevelItem(heading)) >= len(self._groups):
            return ()
        problems, at = self._groups[place].members, heading.indexOfChild(item)
        return problems if at < 0 else problems[at:] if at == _MOST_LISTED else problems[at : at + 1]

    def _report(self, item: QTreeWidgetItem | None) -> None:
        problems = self._problems_of(item) if item else ()
        branches = tuple(branch for each in problems for branch in each.branches)
        buses = tuple(bus for each in problems for bus in each.buses)
        if branches or buses:
            self.chosen.emit(branches, buses)

    def drawRow(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        """The full colour of a selection would swallow the coloured words."""
        tinted, tint = QStyleOptionViewItem(option), option.palette.highlight().color()
        tint.setAlpha(50)
        tinted.palette.setColor(QPalette.ColorRole.Highlight, tint)
        super().drawRow(painter, tinted, index)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.scheduleDelayedItemsLayout()
