"""The figures of an order and of a maneuver as labelled text, for reports, the window and the terminal."""

from collections.abc import Callable, Sequence

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.summary import FeederSummary
from dnr_desktop.common.wording import amount, counted, listed, loss_amount
from dnr_desktop.network.topology.counts import short_count
from dnr_desktop.report.money import worth
from dnr_desktop.report.reliability_text import reliability_summary
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.reconfiguration.records import (
    PlanOption,
    Robustness,
    SearchReport,
    StudiedManeuver,
    SupplyPath,
    plan_reliability,
    total_ens_saved_mwh,
)
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness, robustness_notices
from dnr_desktop.switching.order import Order

DISCLAIMER = (
    "This is a study result, computed from a model. It is not an authority to switch, and needs the "
    "utility's own review and approval, protection settings included."
)
ALTERNATIVES_NOTE = (
    "Each tie's best single maneuver. These are choices: their savings do not add up. ≈ is the fast model's."
)
REPLAYED = "Carried out in a fresh engine, started from the model's files. Load served, limits and loss are as stated."


def share(part: float | None, whole: float | None) -> str:
    return f"{part / whole:.1%}" if part is not None and whole else "–"


def loading_text(loading: float | None) -> str:
    return f"{loading:.0%}" if loading else "not rated"


def saving_text(maneuver: StudiedManeuver, unit: str) -> str:
    """Without its unit, and marked where the engine has not verified it."""
    return "≈ " * (not maneuver.verified and maneuver.saving is not None) + loss_amount(maneuver.saving, unit, False)


def verdict_text(maneuver: StudiedManeuver) -> str:
    if not (maneuver.verified or maneuver.before or maneuver.refused):
        return "estimate"
    return "≈ " * (not maneuver.verified) + ("refused" if maneuver.refused else "allowed")


def option_text(option: PlanOption, unit: str) -> str:
    return f"{counted(len(option.moves), 'maneuver')}: {'≈ ' * (not option.verified)}{loss_amount(option.saving, unit)}"


def effort_text(report: SearchReport) -> str:
    flows = counted(report.power_flows + report.plan_power_flows, "power flow")
    fast = f"{counted(report.fast_flows, 'state')} on the fast model, and " * bool(report.fast_flows)
    return f"{report.method.capitalize()} search: {fast}{flows} in the engine."


def caveat_text(check: Check) -> str:
    return f"{RULE_NAMES[check.rule]}, {check.caveat}: {check.text}"


def _count(count: int | None) -> str:
    return "–" if count is None else f"{count:,}"


_FIGURES: dict[str, Callable[[Figures], str]] = {
    "Lowest primary voltage": lambda figures: amount(figures.vmin_pu, 4, "p.u."),
    "Highest primary voltage": lambda figures: amount(figures.vmax_pu, 4, "p.u."),
    "Worst primary loading": lambda figures: loading_text(figures.worst_loading),
    "Primary buses outside limits": lambda figures: _count(figures.buses_out_of_limits),
    "Overloaded primary branches": (
        lambda figures: _count(figures.overloaded_branches) if figures.worst_loading else "not checked"
    ),
    "Customers outside limits": lambda figures: _count(figures.customers_out_of_limits),
    "Overloaded service transformers": lambda figures: _count(figures.service_transformers_overloaded),
}


def compared(before: Figures | None, after: Figures | None, unit: str) -> list[tuple[str, str, str]]:
    """Rows of name, before and after."""
    rows = {"Loss": lambda figures: loss_amount(figures.loss, unit)} | _FIGURES
    return [(name, text(before) if before else "–", text(after) if after else "–") for name, text in rows.items()]


def _path_text(path: SupplyPath) -> str:
    return (f"{path.length_km:.2f} km, " if path.length_km else "") + f"{path.resistance_ohm:.3f} Ω"


def maneuver_rows(maneuver: StudiedManeuver, unit: str) -> list[tuple[str, str, str]]:
    rows = compared(maneuver.before, maneuver.after, unit) if maneuver.after else []
    if maneuver.voltage_before_pu is not None:
        voltages = (amount(each, 4, "p.u.") for each in (maneuver.voltage_before_pu, maneuver.voltage_after_pu))
        rows.append(("Switch voltage at peak", next(voltages), next(voltages)))
    if moved := maneuver.transfer:
        rows.append(("Path to source (length, R)", _path_text(moved.old_path), _path_text(moved.new_path)))
    return rows


def robustness_rows(robustness: Robustness | None, unit: str) -> list[tuple[str, str]]:
    if robustness is None:
        return []
    before, after, about = robustness.headroom_before, robustness.headroom_after, "≈ " * robustness.estimated
    less, more = (
        "unknown" if each is None else about + loss_amount(each, unit, False)
        for each in (robustness.saving_at_less_load, robustness.saving_at_more_load)
    )
    rows = [
        ("Load can grow by", f"{before} before ({before.limit}); {after} after ({after.limit})"),
        ("Saving at other loads", f"{less} with 20% less, {more} with 20% more, in {unit}"),
    ]
    if len(parts := robustness.saving_by_part) > 1:
        title = "Saving by day type" if parts[0][0].endswith("days") else "Saving by month"
        savings = "; ".join(f"{part} {loss_amount(saving, unit, False)}" for part, saving in parts)
        rows.append((title, f"{savings}, in kWh{' of the mean day' * (unit == 'kWh/day')}"))
    return rows


def moved_text(maneuver: StudiedManeuver) -> str:
    moved = maneuver.transfer
    if moved is None:
        return ""
    phases = f" on phase{'s' * (len(moved.phases) > 1)} {moved.phases}" if moved.phases else ""
    load = amount(moved.peak_load_kw, 0, "kW")
    return f"Moves {counted(moved.customers, 'customer')}{phases}, drawing {load} at peak load."


def _reliability_rows(order: LossOrder) -> list[tuple[str, str]]:
    if not (change := plan_reliability(order.maneuvers)):
        return []
    verdicts = [each.protection.verdict if each.protection else "not checked" for each in order.maneuvers]
    wording = {"review": "with warnings", "not checked": "not checked in full"}
    found = [f"{counted(verdicts.count(key), 'maneuver')} {text}" for key, text in wording.items() if key in verdicts]
    protection = f"{', '.join(found)}." if found else "Every device is within the thresholds."
    return [
        ("Reliability", reliability_summary(change)),
        ("Protection", f"{protection} See the protection engineer's page."),
    ]


def heading_rows(order: Order) -> list[tuple[str, str]]:
    return [("Order number", order.number), ("Title", order.title), ("Author", order.settings.author)]


def rejection_rows(order: LossOrder) -> list[tuple[str, str, str, str]]:
    """Close, open, saving and why."""
    rows = []
    for each in order.rejections:
        maneuver, never = each.maneuver, listed(map(order.crew.called, each.never_operate))
        why = " ".join(filter(None, [each.reason, maneuver.reason, never and f"Never operate {never}."]))
        saving = "≈ " * (not maneuver.verified and maneuver.saving is not None) + loss_amount(
            maneuver.saving, order.baseline.unit
        )
        rows.append(
            (order.crew.called(maneuver.close), order.crew.called(maneuver.open), saving, why or "No reason was given.")
        )
    return rows


def summary_rows(order: LossOrder) -> list[tuple[str, str]]:
    baseline, unit = order.baseline, order.baseline.unit
    proposed = sum(not each.accepted for each in order.maneuvers)
    peak = "" if baseline.objective == "snapshot" else f", peak at {baseline.peak_hour}"
    rows = [
        ("Feeder", ", ".join(path.name for path in order.feeder.paths)),
        ("Objective", f"{baseline.objective}{peak}"),
        ("Moved load's voltage", "may not fall" if baseline.voltage_rule else "may fall, within the limits"),
        *([("Period", baseline.period.text)] if baseline.period else []),
        (
            "Maneuvers",
            f"{len(order.maneuvers)}" + (f", of which {proposed} not yet reviewed" if proposed else ""),
        ),
        ("Saving", f"{loss_amount(order.saving, unit)} ({share(order.saving, baseline.figures.loss)})"),
        ("Value", worth(order.economics, order.saving, len(order.operations), total_ens_saved_mwh(order.maneuvers))),
        *((name, f"{before} → {after}") for name, before, after in compared(baseline.figures, order.after, unit)),
    ]
    settings, broken = order.economics.settings, order.after.buses_out_of_limits or order.after.overloaded_branches
    still = ". THE FINAL STATE BREAKS A LIMIT, as the starting state does" if broken else ""
    ratings = "the file's ratings" if order.after.worst_loading else "no ratings, as the file gives none"
    robustness = plan_robustness(order.maneuvers)
    currency = f"In {settings.currency}: " * bool(settings.currency)
    priced = f", {settings.interruption_cost:g} per MWh not supplied" * bool(settings.interruption_cost)
    rows += [
        *robustness_rows(robustness, unit),
        *(("Caution", each.text) for each in robustness_notices(robustness, unit, of_plan=True)),
        *_reliability_rows(order),
        ("Primary limits", f"{settings.vmin:g} to {settings.vmax:g} p.u., and {ratings}{still}"),
        ("Replay", REPLAYED),
        ("Prices", f"{currency}{settings.energy_price:g} per MWh, {settings.switch_cost:g} per device{priced}"),
    ]
    return rows + [(name, text) for name, text in (("Locked", listed(order.locks, 40)), ("Notes", order.notes)) if text]


def feeder_rows(summary: FeederSummary, baseline: Baseline) -> list[tuple[str, str]]:
    figures = baseline.figures
    unusable = summary.open_switches - summary.usable_ties
    rows = [
        *(("Joined model", name) for name in summary.joined_models),
        ("Loss", loss_amount(figures.loss, baseline.unit)),
        ("Primary voltage", f"{figures.vmin_pu:.3f} to {figures.vmax_pu:.3f} p.u."),
        ("Primary loading", loading_text(figures.worst_loading)),
        ("Nominal load", amount(summary.load_kw * baseline.load_scale, 0, "kW")),
        ("Buses", f"{summary.buses:,}"),
        ("Sources", f"{summary.sources:,}"),
        ("NO switches", f"{summary.usable_ties:,}" + (f" (+{unusable} unusable)" if unusable else "")),
        ("NC switches", f"{summary.closed_switches:,}"),
        ("MV customers", f"{summary.primary_customers:,}"),
        ("LV customers", f"{summary.secondary_customers:,}"),
        ("Transformers", f"{summary.transformers:,}"),
        ("Regulators", f"{summary.regulators:,}"),
        ("MV network", amount(summary.primary_km, 2, "km") if summary.primary_km else "no lengths"),
        ("Combinations", summary.combinations),
        ("Radial states", short_count(summary.spanning_trees)),
        ("Transfers", "never lower voltage" if baseline.voltage_rule else "may lower voltage"),
    ]
    return rows + ([] if baseline.objective == "snapshot" else [("Peak", baseline.peak_hour)])


def alternative_table(
    alternatives: Sequence[StudiedManeuver], economics: Economics, loss: float
) -> tuple[list[str], list[list[str]]]:
    """The columns of the paper's Table 9. `loss` is that of the state which they are measured against."""
    unit = economics.unit
    header = [
        "Close",
        "Open",
        f"Saving\n{unit}",
        "Status",
        "Saving\n%",
        f"Loss after\n{unit}",
        "Value\nmax a month" if economics.is_upper_bound else "Value\na month",
        "V before\nkV L-N",
        "V after\nkV L-N",
        "V change\n%",
        "Distance\nm",
        "Power\nflows",
    ]
    rows = []
    for each in alternatives:
        saving = each.saving
        was, becomes = each.voltage_before_pu, each.voltage_after_pu
        distance_km = each.transfer.old_path.length_km if each.transfer else 0
        rows.append(
            [
                each.close,
                each.open,
                saving_text(each, unit),
                verdict_text(each),
                amount(saving and 100 * saving / (loss or 1)),
                loss_amount(None if saving is None else loss - saving, unit, False),
                amount(saving and economics.annual_value(saving, each.ens_saved_mwh) / 12, 0),
                amount(was and was * each.base_kv, 3),
                amount(becomes and becomes * each.base_kv, 3),
                amount(100 * (becomes / was - 1) if was and becomes else None, 2),
                amount(distance_km * 1000 or None, 0),
                str(each.power_flows),
            ]
        )
    return header, rows
