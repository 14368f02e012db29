"""Saved tables of time series: the columns that are asked for, and the clock that their rows keep."""

import io
import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import listed, step_name
from dnr_desktop.network.shapes import DAY_S, HOUR_S
from dnr_desktop.readers.pandapower.document import embedded, is_table

UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, OverflowError)
"""What plain data raises when it is not laid out as pandapower saves it."""
_TIME = "time"
_DATE_FORMATS = ("%d.%m.%Y %H:%M", "%d.%m.%Y %H:%M:%S", "ISO8601")
_LEAST_EPOCH_MS = 10**11
"""pandas saves a date as milliseconds since 1970. No row number is as large."""
_STEP_S_BY_ROWS = {days * DAY_S // step_s: step_s for step_s in (60, 300, 600, 900, 1800) for days in (1, 7, 365, 366)}
"""A day, a week or a year of rows."""


@dataclass(frozen=True, eq=False)
class Frame:
    """What was read of one table."""

    names: tuple[str, ...]
    """Of all its series, read or not."""
    columns: dict[str, np.ndarray]
    """NaN where a cell holds no number."""
    row_count: int
    start: pd.Timestamp | None = None
    step_s: int | None = None
    uneven_rows: int = 0


def _compact_cells(text: str, wanted: Collection[str]) -> tuple[list[str], pd.DataFrame] | None:
    """pandas writes rows that are CSV but for their brackets, and a CSV reader can skip columns. None if not so."""
    head = re.match(r'\{"columns":(\[.*?\]),"index":(\[[^\]]*\]),"data":\[\[', text)
    if not head or not text.endswith("]]}"):
        return None
    try:
        names = [str(name) for name in json.loads(head[1])]
        if not (places := [place for place, name in enumerate(names) if name in wanted]):
            return names, pd.DataFrame()
        rows = io.BytesIO(text[head.end() : -3].replace("],[", "\n").encode())
        cells = pd.read_csv(rows, header=None, usecols=places, escapechar="\\", low_memory=False)
        return names, cells.set_axis([names[place] for place in places], axis=1).set_axis(json.loads(head[2]))
    except ValueError:
        return None


def _cells(entry: Any, wanted: Collection[str]) -> tuple[list[str], pd.DataFrame]:
    if not is_table(entry):
        raise TypeError("not a table")
    saved = entry["_object"]
    if isinstance(saved, str) and (found := _compact_cells(saved, wanted)):
        return found
    content = embedded(saved)
    if entry.get("orient") == "columns":
        cells = pd.DataFrame(content)
    else:
        cells = pd.DataFrame(content["data"], index=content["index"], columns=content["columns"])
    cells.columns = names = [str(name) for name in cells.columns]
    return names, cells.loc[:, cells.columns.isin(wanted)]


def _dates(cells: pd.Index, dtype: str) -> pd.DatetimeIndex | None:
    """On the local clock, as the file gives it."""
    if len(cells) < 2 or cells.hasnans:
        return None
    if cells.dtype.kind in "iuf":
        if cells.min() < _LEAST_EPOCH_MS:
            return None
        zone = re.fullmatch(r"datetime64\[\w+, ([A-Za-z][\w/+:-]*)\]", dtype)
        return pd.to_datetime(cells, unit="ms", utc=True).tz_convert(zone[1] if zone else "UTC").tz_localize(None)
    texts = cells.astype(str)
    if re.search(pattern := r"(?<=:\d\d)(\.\d+)?(Z|[+-]\d\d:?\d\d)$", texts[0]):
        texts = texts.str.replace(pattern, "", regex=True)
    for date_format in _DATE_FORMATS:
        if ":" in texts[0] and pd.notna(pd.to_datetime(texts[0], format=date_format, errors="coerce")):
            return pd.to_datetime(texts, format=date_format)
    return None


def _clock(cells: pd.Index, dtype: str) -> tuple[pd.Timestamp, int, int] | None:
    """The first row's time, the usual step, and how many rows break it other than by a clock change."""
    try:
        dates = _dates(cells, dtype)
    except UNREADABLE:
        return None
    if dates is None:
        return None
    gaps_s = np.rint(np.diff(dates.to_numpy()) / np.timedelta64(1, "s")).astype(np.int64)
    steps_s, counts = np.unique(gaps_s, return_counts=True)
    if (step_s := int(steps_s[counts.argmax()])) <= 0:
        return None
    shifts = int((abs(gaps_s - step_s) == HOUR_S).sum())
    clock_changes = min(shifts, 2 + 2 * (len(dates) * step_s // (366 * DAY_S + 1)))
    return dates[0], step_s, int((gaps_s != step_s).sum()) - clock_changes


def read_frame(entry: Any, wanted: Collection[str], by_label: bool = False) -> Frame:
    """`by_label` puts the rows in the order of their index. May raise one of UNREADABLE."""
    names, cells = _cells(entry, {*wanted, _TIME} if wanted else ())
    series = tuple(name for name in names if name != _TIME)
    cells = cells.loc[:, ~cells.columns.duplicated()]
    if by_label and cells.index.dtype.kind in "iu":
        cells = cells.sort_index(kind="stable")
    with np.errstate(over="ignore"):
        columns = {
            name: pd.to_numeric(cells[name], errors="coerce").to_numpy(np.float32) for name in cells if name != _TIME
        }
    if not columns:
        return Frame(series, {}, len(cells))
    clock = _clock(pd.Index(cells[_TIME]), str((entry.get("dtype") or {}).get(_TIME))) if _TIME in cells else None
    return Frame(series, columns, len(cells), *(clock or _clock(cells.index, "") or ()))


def common_step_s(frames: Sequence[Frame]) -> int:
    """For tables with no times of their own. pandapower reads the same row of every table at each step."""
    longest = max(frames, key=lambda frame: (frame.step_s is not None, frame.row_count))
    return longest.step_s or _STEP_S_BY_ROWS.get(longest.row_count, HOUR_S)


def first_day(frames: Sequence[Frame]) -> date | None:
    return next((frame.start.date() for frame in frames if frame.start is not None), None)


def clock_notes(frames: Sequence[Frame]) -> list[str]:
    """What was assumed in putting the rows on a clock."""
    notes, step_s = [], common_step_s(frames)
    starts = {frame.start: frame.step_s or step_s for frame in frames if frame.start is not None}
    if undated := [frame.row_count for frame in frames if frame.start is None]:
        reason = say("like the others").english if starts else say("going by their number").english
        sentence = say_counted(
            "{which} have no times that can be read. Their 1 row is taken as steps of {step}, {reason}.",
            "{which} have no times that can be read. Their {count:,} rows are taken as steps of {step}, {reason}.",
            max(undated),
            which=say("Some of the saved time series") if starts else say("The saved time series"),
            step=step_name(step_s),
            reason=reason,
        )
        notes.append(sentence.english)
    late = any((start - start.normalize()).total_seconds() > step for start, step in starts.items())
    if late or len({start.date() for start in starts}) > 1:
        notes.append(
            say(
                "The saved time series start at {names}, and are taken to start at 00:00 on {first_day}: times "
                "in the results are shifted to match.",
                names=listed(f"{start:%Y-%m-%d %H:%M}" for start in starts),
                first_day=first_day(frames),
            ).english
        )
    if uneven := max(frame.uneven_rows for frame in frames):
        notes.append(
            say(
                "The times of the saved time series skip or repeat at {rows}. The rows are taken as evenly spaced.",
                rows=say_counted("1 row", "{count:,} rows", uneven),
            ).english
        )
    if len({frame.row_count * (frame.step_s or step_s) for frame in frames}) > 1:
        rows = listed(f"{count:,}" for count in sorted({frame.row_count for frame in frames}))
        notes.append(
            say("The saved time series differ in length ({rows} rows). The shorter ones repeat.", rows=rows).english
        )
    return notes
