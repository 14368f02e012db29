"""The commands that make a plan and decide on its maneuvers."""

from collections.abc import Callable

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.shell.command import REVIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def review_actions(window: WindowFrame, step: Callable[[int], None]) -> dict[str, Command]:
    """`step` moves the selection by so many maneuvers."""
    review, session = window.review, window.session

    def can_accept_all() -> bool:
        return bool(window.is_free() and session.view and session.view.review.undecided)

    return {
        "optimize": Command(REVIEW, say("&Optimize").text, "F5", review.optimize, window.is_free, "play"),
        "meet_limits": Command(
            REVIEW,
            say("&Meet the limits").text,
            "",
            review.meet_limits,
            lambda: window.is_free() and review.can_meet_limits(),
        ),
        "stop": Command(
            REVIEW, say("&Stop").text, "Ctrl+.; Shift+F5", session.stop, lambda: session.jobs.running, "stop"
        ),
        "next": Command(REVIEW, say("&Next maneuver").text, "N", lambda: step(1), window.has_study, begins_group=True),
        "previous": Command(REVIEW, say("&Previous maneuver").text, "P", lambda: step(-1), window.has_study),
        "deselect": Command(REVIEW, say("Whole p&lan").text, "Esc", review.show_whole_plan, window.has_study),
        "accept": Command(
            REVIEW,
            say("&Accept").text,
            "A",
            review.accept,
            lambda: window.can_decide() and review.can_accept(),
            begins_group=True,
        ),
        "accept_all": Command(REVIEW, say("Accept all").text, "Ctrl+Shift+A", review.accept_all, can_accept_all),
        "reject": Command(
            REVIEW, say("&Reject…").text, "R", review.reject, lambda: window.can_decide() and review.can_reject()
        ),
        "note": Command(REVIEW, say("No&te…").text, "T", review.edit_note, window.can_decide, begins_group=True),
        "what_if": Command(REVIEW, say("&What if…").text, "W", review.what_if, window.is_free),
    }
