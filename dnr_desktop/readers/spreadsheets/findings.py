"""All that is wrong with a table, and all that was assumed, gathered so that it is told at once."""

from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Elements, listing, say_counted, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.network.not_used import Affects, NotUsed
from dnr_desktop.readers.notice_lists import NoticeLists

_MOST_LISTED = 200


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True)
class TablePlace:
    """A sheet, row or cell. Rows count from 1 and columns from 0."""

    sheet: str = ""
    row: int | None = None
    column: int | None = None
    header: str = ""

    def __str__(self) -> str:
        parts = [self.sheet, f"row {self.row}" if self.row else ""]
        column = "" if self.column is None else f"column {column_letter(self.column)}"
        parts.append(f"{column} “{self.header}”" if self.header else column)
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class Fault:
    """One reason why the table cannot be used."""

    place: TablePlace
    text: str
    option: str = ""
    """What would mend it on the command line."""

    @property
    def sentence(self) -> str:
        return f"{self.place}: {self.text}" if self.place.sheet else self.text[0].upper() + self.text[1:]


class Findings:
    """Faults stop the reading; notices become the feeder's."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._not_used: dict[NotUsed, None] = {}
        self._idle_columns: dict[str, None] = {}
        self._notices = NoticeLists(most_shown=12)

    def fault(self, place: TablePlace, text: str, option: str = "") -> None:
        self.faults.append(Fault(place, text, option))

    def note(self, notice: Notice, item: Elements | str = "") -> None:
        """The items given with one notice are listed at its `{names}`."""
        self._notices.add(notice, item)

    def unused_column(self, header: str, affects: tuple[Affects, ...]) -> None:
        """One that may matter has its own entry, and the others share one."""
        if affects:
            self.leave_out(NotUsed(f"column “{header}”", 1, affects))
        else:
            self._idle_columns[header] = None

    def leave_out(self, not_used: NotUsed) -> None:
        self._not_used[not_used] = None

    @property
    def not_used(self) -> tuple[NotUsed, ...]:
        if not (headers := tuple(self._idle_columns)):
            return tuple(self._not_used)
        noun = "columns" if len(headers) > 1 else "column"
        return (*self._not_used, NotUsed(f"{noun} {', '.join(f'“{header}”' for header in headers)}", 1, ()))

    @property
    def notices(self) -> list[Notice]:
        return self._notices.notices

    @property
    def in_order(self) -> list[Fault]:
        return sorted(
            dict.fromkeys(self.faults), key=lambda each: (each.place.sheet, each.place.row or 0, each.place.column or 0)
        )

    def error(self, path: Path) -> InputError:
        faults = self.in_order
        lines = [
            f"  {each.sentence} Use {each.option}." if each.option else f"  {each.sentence}"
            for each in faults[:_MOST_LISTED]
        ]
        if len(faults) > _MOST_LISTED:
            lines.append(f"  And {len(faults) - _MOST_LISTED:,} more.")
        heading = say_counted("{path} has 1 problem:", "{path} has {count:,} problems:", len(faults), path=path)
        return InputError(listing([heading, *map(verbatim, lines)], "\n"))
