"""The plan, the alternatives and the rejections, with the selected one's details and the decision buttons."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QTextBrowser, QToolButton, QWidget

from dnr_desktop.common.wording import amount, counted, loss_amount
from dnr_desktop.gui.review.details import details_html, tied_pairs
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, holding, plain_label, row
from dnr_desktop.report.money import annual_text
from dnr_desktop.report.report_text import ALTERNATIVES_NOTE, alternative_table, saving_text, share
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, total_ens_saved_mwh, total_saving

_KINDS = ("plan", "alternative", "rejected")


def _in_full(view: View, kind: str, first_column: int) -> dict[tuple[int, int], str]:
    """The table is narrow, so the model's name of a numbered switch is in its tooltip."""
    return {
        (index, place): view.called(name)
        for index, each in enumerate(view.maneuvers(kind))
        for place, name in enumerate(each.pair, start=first_column)
    }


def _status(maneuver: StudiedManeuver, tied: bool) -> str:
    text: str = maneuver.status if maneuver.verified else "being verified"
    text = "accepted, now refused" if maneuver.accepted and maneuver.refused else text
    if tied:
        text += ", tied ↓"
    return f"{text} ⚠" if any(each.is_pressing for each in maneuver.all_notices) else text


def totals_text(view: View) -> str:
    accepted, unit = view.review.accepted, view.baseline.unit
    if failing := len(view.review.decided) - len(accepted):
        return f"{counted(failing, 'accepted maneuver is', 'accepted maneuvers are')} now refused. Reject to export."
    if not accepted:
        return "No maneuver is accepted yet."
    saving = total_saving(accepted)
    value = annual_text(view.economics, saving, total_ens_saved_mwh(accepted))
    return (
        f"Accepted {len(accepted)} of {len(view.review.planned)}: {loss_amount(saving, unit)} "
        f"({share(saving, view.baseline.figures.loss)}), {value}"
    )


class ReviewPanel(QWidget):
    """The tables of maneuvers, over the selected one's details."""

    selected = Signal(object)

    def __init__(self, buttons: list[QAction]) -> None:
        super().__init__()
        self.tables = {kind: TextTable(kind.capitalize()) for kind in _KINDS}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.tables["plan"], "Plan")
        note = plain_label(ALTERNATIVES_NOTE)
        note.setContentsMargins(4, 4, 4, 0)
        self.tabs.addTab(holding(column(note, self.tables["alternative"])), "Alternatives")
        self.tabs.addTab(self.tables["rejected"], "Rejected")
        self.details = having(QTextBrowser(), openLinks=False, accessibleName="Details")
        self.totals = plain_label(bold=True)
        self.buttons = [QToolButton() for _ in buttons]
        for button, action in zip(self.buttons, buttons, strict=True):
            button.setDefaultAction(action)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            button.setMinimumHeight(2 * self.fontMetrics().height())
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self.tabs)
        self.splitter.addWidget(self.details)
        self.splitter.setSizes([220, 420])
        layout = column(self.splitter, row(*self.buttons), self.totals)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._view: View | None = None
        self._filled: dict[str, object] = {}
        self._html = ""
        for kind, table in self.tables.items():
            table.itemSelectionChanged.connect(partial(self._report_selection, kind))
        self.tabs.tabBarClicked.connect(lambda _: self.selected.emit(None))

    @property
    def kind(self) -> str:
        return _KINDS[self.tabs.currentIndex()]

    def _report_selection(self, kind: str) -> None:
        index = self.tables[kind].selected_row
        if self._view:
            self.selected.emit(None if index is None else Selection(kind, self._view.maneuvers(kind)[index].pair))

    def step(self, by: int) -> None:
        table = self.tables[self.kind]
        if count := table.rowCount():
            index = table.selected_row
            table.selectRow((min(by, 0) if index is None else index + by) % count)

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        self._view = view
        for place, (kind, table) in enumerate(self.tables.items()):
            maneuvers = view.maneuvers(kind)
            if self._filled.get(kind) != (contents := (maneuvers, view.economics, view.crew_numbers, theme)):
                self._filled[kind] = contents
                (self._fill_plan, self._fill_alternatives, self._fill_rejected)[place](view, theme)
                title = ("Plan", "Alternatives", "Rejected")[place]
                self.tabs.setTabText(place, f"{title} ({len(maneuvers)})" if maneuvers else title)
            chosen = view.maneuver(selection) if selection and selection.kind == kind else None
            index = maneuvers.index(chosen) if chosen else None
            if index != table.selected_row:
                table.blockSignals(True)
                table.clearSelection() if index is None else table.selectRow(index)
                table.blockSignals(False)
            if chosen:
                self.tabs.setCurrentIndex(place)
        if self._html != (html := details_html(view, selection, theme)):
            self._html = html
            self.details.setHtml(html)
        self.totals.setText(totals_text(view))

    def _fill_plan(self, view: View, theme: Theme) -> None:
        unit, tied, maneuvers = view.baseline.unit, tied_pairs(view), view.review.maneuvers
        rows = [
            (
                str(number),
                view.briefly(each.close),
                view.briefly(each.open),
                saving_text(each, unit),
                amount(each.after.vmin_pu if each.after else None, 3),
                _status(each, each.pair in tied),
            )
            for number, each in enumerate(maneuvers, start=1)
        ]
        colours = [
            {"accepted": theme.good, "refused": theme.bad}.get(each.status, None if each.verified else theme.muted)
            for each in maneuvers
        ]
        self.tables["plan"].fill(
            ("#", "Close", "Open", f"Saving\n{unit}", "Lowest V\np.u.", "Status"),
            rows,
            (1, 2, 5),
            colours,
            _in_full(view, "plan", 1),
        )

    def _fill_alternatives(self, view: View, theme: Theme) -> None:
        alternatives = view.review.alternatives
        loss = view.baseline.figures.loss - total_saving(view.review.accepted)
        header, rows = alternative_table(alternatives, view.economics, loss)
        colours = [theme.bad if each.refused else None if each.verified else theme.muted for each in alternatives]
        header = [
            f"{each}, {view.settings.currency}" if each.startswith("Value") and view.settings.currency else each
            for each in header
        ]
        self.tables["alternative"].fill(
            header,
            [[*map(view.briefly, cells[:2]), *cells[2:]] for cells in rows],
            (0, 1, 3),
            colours,
            _in_full(view, "alternative", 0),
        )

    def _fill_rejected(self, view: View, _theme: Theme) -> None:
        unit = view.baseline.unit
        rows = [
            (
                *map(view.briefly, each.maneuver.pair),
                loss_amount(each.maneuver.saving, unit, False),
                "; ".join(filter(None, [each.reason, *(f"never {view.briefly(name)}" for name in each.never_operate)])),
            )
            for each in view.review.rejections
        ]
        self.tables["rejected"].fill(
            ("Close", "Open", f"Saving\n{unit}", "Reason"), rows, (0, 1, 3), in_full=_in_full(view, "rejected", 0)
        )
