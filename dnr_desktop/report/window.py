"""A report as the rich text of the window's panels, with its evidence folded. Every piece of text is escaped here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.report.model import (
    Amount,
    Block,
    Cell,
    Facts,
    Heading,
    Headline,
    Notices,
    Paragraph,
    Report,
    Section,
    Table,
    Wording,
)

_MOST_COLUMNS = 5
"""A panel is narrow, so each row of a wider table becomes a small table of its own."""


@dataclass(frozen=True)
class Colours:
    stripe: str
    muted: str
    link: str
    danger: str
    attention: str


@dataclass(frozen=True)
class _Renderer:
    wording: Wording
    colours: Colours

    def _text(self, cell: Cell) -> str:
        return escape(self.wording(cell)).replace("\n", "<br>")

    def _colour(self, severity: Severity | None) -> str:
        if severity == Severity.DANGER:
            return f"color: {self.colours.danger};"
        return f"color: {self.colours.attention};" if severity == Severity.ATTENTION else ""

    def _paragraph(self, html: str, style: str = "") -> str:
        return f'<p style="margin: 3px 0; {style}">{html}</p>'

    def _cell(self, tag: str, cell: Cell, is_number: bool, tooltip: str = "") -> str:
        style = "white-space: nowrap" if isinstance(cell, Amount) else ""
        words = f'<span title="{escape(tooltip)}">{self._text(cell)}</span>' if tooltip else self._text(cell)
        return f'<{tag} align="{"right" if is_number else "left"}" style="{style}">{words}</{tag}>'

    def _grid(self, heading: str, rows: Sequence[str]) -> str:
        lines = [f"<tr>{heading}</tr>"] if heading else []
        for place, row in enumerate(rows):
            lines.append(f"<tr>{row}</tr>" if place % 2 else f'<tr bgcolor="{self.colours.stripe}">{row}</tr>')
        return f'<table width="99%" cellspacing="0" cellpadding="2" style="margin: 4px 0">{"".join(lines)}</table>'

    def _table(self, table: Table) -> str:
        if len(table.headings) > _MOST_COLUMNS:
            return "".join(self._table(_on_its_side(table, row)) for row in table.rows)
        numbers = [table.holds_numbers(place) for place in range(len(table.headings))]

        def cells(tag: str, row: Sequence[Cell]) -> str:
            return "".join(self._cell(tag, cell, is_number) for cell, is_number in zip(row, numbers, strict=True))

        return self._grid(cells("th", table.headings), [cells("td", row) for row in table.rows])

    def _facts(self, facts: Facts) -> str:
        all_numbers = all(isinstance(each.value, Amount) or len(self.wording(each.value)) < 20 for each in facts.rows)
        rows = [
            self._cell("td", each.label, False, self.wording(each.meaning)) + self._cell("td", each.value, all_numbers)
            for each in facts.rows
        ]
        return self._grid("", rows)

    def _notice(self, notice: Notice) -> str:
        mark = "⚠" if notice.is_pressing else "•"
        return self._paragraph(f"{mark} {self._text(notice.sentence)}", self._colour(notice.severity))

    def _block(self, block: Block) -> str:
        match block:
            case Headline():
                return self._paragraph(self._text(block.sentence), f"font-weight: bold; {self._colour(block.severity)}")
            case Heading():
                return self._paragraph(self._text(block.sentence), "font-style: italic")
            case Paragraph():
                style = f"color: {self.colours.muted}" if block.is_aside else ""
                return self._paragraph(self._text(block.sentence), style)
            case Facts():
                return self._facts(block)
            case Table():
                return self._table(block)
            case Notices():
                return "".join(map(self._notice, block.notices))
        return ""

    def answer(self, section: Section) -> str:
        title = self._paragraph(self._text(section.title), "font-weight: bold") if section.title else ""
        return title + "".join(map(self._block, section.blocks))

    def _link(self, section: Section, place: int, arrow: str) -> str:
        style = f"color: {self.colours.link}; text-decoration: none"
        title = self._text(section.title).replace(" ", "&nbsp;")
        return f'<a href="#{place}" style="{style}">{arrow}&nbsp;{title}</a>'

    def evidence(self, sections: Sequence[Section], unfolded: Collection[object]) -> str:
        """Folded titles share their lines, so that the answer above them has the room."""
        parts = []
        for is_unfolded, run in groupby(enumerate(sections), lambda each: each[1].title in unfolded):
            if is_unfolded:
                for place, section in run:
                    parts += [self._paragraph(self._link(section, place, "▾")), *map(self._block, section.blocks)]
            else:
                links = (self._link(section, place, "▸") for place, section in run)
                parts.append(self._paragraph("&nbsp;&nbsp;&nbsp; ".join(links), "margin-top: 6px; line-height: 120%"))
        return "".join(parts)


def _on_its_side(table: Table, row: tuple[Cell, ...]) -> Table:
    """Its first two cells head the others."""
    return Table(row[:2], tuple(zip(table.headings[2:], row[2:], strict=True)))


def report_html(report: Report, wording: Wording, colours: Colours, unfolded: Collection[object]) -> str:
    """`unfolded` holds titles. Each title of evidence is a link to its place in `report.evidence`."""
    renderer = _Renderer(wording, colours)
    return "".join(map(renderer.answer, report.answer)) + renderer.evidence(report.evidence, unfolded)
