"""The switching order as CSV and as a workbook."""

import csv
import io
import re
from dataclasses import astuple, dataclass, fields
from typing import Any

from dnr_desktop.errors import InputError
from dnr_desktop.export.protection_sheet import add_protection_sheet
from dnr_desktop.export.reliability_text import reliability_lines
from dnr_desktop.export.report_text import caveat_text, outlook_rows, summary_rows
from dnr_desktop.study.order import Operation, Order
from dnr_desktop.study.outlook import outlook_warnings

COLUMNS = tuple(field.name for field in fields(Operation))
_DECIMALS = {"x": 7, "y": 7, "saving": 4}
_WIDTHS = {"switch": 22, "from_bus": 16, "to_bus": 16, "x": 13, "y": 13, "check": 70, "note": 30}
_SIGN_OFF_WIDTHS = {
    "Step": 7,
    "Maneuver": 10,
    "Action": 11,
    "Device": 28,
    "No.": 11,
    "Check first": 70,
    "Done by": 20,
    "Time": 10,
}


@dataclass(frozen=True)
class CsvStyle:
    """The separator and decimal mark that the user's spreadsheet expects."""

    separator: str = ","
    decimal: str = "."

    def __post_init__(self) -> None:
        if self.separator not in (",", ";", "\t") or self.decimal not in (".", ","):
            raise InputError("The separator must be a comma, a semicolon or a tab, and the decimal mark . or ,")


def inert(text: str) -> str:
    """Spreadsheets run a cell that begins like a formula. An apostrophe keeps it text."""
    return "'" + text if re.match(r"\s*[=+\-@]|[\t\r]", text) else text


def csv_bytes(
    header: tuple[str, ...], rows: list[tuple[object, ...]], style: CsvStyle, decimals: dict[str, int]
) -> bytes:
    def cell(column: str, value: object) -> object:
        if isinstance(value, float):
            return f"{value:.{decimals.get(column, 4)}f}".replace(".", style.decimal)
        return inert(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=style.separator)
    writer.writerow(header)
    writer.writerows([cell(*pair) for pair in zip(header, row, strict=True)] for row in rows)
    # Without the byte-order mark Excel reads UTF-8 as the system's code page.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def order_csv(order: Order, style: CsvStyle) -> bytes:
    return csv_bytes(COLUMNS, [astuple(each) for each in order.operations], style, _DECIMALS)


def order_xlsx(order: Order) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bg_color": "#DDE5EE", "valign": "top"})
        plain = book.add_format({"text_wrap": True, "valign": "top"})
        two_decimals = book.add_format({"num_format": "#,##0.00", "valign": "top"})
        sheet = book.add_worksheet("Order")
        sheet.write_row(0, 0, COLUMNS, bold)
        for column, name in enumerate(COLUMNS):
            sheet.set_column(column, column, _WIDTHS.get(name, 11))
        for row, operation in enumerate(order.operations, start=1):
            for column, value in enumerate(astuple(operation)):
                # write() would turn text that looks like a formula or a link into one.
                if isinstance(value, str):
                    sheet.write_string(row, column, value, plain)
                elif value is not None:
                    sheet.write_number(row, column, value, two_decimals if COLUMNS[column] == "saving" else plain)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        summary = book.add_worksheet("Summary")
        summary.set_column(0, 0, 36)
        summary.set_column(1, 1, 100)
        caveats = [
            (f"Maneuver {number}", text)
            for number, each in enumerate(order.maneuvers, start=1)
            for text in (
                *map(caveat_text, each.caveats),
                *map(": ".join, outlook_rows(each.outlook, order.baseline.unit)),
                *outlook_warnings(each.outlook, order.baseline.unit),
                *reliability_lines(each.reliability),
            )
        ]
        for row, (name, text) in enumerate(
            [
                *summary_rows(order),
                *caveats,
                ("Reliability basis", order.baseline.reliability_basis),
                *(("Warning", each) for each in order.warnings),
            ]
        ):
            summary.write_string(row, 0, name, bold)
            summary.write_string(row, 1, text, plain)
        _add_sign_offs(book, order, bold)
        add_protection_sheet(book, order)
    return data.getvalue()


def _add_sign_offs(book: Any, order: Order, bold: Any) -> None:
    """The crew's sheet. The first keeps the CSV's rows, which programs read."""
    sheet = book.add_worksheet("Steps to sign")
    boxed = book.add_format({"text_wrap": True, "valign": "top", "border": 1})
    for column, (title, width) in enumerate(_SIGN_OFF_WIDTHS.items()):
        sheet.write_string(0, column, title, bold)
        sheet.set_column(column, column, width)
    for row, line in enumerate(order.sign_offs, start=1):
        label = line.operation.label if line.operation else ""
        for column, text in enumerate(
            (line.step, str(line.maneuver), line.action, line.device, label, line.check, "", "")
        ):
            sheet.write_string(row, column, text, boxed)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
