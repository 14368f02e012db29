"""A workbook to fill in, with a small feeder as its example."""

import io
from typing import Any

import xlsxwriter

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.readers.spreadsheets.reader import HELP_SHEET

_BUS_COLUMNS = {
    "Bus": "A name or a number, once for each bus.",
    "Source": "yes for each bus that a substation feeds.",
    "Base voltage (kV)": "Line to line.",
    "Voltage (pu)": "For a source: the voltage that it holds.",
    "P (kW)": "The load, for all three phases together.",
    "Q (kvar)": "Positive if the load is inductive.",
    "Customers": "Optional. A load with none counts as one.",
    "Longitude": "Optional. Or X on a drawing.",
    "Latitude": "Optional. Or Y on a drawing.",
}
_BRANCH_COLUMNS = {
    "Name": "As crews know the switch or line.",
    "From": "A bus.",
    "To": "A bus.",
    "R (ohm/km)": "For one phase. For a whole line's, change the header to R (ohm).",
    "X (ohm/km)": "Likewise.",
    "Length (km)": "Or change the header to m, ft or mi.",
    "State": "open for a tie, else closed.",
    "Switch type": "Optional. If any closed branch has one, those with none are never operated.",
    "Rating (A)": "Optional. With none, the branch's loading is not checked.",
    "Failure rate (1/km/yr)": "Optional. Permanent faults.",
    "Repair time (h)": "Optional.",
}
_BUSES = [
    ("Substation", "yes", 13.8, 1.02, 0, 0),
    ("A1", "", 13.8, "", 900, 300, 310),
    ("A2", "", 13.8, "", 1100, 400, 420),
    ("A3", "", 13.8, "", 800, 250, 260),
    ("B1", "", 13.8, "", 400, 150, 120),
]
_BRANCHES = [
    ("CB-A", "Substation", "A1", 0.31, 0.38, 3.0, "closed", "breaker", 340),
    ("SW-1", "A1", "A2", 0.55, 0.41, 2.5, "closed", "load-break", 240),
    ("SW-2", "A2", "A3", 0.55, 0.41, 2.0, "closed", "load-break", 240),
    ("CB-B", "Substation", "B1", 0.31, 0.38, 2.0, "closed", "breaker", 340),
    ("TIE-1", "B1", "A3", 0.55, 0.41, 1.5, "open", "load-break", 240),
]
_CHOICES = {"Source": ["yes", "no"], "State": ["closed", "open"], "Switch type": [*DEVICE_TYPES, "switch", "none"]}
_ROWS_WITH_CHOICES = 5000


def _add_table(book: Any, title: str, columns: dict[str, str], rows: list[Any]) -> None:
    sheet = book.add_worksheet(title)
    sheet.write_row(0, 0, list(columns), book.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1}))
    sheet.freeze_panes(1, 1)
    # As text, so that a name such as 1-2 does not turn into a date.
    text = book.add_format({"num_format": "@"})
    for index, header in enumerate(columns):
        sheet.set_column(
            index, index, max(13, len(header) + 3), text if header in ("Bus", "Name", "From", "To") else None
        )
        if header in _CHOICES:
            sheet.data_validation(1, index, _ROWS_WITH_CHOICES, index, {"validate": "list", "source": _CHOICES[header]})
    for number, row in enumerate(rows, 1):
        sheet.write_row(number, 0, row)


def template_bytes() -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        _add_table(book, "Buses", _BUS_COLUMNS, _BUSES)
        _add_table(book, "Branches", _BRANCH_COLUMNS, _BRANCHES)
        sheet = book.add_worksheet(HELP_SHEET)
        sheet.set_column(0, 0, 110)
        sheet.write(0, 0, "Replace the example's rows with your feeder's, save, and open the workbook in DNR Desktop.")
        row = 0
        for title, columns in (("Buses", _BUS_COLUMNS), ("Branches", _BRANCH_COLUMNS)):
            sheet.write(row + 2, 0, title, book.add_format({"bold": True}))
            sheet.write_column(row + 3, 0, [f"{header} — {text}" for header, text in columns.items()])
            row += len(columns) + 2
    return stream.getvalue()
