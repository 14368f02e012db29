"""Putting stamped readings on even steps of standard time."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import step_name
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.clock_changes import summer_time
from dnr_desktop.readers.profiles.table import ReadingsTable
from dnr_desktop.readers.profiles.times import Stamps
from dnr_desktop.readers.profiles.timestamps import DAY_S, moment

MOST_DAYS = 366


@dataclass(frozen=True)
class EvenReadings:
    start_s: int
    step_s: int
    values: np.ndarray
    """NaN where a step has no reading."""
    is_dated: bool = False
    is_shifted: bool = False
    """Whether summer time was taken off."""


def _step(table: ReadingsTable, stamps: Stamps) -> int:
    distinct = np.unique(stamps.seconds)
    rises = np.diff(distinct)
    if not len(rises):
        raise table.refusal(stamps.columns[-1], 0, "is the only time in the file. Give each row its time of day.")
    middle = float(np.quantile(rises, 0.5, method="lower"))
    is_exact = middle % 10 == 0 and (rises == middle).mean() > 0.8
    step = round(middle) if is_exact or middle < 45 else round(middle / 60) * 60
    if not 60 <= step <= 3600:
        row = int((stamps.seconds == distinct[1:][rises == middle][0]).argmax())
        why = f"comes {step_name(step)} after the time before. Export at a step from a minute to an hour."
        raise table.refusal(stamps.columns[-1], row, why)
    if np.ptp(distinct) > (MOST_DAYS + 1) * DAY_S:
        row = int(np.abs(stamps.seconds - np.median(distinct)).argmax())
        span = " to ".join(moment(each, stamps.is_dated) for each in distinct[[0, -1]])
        why = f"makes the profile run from {span}. The limit is {MOST_DAYS} days: export one year at most."
        raise table.refusal(stamps.columns[0], row, why)
    return step


def _are_ends(seconds: np.ndarray, step: int) -> bool:
    """Exports cover whole days, so stamps that start a step late, or stop at midnight, end their intervals."""
    near = min(step / 4, 60)

    def is_at(stamp: float, clock: int) -> bool:
        return abs((stamp - clock + DAY_S / 2) % DAY_S - DAY_S / 2) <= near

    first, last = seconds.min(), seconds.max()
    return (is_at(first, step) and not is_at(last, -step)) or (is_at(last, 0) and not is_at(first, 0))


def _on_standard_time(
    seconds: np.ndarray, offsets: np.ndarray, lines: np.ndarray, is_read: np.ndarray, notes: list[str]
) -> np.ndarray:
    ahead = offsets - offsets.min()
    standard = seconds - ahead
    order = np.flatnonzero(is_read)[np.argsort(standard[is_read], kind="stable")]
    if len(changes := order[1:][np.diff(ahead[order]) != 0]):
        count = say_counted("1 reading", "{count:,} readings", int((ahead[order] > 0).sum()))
        notes.append(
            say(
                "Found {changes}, first at {time} (line {line}), and put {count} back on standard time.",
                changes=say_counted("1 clock change", "{count:,} clock changes", len(changes)),
                time=moment(seconds[changes[0]]),
                line=lines[changes[0]],
                count=count,
            ).english
        )
    return standard


def _origin(seconds: np.ndarray, step: int, notes: list[str]) -> tuple[float, int]:
    """A time that the stamps are whole steps from, and the start of the interval that it stands for."""
    turn = np.exp(2j * np.pi * (seconds % step) / step).mean()
    phase = float(np.angle(turn)) / (2 * np.pi) * step
    if 3600 % step:
        return phase, round(phase / 10) * 10
    if abs(phase) <= 61:
        return phase, 0
    notes.append(
        say(
            "The stamps fall {step_name} into each step, and were moved to its start.",
            step_name=step_name(round(phase % step)),
        ).english
    )
    return phase % step, 0


def on_grid(
    table: ReadingsTable, stamps: Stamps, values: np.ndarray, is_energy: bool, notes: list[str]
) -> EvenReadings:
    step = _step(table, stamps)
    rows = np.arange(len(values))
    rises = np.diff(stamps.seconds)
    if (rises < 0).sum() > (rises > 0).sum():
        rows = rows[::-1]
    seconds, values, lines = stamps.seconds[rows], values[rows], np.array(table.lines)[rows]
    is_read = np.isfinite(values)

    def refusal(place: int, why: str) -> InputError:
        return table.refusal(stamps.columns[-1], int(rows[place]), why)

    # Some meters close a day with 00:00 under that same day's date.
    closing = np.flatnonzero((np.diff(seconds) == step - DAY_S) & (seconds[1:] % DAY_S == 0)) + 1
    if len(closing) >= (seconds % DAY_S == 0).sum() * 0.9:
        seconds[closing] += DAY_S
    are_ends = _are_ends(seconds, step) if stamps.are_ends is None else stamps.are_ends
    if are_ends:
        first = moment(seconds.min(), stamps.is_dated)
        notes.append(say("Took each stamp as the end of its interval; the first is {first}.", first=first).english)
    offsets = None if stamps.offsets is None else stamps.offsets[rows]
    if stamps.is_utc:
        notes.append(
            say("The stamps are in UTC and were kept so, though the model's own shapes may be in local time.").english
        )
    elif offsets is None and stamps.is_dated:
        is_summer = summer_time(seconds, is_read, step, are_ends)
        offsets = None if is_summer is None else 3600.0 * is_summer
    is_shifted = offsets is not None and bool(np.ptp(offsets))
    if offsets is not None and is_shifted:
        seconds = _on_standard_time(seconds, offsets, lines, is_read, notes)
    phase, origin = _origin(seconds, step, notes)
    slots = np.round((seconds - phase) / step).astype(np.int64)
    if (astray := np.abs(seconds - phase - slots * step) > max(0.3 * step, 29)).any():
        why = f"is off the file's step of {step_name(step)}. Export at one even step."
        raise refusal(int(astray.argmax()), why)
    if (uneven := np.abs(seconds - origin - slots * step) >= 1).any() and abs(phase) <= 61:
        count, line = say_counted("1 stamp", "{count:,} stamps", int(uneven.sum())), lines[uneven.argmax()]
        notes.append(
            say(
                "Rounded {count} to the step of {step_name}, first at line {line}.",
                count=count,
                step_name=step_name(step),
                line=line,
            ).english
        )
    if (back := np.diff(slots[is_read]) < 0).any():
        notes.append(
            say(
                "Sorted the rows by time; the first out of order is line {line}.", line=lines[is_read][1:][back][0]
            ).english
        )
    first_slot = int(slots.min())
    slots -= first_slot
    if is_energy:
        # Energy over a longer step would pass for a higher load.
        distinct, places = np.unique(slots, return_index=True)
        is_long = np.diff(distinct) > 1
        if len(runs := np.flatnonzero(np.convolve(is_long, np.ones(6), "same") > 5.5)):
            why = f"is among rows more than {step_name(step)} apart. Export energy at one even step."
            raise refusal(int(places[runs[0]]), why)
    size = int(slots.max()) + 1
    counts = np.bincount(slots[is_read], minlength=size)
    means = np.bincount(slots[is_read], values[is_read], size) / np.where(counts, counts, np.nan)
    if (counts > 1).any():
        repeats = is_read & (counts[slots] > 1)
        differs = repeats & ~np.isclose(values, means[slots])
        if (differing := len(np.unique(slots[differs]))) > max(size / 10, 3600 / step):
            why = (
                f"is one of {differing:,} times that have several different readings. "
                "Export one meter and one channel, with a 24-hour clock or AM and PM."
            )
            raise refusal(int(differs.argmax()), why)
        merged = say(
            "Merged the duplicate rows of {times}, first at line {line}",
            times=say_counted("1 time", "{count:,} times", int((counts > 1).sum())),
            line=lines[repeats].min(),
        ).english
        notes.append(
            say(
                "{merged}; averaged the {differing:,} whose readings differ.", merged=merged, differing=differing
            ).english
            if differing
            else say("{merged}.", merged=merged).english
        )
    return EvenReadings(origin + (first_slot - int(are_ends)) * step, step, means, stamps.is_dated, is_shifted)
