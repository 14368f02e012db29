"""A report in a terminal: the answer, and on request the evidence. Piped, it is plain text."""

from collections.abc import Iterator
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import Elements, say
from dnr_desktop.common.wording import printable
from dnr_desktop.report.model import (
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
from dnr_desktop.switching.crew_numbers import CrewNumbers

_PIPED_WIDTH = 110
_GAP = 2
_ROOM_FOR_CELLS = 0.8
"""A share of the width. Headings that are wider than their cells need the rest."""
_COLOURS = {Severity.DANGER: "red", Severity.ATTENTION: "yellow"}
_MORE = say("--details shows everything.")


def _grid() -> Grid:
    return Grid(box=None, show_header=False, pad_edge=False, padding=(0, _GAP, 0, 0), header_style="bold")


class _Renderer:
    def __init__(self, crew: CrewNumbers | None, width: int) -> None:
        self._wording = Wording(crew.called if crew else str, by_label=False)
        self._brief_wording = Wording(crew.briefly if crew else str, by_label=False)
        self._width = width

    def text(self, cell: Cell, style: str = "") -> Text:
        """Rich reads markup only in strings, so users' text is safe in this."""
        return Text(printable(self._wording(cell)), style, overflow="fold")

    def _briefly(self, cell: Cell) -> Text:
        """In a crowded table, a switch goes by its crew number alone."""
        return self.text(self._brief_wording(cell) if isinstance(cell, Elements) else cell)

    def _pairs(self, pairs: list[tuple[Text, Text]]) -> Grid:
        grid = _grid()
        grid.add_column(max_width=self._width // 2, overflow="fold")
        grid.add_column(overflow="fold")
        for label, value in pairs:
            grid.add_row(label, value)
        return grid

    def _column_widths(self, headings: list[Text], rows: list[list[Text]]) -> list[int] | None:
        """Headings wrap first, and then the widest cells. None if even its single words do not fit."""
        room = self._width - _GAP * len(headings)
        columns = [[cell.plain for cell in column] for column in zip(headings, *rows, strict=True)]
        whole = [max(1, *map(cell_len, column)) for column in columns]
        if sum(whole) <= room:
            return whole
        least = [max((cell_len(word) for cell in column for word in cell.split()), default=1) for column in columns]
        if sum(least) > room:
            return None
        widths = [max(floor, *map(cell_len, column[1:])) for floor, column in zip(least, columns, strict=True)]
        while sum(widths) > room:
            widths[max(range(len(widths)), key=lambda place: widths[place] - least[place])] -= 1
        # What is left over spares the headings some wrapping.
        for place, width in enumerate(whole):
            if sum(widths) - widths[place] + width <= room:
                widths[place] = width
        for place, width in enumerate(whole):
            widths[place] = min(width, widths[place] + room - sum(widths))
        return widths

    def _table(self, table: Table) -> Iterator[RenderableType]:
        headings = [self.text(each) for each in table.headings]
        rows = [[self.text(cell) for cell in row] for row in table.rows]
        if (
            sum(max(cell.cell_len for cell in column) + _GAP for column in zip(*rows, strict=True))
            > _ROOM_FOR_CELLS * self._width
        ):
            rows = [[self._briefly(cell) for cell in row] for row in table.rows]
        if (widths := self._column_widths(headings, rows)) is None:
            for row in rows:
                yield self._pairs(list(zip(headings, row, strict=True)))
                yield Text()
            return
        grid = _grid()
        grid.show_header = True
        for place, heading in enumerate(headings):
            side = "right" if table.holds_numbers(place) else "left"
            grid.add_column(heading, justify=side, width=widths[place], overflow="fold")  # type: ignore[arg-type]
        for row in rows:
            grid.add_row(*row)
        yield grid

    def _notices(self, block: Notices) -> Grid:
        grid = Grid.grid(padding=(0, 1, 0, 0))
        grid.add_column(width=1)
        grid.add_column(overflow="fold")
        for each in block.notices:
            grid.add_row(Text("-"), self.text(each.sentence, _COLOURS.get(each.severity, "")))
        return grid

    def _block(self, block: Block) -> Iterator[RenderableType]:
        match block:
            case Headline():
                colour = _COLOURS.get(block.severity, "") if block.severity else ""
                yield self.text(block.sentence, f"bold {colour}".strip())
            case Heading():
                yield Text()
                yield self.text(block.sentence, "underline")
            case Paragraph():
                yield self.text(block.sentence, "dim" if block.is_aside else "")
            case Facts():
                yield self._pairs([(self.text(each.label), self.text(each.value)) for each in block.rows])
            case Table():
                yield from self._table(block)
            case Notices():
                yield self._notices(block)

    def section(self, section: Section) -> Iterator[RenderableType]:
        if section.title:
            yield self.text(section.title, "bold")
        for block in section.blocks:
            yield from self._block(block)


def print_report(
    report: Report, crew: CrewNumbers | None, stream: TextIO, details: bool, width: int | None = None
) -> None:
    console = Console(file=stream, width=width or (None if stream.isatty() else _PIPED_WIDTH), highlight=False)
    renderer = _Renderer(crew, console.width)
    parts: list[RenderableType] = []
    for section in report.sections if details else report.answer:
        if parts:
            parts.append(Text())
        parts += renderer.section(section)
    if report.evidence and not details:
        parts.append(renderer.text(_MORE, "dim"))
    if console.is_terminal:
        console.print(*parts, sep="\n")
        return
    with console.capture() as captured:
        console.print(*parts, sep="\n")
    # Rich pads each cell to its column's edge.
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), file=stream, flush=True)
