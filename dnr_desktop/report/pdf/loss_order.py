"""The printable order: summary, a page for each maneuver, the back-out steps, and the protection engineer's page."""

from itertools import zip_longest
from typing import Any

import numpy as np
from reportlab.platypus import PageBreak, Spacer, Table

from dnr_desktop.common.wording import loss_amount
from dnr_desktop.flows.start import SAMPLED_PERIOD
from dnr_desktop.report.pdf import parts as parts
from dnr_desktop.report.pdf.map import LOOP, MOVED, REST, LineGroup, Mark, OrderMap, PrintedScene, Sketch, close_up
from dnr_desktop.report.pdf.parts import ALERT, HEADING, HEIGHT, SMALL, WIDTH, small_table, table, text
from dnr_desktop.report.pdf.protection import protection_page
from dnr_desktop.report.reliability_text import protection_summary, reliability_lines, reliability_table
from dnr_desktop.report.report_text import maneuver_rows, moved_text, rejection_rows, robustness_rows, summary_rows
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.reconfiguration.records import plan_reliability
from dnr_desktop.studies.reconfiguration.robustness import robustness_notices
from dnr_desktop.studies.reconfiguration.transfer import footprint

_MAP_HEIGHTS = 170, 270
_CLOSE_UP_WIDTH, _GAP, _LEGEND = 150, 4, 16


def _figures(rows: list[tuple[str, str, str]]) -> Table:
    """In two halves side by side, which leaves the sheet to the steps."""
    half = (len(rows) + 1) // 2
    body = [(*left, *right) for left, right in zip_longest(rows[:half], rows[half:], fillvalue=("",) * 3)]
    figures = small_table([("", "Before", "After") * 2, *body], (22, 16, 16, 25, 15, 15))
    figures.setStyle([(side, (0, 0), (-1, -1), 2) for side in ("LEFTPADDING", "RIGHTPADDING")])
    return figures


def _front_page(order: LossOrder) -> list[Any]:
    listing = [
        (
            number,
            order.crew.called(each.close),
            order.crew.called(each.open),
            loss_amount(each.saving, order.baseline.unit),
            each.status,
        )
        for number, each in enumerate(order.maneuvers, start=1)
    ]
    header = ("#", "Close", "Then open", "Saving", "Status")
    story = [
        *parts.masthead(order),
        text("Maneuvers, in order", HEADING),
        table([header, *listing], (1, 6, 6, 4, 2.5)) if listing else text("There are no maneuvers."),
    ]
    for number, each in enumerate(order.maneuvers, start=1):
        story += [text(f"Warning, maneuver {number}: {warning}", ALERT) for warning in order.for_crew(each.all_notices)]
    story += [
        *parts.assumed_positions(order),
        *parts.approval(order),
        text("Summary", HEADING),
        parts.summary_table(summary_rows(order)),
    ]
    if rejected := rejection_rows(order):
        story += [
            text("Rejected in the review", HEADING),
            table([("Close", "Then open", "Saving", "Why"), *rejected], (5, 5, 4, 7)),
        ]
    return story + parts.about_the_model([each for each in order.notices if each.code != SAMPLED_PERIOD])


def _maps(order: LossOrder, sketch: Sketch, number: int, height: float) -> Table:
    switches, branches = switches_of(order.feeder, order.maneuvers[number - 1]), order.feeder.branches
    place = footprint(order.grid, order.states[number - 1], *switches)
    closed = place.tree.closed
    marks = [
        Mark(each, not row, f"{('CLOSE', 'OPEN')[row]} {sketch.short_name(each)}") for row, each in enumerate(switches)
    ]
    lines = [
        LineGroup(
            closed & place.moved_buses[branches.from_bus] & place.moved_buses[branches.to_bus], MOVED, 3.5, "Load moved"
        ),
        LineGroup(closed, REST, 0.5, "Other lines"),
        LineGroup(np.isin(np.arange(len(closed)), place.loop), LOOP, 1.3, "Loop"),
    ]
    scene = PrintedScene(sketch.layout.routes[[*place.loop, place.close]].reshape(-1, 2), lines, marks)
    width, each_height = WIDTH - _CLOSE_UP_WIDTH - _GAP, (height - _LEGEND - _GAP) / 2
    first, second = (close_up(sketch, closed, mark, _CLOSE_UP_WIDTH, each_height) for mark in marks)
    style = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    cells = [[OrderMap(sketch, scene, width, height), [first, Spacer(0, _GAP), second]]]
    return Table(cells, [width + _GAP, _CLOSE_UP_WIDTH], style=[*style, ("VALIGN", (0, 0), (-1, -1), "TOP")])


def _height(flowables: list[Any]) -> float:
    return sum(each.wrap(WIDTH, HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter() for each in flowables)


def _maneuver_page(order: LossOrder, sketch: Sketch, number: int) -> list[Any]:
    maneuver, unit = order.maneuvers[number - 1], order.baseline.unit
    note = next(each.note for each in order.operations if each.maneuver == number)
    status = "" if maneuver.accepted else " Proposed: no one has reviewed it."
    above = [
        text(
            f"Maneuver {number}: close {order.crew.called(maneuver.close)}, open {order.crew.called(maneuver.open)}",
            HEADING,
        ),
        text(f"Saves {loss_amount(maneuver.saving, unit)}. {moved_text(maneuver)}{status}"),
        *[text(f"Note: {note}")] * bool(note),
        Spacer(0, 6),
    ]
    below = [Spacer(0, 4), parts.steps(order, [each for each in order.sequence.steps if each.move == number], sketch)]
    findings = [
        Spacer(0, 6),
        parts.rules_table(order, maneuver.checks),
        Spacer(0, 4),
        _figures(maneuver_rows(maneuver, unit)),
        Spacer(0, 3),
        *(text(f"{name}: {words}", SMALL) for name, words in robustness_rows(maneuver.robustness, unit)),
        *(text(f"Caution: {warning.text}", SMALL) for warning in robustness_notices(maneuver.robustness, unit)),
        *(text(line, SMALL) for line in reliability_lines(maneuver.reliability)),
        text(f"Protection: {protection_summary(maneuver.protection)}", SMALL),
    ]
    # The crew's part keeps to one sheet. The map gives way to it, and then the engineer's findings move on.
    (least, most), room = _MAP_HEIGHTS, HEIGHT - _height(above + below) - 2
    if room - _height(findings) < least:
        findings[:1] = [PageBreak(), text(f"Maneuver {number}: rules and figures", HEADING)]
    else:
        room -= _height(findings)
    return [PageBreak(), *above, _maps(order, sketch, number, min(most, max(least * 0.7, room))), *below, *findings]


def _reliability(order: LossOrder) -> list[Any]:
    if not (change := plan_reliability(order.maneuvers)):
        return []
    indices = small_table(reliability_table(change), (2, 1, 1, 1))
    return [
        text("Reliability of the whole order", HEADING),
        indices,
        Spacer(0, 4),
        text(order.baseline.reliability_basis),
    ]


def _story(order: LossOrder) -> list[Any]:
    story = _front_page(order)
    if order.maneuvers:
        sketch = Sketch(order.grid, order.settings.crs, order.short_name)
        for number in range(1, len(order.maneuvers) + 1):
            story += _maneuver_page(order, sketch, number)
        advice = "To return to the starting state, begin at the row that undoes the last step done, and go down."
        story += [
            PageBreak(),
            text("Back-out steps", HEADING),
            text(advice),
            Spacer(0, 6),
            parts.steps(order, order.sequence.back_out, sketch),
        ]
        story += protection_page(order.maneuvers, order) + _reliability(order)
    return story


def order_pdf(order: LossOrder) -> bytes:
    return parts.built(order, lambda: _story(order))
