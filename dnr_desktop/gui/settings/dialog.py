"""The settings that are seldom changed, in groups, with a search box."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QPushButton, QScrollArea, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.settings.row import SettingRow
from dnr_desktop.gui.widgets import column, having, holding, plain_label, row
from dnr_desktop.settings.declaration import Group


class SettingsDialog(QDialog):
    """Shows one group at a time, or what a search finds in all. Closing it keeps the edits, as the panel does."""

    def __init__(self, parent: QWidget, rows: Sequence[SettingRow]) -> None:
        super().__init__(parent)
        self.setWindowTitle(say("More settings").text)
        self._rows = [each for each in rows if not each.setting.is_main]
        self._in_the_panel = [each for each in rows if each.setting.is_main]
        groups = dict.fromkeys(each.setting.group for each in self._rows)
        self._headings = {group: plain_label(group.value.text, bold=True) for group in groups}
        prompt = say("Search the settings").text
        self.search = having(QLineEdit(), placeholderText=prompt, accessibleName=prompt, clearButtonEnabled=True)
        self.groups = having(QListWidget(), accessibleName=say("Groups").text, spacing=3)
        self.groups.addItems([group.value.text for group in groups])
        self.groups.setFixedWidth(self.groups.sizeHintForColumn(0) + 30)
        self.elsewhere, self.summary = plain_label(), plain_label()
        self.apply_button = having(QPushButton(say("Apply").text), autoDefault=False)
        close = having(QPushButton(say("Close", context="a window").text), autoDefault=False)
        foot = row(self.summary, self.apply_button, close)
        foot.setStretch(0, 1)
        self.setLayout(column(self.search, row(self.groups, self._page()), foot, margin=10))
        self.resize(820, 600)
        close.clicked.connect(self.close)
        self.search.textChanged.connect(self._show_rows)
        self.groups.currentRowChanged.connect(self._show_group)
        self.groups.setCurrentRow(0)

    def _page(self) -> QScrollArea:
        page = column(margin=10)
        page.setSpacing(12)
        for group, heading in self._headings.items():
            page.addWidget(heading)
            for each in self._rows:
                if each.setting.group is group:
                    page.addWidget(each)
        page.addWidget(self.elsewhere)
        page.addStretch(1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(holding(page))
        return scroll

    def _show_group(self, place: int) -> None:
        if place >= 0:
            self.search.clear()
            self._show_rows()

    def _is_wanted(self, setting_row: SettingRow) -> bool:
        if search := self.search.text().strip():
            return setting_row.matches(search)
        groups: list[Group] = list(self._headings)
        return setting_row.setting.group is groups[max(self.groups.currentRow(), 0)]

    def _show_rows(self) -> None:
        if self.search.text().strip():
            # So that a click on any group, the last one chosen too, ends the search.
            self.groups.setCurrentRow(-1)
        elif self.groups.currentRow() < 0:
            self.groups.setCurrentRow(0)
        wanted = [each for each in self._rows if self._is_wanted(each)]
        for each in self._rows:
            each.setHidden(each not in wanted)
        for group, heading in self._headings.items():
            heading.setHidden(all(each.setting.group is not group for each in wanted))
        if labels := [each.setting.label.text for each in self._in_the_panel if self._is_wanted(each)]:
            self.elsewhere.setText(say("In the Settings panel: {labels}.", labels=", ".join(labels)).text)
        else:
            self.elsewhere.setText("" if wanted else say("No setting matches.").text)
