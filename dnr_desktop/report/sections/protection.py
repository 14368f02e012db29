"""The protective devices that a change affects. Their warnings and open questions go with the other notices."""

from collections.abc import Callable, Sequence

from dnr_desktop.analysis.protection.records import SCOPE, DeviceChange, DeviceState, ProtectionReview
from dnr_desktop.common.device_types import device_type_name
from dnr_desktop.common.language import decimal_mark
from dnr_desktop.common.sentences import Sentence, element, figure, listing, say, say_counted, together
from dnr_desktop.report.model import Amount, Cell, Paragraph, Section, Table, evidence
from dnr_desktop.settings.settings import Settings

NOT_KNOWN = say("not known")


def amperes_or_count(value: float | None) -> Sentence | Amount:
    return NOT_KNOWN if value is None else Amount(value)


DEVICE_COLUMNS: dict[Sentence, Callable[[DeviceState], Sentence | Amount]] = {
    say("Customers"): lambda state: Amount(state.customers),
    say("Load, A"): lambda state: amperes_or_count(state.load_a),
    say("Strongest fault, A"): lambda state: amperes_or_count(state.max_fault_a),
    say("Weakest fault, A"): lambda state: amperes_or_count(state.min_fault_a),
    say("In series"): lambda state: Amount(state.in_series),
    say("Direction"): lambda state: say("backwards") if state.reversed else say("forwards"),
}


def protection_summary(review: ProtectionReview | None) -> Sentence:
    """Never an all-clear unless every question had its data."""
    if review is None:
        return say("Protection has not been reviewed.")
    return together(
        say_counted(
            "The zone, load or supply of 1 device changes.",
            "The zone, load or supply of {count:,} devices changes.",
            len(review.changes),
        ),
        say("Warnings: {count:,}.", count=len(review.warnings)) if review.warnings else None,
        say("Some questions are not checked.") if review.not_checked else None,
        say("All are within the thresholds.") if review.verdict == "ok" else None,
    )


def device_kind(change: DeviceChange) -> Sentence:
    state = change.after or change.before
    kind = device_type_name(change.type)
    return say("{kind}, assumed", kind=kind) if state and state.origin == "assumed" else kind


def _before_to_after(change: DeviceChange, read: Callable[[DeviceState], Sentence | Amount]) -> Sentence:
    def side(state: DeviceState | None) -> Sentence:
        cell = read(state) if state else say("open")
        return cell.sentence if isinstance(cell, Amount) else cell

    before, after = side(change.before), side(change.after)
    return after if before.text == after.text else say("{before} → {after}", before=before, after=after)


def protection_section(review: ProtectionReview | None, with_scope: bool = True) -> Section:
    rows: list[tuple[Cell, ...]] = [
        (element(each.device), device_kind(each), *(_before_to_after(each, read) for read in DEVICE_COLUMNS.values()))
        for each in (review.changes if review else ())
    ]
    return evidence(
        say("Protection"),
        Paragraph(protection_summary(review)),
        Table((say("Device"), say("Type"), *DEVICE_COLUMNS), tuple(rows)),
        Paragraph(SCOPE, is_aside=True) if with_scope else None,
    )


def devices_to_review(reviews: Sequence[ProtectionReview | None], of_maneuvers: bool) -> Table:
    """Those with warnings come first. An outage has one review, of all its steps."""
    numbers: dict[str, dict[str, None]] = {}
    warnings: dict[str, list[Sentence]] = {}
    with_gaps: set[str] = set()
    for number, review in enumerate(reviews, start=1):
        if review is None:
            continue
        named = [each.device for each in review.changes]
        named += [each.device for each in (*review.warnings, *review.not_checked) if each.device]
        for name in named:
            numbers.setdefault(name, {})[str(number)] = None
        for warning in review.warnings:
            sentence = warning.as_notice.sentence
            if of_maneuvers:
                sentence = say("Maneuver {number}: {notice}", number=number, notice=sentence)
            warnings.setdefault(warning.device, []).append(sentence)
        with_gaps.update(each.device for each in review.not_checked)

    def row(name: str) -> tuple[Cell, ...]:
        verdict = say("not checked in full") if name in with_gaps else say("within thresholds")
        return (
            element(name),
            ", ".join(numbers[name]) if of_maneuvers else say("all"),
            say("REVIEW") if name in warnings else verdict,
            listing(warnings.get(name, ()), "\n"),
        )

    names = sorted(numbers, key=lambda name: (name not in warnings, name not in with_gaps))
    return Table((say("Device"), say("Maneuvers"), say("Verdict"), say("Warnings")), tuple(map(row, names)))


def thresholds(settings: Settings) -> Sentence:
    limits = say(
        "Thresholds: the weakest fault at least {fault_margin:g} times the pickup, an earth fault through "
        "{fault_ohms:g} Ω; the pickup at least {load_margin:g} times the load; the load at most {rating:.0%} of the "
        "rating; the strongest fault at most {interrupting:.0%} of the interrupting rating; at most {blade_a:g} A "
        "switched by a blade or a fuse.",
        fault_margin=settings.fault_margin,
        fault_ohms=settings.fault_ohms,
        load_margin=settings.load_margin,
        rating=settings.rating_share,
        interrupting=settings.interrupting_share,
        blade_a=settings.blade_current,
    )
    if not settings.source_ohms:
        return limits
    ohms = listing((figure(each, "g") for each in settings.source_ohms), ", " if decimal_mark() == "." else "; ")
    return together(limits, say("Source impedance as given: R1, X1, R0, X0 = {ohms} Ω.", ohms=ohms))


def protection_review(reviews: Sequence[ProtectionReview | None], of_maneuvers: bool, settings: Settings) -> Section:
    return evidence(
        say("For the protection engineer"),
        Paragraph(together(SCOPE, thresholds(settings))) if any(reviews) else None,
        devices_to_review(reviews, of_maneuvers),
    )


_SETTING_COLUMNS: dict[Sentence, Callable[[DeviceState], Cell]] = {
    say("Rating, A"): lambda state: amperes_or_count(state.rating_a or None),
    say("Pickup, A"): lambda state: amperes_or_count(state.pickup_a or None),
    say("Ground pickup, A"): lambda state: amperes_or_count(state.ground_pickup_a or None),
    say("Interrupting, kA"): lambda state: Amount(state.interrupting_ka, 1) if state.interrupting_ka else NOT_KNOWN,
    say("Weakest fault at"): lambda state: state.weakest_bus or NOT_KNOWN,
    say("Lowest pickup, A"): lambda state: amperes_or_count(state.lowest_pickup_a or None),
    say("Lowest ground pickup, A"): lambda state: amperes_or_count(state.lowest_ground_pickup_a or None),
}


def device_states_section(reviews: Sequence[ProtectionReview | None]) -> Section:
    """A row for each device before each maneuver, and one after it, with its settings. It is wide."""
    columns: dict[Sentence, Callable[[DeviceState], Cell]] = {**DEVICE_COLUMNS, **_SETTING_COLUMNS}

    def figures(state: DeviceState | None) -> list[Cell]:
        if state is None:
            return [say("open"), *("" for _ in range(len(columns) - 1))]
        return [read(state) for read in columns.values()]

    rows = tuple(
        (element(change.device), Amount(number), device_kind(change), when, *figures(state))
        for number, review in enumerate(reviews, start=1)
        for change in (review.changes if review else ())
        for when, state in ((say("before"), change.before), (say("after"), change.after))
    )
    headings = (say("Device"), say("Maneuver"), say("Type"), say("State"), *columns)
    return evidence(say("Before and after each maneuver"), Table(headings, rows))
