"""A connection request and its answer, at the foot of the window."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QComboBox, QPushButton

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.capacity.form import RequestForm
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.shell.foot_dock import FootDock
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.widgets import column, having, holding, row
from dnr_desktop.report.sections.capacity import capacity_report, request_title
from dnr_desktop.studies.capacity.records import CapacityAnswer, CapacityRequest, KeptCapacity
from dnr_desktop.workspace import capacity

_HINT = say(
    "Name a bus, or right-click it on the map. Check then says how much fits there now, how much after one or two "
    "maneuvers, and what limits each. This is steady-state voltage and loading only."
)
_OUT_OF_DATE = say("The study has changed since this was answered. Check again.")
_ADDED = say(
    "The connection is in the study. Every figure now includes it, and each maneuver is judged with it in service: "
    "Optimize plans for that. Check again to see how much more fits. To take it out, clear it in the settings."
)


class CapacityDock(FootDock):
    """Shows the study's answer for the bus in the form. Another power needs no new answer."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(say("Capacity").text, window)
        self.form, self.report = RequestForm(), ReportView(say("Capacity").text)
        self.earlier = having(QComboBox(), placeholderText=say("The study's requests").text)
        self.earlier.setAccessibleName(self.earlier.placeholderText())
        self.earlier.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.check_button = QPushButton(say("Check").text)
        self.propose_button = having(
            QPushButton(say("Propose the maneuvers").text),
            toolTip=say("Put them in the plan for review, in place of its present proposals.").text,
        )
        self.add_button = having(
            QPushButton(say("Add to the study").text),
            toolTip=say("Include this much load or generation in every figure and order from now on.").text,
        )
        asking = row(self.check_button, self.earlier)
        asking.setStretch(1, 1)
        layout = row(column(self.form, asking, row(self.propose_button, self.add_button), None), self.report, margin=4)
        layout.setStretch(1, 1)
        self.setWidget(holding(layout))
        self._added: tuple[CapacityRequest, object] | None = None
        """The request last added to the study, and the settings that that made."""
        self._has_marked = False
        self.form.changed.connect(self._show)
        self.form.kw.valueChanged.connect(self._mark)
        self.form.entered.connect(self.check_button.click)
        self.check_button.clicked.connect(self._check)
        self.propose_button.clicked.connect(self._propose)
        self.add_button.clicked.connect(self._add)
        self.earlier.activated.connect(self._show_earlier)
        window.map.capacity_requested.connect(self.ask_at)
        for signal in (window.session.view_changed, window.session.jobs.changed, window.theme_changed):
            signal.connect(self._show)
        window.session.opened.connect(self._forget)
        self.visibilityChanged.connect(self._unmark_if_closed)

    def begin(self) -> None:
        view = self._window.session.view
        assert view
        if self.isHidden():
            self.form.offer_buses_of(view.feeder)
        self.bring_up()
        if not self.form.request.bus and view.review.capacities:
            self._show_earlier(len(view.review.capacities) - 1)
        self._show()
        self.form.bus.setFocus()

    def ask_at(self, bus: str, is_generation: bool) -> None:
        self.form.show_request(CapacityRequest(bus, is_generation))
        self.begin()
        self.form.kw.setFocus()
        self.form.kw.selectAll()
        self._check()

    def _forget(self) -> None:
        self.hide()
        self.form.show_request(CapacityRequest(""))

    def _kept(self) -> KeptCapacity | None:
        view, asked = self._window.session.view, replace(self.form.request, kw=None)
        kept = view.review.capacities if view else ()
        return next((each for each in kept if replace(each.answer.request, kw=None) == asked), None)

    def _answer(self) -> CapacityAnswer | None:
        """For the power in the form. None unless it still holds."""
        view, kept = self._window.session.view, self._kept()
        if not (view and kept and capacity.still_holds(kept, view.review, view.settings)):
            return None
        return replace(kept.answer, request=self.form.request)

    def _show(self) -> None:
        view = self._window.session.view
        if view is None or self.isHidden():
            return
        request, answer, is_free = self.form.request, self._answer(), self._window.is_free()
        was_added = self._added == (request, view.settings)
        if self._has_marked and not answer:
            self._unmark()
        if answer:
            report = capacity_report(answer, view.baseline.notices)
            self.report.show_report(report, view.called, self._window.theme)
        elif was_added:
            self.report.show_text(_ADDED.text)
        else:
            self.report.show_text((_OUT_OF_DATE if self._kept() else _HINT).text)
        self.check_button.setEnabled(is_free and bool(request.bus))
        self.propose_button.setEnabled(bool(is_free and answer and answer.recommended.maneuvers))
        self.add_button.setEnabled(bool(is_free and request.bus and request.kw and not was_added))
        titles = [request_title(each.answer.request).text for each in view.review.capacities]
        if titles != [self.earlier.itemText(place) for place in range(self.earlier.count())]:
            self.earlier.clear()
            self.earlier.addItems(titles)
        self.earlier.setCurrentIndex(-1)
        self.earlier.setEnabled(bool(titles))

    def _show_earlier(self, place: int) -> None:
        assert self._window.session.view
        self._show_answered(self._window.session.view.review.capacities[place].answer.request)

    def _check(self) -> None:
        """Under the settings as they are typed, like Optimize."""
        title, work = say("Finding what fits"), partial(capacity.answer_request, request=self.form.request)

        def answered(answer: CapacityAnswer) -> None:
            # The user may have typed a power while waiting.
            self._show_answered(replace(answer.request, kw=self.form.request.kw))

        self._window.review.apply_settings(lambda: self._window.session.beside_the_plan(title, work, answered))

    def _show_answered(self, request: CapacityRequest) -> None:
        self.form.show_request(request)
        self._show()
        self._mark()

    def _mark(self) -> None:
        """On the map: the bus, and the switches that make room there."""
        if not self.isHidden() and (view := self._window.session.view) and (answer := self._answer()):
            switches = [view.feeder.find_branch(name) for pair in answer.recommended.maneuvers for name in pair]
            self._window.map.mark(switches, [view.feeder.find_bus(answer.request.bus)])
            self._has_marked = True

    def _unmark_if_closed(self) -> None:
        if self.isHidden() and self._window.map.isVisible():
            self._unmark()

    def _unmark(self) -> None:
        self._has_marked = False
        self._window.map.mark((), ())

    def _propose(self) -> None:
        if answer := self._answer():
            self._window.review.show_whole_plan()
            work = partial(capacity.propose_maneuvers, option=answer.recommended)
            self._window.session.on_study(say("Verifying the maneuvers"), work)

    def _add(self) -> None:
        session, request = self._window.session, self.form.request

        def added(_: object) -> None:
            self._added = request, session.view and session.view.settings
            self._show()

        work = partial(capacity.add_connection, request=request)
        self._window.review.apply_settings(lambda: session.beside_the_plan(say("Adding the connection"), work, added))
