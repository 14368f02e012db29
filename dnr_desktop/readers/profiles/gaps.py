"""Making whole days of a series: resampling, trimming and filling."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import step_name
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.grid import MOST_DAYS, EvenReadings
from dnr_desktop.readers.profiles.timestamps import DAY_S, moment

_MOST_MISSING = 0.25
_SHORT_GAP_S = 7200


def _resampled(series: EvenReadings, notes: list[str]) -> EvenReadings:
    """At the next shorter step that divides an hour. Differences of the running sum keep the energy."""
    step = next(each for each in range(series.step_s // 60 * 60, 0, -60) if 3600 % each == 0)
    old = series.start_s + series.step_s * np.arange(len(series.values) + 1)
    new = np.arange(old[0] // step * step, old[-1] + step, step)
    energy, covered = (
        np.diff(np.interp(new, old, np.concatenate([[0], np.cumsum(each)])))
        for each in (np.nan_to_num(series.values), np.isfinite(series.values))
    )
    notes.append(
        say(
            "Resampled from steps of {old} to {new}, keeping the energy.",
            old=step_name(series.step_s),
            new=step_name(step),
        ).english
    )
    return replace(series, start_s=int(new[0]), step_s=step, values=energy / np.where(covered > 1e-6, covered, np.nan))


def _as_days(path: Path, series: EvenReadings, notes: list[str]) -> tuple[int, np.ndarray]:
    """The first midnight and (day, step), without the days at either end that are too incomplete to fill."""
    values, step = series.values, series.step_s
    per_day, lead = DAY_S // step, series.start_s % DAY_S // step
    midnight = series.start_s - lead * step
    turns_round = len(values) == per_day or (series.is_shifted and (per_day - lead) * step == 3600)
    if lead and len(values) % per_day == 0 and turns_round:
        # A southern year starts on summer time, an hour before the first standard midnight, and ends as early.
        moved = per_day - lead
        notes.append(
            say(
                "Moved {readings} from {time} on to the same time of the last day, to make whole days.",
                readings=say_counted("1 reading", "{count:,} readings", moved),
                time=moment(series.start_s, series.is_dated),
            ).english
        )
        return midnight + DAY_S, np.roll(values, -moved).reshape(-1, per_day)
    days = np.pad(values, (lead, -(lead + len(values)) % per_day), constant_values=np.nan).reshape(-1, per_day)
    read = np.flatnonzero(np.isfinite(days.ravel()))
    spare = _MOST_MISSING * per_day
    first, end = int(-((spare - read[0]) // per_day)), int((read[-1] + 1 + spare) // per_day)
    if first >= end:
        raise InputError(
            f"{path} has readings only from {moment(midnight + read[0] * step, series.is_dated)} to "
            f"{moment(midnight + (read[-1] + 1) * step, series.is_dated)}. A profile needs a whole day from midnight."
        )
    at_start = say_counted("first day", "first {count} days", len(days[:first]))
    at_end = say_counted("last day", "last {count} days", len(days[end:]))
    for which, start, part in ((at_start, 0, days[:first]), (at_end, end, days[end:])):
        if len(part):
            when = (
                moment(midnight + start * DAY_S)[:10]
                if series.is_dated
                else say("day {start}", start=start + 1).english
            )
            readings = say_counted("1 reading", "{count:,} readings", int(np.isfinite(part).sum()))
            notes.append(
                say(
                    "Left out the incomplete {days} ({when}), with {readings}.",
                    days=which,
                    when=when,
                    readings=readings,
                ).english
            )
    return midnight + first * DAY_S, days[first:end]


def _from_other_days(days: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The same time a week before and after, which keeps weekends apart, or else on the nearest days that have it."""
    day, step = np.divmod(places, days.shape[1])
    found = np.full(len(places), np.nan)
    for lag in (7, 14, 21, *range(1, len(days))):
        if not len(wanted := np.flatnonzero(np.isnan(found))):
            break
        other = day[wanted] + np.array([[-lag], [lag]])
        near = np.where((other >= 0) & (other < len(days)), days[other % len(days), step[wanted]], np.nan)
        counts = np.isfinite(near).sum(axis=0)
        found[wanted] = np.nansum(near, axis=0) / np.where(counts, counts, np.nan)
    return found


def whole_days(path: Path, series: EvenReadings, notes: list[str]) -> tuple[int, int, np.ndarray]:
    """The first midnight, the step, and the values by (day, step) with no gaps."""
    if 3600 % series.step_s:
        series = _resampled(series, notes)
    midnight, days = _as_days(path, series, notes)
    if len(days) > MOST_DAYS:
        raise InputError(f"{path} covers {len(days):,} days. The limit is {MOST_DAYS} days: export one year at most.")
    values, step = days.flatten(), series.step_s
    missing = np.flatnonzero(np.isnan(values))
    if not len(missing):
        return midnight, step, days

    def at(place: int) -> str:
        return moment(midnight + place * step, series.is_dated)

    if len(missing) > _MOST_MISSING * len(values):
        raise InputError(
            f"{path} lacks {len(missing):,} of its {len(values):,} steps of {step_name(step)}, first at "
            f"{at(missing[0])}. At most a quarter can be filled in: export a period that is more complete."
        )
    gap = np.cumsum(np.diff(missing, prepend=-2) > 1) - 1
    is_long = (np.bincount(gap) * step > _SHORT_GAP_S)[gap]
    values[missing[is_long]] = _from_other_days(days, missing[is_long])
    is_copied = np.isfinite(values[missing])
    read = np.flatnonzero(np.isfinite(values))
    values[missing[~is_copied]] = np.interp(missing[~is_copied], read, values[read])
    for which, how in (
        (~is_copied, say("by interpolation").english),
        (is_copied, say("from the same time on nearby days").english),
    ):
        if which.any():
            notes.append(
                say(
                    "Filled {steps} in {gaps} {how}, first at {time}.",
                    steps=say_counted("1 missing step", "{count:,} missing steps", int(which.sum())),
                    gaps=say_counted("1 gap", "{count:,} gaps", len(np.unique(gap[which]))),
                    how=how,
                    time=at(missing[which][0]),
                ).english
            )
    return midnight, step, values.reshape(days.shape)
