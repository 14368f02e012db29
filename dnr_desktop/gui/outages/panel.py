"""One outage: its steps, its details, and the decisions on it."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QPushButton, QSizePolicy, QSplitter, QToolButton, QWidget

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.marks import mark_rows
from dnr_desktop.gui.outages.commands import OutageCommands
from dnr_desktop.gui.outages.details import report_of_outage
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.shell.actions import Actions
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, plain_label, row
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.order import device_title
from dnr_desktop.switching.sequence import Step, SwitchingSequence

_DEVICE_COLUMN, _EFFECT_COLUMN = 3, 4


def _title_in_list(view: View, outage: OutagePlan) -> Sentence:
    name = view.called(outage.at)
    if view.is_stale(outage):
        return say("{outage}, out of date", outage=name)
    if outage not in view.review.outages:
        return say("{outage}, not kept", outage=name)
    return say("{outage}, accepted", outage=name) if outage.accepted else say("{outage}, proposed", outage=name)


class OutagePanel(QWidget):
    """Takes the place of the plan's panel while an outage is selected."""

    pointed = Signal(object, object)
    """Branches and buses."""

    def __init__(self, outages: OutageCommands, actions: Actions) -> None:
        super().__init__()
        self._outages, self._actions = outages, actions
        self.which = having(
            QComboBox(), accessibleName=say("Outage on show").text, toolTip=say("The study's outages").text
        )
        self.which.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.kind = having(QComboBox(), accessibleName=say("Kind of outage").text)
        self.kind.addItems([say("Fault").text, say("Planned work").text])
        self.steps = TextTable(say("Steps of the outage").text)
        self.details = ReportView(say("Details of the outage").text)
        self.state = plain_label(bold=True)
        self.again = self._button(say("Plan again"), say("With the present locks and settings"), self._plan)
        self.allow = self._button(say("Allow all"), say("Take back this outage's rejections"), outages.allow_all)
        self.remove = self._button(say("Remove"), say("Take this outage out of the study"), outages.remove)
        self.edit = self._button(say("Hours and work…"), say("They are printed on the order"), outages.edit)
        back = self._button(say("Back to the plan"), say("Esc"), actions["deselect"].trigger)
        decisions = [QToolButton() for _ in range(3)]
        for button, name in zip(decisions, ("accept", "reject", "export"), strict=True):
            button.setDefaultAction(actions[name])
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            button.setMinimumHeight(round(1.7 * self.fontMetrics().height()))
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.steps)
        splitter.addWidget(self.details)
        splitter.setSizes([190, 380])
        choice = row(self.which, self.kind, self.edit)
        choice.setStretch(0, 1)
        layout = column(choice, splitter, row(*decisions), row(self.again, self.allow, self.remove, back), self.state)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._shown: tuple[View, OutagePlan, Theme] | None = None
        self._sequence = SwitchingSequence(())
        self._filled: object = None
        self._unaccepted: OutagePlan | None = None
        self.which.activated.connect(lambda _: outages.look_at(self.which.currentData()))
        self.kind.activated.connect(self._change_kind)
        outages.selected_switch = lambda: self.switch
        outages.acceptance_lost.connect(self.tell_of_lost_acceptance)
        self.steps.itemSelectionChanged.connect(self._show_details)
        self.steps.itemSelectionChanged.connect(self._point)
        self.steps.itemSelectionChanged.connect(actions.refresh)

    def _point(self) -> None:
        if self._shown:
            place = self._step.place if self._step else None
            self.pointed.emit((place.branch,) if place else (), ())

    def _button(self, text: Sentence, tip: Sentence, run: Callable[[], object]) -> QPushButton:
        button = having(QPushButton(text.text), toolTip=tip.text)
        button.clicked.connect(lambda: run())
        return button

    def _plan(self) -> None:
        if self._shown:
            self._outages.plan(self._shown[1].at, self._shown[1].planned)

    def _change_kind(self, index: int) -> None:
        if self._shown and bool(index) != (outage := self._shown[1]).planned:
            # It goes on naming the plan on show, since the new one may be stopped or refused.
            self.kind.setCurrentIndex(outage.planned)
            self._outages.plan(outage.at, bool(index))

    @property
    def _step(self) -> Step | None:
        index = self.steps.selected_row
        return None if self._shown is None or index is None else self._sequence.steps[index]

    @property
    def switch(self) -> str | None:
        """That of the selected step, if it operates one. A source is none."""
        step = self._step
        return step.device.name if step and step.place and step.action.operates_a_switch else None

    def tell_of_lost_acceptance(self, outage: OutagePlan) -> None:
        self._unaccepted = outage
        self._show_state()

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        if (outage := view.outage(selection)) is None:
            self._shown = None
            return
        self._shown, saved = (view, outage, theme), view.review.outages
        listed = {each.at: each for each in (*saved, outage)}
        contents = outage, listed, view.review.locks, view.crew_numbers, theme
        if self._filled != contents:
            self._filled = contents
            self.which.clear()
            for at, each in listed.items():
                self.which.addItem(_title_in_list(view, each).text, at)
            self._fill_steps(view, outage, theme)
        self.which.setCurrentIndex(list(listed).index(outage.at))
        self.kind.setCurrentIndex(outage.planned)
        self.allow.setVisible(bool(outage.rejected))
        self.remove.setEnabled(outage in saved)
        self._show_details()
        self._show_state()

    def _fill_steps(self, view: View, outage: OutagePlan, theme: Theme) -> None:
        self._sequence = view.sequence_of(outage)
        rows, colours, in_full = [], [], {}
        for index, step in enumerate(self._sequence.steps):
            device, effect = device_title(step), step.effect.text
            rows.append((step.number, step.stage_label.text, step.action.label.text, view.briefly(device), effect))
            colours.append(theme.muted if step.stage.leads_back else None)
            in_full[index, _DEVICE_COLUMN] = view.called(device)
            in_full[index, _EFFECT_COLUMN] = effect
        headings = ["#", *(each.text for each in (say("Stage"), say("Action"), say("Device"), say("Effect")))]
        self.steps.fill(headings, rows, (1, 2, 3, 4), colours, in_full)
        mark_rows(self.steps, [step.notices for step in self._sequence.steps], view, theme)

    def _show_details(self) -> None:
        if self._shown:
            view, outage, theme = self._shown
            self.details.show_report(report_of_outage(view, outage, self._sequence, self._step), view.called, theme)

    def _show_state(self) -> None:
        if self._shown is None:
            return
        view, outage, theme = self._shown
        if view.is_stale(outage):
            text, colour = say("Out of date."), theme.warning
        elif outage.accepted:
            text, colour = say("Accepted."), theme.good
        elif outage == self._unaccepted:
            text, colour = say("No longer accepted: its steps have changed. Review them."), theme.bad
        elif outage in view.review.outages:
            text, colour = say("Proposed. Select a step to reject its switch."), theme.text
        else:
            text, colour = say("Not in the study until you accept, change or export it."), theme.text
        self.state.setText(text.text)
        self.state.setStyleSheet(f"color: {colour}")
