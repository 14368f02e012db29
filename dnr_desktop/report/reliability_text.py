"""Reliability and protection as labelled text, for reports, the window and the terminal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dnr_desktop.analysis.protection.records import DeviceChange, DeviceState, ProtectionReview
from dnr_desktop.analysis.reliability.records import Reliability, ReliabilityChange
from dnr_desktop.common.wording import amount, counted, crew_name, listed
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.crew_numbers import CrewNumbers

NOT_KNOWN = "not known"
_INDICES = {
    "saifi": ("SAIFI (FEC)", 3, "a year"),
    "saidi_h": ("SAIDI (DEC)", 3, "h a year"),
    "caidi_h": ("CAIDI", 2, "h"),
    "ens_mwh": ("Energy not supplied", 3, "MWh a year"),
}
DEVICE_FIGURES: dict[str, Callable[[DeviceState], float | str | None]] = {
    "Customers": lambda state: state.customers,
    "Load, A": lambda state: state.load_a,
    "Strongest fault, A": lambda state: state.max_fault_a,
    "Weakest fault, A": lambda state: state.min_fault_a,
    "In series": lambda state: state.in_series,
    "Direction": lambda state: "backwards" if state.reversed else "forwards",
}


def percent_text(percent: float | None) -> str:
    return "–" if percent is None else f"{round(percent, 1) + 0.0:+.1f}%"


def index_rows(indices: Reliability | None) -> list[tuple[str, str]]:
    rows = _INDICES.items() if indices else ()
    return [(title, amount(getattr(indices, name), decimals, unit)) for name, (title, decimals, unit) in rows]


def reliability_table(change: ReliabilityChange) -> list[tuple[str, ...]]:
    """With its header. Where the failure rates are assumed, the change leads."""
    rows = [("", "Before", "After", "Change")] + [
        (
            f"{title}, {unit}",
            amount(getattr(change.before, name), decimals),
            amount(getattr(change.after, name), decimals),
            percent_text(change.percent(name)),
        )
        for name, (title, decimals, unit) in _INDICES.items()
    ]
    return [(row[0], row[3], *row[1:3]) for row in rows] if change.rates_assumed else list(rows)


def reliability_summary(change: ReliabilityChange) -> str:
    if not change.after.customers:
        return "Not checked: no load counts as a customer."
    clauses = []
    for name in ("saifi", "saidi_h"):
        (title, decimals, unit), percent = _INDICES[name], percent_text(change.percent(name))
        before, after = (amount(getattr(each, name), decimals) for each in (change.before, change.after))
        figures = f"{before} → {after} {unit}"
        clauses.append(f"{title} {percent} ({figures})" if change.rates_assumed else f"{title} {figures} ({percent})")
    caveats = {
        ", on assumed failure rates": change.rates_assumed,
        ", with no recloser or fuse known": change.heads_only,
        "; partly checked": change.partly_checked,
    }
    basis = "".join(text for text, holds in caveats.items() if holds)
    return f"{'; '.join(clauses)}{basis}."


def customers_text(change: ReliabilityChange) -> str:
    if change.customers_gaining is None or change.customers_losing is None:
        return ""
    return (
        f"Of {counted(change.after.customers, 'customer')}, {change.customers_gaining:,} will be interrupted less "
        f"often, and {change.customers_losing:,} more often."
    )


def reliability_lines(change: ReliabilityChange | None) -> list[str]:
    """All four indices, for where there is no room for a table."""
    if change is None:
        return []
    _, *rows = reliability_table(replace(change, rates_assumed=False))
    others = "; ".join(f"{title}: {before} → {after} ({percent})" for title, before, after, percent in rows[2:])
    return [f"{reliability_summary(change)} {others}. {customers_text(change)}".strip()]


def protection_summary(review: ProtectionReview | None) -> str:
    """Never an all-clear unless every question had its data."""
    if review is None:
        return "Not checked yet."
    clauses = [f"The zone, load or supply of {counted(len(review.changes), 'device')} changes"]
    clauses += [counted(len(review.warnings), "warning")] * bool(review.warnings)
    clauses += [f"{counted(len(review.not_checked), 'question')} not checked"] * bool(review.not_checked)
    clauses += ["all are within the thresholds"] * (review.verdict == "ok")
    return "; ".join(clauses) + "."


def _either_state(change: DeviceChange) -> DeviceState:
    state = change.after or change.before
    assert state
    return state


def device_title(change: DeviceChange) -> str:
    return crew_name(change.device, _either_state(change).label)


def device_kind(change: DeviceChange) -> str:
    return change.type + ", assumed" * (_either_state(change).origin == "assumed")


def _figure_text(state: DeviceState | None, title: str) -> str:
    if state is None:
        return "open"
    value = DEVICE_FIGURES[title](state)
    return NOT_KNOWN if value is None else value if isinstance(value, str) else amount(value, 0)


def device_cells(change: DeviceChange) -> list[str]:
    """One for each of DEVICE_FIGURES: before and after, or just the one where they read alike."""
    pairs = (
        dict.fromkeys(_figure_text(state, title) for state in (change.before, change.after)) for title in DEVICE_FIGURES
    )
    return [" → ".join(pair) for pair in pairs]


def device_table(review: ProtectionReview) -> list[tuple[str, ...]]:
    """With its header."""
    rows = [(device_title(each), device_kind(each), *device_cells(each)) for each in review.changes]
    return [("Device", "Type", *DEVICE_FIGURES), *rows]


def not_checked_lines(
    reviews: Sequence[ProtectionReview | None], called: Callable[[str], str] = str, most: int = 6
) -> list[str]:
    """One line for each question and cause, however many devices share them."""
    devices: dict[str, dict[str, None]] = {}
    for finding in (each for review in reviews if review for each in review.not_checked):
        text = (
            f"{finding.subject.text.capitalize()}: {finding.gap}"
            if finding.subject
            else finding.sentence.worded(called)
        )
        devices.setdefault(text, {}).update({finding.device: None} if finding.subject else {})
    return [f"{text} ({listed(map(called, names), most)})." if names else text for text, names in devices.items()]


def devices_to_review(
    maneuvers: Sequence[StudiedManeuver | OutagePlan], crew: CrewNumbers
) -> list[tuple[str, str, str, str]]:
    """Rows of device, maneuvers, verdict and findings. Those with warnings come first."""
    numbers: dict[str, dict[str, None]] = {}
    warnings: dict[str, list[str]] = {}
    gaps: set[str] = set()
    for number, review in enumerate((each.protection for each in maneuvers), start=1):
        if review is None:
            continue
        in_turn = isinstance(maneuvers[0], StudiedManeuver)
        findings = [each for each in (*review.warnings, *review.not_checked) if each.device]
        for name in [each.device for each in review.changes] + [each.device for each in findings]:
            numbers.setdefault(name, {})[str(number) if in_turn else "all"] = None
        for finding in review.warnings:
            warnings.setdefault(finding.device, []).append(
                f"Maneuver {number}: " * in_turn + finding.as_notice.sentence.worded(crew.called)
            )
        gaps.update(each.device for each in review.not_checked)
    return [
        (
            crew.called(name),
            ", ".join(numbers[name]),
            "REVIEW" if name in warnings else "not checked in full" if name in gaps else "within thresholds",
            "\n".join(warnings.get(name, ())),
        )
        for name in sorted(numbers, key=lambda name: (name not in warnings, name not in gaps))
    ]


def thresholds_text(settings: Settings) -> str:
    ohms = settings.source_ohms
    source = (
        f" Source impedance as given: R1, X1, R0, X0 = {', '.join(f'{each:g}' for each in ohms)} Ω." if ohms else ""
    )
    return (
        f"Thresholds: the weakest fault at least {settings.fault_margin:g} times the pickup, an earth fault through "
        f"{settings.fault_ohms:g} Ω; the pickup at least {settings.load_margin:g} times the load; the load at most "
        f"{settings.rating_share:.0%} of the rating; the strongest fault at most {settings.interrupting_share:.0%} of "
        f"the interrupting rating; at most {settings.blade_current:g} A switched by a blade or a fuse.{source}"
    )
