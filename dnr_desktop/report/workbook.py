"""An order as a workbook. The first sheet has the CSV's rows, for programs; the rest render its report, for people."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.common.language import in_english
from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.report.colours import BAD, MUTED, WARNING
from dnr_desktop.report.model import (
    PERCENT,
    Amount,
    Block,
    Cell,
    Facts,
    Heading,
    Headline,
    Notices,
    Paragraph,
    Section,
    Table,
    Wording,
    answer,
)
from dnr_desktop.report.order_report import DISCLAIMER, OrderReport, order_details
from dnr_desktop.report.order_table import columns_of, rows_of
from dnr_desktop.report.sections.crew import positions_table, steps_to_sign
from dnr_desktop.report.sections.notices import not_checked_section
from dnr_desktop.report.sections.outage import OutageFindings, customers_cut_off
from dnr_desktop.report.sections.plan import PlanFindings, rejections_section, worth_facts
from dnr_desktop.report.sections.protection import device_states_section
from dnr_desktop.report.sections.rules import RULE_HEADINGS, rule_row
from dnr_desktop.switching.order import Order

_ORDER_WIDTHS = {"switch": 22, "from_bus": 16, "to_bus": 16, "x": 13, "y": 13, "check": 70, "note": 30}
_REPORT_WIDTHS = (36, 26, 26, 18, 18, 18)
_PROTECTION_WIDTHS = (26, 11, 20, *(12 for _ in range(14)))
_NARROWEST, _WIDEST, _LINE_POINTS, _TALLEST_POINTS = 10, 70, 15, 409
"""Widths are in characters."""
_HEADING = {"bold": True, "bg_color": "#DDE5EE"}
_COLOURS = {Severity.DANGER: {"font_color": BAD}, Severity.ATTENTION: {"font_color": WARNING}}


class _Sheet:
    """Writes row after row."""

    def __init__(self, book: Any, name: str, order: Order, widths: Sequence[int]) -> None:
        self._book, self._wording, self._widths = book, Wording(order.crew.called), widths
        self._sheet, self._row = book.add_worksheet(name), 0
        self._formats: dict[str, Any] = {}
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        # In a footer, & begins a code.
        number = order.number[:60].replace("&", "&&")
        page = say("Page {number} of {count}", number="&P", count="&N")
        self._sheet.set_footer(f"&L{say('Order {number}', number=number)}&R{page}")

    def _format(self, **style: object) -> Any:
        if (key := repr(style)) not in self._formats:
            self._formats[key] = self._book.add_format({"text_wrap": True, "valign": "top", **style})
        return self._formats[key]

    def _number_format(self, amount: Amount) -> str:
        digits = f"#,##{0:.{amount.decimals}f}"
        if amount.unit == PERCENT:
            digits += "%"
        elif amount.unit:
            # A quotation mark would end the unit.
            digits += '" {}"'.format(say("{unit}", unit=amount.unit).text.replace('"', "'"))
        return f"+{digits};-{digits};{digits}" if amount.is_change else digits

    def _cell(self, column: int, cell: Cell | float | None, **style: object) -> None:
        """A figure is a number that shows its unit. write() would run text that looks like a formula or a link."""
        if isinstance(cell, Amount) and cell.value is not None and math.isfinite(cell.value) and not cell.is_estimate:
            form = self._format(num_format=self._number_format(cell), **style)
            self._sheet.write_number(self._row, column, cell.value, form)
        elif isinstance(cell, int | float):
            self._sheet.write_number(self._row, column, cell, self._format(**style))
        elif cell is not None:
            self._sheet.write_string(self._row, column, self._wording(cell), self._format(**style))

    def _line(self, text: Cell, label: Cell | None = None, /, **style: object) -> None:
        """The text runs to the sheet's edge. A merged cell does not grow by itself."""
        first = 0 if label is None else 1
        if label is not None:
            self._cell(0, label, **_HEADING)
        self._sheet.merge_range(self._row, first, self._row, len(self._widths) - 1, "", self._format())
        room = sum(self._widths[first:])
        lines = sum(len(line) // room + 1 for line in self._wording(text).split("\n"))
        if lines > 1:
            self._sheet.set_row(self._row, min(_LINE_POINTS * lines, _TALLEST_POINTS))
        self._cell(first, text, align="left", **style)
        self._row += 1

    def rows(self, headings: Sequence[Cell], rows: Iterable[Sequence[Any]], **style: object) -> None:
        for column, heading in enumerate(headings):
            self._cell(column, heading, **_HEADING)
        for row in rows:
            self._row += 1
            for column, cell in enumerate(row):
                self._cell(column, cell, **style)
        self._row += 1

    def keep_headings_in_view(self) -> None:
        self._sheet.freeze_panes(1, 0)
        self._sheet.repeat_rows(0)

    def _table(self, table: Table) -> None:
        """Where its last column holds sentences, they take the rest of the sheet's width."""
        last = len(table.headings) - 1
        if last < len(self._widths) - 1 and any(len(self._wording(row[last])) > _WIDEST / 2 for row in table.rows):
            room = sum(self._widths[last:])
            for row, cells in enumerate(table.rows, start=self._row + 1):
                self._sheet.merge_range(row, last, row, len(self._widths) - 1, "", self._format())
                lines = sum(len(line) // room + 1 for line in self._wording(cells[last]).split("\n"))
                if lines > 1:
                    self._sheet.set_row(row, min(_LINE_POINTS * lines, _TALLEST_POINTS))
        self.rows(table.headings, table.rows, border=1)

    def _block(self, block: Block) -> None:
        match block:
            case Headline():
                self._line(block.sentence, bold=True, **(_COLOURS.get(block.severity, {}) if block.severity else {}))
            case Heading():
                self._line(block.sentence, italic=True)
            case Paragraph():
                self._line(block.sentence, **({"font_color": MUTED} if block.is_aside else {}))
            case Facts():
                for fact in block.rows:
                    self._line(fact.value, fact.label)
            case Table():
                self._table(block)
            case Notices():
                for notice in block.notices:
                    self._line(notice.sentence, **_COLOURS.get(notice.severity, {}))

    def sections(self, sections: Iterable[Section]) -> None:
        for section in (each for each in sections if each.blocks):
            if section.title:
                self._line(section.title, **_HEADING)
            for block in section.blocks:
                self._block(block)
            self._row += 1


def _add_table(book: Any, name: Sentence, order: Order, table: Table) -> None:
    """On a sheet of its own."""
    wording = Wording(order.crew.called)
    longest = (max(len(wording(cell)) for cell in column) for column in zip(table.headings, *table.rows, strict=True))
    narrowest = 2 * _NARROWEST if table.is_form else _NARROWEST
    is_filled = [any(row[column] for row in table.rows) for column in range(len(table.headings))]
    widths = [
        min(max(length + 2, _NARROWEST if filled else narrowest), _WIDEST)
        for length, filled in zip(longest, is_filled, strict=True)
    ]
    sheet = _Sheet(book, name.text, order, widths)
    sheet.rows(table.headings, table.rows, border=1)
    sheet.keep_headings_in_view()


def _add_operations(book: Any, order: Order) -> None:
    columns = columns_of(order)
    sheet = _Sheet(book, "Order", order, [_ORDER_WIDTHS.get(name, 11) for name in columns])
    rows = (
        [Amount(cell, 2) if name == "saving" and isinstance(cell, float) else cell for name, cell in pairs]
        for pairs in (zip(columns, row, strict=True) for row in rows_of(order))
    )
    with in_english():
        sheet.rows(columns, rows)
    sheet.keep_headings_in_view()


def _add_summary(book: Any, report: OrderReport) -> None:
    worth = worth_facts(report.findings) if isinstance(report.findings, PlanFindings) else None
    _Sheet(book, say("Summary").text, report.order, _REPORT_WIDTHS).sections(
        [
            *report.report.answer,
            answer(*report.figures, worth),
            answer(Paragraph(report.review_status), Paragraph(DISCLAIMER)),
            order_details(report.order),
        ]
    )


def _rules_table(plan: PlanFindings) -> Table:
    numbered = enumerate(plan.maneuvers, start=1)
    rows = tuple((Amount(number), *rule_row(check)) for number, each in numbered for check in each.checks)
    return Table((say("Maneuver"), *RULE_HEADINGS), rows)


def _add_protection(book: Any, report: OrderReport) -> None:
    questions = [each for each in report.notices if isinstance(each, DeviceNotice)]
    sections = [report.for_protection_engineer, not_checked_section(questions)]
    sheet = _Sheet(book, say("Protection").text, report.order, _PROTECTION_WIDTHS)
    sheet.sections([*sections, device_states_section(report.protection_reviews)])


def order_xlsx(report: OrderReport) -> bytes:
    import xlsxwriter

    data, order, findings = io.BytesIO(), report.order, report.findings
    is_outage = isinstance(findings, OutageFindings)
    if isinstance(findings, OutageFindings):
        name, on_its_own_sheet = say("Left out"), customers_cut_off(findings)
    else:
        name, on_its_own_sheet = say("Rejected"), rejections_section(findings)
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"title": order.title, "author": order.settings.author})
        _add_operations(book, order)
        _add_summary(book, report)
        _add_table(book, say("Positions assumed"), order, positions_table(order.sequence))
        _add_table(book, say("Steps to sign"), order, steps_to_sign(order.sequence.forward))
        _add_table(book, report.way_back_title, order, steps_to_sign(order.sequence.way_back))
        if isinstance(findings, PlanFindings):
            _add_table(book, say("Rules"), order, _rules_table(findings))
        for table in (each for each in on_its_own_sheet.blocks if isinstance(each, Table)):
            _add_table(book, name, order, table)
        if any(report.protection_reviews) or not is_outage:
            _add_protection(book, report)
        annex = _Sheet(book, say("Annex").text, order, _REPORT_WIDTHS)
        annex.sections(each for each in report.evidence if each != on_its_own_sheet)
    return data.getvalue()
