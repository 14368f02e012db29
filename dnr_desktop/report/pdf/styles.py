"""The page and its type. Lengths are in points."""

from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from dnr_desktop.report import colours
from dnr_desktop.report.pdf.fonts import BOLD, FONT

MARGIN = 42
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 2 * MARGIN
RULE, SHADE = HexColor("#9aa3ad"), HexColor("#e8edf3")

BODY = ParagraphStyle("body", fontName=FONT, fontSize=9, leading=12, textColor=colours.INK)
STRONG = ParagraphStyle("strong", BODY, fontName=BOLD)
ALERT = ParagraphStyle("alert", STRONG, textColor=colours.BAD)
SMALL = ParagraphStyle("small", BODY, fontSize=7.5, leading=9.5)
ASIDE = ParagraphStyle("aside", SMALL, textColor=colours.MUTED, spaceBefore=2)
LARGE = ParagraphStyle("large", STRONG, fontSize=11, leading=14)
HEADLINE = ParagraphStyle("headline", LARGE, fontSize=12, leading=15.5, spaceAfter=3)
HEADING = ParagraphStyle("heading", LARGE, fontSize=10.5, spaceBefore=8, spaceAfter=3)
SUBHEADING = ParagraphStyle("subheading", STRONG, spaceBefore=6, spaceAfter=2)
TITLE = ParagraphStyle("title", STRONG, fontSize=15, leading=19)
PURPOSE = ParagraphStyle("purpose", STRONG, textColor=colours.ACCENT)
UNPADDED = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
FROM_THE_TOP = ("VALIGN", (0, 0), (-1, -1), "TOP")
GRID = ("GRID", (0, 0), (-1, -1), 0.4, RULE)


def text(words: str, style: ParagraphStyle = BODY, bullet: str | None = None) -> Paragraph:
    """ReportLab reads markup, so every piece of text is escaped here."""
    return Paragraph(escape(words).replace("\n", "<br/>"), style, bulletText=bullet)
