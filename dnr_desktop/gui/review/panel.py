"""The plan, the alternatives and the rejections, with the selected one's details and the decision buttons."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QToolButton, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import counted
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.review.details import details_report, tied_pairs
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, holding, plain_label, row
from dnr_desktop.report.figures import SAVING, Worth
from dnr_desktop.report.model import Wording
from dnr_desktop.report.sections.alternatives import ALTERNATIVES_NOTE, alternatives_table
from dnr_desktop.report.sections.limits import should_offer_mending
from dnr_desktop.report.sections.maneuver import saving_of
from dnr_desktop.report.sections.money import value_a_year
from dnr_desktop.report.sections.plan import share_of_loss
from dnr_desktop.report.sections.states import state_columns
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, total_saving

_KINDS = ("plan", "alternative", "rejected")


def _in_full(view: View, kind: str, first_column: int) -> dict[tuple[int, int], str]:
    """The table is narrow, so the model's name of a numbered switch is in its tooltip."""
    return {
        (index, place): view.called(name)
        for index, each in enumerate(view.maneuvers(kind))
        for place, name in enumerate(each.pair, start=first_column)
    }


def _on_two_lines(heading: str) -> str:
    """The panel is narrow."""
    first, _, rest = heading.partition(" ")
    return f"{first.removesuffix(',')}\n{rest}" if rest else first


def _status(maneuver: StudiedManeuver, tied: bool) -> str:
    text: str = maneuver.status if maneuver.verified else "being verified"
    text = "accepted, now refused" if maneuver.accepted and maneuver.refused else text
    if tied:
        text += ", tied ↓"
    return f"{text} ⚠" if any(each.is_pressing for each in maneuver.all_notices) else text


def totals_text(view: View) -> str:
    accepted = view.review.accepted
    if failing := len(view.review.decided) - len(accepted):
        return f"{counted(failing, 'accepted maneuver is', 'accepted maneuvers are')} now refused. Reject to export."
    if not accepted:
        return "No maneuver is accepted yet."
    worth = Worth(accepted, view.economics)
    return say(
        "Accepted {accepted} of {planned}: {saving} ({share}), {value}",
        accepted=len(accepted),
        planned=len(view.review.planned),
        saving=SAVING.amount(worth, view.economics).sentence,
        share=share_of_loss(worth.saving, view.baseline),
        value=value_a_year(worth),
    ).text


class ReviewPanel(QWidget):
    """The tables of maneuvers, over the selected one's details."""

    selected = Signal(object)

    def __init__(self, buttons: list[QAction], meet_limits: QAction) -> None:
        super().__init__()
        self.tables = {kind: TextTable(kind.capitalize()) for kind in _KINDS}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.tables["plan"], "Plan")
        note = plain_label(ALTERNATIVES_NOTE.text)
        note.setContentsMargins(4, 4, 4, 0)
        self.tabs.addTab(holding(column(note, self.tables["alternative"])), "Alternatives")
        self.tabs.addTab(self.tables["rejected"], "Rejected")
        self.details = ReportView("Details")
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
        self.offer = having(QToolButton(), defaultAction=meet_limits, visible=False)
        self.offer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        layout = column(self.splitter, self.offer, row(*self.buttons), self.totals)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._view: View | None = None
        self._filled: dict[str, object] = {}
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
        self.details.show_report(details_report(view, selection), view.called, theme)
        self.totals.setText(totals_text(view))
        self.offer.setVisible(selection is None and should_offer_mending(view.baseline.figures, view.settings))

    def _fill_plan(self, view: View, theme: Theme) -> None:
        unit, tied, maneuvers = view.baseline.unit, tied_pairs(view), view.review.maneuvers
        columns, words = state_columns(view.baseline.figures, view.economics), Wording(view.briefly)
        rows = [
            (
                str(number),
                view.briefly(each.close),
                view.briefly(each.open),
                *([words(saving_of(each, unit).bare)] if view.goal.pays_back else []),
                *(words(figure.cell(each.after)) for figure in columns),
                _status(each, each.pair in tied),
            )
            for number, each in enumerate(maneuvers, start=1)
        ]
        colours = [
            {"accepted": theme.good, "refused": theme.bad}.get(each.status, None if each.verified else theme.muted)
            for each in maneuvers
        ]
        saving = [SAVING.heading(view.economics)] if view.goal.pays_back else []
        figures = [_on_two_lines(words(each)) for each in (*saving, *(figure.heading for figure in columns))]
        self.tables["plan"].fill(
            ("#", "Close", "Open", *figures, "Status"),
            rows,
            (1, 2, 3 + len(figures)),
            colours,
            _in_full(view, "plan", 1),
        )

    def _fill_alternatives(self, view: View, theme: Theme) -> None:
        alternatives = view.review.alternatives
        loss = view.baseline.figures.loss - total_saving(view.review.accepted)
        table, words = alternatives_table(alternatives, view.economics, loss), Wording(view.briefly)
        colours = [theme.bad if each.refused else None if each.verified else theme.muted for each in alternatives]
        self.tables["alternative"].fill(
            [words(each).replace(", ", "\n", 1) for each in table.headings],
            [list(map(words, cells)) for cells in table.rows],
            (0, 1, 3),
            colours,
            _in_full(view, "alternative", 0),
        )

    def _fill_rejected(self, view: View, _theme: Theme) -> None:
        unit = view.baseline.unit
        rows = [
            (
                *map(view.briefly, each.maneuver.pair),
                saving_of(each.maneuver, unit).bare.sentence.text,
                "; ".join(filter(None, [each.reason, *(f"never {view.briefly(name)}" for name in each.never_operate)])),
            )
            for each in view.review.rejections
        ]
        self.tables["rejected"].fill(
            ("Close", "Open", f"Saving\n{unit}", "Reason"), rows, (0, 1, 3), in_full=_in_full(view, "rejected", 0)
        )
