"""The printed page for the protection engineer."""

from collections.abc import Sequence
from typing import Any

from reportlab.platypus import PageBreak

from dnr_desktop.analysis.protection.records import SCOPE
from dnr_desktop.report.pdf.parts import HEADING, STRONG, TITLE, small_table, text
from dnr_desktop.report.reliability_text import device_table, devices_to_review, not_checked_lines, thresholds_text
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.order import Order


def protection_page(reviewed: Sequence[StudiedManeuver | OutagePlan], order: Order) -> list[Any]:
    reviews = [each.protection for each in reviewed]
    story = [
        PageBreak(),
        text("For the protection engineer", TITLE),
        text(SCOPE, STRONG),
        text(thresholds_text(order.settings)),
        text("Devices to review", HEADING),
        small_table(
            [("Device", "Maneuvers", "Verdict", "Warnings"), *devices_to_review(reviewed, order.crew)], (26, 12, 16, 46)
        ),
    ]
    if gaps := not_checked_lines(reviews, most=40):
        story += [text("Not checked, and what to supply", HEADING), *(text(f"• {line}") for line in gaps)]
    for number, (each, review) in enumerate(zip(reviewed, reviews, strict=True), start=1):
        if review and review.changes:
            title = (
                "Before → during the outage" if isinstance(each, OutagePlan) else f"Maneuver {number}: before → after"
            )
            story += [text(title, HEADING), small_table(device_table(review), (25, 12, 15, 12, 15, 15, 9.5, 12))]
    return story
