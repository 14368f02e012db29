"""Choosing among the feeders of a file that holds many."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from dnr_desktop.common.sentences import listing, say, say_counted, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.widgets import column, having, plain_label, row
from dnr_desktop.readers.circuits import HEADINGS, Catalogue, ListedCircuit, cells_of, with_counts
from dnr_desktop.settings.settings import Settings

_FIGURE_COLUMNS = range(2, 6)
_MOST_EXPANDED = 40
_MOST_NEIGHBOURS_NAMED = 8


def _substation_item(code: str, circuits: list[ListedCircuit]) -> QTreeWidgetItem:
    total = replace(
        circuits[0],
        code=code,
        name=circuits[0].substation_name,
        primary_km=sum(each.primary_km for each in circuits),
        transformers=sum(each.transformers for each in circuits),
        customers=sum(each.customers for each in circuits),
    )
    item = _item(cells_of(total)[:-2])
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsAutoTristate)
    font = item.font(0)
    font.setBold(True)
    item.setFont(0, font)
    return item


def _item(cells: list[str]) -> QTreeWidgetItem:
    item = QTreeWidgetItem(cells)
    item.setCheckState(0, Qt.CheckState.Unchecked)
    _align_figures(item)
    return item


def _align_figures(item: QTreeWidgetItem) -> None:
    for place in _FIGURE_COLUMNS:
        item.setTextAlignment(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


class CircuitsDialog(QDialog):
    """Lists them by substation, and offers the neighbours of those that are ticked."""

    def __init__(self, parent: QWidget, catalogue: Catalogue, settings: Settings, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(say("Feeders of {file}", file=catalogue.path.name).text)
        self.resize(1080, 520)
        self._catalogue = catalogue
        hint = say("Find a substation or a feeder").text
        self.search = having(QLineEdit(), placeholderText=hint, accessibleName=hint, clearButtonEnabled=True)
        self.tree = having(QTreeWidget(), accessibleName=say("Feeders").text, uniformRowHeights=True)
        self.items: dict[str, QTreeWidgetItem] = {}
        self._substation_items: list[QTreeWidgetItem] = []
        self._fill_tree()
        self.summary, self.neighbours = plain_label(bold=True), plain_label()
        self.add_neighbours = QPushButton(say("Add the &neighbours").text, autoDefault=False)
        buttons = dialog_buttons(self, verb)
        self.open_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        offer = row(self.neighbours, self.add_neighbours)
        offer.setStretch(0, 1)
        self.setLayout(column(self.search, self.tree, self.summary, offer, buttons, margin=12))
        # There may be no earlier choice, or the file may have changed since.
        with suppress(InputError):
            self.tick([each.code for each in catalogue.chosen(settings.circuits, settings.substations)])
        self._show_choice()
        self.search.textChanged.connect(self._filter)
        self.tree.itemChanged.connect(self._show_choice)
        self.add_neighbours.clicked.connect(lambda: self.tick(list(catalogue.neighbours(self.chosen))))

    def _fill_tree(self) -> None:
        self.tree.setHeaderLabels([each.text for each in (say("Substation or feeder"), *HEADINGS[2:])])
        _align_figures(self.tree.headerItem())
        for code, circuits in self._catalogue.substations.items():
            substation = _substation_item(code, circuits)
            self._substation_items.append(substation)
            self.tree.addTopLevelItem(substation)
            for circuit in circuits:
                self.items[circuit.code] = _item(cells_of(circuit))
                substation.addChild(self.items[circuit.code])
        self.tree.setStyleSheet("QTreeView::item { padding: 2px 6px; }")
        self.tree.expandAll()
        for place in range(self.tree.columnCount() - 1):
            self.tree.setColumnWidth(
                place, max(self.tree.sizeHintForColumn(place), self.tree.header().sectionSizeHint(place)) + 12
            )
        if len(self.items) > _MOST_EXPANDED:
            self.tree.collapseAll()

    @property
    def chosen(self) -> tuple[str, ...]:
        return tuple(code for code, item in self.items.items() if item.checkState(0) == Qt.CheckState.Checked)

    def tick(self, codes: list[str]) -> None:
        for code in codes:
            self.items[code].setCheckState(0, Qt.CheckState.Checked)
        for substation in self._substation_items:
            if substation.checkState(0) != Qt.CheckState.Unchecked:
                substation.setExpanded(True)

    def _filter(self, text: str) -> None:
        def matches(item: QTreeWidgetItem) -> bool:
            return text.strip().casefold() in f"{item.text(0)} {item.text(1)}".casefold()

        for substation, circuits in zip(self._substation_items, self._catalogue.substations.values(), strict=True):
            feeders = [self.items[each.code] for each in circuits]
            for item in feeders:
                item.setHidden(not (matches(substation) or matches(item)))
            substation.setHidden(all(item.isHidden() for item in feeders))
            if text:
                substation.setExpanded(True)

    def _show_choice(self) -> None:
        codes = set(self.chosen)
        circuits = [each for each in self._catalogue.circuits if each.code in codes]
        neighbours = self._catalogue.neighbours(codes)
        self.open_button.setEnabled(bool(codes))
        self.add_neighbours.setEnabled(bool(neighbours))
        if not codes:
            self.summary.setText(say("Tick the feeders to open as one network.").text)
            self.neighbours.setText("")
            return
        summary = say_counted(
            "1 feeder: {km:,.1f} km, {customers:,} customers. Ties: {ties:,}.",
            "{count:,} feeders: {km:,.1f} km, {customers:,} customers. Ties: {ties:,}.",
            len(circuits),
            km=sum(each.primary_km for each in circuits),
            customers=sum(each.customers for each in circuits),
            ties=sum(
                count for each in circuits for code, count in each.ties.items() if code in codes and code >= each.code
            ),
        )
        self.summary.setText(summary.text)
        named = listing(
            (verbatim(with_counts([each])) for each in neighbours.items()), most_shown=_MOST_NEIGHBOURS_NAMED
        )
        offer = (
            say("Further ties lead to {feeders}.", feeders=named) if named else say("No tie leads to another feeder.")
        )
        self.neighbours.setText(offer.text)


def ask_circuits(parent: QWidget, catalogue: Catalogue, settings: Settings, verb: str) -> Settings | None:
    dialog = CircuitsDialog(parent, catalogue, settings, verb)
    chosen = replace(settings, circuits=dialog.chosen, substations=()) if dialog.exec() else None
    dialog.deleteLater()
    return chosen
