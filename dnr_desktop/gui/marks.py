"""The mark on a table's row. Only a danger, or something that needs attention, earns one."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon

from dnr_desktop.common.notices import Notice, Severity, most_pressing_first
from dnr_desktop.gui.icons import icon
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, tooltip

MARK = Qt.ItemDataRole.UserRole
"""The role of a row's first cell that holds its severity, if it has a mark."""


def mark_rows(table: TextTable, notices: Sequence[Sequence[Notice]], view: View, theme: Theme) -> None:
    """In the first column, which never scrolls out of sight. The two marks differ in shape, not only in colour."""
    icons: dict[Severity, QIcon] = {}
    for index, of_row in enumerate(notices):
        pressing = most_pressing_first(each for each in of_row if each.is_pressing)
        if not (pressing and (cell := table.item(index, 0))):
            continue
        severity, words = pressing[0].severity, [view.in_crew_terms(each.sentence) for each in pressing]
        if severity not in icons:
            shape, colour = ("alert-octagon", theme.bad) if severity == Severity.DANGER else ("alert", theme.warning)
            icons[severity] = icon(shape, colour, colour, selected=theme.base)
        cell.setIcon(icons[severity])
        cell.setData(MARK, severity.value)
        cell.setData(Qt.ItemDataRole.AccessibleDescriptionRole, " ".join(words))
        cell.setToolTip(cell.toolTip() + "".join(map(tooltip, words)))
    table.fit_columns()
