"""The settings that do nothing on a feeder, beside the others. The form greys them, and a study names those given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.period import Period
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.not_used import POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.formats import format_of
from dnr_desktop.settings import no_effect
from dnr_desktop.settings.no_effect import NoEffect
from dnr_desktop.settings.settings import SETTINGS, Settings

_DEFAULTS = Settings()


@dataclass(frozen=True)
class Circumstances:
    """All that decides whether a setting has an effect."""

    settings: Settings
    feeder: Feeder
    objective: str
    """Empty where `auto` has yet to choose."""
    solved: Objective | None = None
    """The objective as it was solved under these settings, where that is known."""

    def format_ignores(self, setting: str) -> bool:
        return not format_of(self.feeder).takes(setting)

    @property
    def solves_every_step(self) -> bool:
        return self.objective == "snapshot" or (self.solved is not None and not self.solved.sampling)

    @property
    def period(self) -> Period | None:
        """None where it is not known, or where a calibration has a month of its own beside it."""
        if self.solved is None or (self.settings.metered_mwh is not None and self.objective != "monthly"):
            return None
        return self.solved.period

    @property
    def has_only_weekdays(self) -> bool:
        return self.period is not None and all(day.day_type == "weekday" for day in self.period.days)

    @property
    def has_no_month(self) -> bool:
        return self.objective in ("snapshot", "daily") and self.settings.metered_mwh is None

    @property
    def has_no_calendar(self) -> bool:
        """A mean day that is taken from a year's loads does follow the calendar."""
        return self.has_no_month and self.objective == "snapshot"

    @property
    def reads_no_text(self) -> bool:
        is_binary = self.format_ignores("encoding") or all(
            file.suffix.lower() in (".mat", ".xlsx") for file in self.feeder.files
        )
        return is_binary and not self.settings.coordinates

    @property
    def has_no_fuses(self) -> bool:
        return not self.feeder.branches.fused.any() and self.settings.devices == _DEFAULTS.devices


_BY_FORMAT = (
    no_effect.NOT_A_TABLE,
    no_effect.OWN_SOURCE_VOLTAGE,
    no_effect.OWN_SUPPLY,
    no_effect.NO_PARTS,
    no_effect.NO_SCRIPTS,
    no_effect.NO_CHOICE_OF_FEEDERS,
)
"""Each holds for a setting unless the feeder's format declares that it takes that setting."""
_HOLDS: dict[NoEffect, Callable[[Circumstances], object]] = {
    no_effect.NO_TEXT: lambda case: case.reads_no_text,
    no_effect.NO_COORDINATES: lambda case: not (np.isfinite(case.feeder.buses.xy).any() or case.settings.coordinates),
    no_effect.NO_SAVING_SOUGHT: lambda case: not case.settings.seeks_saving,
    no_effect.NOT_CLASSIC: lambda case: case.settings.method != "classic" or not case.settings.seeks_saving,
    no_effect.NO_MONTH: lambda case: case.has_no_month,
    no_effect.BY_CALENDAR: lambda case: case.period and case.period.by_calendar,
    no_effect.NO_CALENDAR: lambda case: case.has_no_calendar,
    no_effect.NO_SUNDAYS: lambda case: case.has_only_weekdays,
    no_effect.NO_CALENDAR_OR_SEASON: lambda case: case.has_no_calendar and case.format_ignores("month"),
    no_effect.DAYS_NOT_COUNTED: lambda case: (
        case.objective not in ("", "monthly") and case.settings.metered_mwh is None
    ),
    no_effect.NOT_A_SNAPSHOT: lambda case: case.objective not in ("", "snapshot"),
    no_effect.NO_PAYBACK: lambda case: case.objective == "snapshot" and case.settings.load_factor is None,
    no_effect.NO_PROFILE: lambda case: not case.settings.profile,
    no_effect.PROFILE_ON_SNAPSHOT: lambda case: case.has_no_calendar and case.settings.profile,
    no_effect.NO_SAMPLE: lambda case: case.solves_every_step,
    no_effect.ONE_SET_OF_LOADS: lambda case: case.objective == "snapshot",
    no_effect.NO_FUSES: lambda case: case.has_no_fuses,
    no_effect.NO_REGULATORS: lambda case: not case.feeder.regulators,
}
"""The first that holds for a setting gives its reason."""
_AFFECTS: dict[NoEffect, tuple[Affects, ...]] = {
    no_effect.OWN_SOURCE_VOLTAGE: POWER_FLOW,
    no_effect.OWN_SUPPLY: (*POWER_FLOW, Affects.SUPPLY),
    no_effect.NO_PARTS: (*POWER_FLOW, Affects.SUPPLY),
}
"""What is left in doubt where a setting was meant to overrule the model."""


def reasons_for_no_effect(case: Circumstances) -> dict[str, NoEffect]:
    """By the setting's name, whether or not it was given."""
    reasons = {
        name: reason
        for name, setting in SETTINGS.items()
        for reason in setting.unused_when
        if reason in _BY_FORMAT and case.format_ignores(name)
    }
    for reason, holds in _HOLDS.items():
        if holds(case):
            for name, setting in SETTINGS.items():
                if reason in setting.unused_when:
                    reasons.setdefault(name, reason)
    return reasons


def unused_settings(case: Circumstances) -> tuple[NotUsed, ...]:
    """Those that were given, each under its flag."""
    return tuple(
        NotUsed(SETTINGS[name].flag, 1, _AFFECTS.get(reason, ()), instead=reason.why)
        for name, reason in reasons_for_no_effect(case).items()
        if getattr(case.settings, name) != getattr(_DEFAULTS, name)
    )
