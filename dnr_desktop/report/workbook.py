"""The switching order as a workbook. The first sheet has the CSV's rows, for programs; the rest are for people."""

import io
from collections.abc import Sequence
from typing import Any

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.common.notices import texts
from dnr_desktop.report.order_table import columns_of, rows_of
from dnr_desktop.report.outage_text import check_text, outage_rows, outcome_text
from dnr_desktop.report.protection_sheet import add_protection_sheet
from dnr_desktop.report.reliability_text import reliability_lines
from dnr_desktop.report.report_text import caveat_text, heading_rows, rejection_rows, robustness_rows, summary_rows
from dnr_desktop.studies.reconfiguration.robustness import robustness_notices
from dnr_desktop.switching.order import OrderDetails, SignOff
from dnr_desktop.workspace.loss_order import Order
from dnr_desktop.workspace.notices import outage_warnings
from dnr_desktop.workspace.outage_order import OWN_PROCEDURE, OutageOrder

_WIDTHS = {"switch": 22, "from_bus": 16, "to_bus": 16, "x": 13, "y": 13, "check": 70, "note": 30}
_SIGN_OFF_WIDTHS = {
    "Step": 7,
    "Maneuver": 10,
    "Action": 11,
    "Crew no.": 11,
    "Device in the model": 28,
    "Between buses": 26,
    "Check first": 70,
    "Done by": 20,
    "Time": 10,
}


class _Book:
    def __init__(self, book: Any, order: OrderDetails) -> None:
        self._book, self._order = book, order
        self._bold = book.add_format({"bold": True, "bg_color": "#DDE5EE", "valign": "top"})
        self._plain = book.add_format({"text_wrap": True, "valign": "top"})
        self._boxed = book.add_format({"text_wrap": True, "valign": "top", "border": 1})
        self._two_decimals = book.add_format({"num_format": "#,##0.00", "valign": "top"})

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        # In a footer, & begins a code.
        sheet.set_footer(f"&LOrder {self._order.number[:60].replace('&', '&&')}&RPage &P of &N")
        return sheet

    def table(self, name: str, widths: dict[str, int], rows: Sequence[Sequence[object]], boxed: bool = True) -> None:
        sheet, form = self._sheet(name), self._boxed if boxed else self._plain
        for column, (title, width) in enumerate(widths.items()):
            sheet.write_string(0, column, title, self._bold)
            sheet.set_column(column, column, width)
        for row, cells in enumerate(rows, start=1):
            for column, (title, value) in enumerate(zip(widths, cells, strict=True)):
                # write() would turn text that looks like a formula or a link into one.
                if isinstance(value, str):
                    sheet.write_string(row, column, value, form)
                elif value is not None:
                    sheet.write_number(row, column, value, self._two_decimals if title == "saving" else form)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)

    def summary(self, rows: list[tuple[str, str]]) -> None:
        sheet = self._sheet("Summary")
        sheet.set_column(0, 0, 36)
        sheet.set_column(1, 1, 100)
        warnings = [("Warning", each.text) for each in self._order.notices]
        for row, (name, text) in enumerate([*rows, *heading_rows(self._order), *warnings]):
            sheet.write_string(row, 0, name, self._bold)
            sheet.write_string(row, 1, text, self._plain)

    def steps(self, name: str, lines: list[SignOff]) -> None:
        rows = []
        for line in lines:
            own = line.operation
            label, buses = (own.label, " to ".join(filter(None, [own.from_bus, own.to_bus]))) if own else ("", "")
            device = line.device + (f", on {own.feeder}" if own and own.feeder else "")
            rows.append((line.step, str(line.maneuver), line.action, label, device, buses, line.full_check, "", ""))
        self.table(name, _SIGN_OFF_WIDTHS, rows)


def _add_loss_sheets(sheets: _Book, order: Order) -> None:
    unit, numbered = order.baseline.unit, list(enumerate(order.maneuvers, start=1))
    caveats = [
        (f"Maneuver {number}", text)
        for number, each in numbered
        for text in (
            *map(caveat_text, each.uncleared_checks),
            *map(": ".join, robustness_rows(each.robustness, unit)),
            *texts(robustness_notices(each.robustness, unit)),
            *reliability_lines(each.reliability),
        )
    ]
    sheets.summary([*summary_rows(order), *caveats, ("Reliability basis", order.baseline.reliability_basis.text)])
    sheets.steps("Steps to sign", order.sign_offs)
    sheets.steps("Back-out steps", order.back_out)
    rules = [
        (number, RULE_NAMES[check.rule], check.verdict, check.margin, check.sentence.worded(order.crew.called))
        for number, each in numbered
        for check in each.checks
    ]
    sheets.table("Rules", {"Maneuver": 10, "Rule": 18, "Verdict": 15, "Margin": 14, "DeviceNotice": 100}, rules)
    if rejected := rejection_rows(order):
        sheets.table("Rejected", {"Close": 30, "Then open": 30, "Saving": 20, "Why": 70}, rejected)


def _add_outage_sheets(sheets: _Book, order: OutageOrder) -> None:
    outage = order.outage
    rows = [("Outage", order.subject), ("Outcome", outcome_text(outage)), ("Safety", OWN_PROCEDURE)]
    rows += [
        *(("Warning", each.text) for each in outage_warnings(outage)),
        *outage_rows(outage, order.settings, order.crew.called),
    ]
    sheets.summary([*rows, *(("Rule", check_text(each)) for each in outage.checks)])
    sheets.steps("Steps to sign", order.sign_offs)
    sheets.steps("Return to normal", order.back_out)
    if outage.unserved_loads:
        sheets.table("Left out", {"Load": 40}, [(name,) for name in outage.unserved_loads])


def order_xlsx(order: Order | OutageOrder) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"title": order.title, "author": order.settings.author})
        sheets, widths = _Book(book, order), {name: _WIDTHS.get(name, 11) for name in columns_of(order)}
        sheets.table("Order", widths, rows_of(order), boxed=False)
        if isinstance(order, Order):
            _add_loss_sheets(sheets, order)
            add_protection_sheet(book, order.maneuvers, order)
        else:
            _add_outage_sheets(sheets, order)
            if order.outage.protection:
                add_protection_sheet(book, [order.outage], order)
    return data.getvalue()
