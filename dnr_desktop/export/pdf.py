"""The printable order: summary, the protection engineer's page, a page for each maneuver, and the back-out steps."""

import io
from collections.abc import Sequence
from datetime import date
from itertools import zip_longest
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from dnr_desktop.common.locations import shipped
from dnr_desktop.common.wording import loss_amount
from dnr_desktop.export.pdf_map import ManeuverMap, Sketch
from dnr_desktop.export.reliability_text import (
    device_table,
    devices_to_review,
    not_checked_lines,
    protection_summary,
    reliability_lines,
    reliability_table,
    thresholds_text,
)
from dnr_desktop.export.report_text import (
    DISCLAIMER,
    caveat_text,
    maneuver_rows,
    moved_text,
    outlook_rows,
    summary_rows,
)
from dnr_desktop.protection.records import SCOPE
from dnr_desktop.study.interruptions import plan_reliability
from dnr_desktop.study.maneuvers import switches_of
from dnr_desktop.study.order import WARNING, Order, SignOff
from dnr_desktop.study.outlook import outlook_warnings
from dnr_desktop.study.transfer import footprint
from dnr_desktop.version import __version__

_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN = 42
_WIDTH = A4[0] - 2 * _MARGIN - 12
_HEIGHT = A4[1] - 2 * _MARGIN - 12
_MAP_HEIGHTS = 110, 270
_BODY = ParagraphStyle("body", fontName=_FONT, fontSize=8.5, leading=11.5)
_SMALL = ParagraphStyle("small", _BODY, fontSize=6.8, leading=9)
_SMALL_STRONG = ParagraphStyle("small strong", _SMALL, fontName=_BOLD)
_STRONG = ParagraphStyle("strong", _BODY, fontName=_BOLD)
_WARNING = ParagraphStyle("warning", _STRONG, spaceBefore=4)
_HEADING = ParagraphStyle("heading", _STRONG, fontSize=11.5, leading=15, spaceBefore=12, spaceAfter=5, keepWithNext=1)
_TITLE = ParagraphStyle("title", _STRONG, fontSize=17, leading=22, spaceAfter=8)


def _text(text: object, style: ParagraphStyle = _BODY) -> Paragraph:
    return Paragraph(escape(str(text)).replace("\n", "<br/>"), style)


def _table(rows: Sequence[Sequence[object]], shares: Sequence[float], header: bool = True, padding: float = 3) -> Table:
    cells = [
        [
            cell if isinstance(cell, list | Paragraph) else _text(cell, _STRONG if header and index == 0 else _BODY)
            for cell in row
        ]
        for index, row in enumerate(rows)
    ]
    style = [
        ("GRID", (0, 0), (-1, -1), 0.4, colors.HexColor("#9aa3ad")),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BOTTOMPADDING", (0, int(header)), (-1, -1), padding),
        ("BACKGROUND", (0, 0), (-1, 0) if header else (0, -1), colors.HexColor("#e8edf3")),
    ]
    widths = [_WIDTH * part / sum(shares) for part in shares]
    return Table(cells, widths, style=style, repeatRows=int(header), splitInRow=int(not header))


def _device_cell(line: SignOff) -> list[Paragraph]:
    details = []
    if operation := line.operation:
        details = [f"No. {operation.label}"] * bool(operation.label)
        details += [f"{operation.from_bus} to {operation.to_bus}", f"Phases {operation.phases}"]
    return [_text(line.device, _STRONG), *map(_text, details)]


def _check_cell(check: str) -> list[Any]:
    """Each warning stands out on a line of its own."""
    routine, *warnings = check.split(f" {WARNING} ")
    return [_text(routine), *(_text(f"{WARNING} {warning}", _WARNING) for warning in warnings)]


def _steps(lines: list[SignOff]) -> Table:
    header = ("Step", "Action", "Device", "Check first", "Done by", "Time")
    body = [
        (each.step, _text(each.action, _STRONG), _device_cell(each), _check_cell(each.check), "", "") for each in lines
    ]
    return _table([header, *body], (7, 12, 22, 42, 11, 8), padding=6)


def _figures(rows: list[tuple[str, str, str]]) -> Table:
    """In two halves side by side, which leaves the sheet to the steps."""
    half = (len(rows) + 1) // 2
    body = [
        [_text(cell, _SMALL) for cell in (*left, *right)]
        for left, right in zip_longest(rows[:half], rows[half:], fillvalue=("",) * 3)
    ]
    table = _table([("", "Before", "After") * 2, *body], (22, 14, 14, 25, 16, 16), padding=2)
    table.setStyle([(side, (0, 0), (-1, -1), 2) for side in ("LEFTPADDING", "RIGHTPADDING")])
    return table


def _front_page(order: Order) -> list[Any]:
    unit = order.baseline.unit
    # Tight, so that the approval stays on the first sheet.
    summary = _table(summary_rows(order), (2, 4), header=False, padding=1.5)
    summary.setStyle([("TOPPADDING", (0, 0), (-1, -1), 1)])
    story = [
        _text(f"Switching order: {order.feeder.name}", _TITLE),
        _text(DISCLAIMER, _STRONG),
        _text("Summary", _HEADING),
        summary,
        _text("Maneuvers, in order", _HEADING),
    ]
    listing = [
        (number, each.close, each.open, loss_amount(each.saving, unit), each.status)
        for number, each in enumerate(order.maneuvers, start=1)
    ]
    header = ("No.", "Close", "Then open", "Saving", "Status")
    story.append(_table([header, *listing], (1, 4, 4, 3, 2)) if listing else _text("There are no maneuvers."))
    for number, each in enumerate(order.maneuvers, start=1):
        story += [_text(f"Warning, maneuver {number}: {warning}", _WARNING) for warning in each.all_warnings]
    roles = [(role, "", "", "") for role in ("Prepared", "Checked", "Approved")]
    story += [
        _text("Approval", _HEADING),
        _table([("", "Name", "Signature", "Date"), *roles], (2, 4, 4, 2), padding=12),
    ]
    if order.warnings:
        story += [_text("About the model", _HEADING), *(_text(f"• {warning}") for warning in order.warnings)]
    return story


def _maneuver_page(order: Order, sketch: Sketch, number: int) -> list[Any]:
    maneuver, unit = order.maneuvers[number - 1], order.baseline.unit
    operations = [each for each in order.operations if each.maneuver == number]
    place = footprint(order.grid, order.states[number - 1], *switches_of(order.feeder, maneuver))
    status = "" if maneuver.accepted else " Proposed: no one has reviewed it."
    above = [
        _text(f"Maneuver {number}: close {maneuver.close}, open {maneuver.open}", _HEADING),
        _text(f"Saves {loss_amount(maneuver.saving, unit)}. {moved_text(maneuver)}{status}"),
    ]
    above += [_text(f"Note: {operations[0].note}")] if operations[0].note else []
    above += [Spacer(0, 6)]
    below = [
        Spacer(0, 6),
        _steps([each for each in order.sign_offs if each.maneuver == number]),
        Spacer(0, 8),
        _figures(maneuver_rows(maneuver, unit)),
        *(_text(f"{name}: {text}", _SMALL) for name, text in outlook_rows(maneuver.outlook, unit)),
        *(_text(f"Caution: {warning}", _SMALL) for warning in outlook_warnings(maneuver.outlook, unit)),
        *(_text(line, _SMALL) for line in reliability_lines(maneuver.reliability)),
        _text(f"Protection: {protection_summary(maneuver.protection)}", _SMALL),
        *(_text(caveat_text(check), _SMALL) for check in maneuver.caveats),
    ]
    # The map gives way to long warnings and notes, so that a maneuver keeps to one sheet.
    taken = sum(each.wrap(_WIDTH, _HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter() for each in above + below)
    least, most = _MAP_HEIGHTS
    height = min(most, max(least, _HEIGHT - taken))
    return [PageBreak(), *above, ManeuverMap(sketch, place, _WIDTH, height, _FONT), *below]


def _back_out(order: Order) -> list[Any]:
    advice = "To return to the starting state, begin at the row that undoes the last step done, and go down."
    return [PageBreak(), _text("Back-out steps", _HEADING), _text(advice), Spacer(0, 6), _steps(order.back_out)]


def _small_table(rows: Sequence[Sequence[str]], shares: Sequence[float]) -> Table:
    header, *body = rows
    cells = [[_text(cell, _SMALL) for cell in row] for row in body]
    return _table([[_text(cell, _SMALL_STRONG) for cell in header], *cells], shares, padding=2)


def _protection_page(order: Order) -> list[Any]:
    reviews = [each.protection for each in order.maneuvers]
    story = [
        PageBreak(),
        _text("For the protection engineer", _TITLE),
        _text(SCOPE, _STRONG),
        _text(thresholds_text(order.economics.settings)),
        _text("Devices to review", _HEADING),
        _small_table(
            [("Device", "Maneuvers", "Verdict", "Warnings"), *devices_to_review(order.maneuvers)], (20, 12, 17, 51)
        ),
    ]
    if gaps := not_checked_lines(reviews, most=40):
        story += [_text("Not checked, and what to supply", _HEADING), *(_text(f"• {line}") for line in gaps)]
    for number, review in enumerate(reviews, start=1):
        if review and review.changes:
            story += [
                _text(f"Maneuver {number}: before → after", _HEADING),
                _small_table(device_table(review), (19, 18, 15, 12, 15, 15, 8, 12)),
            ]
    if change := plan_reliability(order.maneuvers):
        story += [
            _text("Reliability of the whole order", _HEADING),
            _small_table(reliability_table(change), (2, 1, 1, 1)),
            Spacer(0, 4),
            _text(order.baseline.reliability_basis),
        ]
    return story


def order_pdf(order: Order) -> bytes:
    # The built-in fonts cover only Western European letters.
    for font in (_FONT, _BOLD):
        pdfmetrics.registerFont(TTFont(font, str(shipped("resources") / "fonts" / f"{font}.ttf")))
    story = _front_page(order)
    if order.maneuvers:
        story += _protection_page(order)
        sketch = Sketch(order.grid)
        for number in range(1, len(order.maneuvers) + 1):
            story += _maneuver_page(order, sketch, number)
        story += _back_out(order)

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(_FONT, 7)
        canvas.drawString(
            _MARGIN + 6,
            24,
            f"{order.feeder.name[:40]} · Study result, for the utility's approval · "
            f"{date.today()} · DNR Desktop {__version__}",
        )
        canvas.drawRightString(A4[0] - _MARGIN - 6, 24, f"Page {document.page}")

    data = io.BytesIO()
    SimpleDocTemplate(
        data,
        pagesize=A4,
        title=f"Switching order: {order.feeder.name}",
        author="",
        leftMargin=_MARGIN,
        rightMargin=_MARGIN,
        topMargin=_MARGIN,
        bottomMargin=_MARGIN,
    ).build(story, onFirstPage=footer, onLaterPages=footer)
    return data.getvalue()
