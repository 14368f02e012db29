"""The settings that have no effect on the open study, as they are typed."""

from dnr_desktop.flows.unused_settings import Circumstances, reasons_for_no_effect
from dnr_desktop.gui.state.view import View
from dnr_desktop.settings.no_effect import NoEffect
from dnr_desktop.settings.settings import Settings


def _objective(settings: Settings, view: View) -> str:
    """Under the settings as edited. Empty where `auto` has yet to choose."""
    if settings.objective != "auto":
        return settings.objective
    as_solved = (view.settings.objective, view.settings.profile) == ("auto", settings.profile)
    return view.baseline.objective if as_solved else ""


def without_effect(settings: Settings, view: View) -> dict[str, NoEffect]:
    """Each setting that does nothing on this feeder beside the others, with the reason."""
    objective, base_case = _objective(settings, view), view.base_case
    as_solved = objective == view.baseline.objective and all(
        getattr(settings, name) == getattr(view.settings, name) for name in ("profile", "day_files", "days")
    )
    solved = base_case.evaluator.objective if as_solved and base_case else None
    return reasons_for_no_effect(Circumstances(settings, view.feeder, objective, solved))
