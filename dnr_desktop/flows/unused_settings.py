"""The settings that do nothing on a feeder, beside the others. The form greys them, and a study names those given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.period import Period
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.not_used import POWER_FLOW, Affects, NotUsed
from dnr_desktop.settings.settings import Settings

_DEFAULTS = Settings()
_FLAGS = {
    "holidays": "--holiday",
    "day_files": "--day",
    "includes": "--include",
    "source_buses": "--source-bus",
    "ties": "--tie",
    "columns": "--column",
    "parts": "--part",
}
"""Where the flag is not the field's own name."""


@dataclass(frozen=True)
class Circumstances:
    """All that decides whether a setting has an effect."""

    settings: Settings
    feeder: Feeder
    objective: str
    """Empty where `auto` has yet to choose."""
    solved: Objective | None = None
    """The objective as it was solved under these settings, where that is known."""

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
        """XML names its own encoding."""
        is_binary = self.feeder.format == "cgmes" or all(
            file.suffix.lower() in (".mat", ".xlsx") for file in self.feeder.files
        )
        return is_binary and not self.settings.coordinates

    @property
    def has_no_fuses(self) -> bool:
        return not self.feeder.branches.fused.any() and self.settings.devices == _DEFAULTS.devices


@dataclass(frozen=True)
class _Rule:
    """Some settings, when they do nothing, and why."""

    names: tuple[str, ...]
    holds: Callable[[Circumstances], object]
    why: str
    affects: tuple[Affects, ...] = ()
    """For a setting that was meant to overrule the model."""
    in_part: bool = False
    """The setting may still have a lesser use, so the form does not grey it."""


_NO_MONTH = "it counts only with a monthly or yearly objective, or with a metered energy"
_ONLY_TABLES = "it applies only to a spreadsheet, and this model's own data is used"
_RULES = (
    _Rule(("base_kv", "base_mva", "power_factor", "columns"), lambda case: case.feeder.format != "table", _ONLY_TABLES),
    _Rule(("source_pu",), lambda case: case.feeder.format != "table", _ONLY_TABLES, POWER_FLOW),
    _Rule(
        ("source_buses", "ties"),
        lambda case: case.feeder.format != "table",
        _ONLY_TABLES,
        (*POWER_FLOW, Affects.SUPPLY),
    ),
    _Rule(
        ("parts",),
        lambda case: case.feeder.format not in ("table", "cgmes"),
        "only spreadsheets and CGMES models come in parts",
        (*POWER_FLOW, Affects.SUPPLY),
    ),
    _Rule(("includes", "day_files"), lambda case: case.feeder.format != "opendss", "only OpenDSS models take a script"),
    _Rule(("encoding",), lambda case: case.reads_no_text, "this kind of file states its own encoding"),
    _Rule(
        ("crs",),
        lambda case: not (np.isfinite(case.feeder.buses.xy).any() or case.settings.coordinates),
        "the model has no coordinates",
    ),
    _Rule(
        ("order", "generations", "population"),
        lambda case: case.settings.method != "classic",
        "only the classic method uses it",
    ),
    _Rule(("days",), lambda case: case.has_no_month, _NO_MONTH),
    _Rule(("days",), lambda case: case.period and case.period.by_calendar, "these loads follow the calendar"),
    _Rule(("holidays",), lambda case: case.has_no_calendar, _NO_MONTH),
    _Rule(("holidays",), lambda case: case.has_only_weekdays, "no Sunday loads are studied, so it changes no load"),
    _Rule(("month",), lambda case: case.has_no_calendar and case.feeder.format != "opendss", _NO_MONTH),
    _Rule(
        ("month",),
        lambda case: case.objective not in ("", "monthly") and case.settings.metered_mwh is None,
        "its days count only with a monthly objective or a metered energy; "
        "here it can only choose seasonal ratings, or the year's calendar",
        in_part=True,
    ),
    _Rule(("load_factor",), lambda case: case.objective not in ("", "snapshot"), "it counts only with a snapshot"),
    _Rule(
        ("payback_months",),
        lambda case: case.objective == "snapshot" and case.settings.load_factor is None,
        "a snapshot needs a load factor before it has a payback",
    ),
    _Rule(("profile_unit",), lambda case: not case.settings.profile, "there is no profile"),
    _Rule(
        ("profile", "profile_unit"),
        lambda case: case.has_no_calendar and case.settings.profile,
        "a snapshot uses no profile",
    ),
    _Rule(("every_step",), lambda case: case.solves_every_step, "every step of this period is solved already"),
    _Rule(
        ("outage_hours",),
        lambda case: case.objective == "snapshot",
        "a snapshot has one set of loads, which stands for every hour",
    ),
    _Rule(("operate_fuses",), lambda case: case.has_no_fuses, "the model has no fuses"),
    _Rule(("allow_reverse_regulators",), lambda case: not case.feeder.regulators, "the model has no regulators"),
)
"""The first that holds for a setting gives its reason."""
SOMETIMES_UNUSED = frozenset(name for rule in _RULES for name in rule.names)
"""Every other setting counts on any feeder, or is refused."""


def _holding(case: Circumstances) -> dict[str, _Rule]:
    rules: dict[str, _Rule] = {}
    for rule in _RULES:
        for name in rule.names if rule.holds(case) else ():
            rules.setdefault(name, rule)
    return rules


def reasons_for_no_effect(case: Circumstances) -> dict[str, str]:
    """By field, whether or not it was given."""
    return {name: rule.why for name, rule in _holding(case).items() if not rule.in_part}


def unused_settings(case: Circumstances) -> tuple[NotUsed, ...]:
    """Those that were given, each under its flag."""
    return tuple(
        NotUsed(_flag(name), 1, rule.affects, instead=f"{rule.why[0].upper()}{rule.why[1:]}.")
        for name, rule in _holding(case).items()
        if getattr(case.settings, name) != getattr(_DEFAULTS, name)
    )


def _flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))
