"""How each document begins, so that it can be handed out alone."""

from datetime import date

from reportlab.platypus import Flowable, HRFlowable

from dnr_desktop.common.sentences import listing, say
from dnr_desktop.report.documents import Document
from dnr_desktop.report.order_report import OrderReport
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.styles import text


def masthead(report: OrderReport, document: Document) -> list[Flowable]:
    order = report.order
    details = [
        document.purpose,
        say("No. {number}", number=order.number),
        say("{date}", date=date.today()),
        say("By {author}", author=order.settings.author) if order.settings.author else None,
    ]
    return [
        text(order.title, styles.TITLE),
        text(listing(details, " · ").text, styles.PURPOSE),
        *([text(report.review_status.text, styles.STRONG)] if report.review_status else []),
        HRFlowable(width="100%", thickness=0.6, color=styles.RULE, spaceBefore=4, spaceAfter=3),
    ]
