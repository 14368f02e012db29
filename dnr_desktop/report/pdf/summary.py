"""The summary: one page for whoever approves. It holds the report's whole answer, whatever its sections are."""

from collections.abc import Sequence
from dataclasses import replace

from reportlab.platypus import CondPageBreak, Flowable, KeepInFrame, KeepTogether, Spacer
from reportlab.platypus import Table as Grid

from dnr_desktop.common.sentences import say
from dnr_desktop.report.documents import Document
from dnr_desktop.report.model import Block, Paragraph, Section, Table, Wording
from dnr_desktop.report.order_report import DISCLAIMER, OrderReport
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.blocks import BlockPrinter
from dnr_desktop.report.pdf.chart import PrintedChart
from dnr_desktop.report.pdf.map import PrintedMap
from dnr_desktop.report.pdf.masthead import masthead
from dnr_desktop.report.pdf.scenes import Sketch, overview
from dnr_desktop.report.pdf.styles import HEIGHT, WIDTH, text

_MOST_ROWS = 12
_LEAST_MAP_HEIGHT, _MOST_MAP_HEIGHT = 130, 300
_CHART_WIDTH, _CHART_HEIGHT, _GAP = 185, 115, 14
_MOST_SHRINKING = 1.25
"""With more to say than this would fit, it runs on to a second page: no notice is ever left out."""


def _is_long(block: Block) -> bool:
    return isinstance(block, Table) and len(block.rows) > _MOST_ROWS


def too_long_for_summary(report: OrderReport) -> list[Section]:
    """The sections whose tables only the annex has room for."""
    return [each for each in report.report.answer if any(map(_is_long, each.blocks))]


def _shortened(section: Section) -> Section:
    blocks: list[Block] = []
    for block in section.blocks:
        if isinstance(block, Table) and _is_long(block):
            shown = _MOST_ROWS // 2
            rest = say("The annex has the other {count:,} rows.", count=len(block.rows) - shown)
            blocks += [replace(block, rows=block.rows[:shown]), Paragraph(rest, is_aside=True)]
        else:
            blocks.append(block)
    return replace(section, blocks=tuple(blocks))


def _figures_and_chart(report: OrderReport, wording: Wording) -> Flowable:
    width = WIDTH - _CHART_WIDTH - _GAP
    figures = BlockPrinter(wording, width).blocks(report.figures)
    chart = PrintedChart(report.chart, wording, _CHART_WIDTH, _CHART_HEIGHT) if report.chart else ""
    style = [*styles.UNPADDED, styles.FROM_THE_TOP]
    return Grid([[figures, chart]], [width + _GAP, _CHART_WIDTH], style=style, spaceBefore=7, spaceAfter=7)


def _signatures(author: str) -> Flowable:
    roles = [text(each.text, styles.SMALL) for each in (say("Prepared by"), say("Checked by"), say("Approved by"))]
    hint = [text(say("Name, signature and date").text, styles.ASIDE) for _ in roles]
    style = [
        ("BOX", (0, 0), (-1, -1), 0.4, styles.RULE),
        ("LINEBEFORE", (1, 0), (-1, -1), 0.4, styles.RULE),
        ("BACKGROUND", (0, 0), (-1, 0), styles.SHADE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ]
    names = [text(author, styles.SMALL), Spacer(0, 20), ""]
    return Grid([roles, names, hint], WIDTH / len(roles), style=style, spaceBefore=5)


def _height(flowables: Sequence[Flowable]) -> float:
    return sum(each.wrap(WIDTH, HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter() for each in flowables)


def summary(report: OrderReport, sketch: Sketch, wording: Wording, room: float) -> list[Flowable]:
    """The map takes what `room`, the page's height, is left."""
    answer = BlockPrinter(wording).sections(map(_shortened, report.report.answer))
    above = [
        *masthead(report, Document.SUMMARY),
        *(each for each in answer if not isinstance(each, CondPageBreak)),
        _figures_and_chart(report, wording),
    ]
    below = [text(DISCLAIMER.text, styles.ASIDE), _signatures(report.order.settings.author)]
    if scene := overview(report.order, sketch, is_for_crew=False):
        height = min(max(room - _height([*above, *below]) - 2, _LEAST_MAP_HEIGHT), _MOST_MAP_HEIGHT)
        above.append(PrintedMap(sketch, scene, WIDTH, height))
    if room < _height([*above, *below]) <= _MOST_SHRINKING * room:
        return [KeepInFrame(WIDTH, room, [*above, *below], mode="shrink")]
    return [*above, KeepTogether(below)]
