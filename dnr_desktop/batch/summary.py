"""A batch's summary.csv, which the user may well have open in Excel."""

import contextlib
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from dnr_desktop.batch.job import Outcome, SummaryRow
from dnr_desktop.common.files import write_atomically
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import loads, say
from dnr_desktop.errors import InputError
from dnr_desktop.report.order_table import CsvStyle, csv_bytes

SUMMARY_COLUMNS = tuple(field.name for field in fields(SummaryRow))
SUMMARY_STEMS = ("summary", "summary.new", "summary.new2", "summary.new3")
"""In order of preference. There are several, as the user may open a stand-in too."""
UPPER_BOUND_NOTE = say(
    "≤ is an upper bound: a snapshot's load is taken to last all year, unless a load factor is given."
).english


def ranked_rows(outcomes: Sequence[Outcome]) -> list[SummaryRow]:
    """Largest saving first, as energy a year so that different units compare. Errors come last."""
    order = sorted(outcomes, key=lambda each: (bool(each.row.error), -each.annual_mwh, each.row.feeder))
    return [each.row for each in order]


def unknown_switch_notices(outcomes: Sequence[Outcome]) -> tuple[Notice, ...]:
    """A name that one feeder lacks is another's. One that they all lack is likely to be mistyped."""
    lacking = [each.switches_lacking for each in outcomes if not each.row.error]
    in_none = set(lacking[0]).intersection(*lacking) if lacking else set()
    if not in_none:
        return ()
    sentence = say(
        "No feeder that was studied has these switches, so their locks or positions were not used: {switches}.",
        switches=loads(sorted(in_none), most_shown=20),
    )
    return (attention("switch_in_no_feeder", sentence),)


class SummaryFile:
    """The outcomes so far, and the file that holds them: summary.csv, or a stand-in while that is locked."""

    def __init__(self, folder: Path, style: CsvStyle) -> None:
        self._places = [folder / f"{stem}.csv" for stem in SUMMARY_STEMS]
        self._style = style
        self.outcomes: list[Outcome] = []
        self.path = self._places[0]
        self.written = False
        self.warning = ""

    def write(self) -> None:
        """Tries summary.csv afresh each time, and never raises: a failure is left in `warning`."""
        rows = [astuple(row) for row in ranked_rows(self.outcomes)]
        data = csv_bytes(
            SUMMARY_COLUMNS, rows, self._style, {"annual_value": 2, "seconds": 1, "saifi_change_percent": 2}
        )
        refusal = ""
        for place in self._places:
            try:
                write_atomically(place, data)
            except InputError as error:
                refusal = refusal or str(error)
                continue
            self.path, self.written = place, True
            self.warning = f"{refusal} It is out of date: the summary is in {place}" if refusal else ""
            self._remove_outdated_stand_ins()
            return
        self.written, self.warning = False, refusal

    def _remove_outdated_stand_ins(self) -> None:
        for place in self._places[1:]:
            if place != self.path:
                with contextlib.suppress(OSError):
                    place.unlink()
