"""The switching order as CSV."""

import csv
import io
import re
from dataclasses import dataclass, fields
from operator import attrgetter

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import connections_in_brief
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.order import Operation, Order

COLUMNS = tuple(field.name for field in fields(Operation) if field.name not in ("feeder", "warnings", "stage"))
_DECIMALS = {"x": 7, "y": 7, "saving": 4}


@dataclass(frozen=True)
class CsvStyle:
    """The separator and decimal mark that the user's spreadsheet expects."""

    separator: str = ","
    decimal: str = "."

    def __post_init__(self) -> None:
        if self.separator not in (",", ";", "\t") or self.decimal not in (".", ","):
            raise InputError(say("The separator must be a comma, a semicolon or a tab, and the decimal mark . or ,"))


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


def columns_of(order: Order) -> tuple[str, ...]:
    columns = list(COLUMNS)
    if order.feeder.joined:
        columns.append("feeder")
    if isinstance(order, OutageOrder):
        columns.append("stage")
    return tuple(columns)


def rows_of(order: Order) -> list[tuple[object, ...]]:
    return list(
        map(attrgetter(*("full_check" if name == "check" else name for name in columns_of(order))), order.operations)
    )


def order_csv(order: Order, style: CsvStyle) -> bytes:
    columns, rows = columns_of(order), rows_of(order)
    if connections := connections_in_brief(order.feeder):
        columns, rows = (*columns, "proposed_connections"), [(*row, connections) for row in rows]
    return csv_bytes(columns, rows, style, _DECIMALS)
