"""The workbook's sheet for the protection engineer."""

from collections.abc import Sequence
from typing import Any

from dnr_desktop.analysis.protection.records import SCOPE, DeviceState
from dnr_desktop.report.reliability_text import (
    DEVICE_FIGURES,
    NOT_KNOWN,
    device_kind,
    device_title,
    devices_to_review,
    not_checked_lines,
    thresholds_text,
)
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.order import Order

_SETTINGS = {
    "Rating, A": "rating_a",
    "Pickup, A": "pickup_a",
    "Ground pickup, A": "ground_pickup_a",
    "Interrupting, kA": "interrupting_ka",
    "Weakest fault at": "weakest_bus",
    "Lowest pickup, A": "lowest_pickup_a",
    "Lowest ground pickup, A": "lowest_ground_pickup_a",
}
_HEADER = ("Device", "Maneuver", "Type", "State", *DEVICE_FIGURES, *_SETTINGS)
_WIDTHS = (26, 10, 20, 8, *[12] * (len(_HEADER) - 4))
_LINE_CHARACTERS, _LINE_POINTS = 130, 15
Cell = str | float | None


def _figures(state: DeviceState | None) -> list[Cell]:
    if state is None:
        return ["open"]
    figures = (read(state) for read in DEVICE_FIGURES.values())
    return [
        *(round(each, 1) if isinstance(each, float) else each for each in figures),
        *(getattr(state, name) or None for name in _SETTINGS.values()),
    ]


class _Writer:
    def __init__(self, book: Any) -> None:
        self.sheet, self._row = book.add_worksheet("Protection"), 0
        self._plain = book.add_format({"text_wrap": True, "valign": "top"})
        self._bold = book.add_format({"text_wrap": True, "valign": "top", "bold": True, "bg_color": "#DDE5EE"})

    def cells(self, values: Sequence[Cell], bold: bool = False) -> None:
        # write() would turn text that looks like a formula or a link into one.
        for column, value in enumerate(values):
            write = self.sheet.write_number if isinstance(value, int | float) else self.sheet.write_string
            write(self._row, column, NOT_KNOWN if value is None else value, self._bold if bold else self._plain)
        self._row += 1

    def text(self, *values: str, bold: bool = False) -> None:
        """The last value runs to the sheet's edge. A merged cell does not grow by itself."""
        self.sheet.merge_range(self._row, len(values) - 1, self._row, len(_HEADER) - 1, "", self._plain)
        lines = sum(len(line) // _LINE_CHARACTERS + 1 for line in values[-1].split("\n"))
        self.sheet.set_row(self._row, _LINE_POINTS * lines)
        self.cells(values, bold)

    def heading(self, text: str) -> None:
        self._row += bool(self._row)
        self.text(text, bold=True)


def add_protection_sheet(book: Any, reviewed: Sequence[StudiedManeuver | OutagePlan], order: Order) -> None:
    writer, reviews = _Writer(book), [each.protection for each in reviewed]
    writer.heading("For the protection engineer")
    for text in (SCOPE.text, thresholds_text(order.settings)):
        writer.text(text)
    writer.heading("Devices to review")
    writer.text("Device", "Maneuvers", "Verdict", "Warnings", bold=True)
    for row in devices_to_review(reviewed, order.crew):
        writer.text(*row)
    if lines := not_checked_lines(reviews, most=1000):
        writer.heading("Not checked, and what to supply")
        for line in lines:
            writer.text(line)
    writer.heading("Before and after each maneuver")
    writer.cells(_HEADER, bold=True)
    for number, review in enumerate(reviews, start=1):
        for change in review.changes if review else ():
            for when, state in (("before", change.before), ("after", change.after)):
                writer.cells([device_title(change), number, device_kind(change), when, *_figures(state)])
    for column, width in enumerate(_WIDTHS):
        writer.sheet.set_column(column, column, width)
    writer.sheet.set_landscape()
    writer.sheet.fit_to_pages(1, 0)
