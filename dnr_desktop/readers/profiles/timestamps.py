"""Dates and times of day as meters and spreadsheets write them. Each distinct text is parsed once."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.readers.profiles.cells import Refusal

DAY_S = 86400
EPOCH = date(1970, 1, 1)
_TIME = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|\s?h\b|(?=\s?[ap]\.?\s?m\b))(?!\d)"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>z\b|utc|gmt|[a-z]{1,3}[sd]t\b|[cewb][er]t\b|mes?z\b)?"
    r"(?:\s?(?P<sign>[-+−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\b|(?P<until>\s+[-–]\s+\d\d?:\d\d))?",
    re.IGNORECASE,
)
_SUMMER_ZONE = re.compile(r".*dt|[cew]est|mesz|br?st")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?")
_DOUBLED_HOUR = re.compile(r"(?<=[ T]0[0-4])[AB](?=:)|(?<=[ T][0-4])[AB](?=:)|(?<=:\d\d) ?[X*]$")
_DOTTED_TIME = re.compile(r"(?<=\d\s)(\d\d?)\.(\d\d)(?:\.(\d\d))?$")
_DATE = re.compile(
    r"(?<![\d.,])\d{1,4}([-/.])\s?\d\d?\1\s?\d{1,4}(?!\d)|\d{4}\s?年|^(19|20)\d\d[01]\d[0-3]\d(T?\d{4}|$)"
)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january janeiro enero januar",
            "february fevereiro febrero februar",
            "march marco marzo marz mrz",
            "april abril",
            "may maio mayo mai",
            "june junho junio juni",
            "july julho julio juli",
            "august agosto",
            "september setembro septiembre sept",
            "october outubro octubre oktober",
            "november novembro noviembre",
            "december dezembro diciembre dezember",
        ),
        1,
    )
    for whole in names.split()
    for name in (whole, whole[:3])
}
_ORDERS = {"dmy": say("day first").english, "mdy": say("month first").english, "ymd": say("year first").english}
_ADVICE = "Write it as 2024-01-31 13:45."


@dataclass(frozen=True)
class Clocks:
    seconds: np.ndarray
    """Since midnight."""
    offsets: np.ndarray | None
    """Seconds ahead of UTC. Zones that are given by name count from their standard time."""
    is_utc: bool
    are_ranges: bool
    """As in 00:00-00:15, of which the start is read."""


def moment(seconds: float, is_dated: bool = True) -> str:
    """For messages. Times are held as seconds since 1970 on the file's own clock."""
    at = datetime(1970, 1, 1) + timedelta(seconds=round(seconds))
    if is_dated:
        return f"{at:%Y-%m-%d %H:%M}"
    return f"{at:%H:%M}" + (f" on day {int(seconds // DAY_S) + 1}" if seconds >= DAY_S else "")


def _month_named(text: str) -> int | None:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return next((_MONTHS[word] for word in reversed(re.findall("[a-z]+", plain)) if word in _MONTHS), None)


def is_clock(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    if re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+(,\d+)?", cell):
        return False
    return bool(_DATE.search(cell) or (_month_named(cell) and len(re.findall(r"\d+", cell)) >= 2))


def split_stamps(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """Each cell's date and its time, which is empty if it has none."""
    dates, times = [], []
    known: dict[str, bool] = {}
    for cell in cells:
        # Most stamps are a date and then a time that was seen on an earlier day.
        cut = cell.find(":") - 2
        if cut > 0 and cell[cut - 1] in " T":
            time = cell[cut:]
            if time not in known:
                known[time] = is_clock(time)
            if known[time]:
                dates.append(cell[: cut - 1])
                times.append(time)
                continue
        cell = _DOUBLED_HOUR.sub("", cell)
        if compact := _COMPACT.fullmatch(cell):
            cell = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5] or ''}"
        elif ":" not in cell and (dotted := _DOTTED_TIME.search(cell)):
            cell = cell[: dotted.start()] + dotted[0].replace(".", ":")
        match = _TIME.search(cell)
        dates.append(f"{cell[: match.start()]} {cell[match.end() :]}" if match else cell)
        times.append(match[0].strip() if match else "")
    return dates, times


def _clock(text: str) -> tuple[float, float, bool, bool] | None:
    """Seconds, the offset or NaN, whether that is UTC, and whether an end follows."""
    if not text:
        return 0.0, np.nan, False, False
    if not (match := _TIME.fullmatch(text)):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    if hour > 24 or minute > 59 or second > 60 or (hour == 24 and minute):
        return None
    zone, offset = (match["zone"] or "").lower(), np.nan
    if match["sign"]:
        offset = (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60) * (1 if match["sign"] == "+" else -1)
    elif zone:
        offset = 3600 if _SUMMER_ZONE.fullmatch(zone) else 0
    is_utc = offset == 0 and zone in ("", "z", "utc", "gmt")
    return hour * 3600 + minute * 60 + second, offset, is_utc, bool(match["until"])


def _distinct(cells: Sequence[str]) -> tuple[list[str], np.ndarray]:
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))


def read_clocks(cells: Sequence[str], refuse: Refusal) -> Clocks:
    texts, places = _distinct(cells)
    clocks = [_clock(text) for text in texts]
    if None in clocks:
        raise refuse(cells.index(texts[clocks.index(None)]), "is not a time of day. Write it as 13:45.")
    seconds, offsets, is_utc, has_end = np.array(clocks, float).T
    given = np.isfinite(offsets)
    # The end of 00:00-00:15 looks like an offset, but no clock has so many.
    are_ranges = bool(has_end.any()) or len(np.unique(offsets[given])) > 4
    if are_ranges or not given.any():
        return Clocks(seconds[places], None, False, are_ranges)
    if not given.all():
        raise refuse(int(given[places].argmin()), "has no UTC offset, though other rows do. Give it in all or none.")
    return Clocks(seconds[places], offsets[places], bool(is_utc.all()), False)


def _day(text: str, order: str) -> int | None:
    """Days since 1970. `order` counts only where the text leaves it open."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 2 and (month := _month_named(text)):
        order = "ymd" if len(numbers[0]) == 4 else "dmy"
        numbers.insert(1, str(month))
    if len(numbers) != 3 or max(map(len, numbers)) > 4:
        return None
    parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, int(parts["m"]), int(parts["d"])) - EPOCH).days if 1900 <= year <= 2200 else None
    except ValueError:
        return None


def read_dates(cells: Sequence[str], refuse: Refusal, notes: list[str]) -> np.ndarray:
    """Days since 1970. Of the orders that fit every date, the right one puts the days closest together."""
    texts, places = _distinct(cells)
    tried = {order: [_day(text, order) for text in texts] for order in _ORDERS}
    fitting = {order: np.array(days) for order, days in tried.items() if None not in days}
    if not fitting:
        days = min(tried.values(), key=lambda each: each.count(None))
        raise refuse(cells.index(texts[days.index(None)]), f"is not a date like the others. {_ADVICE}")
    shortest = min(np.ptp(days) for days in fitting.values())
    best = [order for order, days in fitting.items() if np.ptp(days) == shortest]
    # A two-digit year rarely comes first except with hyphens, and the month never does with points.
    if len(best) > 1 and "-" not in texts[0]:
        best = ["dmy"] if "." in texts[0] and "dmy" in best else [order for order in best if order != "ymd"]
    chosen = fitting[best[0]]
    for order in best[1:]:
        if (differs := (fitting[order] != chosen)[places]).any():
            row = int(differs.argmax())
            one, other = (EPOCH + timedelta(int(days[places[row]])) for days in (chosen, fitting[order]))
            raise refuse(row, f"may be {one} or {other}. Write the dates as year-month-day, with all four digits.")
    if any((days != chosen).any() for order, days in fitting.items() if order != "ymd"):
        notes.append(
            say(
                "Read the dates {order}, so that they start on {epoch}.",
                order=_ORDERS[best[0]],
                epoch=EPOCH + timedelta(int(chosen.min())),
            ).english
        )
    return chosen[places]
