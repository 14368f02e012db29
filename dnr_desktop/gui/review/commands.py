"""The reviewer's commands, from a key or a button to the session."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QInputDialog, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.gui import prompts
from dnr_desktop.gui.feeder.devices_dialog import DevicesDialog
from dnr_desktop.gui.files.profile_import import ask_about_profile
from dnr_desktop.gui.review.what_if import WhatIfPanel
from dnr_desktop.gui.settings.form import SettingsForm
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.state.view import Selection
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.sections.limits import should_offer_mending
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver


class ReviewCommands:
    """Asks what a decision needs, then hands it to the session."""

    def __init__(self, window: QWidget, session: Session, form: SettingsForm, preferences: Preferences) -> None:
        self._window, self._session, self._form, self._preferences = window, session, form, preferences
        self.trial = WhatIfPanel(session)

    @property
    def selected(self) -> StudiedManeuver | None:
        view = self._session.view
        return view.maneuver(self._session.selection) if view else None

    def _selected_in(self, *kinds: str) -> StudiedManeuver | None:
        selection = self._session.selection
        return self.selected if selection and selection.kind in kinds else None

    def can_accept(self) -> bool:
        maneuver = self._selected_in("plan", "alternative")
        return bool(self._selected_in("rejected") or (maneuver and maneuver.status == "proposed"))

    def can_reject(self) -> bool:
        return self._selected_in("plan", "alternative") is not None

    def typed_settings(self, **changes: Any) -> Settings | None:
        """None if one is refused, which the user is told."""
        try:
            return replace(self._form.edited(), **changes)
        except InputError as error:
            prompts.ask(self._window, prompts.error_text(error))
            return None

    def apply_settings(self, then: Callable[[], None] = lambda: None, **changes: Any) -> None:
        """Those that are typed, with these `changes`."""
        if (settings := self.typed_settings(**changes)) is None:
            return

        def apply(settings: Settings) -> None:
            def applied() -> None:
                self._preferences.remember_settings(settings)
                then()

            self._session.change_settings(settings, applied)

        view = self._session.view
        if not view or settings == view.settings:
            then()
        elif settings.profile and settings.profile != view.settings.profile:
            ask_about_profile(self._window, self._session, settings, apply)
        else:
            apply(settings)

    def edit_devices(self, theme: Theme) -> None:
        """What was typed into the form is applied with them, since applying fills the form afresh."""
        if view := self._session.view:
            dialog = DevicesDialog(self._window, view, theme)
            try:
                settings = self._form.edited()
            except InputError as error:
                prompts.ask(self._window, prompts.error_text(error))
            else:
                if dialog.exec():
                    self._session.change_settings(replace(settings, devices=dialog.table))
            dialog.deleteLater()

    def set_device_type(self, name: str, kind: str | None) -> None:
        """A change of settings, so what was typed into the form is applied first and not lost."""
        self.apply_settings(lambda: self._session.set_device_type(name, kind))

    def optimize(self) -> None:
        self._session.select(None)
        self.apply_settings(self._session.optimize)

    def choose_goal(self, goal: str) -> None:
        """Proposals that were made for another goal are made again."""
        view = self._session.view
        assert view
        if goal == view.settings.goal:
            return
        was_planned = self._session.searching or view.review.search or view.review.undecided
        self._session.select(None)
        self.apply_settings(self._session.optimize if was_planned else lambda: None, goal=goal)

    def can_meet_limits(self) -> bool:
        view = self._session.view
        return bool(view and should_offer_mending(view.baseline.figures, view.settings))

    def meet_limits(self) -> None:
        self._session.select(None)
        self.apply_settings(self._session.optimize, goal=MENDING_GOAL.name)

    def accept(self) -> None:
        if maneuver := self.selected:
            self._session.accept(maneuver.pair, self._select_next_proposal)

    def accept_all(self) -> None:
        self._session.select(None)
        self._session.accept_all()

    def _select_next_proposal(self) -> None:
        view = self._session.view
        waiting = [each for each in view.review.undecided if not each.refused] if view else []
        self._session.select(Selection("plan", waiting[0].pair) if waiting else None)

    def reject(self) -> None:
        if (maneuver := self.selected) and (view := self._session.view):
            dialog = prompts.RejectDialog(self._window, maneuver.pair, view.called)
            if dialog.exec():
                self._session.select(None)
                others = [each for each in self._accepted if each.pair != maneuver.pair]
                reason = dialog.reason.text().strip()
                self._session.reject(maneuver.pair, reason, dialog.never_operate, lambda: self._tell_if_dropped(others))
            dialog.deleteLater()

    @property
    def _accepted(self) -> tuple[StudiedManeuver, ...]:
        return self._session.view.review.accepted if self._session.view else ()

    def _tell_if_dropped(self, were_accepted: list[StudiedManeuver]) -> None:
        kept, view = {each.pair for each in self._accepted}, self._session.view
        assert view
        if dropped := "\n".join(
            view.pair_text(each.pair, capital=True) for each in were_accepted if each.pair not in kept
        ):
            text = say(
                "No longer accepted, as the rules refuse this without the rejected maneuver:\n\n{maneuvers}\n\n"
                "Undo takes the rejection back.",
                maneuvers=dropped,
            )
            prompts.ask(self._window, text.text)

    def edit_note(self) -> None:
        """On the selected maneuver of the plan, else on the whole study."""
        view, maneuver = self._session.view, self._selected_in("plan")
        assert view
        prompt = say("Note for the crew on this maneuver:").text if maneuver else say("Note on the whole study:").text
        text, accepted = QInputDialog.getText(
            self._window, say("Note").text, prompt, text=maneuver.note if maneuver else view.review.notes
        )
        if accepted:
            self._session.set_note(maneuver.pair if maneuver else None, text.strip())

    def what_if(self, tie: str | None = None) -> None:
        self.trial.begin(tie or (self.selected.close if self.selected else None))

    def show_whole_plan(self) -> None:
        self.trial.end()
        self._session.select(None)
