"""An outage's printable order: summary, maps, the steps, and those that return to normal."""

from typing import Any

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.platypus import PageBreak, Spacer, Table

from dnr_desktop.common.wording import listed
from dnr_desktop.report.outage_colours import ON_LIGHT
from dnr_desktop.report.outage_text import outage_rows, outcome_text
from dnr_desktop.report.pdf import parts as parts
from dnr_desktop.report.pdf.map import (
    REST,
    LineGroup,
    Mark,
    OrderMap,
    PrintedScene,
    Sketch,
    close_up,
)
from dnr_desktop.report.pdf.parts import ALERT, HEADING, SMALL, STRONG, WIDTH, text
from dnr_desktop.report.pdf.protection import protection_page
from dnr_desktop.report.report_text import REPLAYED
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.moves import Action
from dnr_desktop.switching.sequence import Step
from dnr_desktop.workspace.notices import outage_warnings
from dnr_desktop.workspace.outages import outage_footprint

_ACROSS, _CLOSE_UP_HEIGHT, _MOST_LOADS_LISTED = 3, 115, 400
_MOST_BUSES_SHOWN_WHOLE = 150


def _maps(order: OutageOrder, sketch: Sketch) -> list[Any]:
    feeder, place = order.feeder, outage_footprint(order.grid, order.outage)
    first_steps: dict[int, Step] = {}
    for step in order.sequence.forward:
        if step.place:
            first_steps.setdefault(step.place.branch, step)
    marks = [
        Mark(switch, step.action == Action.CLOSE, f"{step.number}. {step.action} {sketch.short_name(switch)}")
        for switch, step in first_steps.items()
    ]
    if not marks:
        return []
    closed = order.grid.tree.closed
    lines = [
        LineGroup(closed, REST, 0.5, "Other lines"),
        LineGroup(place.restored, HexColor(ON_LIGHT.restored), 1.3, "Restored"),
        LineGroup(place.left_out, HexColor(ON_LIGHT.left_out), 1.3, "Left out"),
        LineGroup(place.section, HexColor(ON_LIGHT.section), 2.2, "Section"),
    ]
    shown = np.isin(np.arange(len(closed)), list(first_steps)) | place.section | place.restored | place.left_out
    shown |= not sketch.layout.to_scale and feeder.bus_count <= _MOST_BUSES_SHOWN_WHOLE
    scene = PrintedScene(sketch.layout.routes[shown & sketch.drawn].reshape(-1, 2), lines, marks)
    cells: list[Any] = [close_up(sketch, closed, mark, WIDTH / _ACROSS - 6, _CLOSE_UP_HEIGHT) for mark in marks]
    cells += [""] * (-len(cells) % _ACROSS)
    rows = [cells[first : first + _ACROSS] for first in range(0, len(cells), _ACROSS)]
    close_ups = Table(rows, [WIDTH / _ACROSS] * _ACROSS, style=[("LEFTPADDING", (0, 0), (-1, -1), 3)])
    return [PageBreak(), text("Where", HEADING), OrderMap(sketch, scene, WIDTH, 340), Spacer(0, 6), close_ups]


def _story(order: OutageOrder) -> list[Any]:
    outage, sketch = order.outage, Sketch(order.grid, order.settings.crs, order.short_name)
    rows = [
        ("Outage", order.subject + ("" if outage.accepted else ". Proposed: no one has reviewed it.")),
        *outage_rows(outage, order.settings, order.crew.called),
        ("Replay", REPLAYED),
        *((name, words) for name, words in (("Locked", listed(order.locks, 40)), ("Notes", order.notes)) if words),
    ]
    story = [
        *parts.masthead(order),
        text(OWN_PROCEDURE.text, ALERT),
        text("Outcome", HEADING),
        text(outcome_text(outage, order.crew.called), STRONG),
        *(text(f"Warning: {each}", ALERT) for each in order.for_crew(outage_warnings(outage))),
        *parts.approval(order),
        text("Summary", HEADING),
        parts.summary_table(rows),
        Spacer(0, 6),
        parts.rules_table(order, outage.checks),
        *parts.about_the_model(order.notices),
        *_maps(order, sketch),
    ]
    if order.sequence.forward:
        story += [PageBreak(), *parts.assumed_positions(order)]
        story += [text("Steps", HEADING), parts.steps(order, order.sequence.forward, sketch)]
    if order.sequence.way_back:
        story += [PageBreak(), text("Return to normal", HEADING), parts.steps(order, order.sequence.way_back, sketch)]
    if len(outage.unserved_loads) > 12:
        whole = " The workbook lists them all." * (len(outage.unserved_loads) > _MOST_LOADS_LISTED)
        story += [
            text("Loads left out", HEADING),
            text(f"{listed(outage.unserved_loads, _MOST_LOADS_LISTED)}.{whole}", SMALL),
        ]
    return story + (protection_page([outage], order) if outage.protection else [])


def outage_pdf(order: OutageOrder) -> bytes:
    return parts.built(order, lambda: _story(order))
