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
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.reconfiguration.robustness import robustness_notices
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.order import Order, device_title, warning
from dnr_desktop.switching.sequence import OTHER_POSITIONS, Step
from dnr_desktop.workspace.notices import outage_warnings

_WIDTHS = {"switch": 22, "from_bus": 16, "to_bus": 16, "x": 13, "y": 13, "check": 70, "note": 30}
_SIGN_OFF_WIDTHS = {
    "Step": 7,
    "Maneuver": 10,
    "Action": 15,
    "Crew no.": 11,
    "Device in the model": 28,
    "Between buses": 26,
    "Check first": 70,
    "Done by": 20,
    "Time": 10,
}


class _Book:
    def __init__(self, book: Any, order: Order) -> None:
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

    def positions(self) -> None:
        rows = [
            (each.device.crew_number, each.device.name, each.label.text)
            for each in self._order.sequence.assumed_positions
        ]
        widths = {"Crew no.": 11, "Device in the model": 40, "Position": 12}
        self.table("Positions assumed", widths, [*rows, ("", OTHER_POSITIONS.text, "")])

    def steps(self, name: str, steps: Sequence[Step]) -> None:
        order, rows = self._order, []
        for step in steps:
            place, device = step.place, device_title(step)
            buses = f"{place.from_bus} to {place.to_bus}" if place else ""
            if place and place.model:
                device = f"{device}, on {place.model}"
            check = order.worded(*step.expect, *(warning(each.sentence) for each in step.notices))
            if step.afterwards:
                check += f"\nAfterwards: {order.worded(*step.afterwards)}"
            number = step.device.crew_number
            rows.append((step.number, str(step.move or ""), step.action.value, number, device, buses, check, "", ""))
        self.table(name, _SIGN_OFF_WIDTHS, rows)


def _add_loss_sheets(sheets: _Book, order: LossOrder) -> None:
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
    sheets.positions()
    sheets.steps("Steps to sign", order.sequence.forward)
    sheets.steps("Back-out steps", order.sequence.way_back)
    rules = [
        (number, RULE_NAMES[check.rule], check.verdict, check.margin, check.sentence.worded(order.crew.called))
        for number, each in numbered
        for check in each.checks
    ]
    sheets.table("Rules", {"Maneuver": 10, "Rule": 18, "Verdict": 15, "Margin": 14, "Finding": 100}, rules)
    if rejected := rejection_rows(order):
        sheets.table("Rejected", {"Close": 30, "Then open": 30, "Saving": 20, "Why": 70}, rejected)


def _add_outage_sheets(sheets: _Book, order: OutageOrder) -> None:
    outage = order.outage
    rows = [("Outage", order.subject), ("Outcome", outcome_text(outage)), ("Safety", OWN_PROCEDURE.text)]
    rows += [
        *(("Warning", each.text) for each in outage_warnings(outage)),
        *outage_rows(outage, order.settings, order.crew.called),
    ]
    sheets.summary([*rows, *(("Rule", check_text(each)) for each in outage.checks)])
    sheets.positions()
    sheets.steps("Steps to sign", order.sequence.forward)
    sheets.steps("Return to normal", order.sequence.way_back)
    if outage.unserved_loads:
        sheets.table("Left out", {"Load": 40}, [(name,) for name in outage.unserved_loads])


def order_xlsx(order: LossOrder | OutageOrder) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"title": order.title, "author": order.settings.author})
        sheets, widths = _Book(book, order), {name: _WIDTHS.get(name, 11) for name in columns_of(order)}
        sheets.table("Order", widths, rows_of(order), boxed=False)
        if isinstance(order, LossOrder):
            _add_loss_sheets(sheets, order)
            add_protection_sheet(book, order.maneuvers, order)
        else:
            _add_outage_sheets(sheets, order)
            if order.outage.protection:
                add_protection_sheet(book, [order.outage], order)
    return data.getvalue()
