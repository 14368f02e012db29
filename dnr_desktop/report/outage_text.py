"""An outage, and the survey of them all, as labelled text for reports, the window and the terminal."""

from collections.abc import Callable

import numpy as np

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.wording import amount, counted, listed
from dnr_desktop.report.reliability_text import protection_summary
from dnr_desktop.report.report_text import loading_text
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey

LIMITS = {
    "": "",
    "section": "in the section",
    "no_tie": "no tie",
    "voltage": "voltage",
    "ampacity": "loading",
    "unsupplied": "phases",
    "regulator_reversed": "regulator",
    "not_converged": "collapse",
    "engine": "a step on the way",
}
SURVEY_NOTE = (
    "≈ marks the fast model's figures, from a shorter search. Planning that outage alone verifies it in the engine."
)


def outcome_text(outage: OutagePlan, called: Callable[[str], str] = str) -> str:
    operations = counted(len(outage.restore), "operation")
    if not outage.interrupted_kw and not outage.unserved_customers:
        return "Isolating it interrupts no load."
    if not outage.limit:
        kept = "stay on supply" if outage.planned else "are restored"
        return f"All {amount(outage.interrupted_kw, 0, 'kW')} beyond it {kept}, with {operations}."
    restored_kw = outage.interrupted_kw - outage.unserved_kw
    back = f" The other {amount(restored_kw, 0, 'kW')} are supplied, with {operations}." * bool(outage.restore)
    out = f"{amount(outage.unserved_kw, 0, 'kW')} and {counted(outage.unserved_customers, 'customer')}"
    return f"{out} are left out. {outage.reason.worded(called)}{back}"


def hours_text(outage: OutagePlan) -> str:
    others = f"; limits hold in {outage.hours_checked} steps" * (outage.hours_checked > 1)
    return f"{outage.hour}{others}"


def limits_text(settings: Settings) -> str:
    return (
        f"{settings.emergency_vmin:g} to {settings.vmax:g} p.u.; the model's emergency ratings where it states them, "
        f"else {settings.emergency_loading:.0%} of the normal ones"
    )


def outage_rows(outage: OutagePlan, settings: Settings, called: Callable[[str], str] = str) -> list[tuple[str, str]]:
    rows = [
        ("Isolated by", listed(map(called, outage.isolate), 50)),
        ("Ties to keep open", listed(map(called, outage.stay_open), 50)),
        ("Loads left out", listed(outage.unserved_loads, 12)),
        ("Load served", amount(outage.served_kw, 0, "kW")),
        ("Loss", amount(outage.loss_kw, 2, "kW")),
        (
            "Primary voltage",
            f"{amount(outage.vmin_pu, 4)} to {amount(outage.vmax_pu, 4, 'p.u.')}" * bool(outage.vmin_pu),
        ),
        ("Worst primary loading", loading_text(outage.worst_loading) * bool(outage.vmin_pu)),
        ("Figures are for", hours_text(outage)),
        ("Emergency limits", limits_text(settings)),
        ("Protection", protection_summary(outage.protection) if outage.protection else ""),
        ("Rejected", listed(map(called, outage.rejected), 50)),
    ]
    return [(name, text) for name, text in rows if text]


def check_text(check: Check) -> str:
    return f"{RULE_NAMES[check.rule]}, {check.verdict}: {check.text}"


def survey_columns(survey: OutageSurvey, after: OutageSurvey | None = None) -> dict[str, tuple[np.ndarray, int | None]]:
    """By heading: the values, and their decimals if they are numbers. `after` is from the loss plan's end."""

    def numbers(values: list[float | None] | list[int] | list[float], decimals: int) -> tuple[np.ndarray, int]:
        return np.array(values, float), decimals

    def texts(values: list[str]) -> tuple[np.ndarray, None]:
        return np.array(values, object), None

    rows = survey.rows
    columns: dict[str, tuple[np.ndarray, int | None]] = {
        "Section": texts([each.at for each in rows]),
        "Interrupted, kW": numbers([each.interrupted_kw for each in rows], 0),
        "Left out, kW": numbers([each.unserved_kw for each in rows], 0),
        "Customers left out": numbers([each.unserved_customers for each in rows], 0),
        "Limit": texts([LIMITS[each.limit] for each in rows]),
    }
    if after:
        later = {each.at: each.unserved_kw for each in after.rows}
        columns["Left out after the plan, kW"] = numbers([later.get(each.at) for each in rows], 0)
    return columns | {
        "Operations": numbers([len(each.restore) for each in rows], 0),
        "Lowest V, p.u.": numbers([each.vmin_pu for each in rows], 4),
        "Worst loading, %": numbers([100 * each.worst_loading if each.worst_loading else None for each in rows], 0),
        "Figures": texts(["engine" if each.verified else "≈ fast model" for each in rows]),
        "Isolated by": texts([", ".join(each.isolate) for each in rows]),
        "Restored by": texts([", ".join(f"{action.lower()} {name}" for action, name in each.restore) for each in rows]),
        "Why": texts([each.limit_text for each in rows]),
    }


def survey_summary(survey: OutageSurvey) -> str:
    limited = sum(each.limit not in ("", "section", "no_tie") for each in survey.rows)
    stranded = sum(each.limit == "no_tie" for each in survey.rows)
    text = (
        f"{counted(len(survey.rows), 'section')}: {len(survey.rows) - stranded - limited:,} with no load left out "
        f"beyond them, {limited:,} where a limit leaves some out, and {stranded:,} with load that no tie reaches."
    )
    usual, within = survey.reliability, survey.reliability_within_limits
    if usual and within and usual.saidi_h is not None:
        text += (
            f" With only the transfers that the limits allow, SAIDI is {amount(within.saidi_h, 3, 'h')} and the energy "
            f"not supplied {amount(within.ens_mwh, 2, 'MWh')} a year; with all, {amount(usual.saidi_h, 3)} and "
            f"{amount(usual.ens_mwh, 2)}."
        )
    return text
