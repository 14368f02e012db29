"""A report's blocks on paper. Columns are as wide as their words need, in whatever language."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Spacer

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.report import colours
from dnr_desktop.report.model import Block, Cell, Facts, Heading, Headline, Notices, Paragraph, Section, Table, Wording
from dnr_desktop.report.pdf import styles
from dnr_desktop.report.pdf.fonts import BOLD, FONT
from dnr_desktop.report.pdf.styles import WIDTH, text

_PADDING = 3.5
_TYPE_SIZES = (8.0, 7.0, 6.0)
"""A table takes the largest in which no word is broken."""
_LABEL_WIDTH = 185
"""The same for all facts, so that their values stand in line."""
_LONG_LIST_ROWS = 40
_ROOM_BELOW_HEADING = 70
_COLOURS = {Severity.DANGER: colours.BAD, Severity.ATTENTION: colours.WARNING}
_BULLETED = ParagraphStyle("bulleted", styles.BODY, leftIndent=10, bulletFontName=FONT, spaceAfter=1.5)
_DANGER = ParagraphStyle("danger", _BULLETED, fontName=BOLD, textColor=colours.BAD)
_PARAGRAPH = ParagraphStyle("paragraph", styles.BODY, spaceBefore=2, spaceAfter=2)


def heading(words: str, style: ParagraphStyle = styles.HEADING) -> list[Flowable]:
    """Never last on its page. ReportLab's own way would move a whole long table to the next."""
    return [CondPageBreak(_ROOM_BELOW_HEADING), text(words, style)]


def _widest(words: Iterable[str], font: str, size: float) -> float:
    return max((stringWidth(each, font, size) for each in set(words)), default=0) + 2 * _PADDING + 0.5


def _column_widths(headings: Sequence[str], rows: Sequence[Sequence[str]], width: float) -> tuple[list[float], float]:
    """And the size of type. Headings wrap first, and then the longest cells."""
    columns = list(zip_longest(headings, zip(*rows, strict=True), fillvalue=""))
    for size in _TYPE_SIZES:
        least = [
            max(_widest(str(title).split(), BOLD, size), _widest(" ".join(cells).split(), FONT, size))
            for title, cells in columns
        ]
        if sum(least) <= width:
            break
    else:
        return [each * width / sum(least) for each in least], size
    of_cells = [max(floor, _widest(cells, FONT, size)) for floor, (_, cells) in zip(least, columns, strict=True)]
    whole = [max(each, _widest([str(title)], BOLD, size)) for each, (title, _) in zip(of_cells, columns, strict=True)]
    widths = least
    for wanted in (of_cells, whole):
        # The columns that lack least are served first, so that a name does not wrap for a sentence's sake.
        by_lack = sorted(range(len(widths)), key=lambda place: wanted[place] - widths[place])
        for served, place in enumerate(by_lack):
            widths[place] += min(wanted[place] - widths[place], (width - sum(widths)) / (len(widths) - served))
    return [each * width / sum(widths) for each in widths], size


def _in_two_halves(table: Table) -> Table:
    """A long, narrow list, with two of its rows in each."""
    blank = tuple("" for _ in table.headings)
    pairs = zip_longest(table.rows[::2], table.rows[1::2], fillvalue=blank)
    return Table((*table.headings, *table.headings), tuple((*left, *right) for left, right in pairs))


class BlockPrinter:
    """Turns sections and blocks into what ReportLab lays out."""

    def __init__(self, wording: Wording, width: float = WIDTH) -> None:
        self._wording, self._width = wording, width

    def _grid(self, headings: Sequence[Cell], body: Sequence[Sequence[Cell]], numbers: Sequence[bool]) -> LongTable:
        """With no headings, its first column is shaded instead."""
        titles, rows = list(map(self._wording, headings)), [list(map(self._wording, row)) for row in body]
        widths, size = _column_widths(titles, rows, self._width)
        if not titles:
            widths = [min(_LABEL_WIDTH, self._width * 0.55), max(self._width - _LABEL_WIDTH, self._width * 0.45)]

        def cell(words: str, column: int, font: str = FONT) -> Flowable | str:
            """Plain text is laid out many times faster, but does not wrap."""
            if font == FONT and words.isprintable() and stringWidth(words, font, size) < widths[column] - 2 * _PADDING:
                return words
            side = TA_RIGHT if numbers[column] else TA_LEFT
            style = ParagraphStyle("", styles.BODY, fontName=font, fontSize=size, leading=size + 2, alignment=side)
            return text(words, style)

        cells = [[cell(words, column) for column, words in enumerate(row)] for row in rows]
        if titles:
            cells.insert(0, [cell(words, column, BOLD) for column, words in enumerate(titles)])
        style = [
            styles.GRID,
            styles.FROM_THE_TOP,
            ("FONT", (0, 0), (-1, -1), FONT, size, size + 2),
            ("TEXTCOLOR", (0, 0), (-1, -1), colours.INK),
            ("BACKGROUND", (0, 0), (-1, 0) if titles else (0, -1), styles.SHADE),
            *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", (0, 0), (-1, -1), 1.5) for side in ("TOP", "BOTTOM")),
            *(("ALIGN", (place, 0), (place, -1), "RIGHT") for place, is_number in enumerate(numbers) if is_number),
        ]
        has_long_cell = any(len(words) > 2000 for row in rows for words in row)
        return LongTable(
            cells,
            widths,
            style=style,
            repeatRows=int(bool(titles)),
            splitInRow=int(has_long_cell),
            spaceBefore=3,
            spaceAfter=3,
        )

    def _notice(self, notice: Notice) -> Flowable:
        return text(self._wording(notice.sentence), _DANGER if notice.severity == Severity.DANGER else _BULLETED, "•")

    def block(self, block: Block) -> list[Flowable]:
        match block:
            case Headline():
                colour = _COLOURS.get(block.severity, colours.INK) if block.severity else colours.INK
                return [text(self._wording(block.sentence), ParagraphStyle("", styles.HEADLINE, textColor=colour))]
            case Heading():
                return heading(self._wording(block.sentence), styles.SUBHEADING)
            case Paragraph():
                return [text(self._wording(block.sentence), styles.ASIDE if block.is_aside else _PARAGRAPH)]
            case Facts():
                return [self._grid((), [(each.label, each.value) for each in block.rows], (False, False))]
            case Table():
                is_long_list = len(block.rows) > _LONG_LIST_ROWS and len(block.headings) <= 3
                table = _in_two_halves(block) if is_long_list else block
                numbers = [table.holds_numbers(place) for place in range(len(table.headings))]
                return [self._grid(table.headings, table.rows, numbers)]
            case Notices():
                return [self._notice(each) for each in block.notices]

    def blocks(self, blocks: Iterable[Block]) -> list[Flowable]:
        return [flowable for each in blocks for flowable in self.block(each)]

    def sections(self, sections: Iterable[Section]) -> list[Flowable]:
        story: list[Flowable] = []
        for section in (each for each in sections if each.blocks):
            story += heading(self._wording(section.title)) if section.title else [Spacer(0, 3)]
            story += self.blocks(section.blocks)
        return story
