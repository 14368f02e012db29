"""The plan, the alternatives and the rejections, with the selected one's details and the decision buttons."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QToolButton, QWidget

from dnr_desktop.common.sentences import Sentence, listing, say, say_counted, verbatim
from dnr_desktop.gui.marks import mark_rows
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.review.answer import AnswerLines
from dnr_desktop.gui.review.details import details_report, findings_of, notices_of_row, tied_pairs
from dnr_desktop.gui.state.backup import ShownBackup
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, holding, plain_label, row
from dnr_desktop.report.figures import SAVING, WORST_LOADING, Worth
from dnr_desktop.report.model import Wording
from dnr_desktop.report.sections.alternatives import ALTERNATIVES_NOTE, alternatives_table
from dnr_desktop.report.sections.limits import should_offer_mending
from dnr_desktop.report.sections.maneuver import saving_of
from dnr_desktop.report.sections.money import value_a_year
from dnr_desktop.report.sections.plan import share_of_loss
from dnr_desktop.report.sections.short_answer import short_answer
from dnr_desktop.report.sections.states import state_columns
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, total_saving
from dnr_desktop.workspace.notices import maneuver_notices

_TITLES = {"plan": say("Plan"), "alternative": say("Alternatives"), "rejected": say("Rejected")}
_KINDS = tuple(_TITLES)
_STATUSES = {"proposed": say("proposed"), "accepted": say("accepted"), "refused": say("refused")}
_MOST_ROWS_ON_SHOW = 7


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


def _status(maneuver: StudiedManeuver, tied: bool) -> Sentence:
    status = _STATUSES[maneuver.status] if maneuver.verified else say("being verified")
    if maneuver.accepted and maneuver.refused:
        status = say("accepted, now refused")
    return say("{status}, tied ↓", status=status) if tied else status


def totals_text(view: View) -> str:
    accepted = view.review.accepted
    if failing := len(view.review.decided) - len(accepted):
        return say_counted(
            "1 accepted maneuver is now refused. Reject it to export.",
            "{count:,} accepted maneuvers are now refused. Reject them to export.",
            failing,
        ).text
    if not accepted:
        return say("No maneuver is accepted yet.").text if view.review.planned else ""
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
    """The answer and the tables of maneuvers, over the selected one's details."""

    selected = Signal(object)

    def __init__(self, buttons: list[QAction], meet_limits: QAction) -> None:
        super().__init__()
        self.tables = {kind: TextTable(title.text) for kind, title in _TITLES.items()}
        self.tabs = having(QTabWidget(documentMode=True), minimumHeight=2 * self.fontMetrics().height())
        self.tabs.addTab(self.tables["plan"], _TITLES["plan"].text)
        self._about_alternatives = note = plain_label(ALTERNATIVES_NOTE.text)
        note.setContentsMargins(4, 4, 4, 0)
        self.tabs.addTab(holding(column(note, self.tables["alternative"])), _TITLES["alternative"].text)
        self.tabs.addTab(self.tables["rejected"], _TITLES["rejected"].text)
        self.details = ReportView(say("Details").text)
        self.totals = plain_label(bold=True)
        self.buttons = [QToolButton() for _ in buttons]
        for button, action in zip(self.buttons, buttons, strict=True):
            button.setDefaultAction(action)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            button.setMinimumHeight(round(1.7 * self.fontMetrics().height()))
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self.tabs)
        self.splitter.addWidget(self.details)
        self.splitter.setStretchFactor(1, 1)
        self.answer = AnswerLines()
        self.offer = having(QToolButton(), defaultAction=meet_limits, visible=False)
        self.offer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        layout = column(self.answer, self.splitter, self.offer, row(*self.buttons), self.totals)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._view: View | None = None
        self._filled: dict[str, object] = {}
        for kind, table in self.tables.items():
            table.itemSelectionChanged.connect(partial(self._report_selection, kind))
        self.tabs.tabBarClicked.connect(lambda _: self.selected.emit(None))
        self.answer.whole_plan_wanted.connect(lambda: self.selected.emit(None))
        self.tabs.currentChanged.connect(self._fit_table)
        self._is_fitted = True
        self.splitter.splitterMoved.connect(self._stop_fitting)

    def _stop_fitting(self) -> None:
        self._is_fitted = False

    def _fit_table(self) -> None:
        """A table takes only the room of its rows, until the user drags its edge."""
        if not self._is_fitted:
            return
        table, page = self.tables[self.kind], self.tabs.currentWidget()
        height = self.tabs.tabBar().sizeHint().height() + table.height_for(_MOST_ROWS_ON_SHOW)
        if page is not table:
            height += self._about_alternatives.heightForWidth(self.width()) + 6
        room = sum(self.splitter.sizes())
        height = min(height, room // 2)
        self.splitter.setSizes([height, room - height])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_table()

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

    def show_view(
        self, view: View, selection: Selection | None, theme: Theme, backup: ShownBackup | None = None
    ) -> None:
        self._view = view
        for place, (kind, table) in enumerate(self.tables.items()):
            maneuvers = view.maneuvers(kind)
            if self._filled.get(kind) != (
                contents := (maneuvers, view.review.options, view.economics, view.crew_numbers, theme)
            ):
                self._filled[kind] = contents
                (self._fill_plan, self._fill_alternatives, self._fill_rejected)[place](view, theme)
                title = say("{title} ({count:,})", title=_TITLES[kind], count=len(maneuvers))
                self.tabs.setTabText(place, (title if maneuvers else _TITLES[kind]).text)
            chosen = view.maneuver(selection) if selection and selection.kind == kind else None
            index = maneuvers.index(chosen) if chosen else None
            if index != table.selected_row:
                table.blockSignals(True)
                table.clearSelection() if index is None else table.selectRow(index)
                table.blockSignals(False)
            if chosen:
                self.tabs.setCurrentIndex(place)
        self._fit_table()
        self.answer.show_answer(short_answer(findings_of(view, backup)), view, theme)
        self.details.show_report(details_report(view, selection, backup), view.called, theme)
        self.totals.setText(totals_text(view))
        self.totals.setVisible(bool(self.totals.text()))
        self.offer.setVisible(selection is None and should_offer_mending(view.baseline.figures, view.settings))

    def _fill_plan(self, view: View, theme: Theme) -> None:
        unit, tied, maneuvers = view.baseline.unit, tied_pairs(view), view.review.maneuvers
        columns, words = state_columns(view.baseline.figures, view.economics), Wording(view.briefly)
        if not view.baseline.figures.worst_loading:
            columns = [each for each in columns if each.heading != WORST_LOADING.heading(view.economics)]
        rows = [
            (
                str(number),
                view.briefly(each.close),
                view.briefly(each.open),
                *([words(saving_of(each, unit).bare)] if view.goal.pays_back else []),
                *(words(figure.cell(each.after)) for figure in columns),
                _status(each, each.pair in tied).text,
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
            (
                "#",
                say("Close", context="a switch").text,
                say("Open", context="a switch").text,
                *figures,
                say("Status").text,
            ),
            rows,
            (1, 2, 3 + len(figures)),
            colours,
            _in_full(view, "plan", 1),
        )
        mark_rows(self.tables["plan"], [notices_of_row(view, each) for each in maneuvers], view, theme)
        # Each maneuver's panel has these too. The first figure is the gain.
        self.tables["plan"].spare(range(2 + len(figures), 3, -1))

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
        notices = [maneuver_notices(each, view.baseline.unit) if each.verified else [] for each in alternatives]
        mark_rows(self.tables["alternative"], notices, view, theme)

    def _fill_rejected(self, view: View, _theme: Theme) -> None:
        unit = view.baseline.unit
        rows = [
            (
                *map(view.briefly, each.maneuver.pair),
                saving_of(each.maneuver, unit).bare.sentence.text,
                listing(
                    [
                        verbatim(each.reason),
                        *(say("never {switch}", switch=view.briefly(name)) for name in each.never_operate),
                    ],
                    "; ",
                ).text,
            )
            for each in view.review.rejections
        ]
        saving = _on_two_lines(SAVING.heading(view.economics).text)
        self.tables["rejected"].fill(
            (say("Close", context="a switch").text, say("Open", context="a switch").text, saving, say("Reason").text),
            rows,
            (0, 1, 3),
            in_full=_in_full(view, "rejected", 0),
        )
