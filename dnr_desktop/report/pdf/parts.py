"""What the printed orders share: type, tables, the steps to sign, and the numbered pages."""

import io
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import KeepTogether, Paragraph, SimpleDocTemplate, Table

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.notices import Notice
from dnr_desktop.report.pdf.fonts import BOLD, FONT, with_every_letter
from dnr_desktop.report.pdf.map import Sketch
from dnr_desktop.report.report_text import DISCLAIMER
from dnr_desktop.switching.order import Order, device_title, warning
from dnr_desktop.switching.sequence import OTHER_POSITIONS, Step
from dnr_desktop.version import __version__

_MARGIN = 42
WIDTH = A4[0] - 2 * _MARGIN - 12
HEIGHT = A4[1] - 2 * _MARGIN - 12
BODY = ParagraphStyle("body", fontName=FONT, fontSize=8.5, leading=11.5)
SMALL = ParagraphStyle("small", BODY, fontSize=6.8, leading=9)
_COMPACT = ParagraphStyle("compact", BODY, fontSize=7.5, leading=9.8)
_SMALL_STRONG = ParagraphStyle("small strong", SMALL, fontName=BOLD)
STRONG = ParagraphStyle("strong", BODY, fontName=BOLD)
_NUMBER = ParagraphStyle("number", STRONG, fontSize=11, leading=14)
ALERT = ParagraphStyle("warning", STRONG, spaceBefore=4)
HEADING = ParagraphStyle("heading", STRONG, fontSize=11.5, leading=15, spaceBefore=12, spaceAfter=5, keepWithNext=1)
TITLE = ParagraphStyle("title", STRONG, fontSize=17, leading=22, spaceAfter=8)


def text(words: object, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(escape(str(words)).replace("\n", "<br/>"), style)


def table(rows: Sequence[Sequence[object]], shares: Sequence[float], header: bool = True, padding: float = 3) -> Table:
    cells = [
        [
            cell if isinstance(cell, list | Paragraph) else text(cell, STRONG if header and not index else BODY)
            for cell in row
        ]
        for index, row in enumerate(rows)
    ]
    style = [
        ("GRID", (0, 0), (-1, -1), 0.4, colors.HexColor("#9aa3ad")),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BOTTOMPADDING", (0, int(header)), (-1, -1), padding),
        ("BACKGROUND", (0, 0), (-1, 0) if header else (0, -1), colors.HexColor("#e8edf3")),
        *[("TOPPADDING", (0, 0), (-1, -1), 1)] * (padding < 3),
    ]
    widths = [WIDTH * part / sum(shares) for part in shares]
    return Table(cells, widths, style=style, repeatRows=int(header), splitInRow=int(not header))


def small_table(rows: Sequence[Sequence[str]], shares: Sequence[float]) -> Table:
    header, *body = rows
    cells = [[text(cell, SMALL) for cell in row] for row in body]
    return table([[text(cell, _SMALL_STRONG) for cell in header], *cells], shares, padding=1.5)


def summary_table(rows: Sequence[tuple[str, str]]) -> Table:
    return table([[text(cell, _COMPACT) for cell in row] for row in rows], (1, 3), header=False, padding=1.5)


def rules_table(order: Order, checks: Sequence[Check]) -> Table:
    rows = [
        (RULE_NAMES[each.rule], each.verdict, each.margin, each.sentence.worded(order.crew.called)) for each in checks
    ]
    return small_table([("Rule", "Verdict", "Margin", "Finding"), *rows], (14, 13, 13, 60))


def _device_cell(step: Step, sketch: Sketch) -> list[Paragraph]:
    device, place = step.device, step.place
    if not place:
        return [text(device_title(step), STRONG)]
    if device.crew_number:
        lead = [text(f"No. {device.crew_number}", _NUMBER), text(device.name, SMALL)]
    else:
        lead = [text(device.name, STRONG)]
    details = [
        f"On {place.model}" if place.model else "",
        f"{place.from_bus} to {place.to_bus}, {place.phases}",
        sketch.position_text(place.branch),
    ]
    return [*lead, *(text(each, SMALL) for each in details if each)]


def _check_cell(order: Order, step: Step) -> list[Any]:
    """Each warning stands out on a line of its own."""
    cell = [text(order.worded(*step.expect))]
    cell += [text(order.worded(warning(each.sentence)), ALERT) for each in step.notices]
    if step.afterwards:
        cell.append(text(f"Afterwards: {order.worded(*step.afterwards)}", ALERT if step.notices else BODY))
    return cell


def steps(order: Order, chosen: Sequence[Step], sketch: Sketch) -> Table:
    header = ("Step", "Action", "Device", "Check first", "Done by", "Time")
    body = [
        (each.number, text(each.action, STRONG), _device_cell(each, sketch), _check_cell(order, each), "", "")
        for each in chosen
    ]
    return table([header, *body], (7, 12, 22, 42, 11, 8), padding=5)


def assumed_positions(order: Order) -> list[Any]:
    rows = [(order.crew.called(each.device.name), each.label.text, "") for each in order.sequence.assumed_positions]
    if not rows:
        return []
    positions = small_table([("Switch", "Position", "Found so by"), *rows], (5, 2, 3))
    return [text("Positions assumed", HEADING), positions, text(OTHER_POSITIONS, SMALL)]


def masthead(order: Order) -> list[Any]:
    author = f" · By {order.settings.author}" * bool(order.settings.author)
    return [text(order.title, TITLE), text(f"Order {order.number} · {date.today()}{author}"), text(DISCLAIMER, ALERT)]


def approval(order: Order) -> list[Any]:
    roles = [("Prepared", order.settings.author, "", ""), ("Checked", "", "", ""), ("Approved", "", "", "")]
    return [text("Approval", HEADING), table([("", "Name", "Signature", "Date"), *roles], (2, 4, 4, 2), padding=10)]


def about_the_model(notices: Sequence[Notice]) -> list[Any]:
    lines = [text(f"• {each.text}", _COMPACT) for each in notices]
    return [KeepTogether([text("About the model", HEADING), *lines])] if lines else []


def _drawn(order: Order, story: list[Any]) -> bytes:
    footer = (
        f"Order {order.number[:30]} · {order.feeder.name[:30]} · Study result, for approval · DNR Desktop {__version__}"
    )

    class Numbered(Canvas):
        """Holds the pages back until their count is known."""

        pages: list[dict[str, Any]] = []

        def showPage(self) -> None:
            self.pages.append(dict(self.__dict__))
            self._startPage()

        def save(self) -> None:
            for number, page in enumerate(self.pages, start=1):
                self.__dict__.update(page)
                self.setFont(FONT, 7)
                self.drawString(_MARGIN + 6, 24, footer)
                self.drawRightString(A4[0] - _MARGIN - 6, 24, f"Page {number} of {len(self.pages)}")
                super().showPage()
            super().save()

    data, margins = io.BytesIO(), {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    document = SimpleDocTemplate(data, pagesize=A4, title=order.title, author=order.settings.author, **margins)
    document.build(story, canvasmaker=Numbered)
    return data.getvalue()


def built(order: Order, story: Callable[[], list[Any]]) -> bytes:
    """The PDF. `story` may be called twice, since drawing uses its parts up."""
    return with_every_letter(lambda cautions: _drawn(order, [*(text(each, ALERT) for each in cautions), *story()]))
