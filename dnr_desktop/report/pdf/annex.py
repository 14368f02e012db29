"""The annex: all of the report's evidence, whatever its sections are."""

from reportlab.platypus import Flowable, KeepTogether

from dnr_desktop.common.sentences import say
from dnr_desktop.report.documents import Document
from dnr_desktop.report.model import Wording
from dnr_desktop.report.order_report import OrderReport, order_details
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.blocks import BlockPrinter
from dnr_desktop.report.pdf.map import PrintedMap
from dnr_desktop.report.pdf.masthead import masthead
from dnr_desktop.report.pdf.scenes import Sketch, maneuver_scene
from dnr_desktop.report.pdf.styles import WIDTH, text
from dnr_desktop.report.pdf.summary import too_long_for_summary
from dnr_desktop.report.sections.notices import dangers
from dnr_desktop.studies.reconfiguration.order import LossOrder

_MAP_HEIGHT = 220


def _maps_of_maneuvers(order: LossOrder, sketch: Sketch) -> list[Flowable]:
    story = []
    for number in range(1, len(order.maneuvers) + 1):
        if sketch.marks_of(number):
            title = text(say("Maneuver {number}: its loop, and the load moved", number=number).text, styles.HEADING)
            picture = PrintedMap(sketch, maneuver_scene(order, sketch, number), WIDTH, _MAP_HEIGHT)
            story.append(KeepTogether([title, picture]))
    return story


def annex(report: OrderReport, sketch: Sketch, wording: Wording, follows_summary: bool) -> list[Flowable]:
    """With no summary before it, it begins with the whole answer. It always has the dangers."""
    answer = [dangers(report.notices), *too_long_for_summary(report)] if follows_summary else report.report.answer
    sections = [*answer, *report.evidence, report.for_protection_engineer, order_details(report.order)]
    maps = _maps_of_maneuvers(report.order, sketch) if isinstance(report.order, LossOrder) else []
    return [*masthead(report, Document.ANNEX), *BlockPrinter(wording).sections(sections), *maps]
