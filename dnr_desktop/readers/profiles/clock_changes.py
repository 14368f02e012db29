"""Finding summer time in local stamps that have no UTC offset.

A missing hour is more often an outage than a clock change, so it counts only on a date when real clocks changed.
"""

from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from dnr_desktop.readers.profiles.timestamps import DAY_S

_ZONES = (
    "America/New_York",
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Sao_Paulo",
    "America/Santiago",
    "America/Asuncion",
    "America/Mexico_City",
    "America/Havana",
    "Atlantic/Azores",
    "Asia/Jerusalem",
    "Asia/Beirut",
    "Asia/Tehran",
    "Africa/Cairo",
)
"""One for each rule, in local time."""


def _changes(name: str, first: int, last: int) -> list[tuple[int, bool]]:
    """The local start of each hour that is skipped (True) or doubled (False)."""
    try:
        zone = ZoneInfo(name)
    except ZoneInfoNotFoundError:
        return []

    def offset(at: int) -> int:
        ahead = datetime.fromtimestamp(max(at, DAY_S), zone).utcoffset()
        return int(ahead.total_seconds()) if ahead else 0

    changes = []
    for day in range((first // DAY_S - 1) * DAY_S, last + DAY_S, DAY_S):
        before, after = offset(day), offset(day + DAY_S)
        if abs(after - before) == 3600:
            at = next(at for at in range(day, day + DAY_S + 1, 1800) if offset(at) == after)
            changes.append((at + min(before, after), after > before))
    return [(start, skips) for start, skips in changes if first < start + 3600 and start <= last]


def _evidence(ordered: np.ndarray, changes: list[tuple[int, bool]], step: int) -> int:
    """How many of the changes the stamps show; none if a stamp falls in a skipped hour."""
    shown = 0
    for start, skips in changes:
        before, inside, after = np.diff(np.searchsorted(ordered, start + np.array([-step, 0, 3600, 3600 + step])))
        if skips and inside:
            return 0
        shown += bool(before and after) if skips else inside > 1.5 * 3600 / step
    return shown


def summer_time(seconds: np.ndarray, is_read: np.ndarray, step: int, are_ends: bool) -> np.ndarray | None:
    """Whether each stamp is on summer time, or None if no change shows. Rows are in the file's order, oldest first."""
    most, found = 0, None
    # An interval that ends as the clocks change may be stamped by either clock.
    for lag in (0, step) if are_ends else (0,):
        # The margin keeps a stamp that is a few seconds early within its hour.
        times = seconds - lag + min(step / 4, 60)
        ordered = np.sort(times[is_read])
        for zone in _ZONES:
            changes = _changes(zone, int(ordered[0]), int(ordered[-1]))
            if (shown := _evidence(ordered, changes, step)) > most:
                most, found = shown, (times, changes)
    if found is None:
        return None
    times, changes = found
    is_summer = np.full(len(times), not changes[0][1])
    for start, skips in changes:
        is_summer[times >= start + 3600] = skips
        if not skips:
            rows = np.flatnonzero((times >= start) & (times < start + 3600))
            _, firsts = np.unique((times[rows] - start) // step, return_index=True)
            is_summer[np.delete(rows, firsts)] = False
    return is_summer
