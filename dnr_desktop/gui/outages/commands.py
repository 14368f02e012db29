"""Planning an outage and deciding on it, from a key, a button or the map to the session."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.outages.dialog import OutageDialog, OutageRequest
from dnr_desktop.gui.outages.surveying import SurveyRun
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.workspace import outages
from dnr_desktop.workspace.open_study import OpenStudy


def _footing(view: View) -> object:
    """What an outage's plan rests on."""
    return view.drawing.grid, view.settings, view.review.locks, [each.pair for each in view.review.accepted]


class OutageCommands(QObject):
    """The outage on show is the session's selection."""

    acceptance_lost = Signal(object)
    """An accepted outage whose steps changed when it was planned again."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(window)
        self.survey_run = SurveyRun(window.session, self)
        self.selected_switch: Callable[[], str | None] = lambda: None
        """That of the step which is selected. The panel that lists the steps supplies it."""
        self._window, self._session = window, window.session
        self._previewed_on: object = None
        self._tried_again: object = None
        self.awaited: str | None = None
        """The outage last asked to be looked at, while it is being planned."""
        self._session.view_changed.connect(self._keep_current)
        self._session.jobs.drained.connect(lambda: setattr(self, "awaited", None))
        window.map.outage_requested.connect(self._from_the_map)

    @property
    def shown(self) -> OutagePlan | None:
        return self._session.view.outage(self._session.selection) if self._session.view else None

    @property
    def saved(self) -> tuple[OutagePlan, ...]:
        return self._session.view.review.outages if self._session.view else ()

    @property
    def is_stale(self) -> bool:
        return bool(self._session.view and self.shown and self._session.view.is_stale(self.shown))

    def can_decide(self) -> bool:
        session = self._session
        waiting_for = session.jobs.foreground
        return bool(session.view) and (not waiting_for or session.searching or waiting_for is self.survey_run.job)

    def can_accept(self) -> bool:
        return bool(self.shown and not self.shown.accepted and not self.is_stale and self.can_decide())

    def can_reject(self) -> bool:
        return bool(self.shown and self.selected_switch() and self.can_decide())

    def _keep_current(self) -> None:
        view, selection, outage = self._session.view, self._session.selection, self.shown
        if not (view and selection and outage):
            self._tried_again = None
        elif outage not in self.saved:
            if self._previewed_on != _footing(view):
                self._session.select(None)
        # Only once, so that a failure or a Stop is not followed by the same again.
        elif view.is_stale(outage) and self._tried_again != (attempt := (outage.at, _footing(view))):
            self._tried_again = attempt
            self._decide(
                say("Planning the outage again"), partial(outages.brought_up_to_date, at=outage.at), show=False
            )

    def _decide(self, title: Sentence, work: Callable[[OpenStudy], OutagePlan | None], show: bool = True) -> None:
        def compared(study: OpenStudy) -> tuple[set[str], OutagePlan | None]:
            return {each.at for each in study.review.outages if each.accepted}, work(study)

        def done(result: tuple[set[str], OutagePlan | None]) -> None:
            were_accepted, outage = result
            if outage and show:
                self.show(outage.at)
            if outage and outage.at in were_accepted and not outage.accepted:
                self.acceptance_lost.emit(outage)

        self.awaited = None
        self._session.beside_the_plan(title, compared, done)

    def show(self, at: str) -> None:
        self._session.select(Selection.of_outage(at))

    def show_saved(self) -> None:
        self.show(self.saved[-1].at)

    def _ask(self, outage: OutagePlan | None = None, work_at: str | None = None) -> None:
        view, settings = self._session.view, self._window.review.typed_settings()
        if not (view and settings):
            return
        dialog = OutageDialog(self._window, view, settings, outage)
        if work_at:
            dialog.begin_with(work_at, planned=True)
        if dialog.exec():
            self._plan(dialog.request)
        dialog.deleteLater()

    def ask(self) -> None:
        self._ask()

    def edit(self) -> None:
        """The hours and the work of the outage on show."""
        self._ask(self.shown)

    def _from_the_map(self, at: str, planned: bool) -> None:
        """A fault cannot wait for questions."""
        if planned:
            self._ask(next((each for each in self.saved if each.at == at and each.planned), None), work_at=at)
        else:
            self.plan(at, planned=False)

    def plan(self, at: str, planned: bool, after_accepted: bool | None = None) -> None:
        self._plan(OutageRequest(at, planned, after_accepted))

    def _plan(self, request: OutageRequest) -> None:
        """Under the settings as they are typed, like Optimize."""

        def work(study: OpenStudy) -> OutagePlan:
            return outages.plan_outage(study, request.at, request.planned, None, request.after_accepted, request.work)

        changes = {} if request.hours is None else {"outage_hours": request.hours}
        self._window.review.apply_settings(lambda: self._decide(say("Planning the outage"), work), **changes)

    def can_start(self, after_accepted: bool) -> bool:
        """Whether the outage on show could be planned from that start, in place of its own."""
        view, outage = self._session.view, self.shown
        if not (view and outage and view.review.accepted and self.can_decide()):
            return False
        return bool(outage.follows) != after_accepted

    def start(self, after_accepted: bool) -> None:
        if outage := self.shown:
            self.plan(outage.at, outage.planned, after_accepted)

    def look_at(self, at: str) -> None:
        """Show its plan, without adding it to the study: browsing the survey is not deciding."""

        def work(study: OpenStudy) -> OutagePlan | None:
            # Rows passed over with the arrow keys are not worth planning.
            return outages.planned_outage(study, at) if self.awaited == at else None

        def done(outage: OutagePlan | None) -> None:
            if outage and self.awaited == at and self._session.view:
                self._previewed_on, self.awaited = _footing(self._session.view), None
                self._session.select(Selection.of_outage(outage.at, outage))

        if any(each.at == at for each in self.saved):
            self.awaited = None
            self.show(at)
        else:
            self.awaited = at
            self._session.beside_the_plan(say("Planning the outage"), work, done)

    def accept(self) -> None:
        if outage := self.shown:
            self._decide(say("Accepting the outage"), partial(outages.accept_outage, outage=outage))

    def reject(self) -> None:
        if (outage := self.shown) and (switch := self.selected_switch()):
            self._decide(say("Planning the outage again"), partial(outages.reject_switch, outage=outage, switch=switch))

    def allow_all(self) -> None:
        if outage := self.shown:
            work = partial(outages.plan_outage, at=outage.at, planned=outage.planned, rejected=())
            self._decide(say("Planning the outage again"), work)

    def remove(self) -> None:
        if outage := self.shown:
            self._decide(say("Removing the outage"), partial(outages.remove_outage, outage=outage))

    def export(self) -> None:
        """An order is made from the study, so a plan that was only being looked at goes into it first."""
        if (outage := self.shown) and outage not in self.saved:
            self._decide(say("Keeping the outage"), partial(outages.plan_outage, at=outage.at, planned=outage.planned))
        self._window.files.export()
