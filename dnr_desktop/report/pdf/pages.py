"""An order's PDF: the chosen documents, each from a new page, and the footer of every page."""

import io
from collections.abc import Sequence
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, NextPageTemplate, PageBreak, PageTemplate

from dnr_desktop.common.sentences import say
from dnr_desktop.report import colours
from dnr_desktop.report.documents import Document
from dnr_desktop.report.model import Wording
from dnr_desktop.report.order_report import OrderReport
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.annex import annex
from dnr_desktop.report.pdf.crew_order import crew_order
from dnr_desktop.report.pdf.fonts import FONT, with_every_letter
from dnr_desktop.report.pdf.scenes import Sketch
from dnr_desktop.report.pdf.styles import HEIGHT, MARGIN, WIDTH, text
from dnr_desktop.report.pdf.summary import summary
from dnr_desktop.switching.order import Order
from dnr_desktop.version import __version__

_FOOTER_SIZE, _FOOTER_HEIGHT = 7, 24


def _draw_footer(canvas: Canvas, order: Order, document_of_page: Sequence[Document], page: int) -> None:
    """A crew that is handed only the order can still tell that it has every sheet."""
    document = document_of_page[page - 1]
    place = say(
        "{document}, sheet {sheet} of {sheets} · Page {page} of {pages}",
        document=document.label,
        sheet=document_of_page[:page].count(document),
        sheets=document_of_page.count(document),
        page=page,
        pages=len(document_of_page),
    ).text
    words = f"{order.number[:30]} · {order.feeder.name[:30]} · DNR Desktop {__version__}"
    width = canvas.stringWidth(f"{words}    {place}", FONT, _FOOTER_SIZE)
    canvas.setFont(FONT, _FOOTER_SIZE * min(1, WIDTH / width))
    canvas.setFillColor(colours.MUTED)
    canvas.drawString(MARGIN, _FOOTER_HEIGHT, words)
    canvas.drawRightString(MARGIN + WIDTH, _FOOTER_HEIGHT, place)


def _laid_out(order: Order, stories: dict[Document, list[Flowable]]) -> bytes:
    document_of_page: list[Document] = []
    pages: list[dict[str, Any]] = []

    class NumberedCanvas(Canvas):
        """Holds the pages back until their count is known."""

        def showPage(self) -> None:
            pages.append(dict(self.__dict__))
            self._startPage()

        def save(self) -> None:
            for number, page in enumerate(pages, start=1):
                self.__dict__.update(page)
                _draw_footer(self, order, document_of_page, number)
                super().showPage()
            super().save()

    def template(document: Document) -> PageTemplate:
        frame = Frame(MARGIN, MARGIN, WIDTH, HEIGHT, leftPadding=0, bottomPadding=0, rightPadding=0, topPadding=0)
        return PageTemplate(document.value, [frame], onPage=lambda *_: document_of_page.append(document))

    whole: list[Flowable] = []
    for document, story in stories.items():
        whole += [NextPageTemplate(document.value), PageBreak(), *story] if whole else story
    data, templates = io.BytesIO(), list(map(template, stories))
    file = BaseDocTemplate(data, pagesize=A4, pageTemplates=templates, title=order.title, author=order.settings.author)
    file.build(whole, canvasmaker=NumberedCanvas)
    return data.getvalue()


def order_pdf(report: OrderReport, documents: Sequence[Document]) -> bytes:
    sketch, wording = Sketch(report.order), Wording(report.order.crew.called)

    def story(document: Document, cautions: list[str]) -> list[Flowable]:
        first = [text(each, styles.ALERT) for each in cautions]
        if document == Document.SUMMARY:
            return [
                *first,
                *summary(report, sketch, wording, HEIGHT - sum(each.wrap(WIDTH, HEIGHT)[1] for each in first)),
            ]
        if document == Document.ORDER:
            return [*first, *crew_order(report, sketch, wording)]
        return [*first, *annex(report, sketch, wording, follows_summary=Document.SUMMARY in documents)]

    return with_every_letter(
        lambda cautions: _laid_out(report.order, {each: story(each, cautions) for each in documents})
    )
