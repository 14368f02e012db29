"""An outage, and the survey of them all, as labelled text for reports, the window and the terminal."""

from collections.abc import Callable

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.wording import amount, counted, listed
from dnr_desktop.report.reliability_text import protection_summary
from dnr_desktop.report.report_text import loading_text
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.restoration.records import OutagePlan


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
