from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.profile import MOST_STEPS
from dnr_desktop.readers.profiles.reader import read_profile

START = datetime(2024, 2, 1)


@pytest.fixture
def read(tmp_path):
    def read(lines, unit="auto", column=None):
        (tmp_path / "load.csv").write_text("\n".join(map(str, lines)), encoding="utf-8")
        return read_profile(tmp_path / "load.csv", unit, column)

    return read


def loads(count):
    return [100.5 + index * 7 % 53 for index in range(count)]


def export(line="{t:%Y-%m-%d %H:%M},{v}", count=192, minutes=15, start=START):
    times = [start + timedelta(minutes=minutes * index) for index in range(count)]
    serials = [(t - datetime(1899, 12, 30)) / timedelta(1) for t in times]
    return [
        line.format(t=t, v=v, comma=str(v).replace(".", ","), serial=serial, end=t + timedelta(minutes=minutes))
        for t, v, serial in zip(times, loads(count), serials, strict=True)
    ]


def noted(profile, text):
    return any(text in note for note in profile.notes)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("hour,weekday,sunday,Remarks", "{hour},{value},0.25,checked"),
        ("Load profile\n\nSunday;WEEKDAY", "0,25;{comma}"),
        ("Time\tWeekday\tSunday", "{clock:02}:00\t{percent}%\t25%"),
        ("hora du domingo", "{hour}h {comma} 0,25"),
    ],
)
def test_day_types_as_spreadsheets_save_them(header, line, read):
    rows = [
        line.format(hour=h, clock=h - 1, value=h / 25, comma=str(h / 25).replace(".", ","), percent=4 * h)
        for h in range(1, 25)
    ]
    profile = read([header, *rows])
    assert (profile.day_types, profile.unit, profile.step_s, profile.notes) == (("weekday", "sunday"), "pu", 3600, ())
    assert profile.values == pytest.approx(np.array([[h / 25 for h in range(1, 25)], [0.25] * 24]))


def test_unnamed_columns_are_day_types_in_hour_order(read):
    profile = read(f"{h},{h / 10},0.5,0.25" for h in reversed(range(24)))
    assert profile.day_types == ("weekday", "saturday", "sunday")
    assert profile.values[:, 3].tolist() == [0.3, 0.5, 0.25]
    assert read(["0,5"] * 24).values.tolist() == [[0.5] * 24]


@pytest.mark.parametrize("line", ["{v},1", "{t:%H:%M},{v},1", "{end:%H:%M},{v},1"])
def test_day_types_at_a_finer_step(line, read):
    profile = read(["time," * ("%" in line) + "weekday,sunday", *export(line, 96)], "kw")
    assert (profile.step_s, profile.day_types) == (900, ("weekday", "sunday"))
    assert profile.values.tolist() == [loads(96), [1] * 96]


@pytest.mark.parametrize(
    ("count", "step", "days"), [(48, 1800, 1), (1440, 60, 1), (72, 3600, 3), (672, 900, 7), (8784, 3600, 366)]
)
def test_the_row_count_gives_the_step(count, step, days, read):
    profile = read(["kW", *loads(count)])
    assert (profile.step_s, len(profile.values), profile.first_day) == (step, days, None)
    assert profile.day_types == ("weekday",) * (days == 1) and noted(profile, "no timestamps")


def test_numbered_hours_and_empty_lines_beat_the_row_count(read):
    assert read(["hour,pu", *(f"{h},0.5" for h in range(1, 49))]).values.shape == (2, 24)
    assert read(["pu", *[0.5] * 48, *[""] * 24, *[0.5] * 96]).values.shape == (7, 24)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("time,kW", "{t:%Y-%m-%dT%H:%M:%S}-03:00,{v}"),
        ("time,kW", "{t:%Y%m%d%H%M},{v}"),
        ("time kW", "{t:%Y-%m-%d %H:%M} {v}"),
        ("Medidor;123\n\nData;Hora;Demanda (kW)", "{t:%d/%m/%Y;%H:%M};{comma}"),
        ("Zeit;Leistung\n;kW", "{t:%d.%m.%y %H:%M};{comma}"),
        ("meter,time,kW,kvar,status", "77,{t:%m/%d/%y %I:%M %p},{v},3,ok"),
        ("time,kW", '"{t:%b %d, %Y %H:%M}",{v}'),
        ("time,kW", "{t:%d-%b-%y %H:%M},{v}"),
        ("time,kW", "{serial:.5f},{v}"),
        ("time,kW", "{end:%Y-%m-%d %H:%M},{v}"),
        ("date,time,kW", "{t:%Y-%m-%d},{end:%H:%M},{v}"),
        ("date,time,kW", "{t:%Y-%m-%d,%H:%M}-{end:%H:%M},{v}"),
        ("end,start,kW", "{end},{t},{v}"),
        ("year,month,day,hour,minute,kW", "{t:%Y,%m,%d,%H,%M},{v}"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_stamps_as_meters_write_them(header, line, order, read):
    profile = read([header, *export(line)[::order], "Total,99999"])
    assert (profile.step_s, profile.unit, profile.first_day, profile.day_types) == (900, "kW", START.date(), ())
    assert profile.values.ravel().tolist() == loads(192)


def test_24_00_jitter_shuffling_and_utc(read):
    rows = [f"2024-02-01 {h + 1:02}:00,{v}" for h, v in enumerate(loads(24))]
    assert read(["time,kW", *rows]).values.tolist() == [loads(24)]
    rows = [f"{START + timedelta(seconds=900 * i + i % 7 - 3):%Y-%m-%dT%X}Z,{v}" for i, v in enumerate(loads(96))]
    profile = read(["time,kW", *rows[1::2], *rows[::2]])
    assert profile.values.tolist() == [loads(96)]
    assert all(noted(profile, word) for word in ("UTC", "Rounded", "Sorted"))


@pytest.mark.parametrize(
    ("header", "cells", "option", "unit", "value"),
    [
        ("P (MW)", "1.5", "auto", "kW", 1500),
        ("Energia_kWh", "10", "auto", "kW", 40),
        ("K W,note", '25,"two\nlines"', "auto", "kW", 25),
        ("load (%)", "0.8", "auto", "pu", 0.8),
        ("W", "2500", "auto", "kW", 2.5),
        ("kW", "-20", "auto", "kW", -20),
        ("kW", '"1,234.5"', "auto", "kW", 1234.5),
        ("load", "12 kW", "auto", "kW", 12),
        ("load (%)", "80", "auto", "pu", 0.8),
        ("Feeder A", "0.8", "auto", "pu", 0.8),
        ("value", "80", "a", "A", 80),
        ("Corriente", "80", "auto", "A", 80),
        ("Ia,Ib,Ic,In,Voltage", "10,20,60,5,13800", "auto", "A", 30),
        ("kW L1,kW L2,kW L3", "10,20,60", "auto", "kW", 90),
        ("kW,amps", "10,20", "a", "A", 20),
    ],
)
def test_units(header, cells, option, unit, value, read):
    profile = read([f"time,{header}", *export("{t}," + cells)], option)
    assert profile.unit == unit and profile.values == pytest.approx(value)


def test_gaps_duplicates_and_partial_days(read):
    times = [START + timedelta(hours=hour) for hour in range(-2, 24 * 15 - 3)]
    rows = [f"{t},{100 * t.weekday() + t.hour}" for t in times]
    rows[7] = f"{times[7]},n/a"
    profile = read(["time,kW", *rows[:60], *rows[70:], rows[20]])
    assert profile.first_day == START.date()
    assert profile.values.tolist() == [[100 * ((3 + day) % 7) + hour for hour in range(24)] for day in range(15)]
    assert profile.notes[-3:] == (
        "Left out the incomplete first day (2024-01-31), with 2 readings.",
        "Filled 1 missing step in 1 gap by interpolation, first at 2024-02-01 05:00.",
        "Filled 13 missing steps in 2 gaps from the same time on nearby days, first at 2024-02-03 10:00.",
    )
    assert noted(profile, "duplicate rows of 1 time, first at line 22")


@pytest.mark.parametrize("minutes", [45, 7])
def test_an_odd_step_keeps_its_energy(minutes, read):
    count = 7 * 1440 // minutes
    profile = read(["time,kWh", *export(count=count, minutes=minutes)])
    assert 3600 % profile.step_s == 0 and noted(profile, "Resampled")
    assert profile.values.sum() * profile.step_s / 3600 == pytest.approx(sum(loads(count)))


@pytest.mark.parametrize(
    ("zone", "year", "form", "minutes", "late"),
    [
        ("Europe/Berlin", 2024, "%d.%m.%Y %H:%M", 30, 0),
        ("Europe/Berlin", 2024, "%F %R", 30, 1),
        ("America/Chicago", 2023, "%F %R", 60, 1),
        ("America/Chicago", 2023, "%F %R %Z", 60, 0),
        ("Australia/Sydney", 2024, "%F %R", 60, 0),
        ("Australia/Sydney", 2024, "%FT%R%z", 60, 0),
        ("America/Sao_Paulo", 2017, "%F %R", 60, 0),
    ],
)
def test_clock_changes_lose_no_reading(zone, year, form, minutes, late, read):
    local = datetime(year, 1, 1, tzinfo=ZoneInfo(zone))
    values = loads((date(year + 1, 1, 1) - date(year, 1, 1)).days * 1440 // minutes)
    times = (local.astimezone(UTC) + timedelta(minutes=minutes * (index + late)) for index in range(len(values)))
    profile = read(
        ["time,kW", *(f"{t.astimezone(local.tzinfo):{form}},{v}" for t, v in zip(times, values, strict=True))]
    )
    assert profile.first_day == date(year, 1, 1) and noted(profile, "2 clock changes")
    assert profile.values.ravel().tolist() == np.roll(values, -1 if local.dst() else 0).tolist()


def test_days_of_23_and_25_numbered_hours(read):
    lengths = {date(2023, 3, 26): 23, date(2023, 10, 29): 25}
    days = [date(2023, 1, 1) + timedelta(day) for day in range(365)]
    stamps = [f"{day};{hour + 1}" for day in days for hour in range(lengths.get(day, 24))]
    profile = read(["Fecha;Hora;kW", *(f"{stamp};{v}" for stamp, v in zip(stamps, loads(8760), strict=True))])
    assert profile.values.ravel().tolist() == loads(8760)


def test_an_hour_missing_on_an_ordinary_night_is_a_gap(read):
    rows = export(count=72, minutes=60, start=datetime(2024, 3, 12))
    profile = read(["time,kW", *rows[:26], *rows[27:]])
    assert profile.values.ravel()[27:].tolist() == loads(72)[27:] and not noted(profile, "clock")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([0.5] * 23, "23 rows.*timestamps"),
        (["weekday,monday", *["1,1"] * 24], "monday"),
        (["weekday", *[80] * 24], "line 2.*--profile-unit"),
        (["time,kW", *export("{t:%d/%m/%Y %H:%M},{v}", 96)], "2024-02-01 or 2024-01-02"),
        (["time,kW,amps", *export("{t},{v},{v}")], "--profile-column"),
        (["time,Feeder 1 kW,Feeder 2 kW,Feeder 3 kW", *export("{t},{v},{v},{v}")], "could each be"),
        (["time,kvar", *export()], "no column holds a load"),
        (["time,amps", *export("{t},-{v}")], "line 2.*negative"),
        (["time;kW", *export("{t};1,234")], "thousands"),
        (["time,kW", *export("{t},{comma}")], "more columns"),
        (["time,kWh", *export("{t},{serial:.0f}")], "register"),
        (["time,kW", *export()[:50], "2024-02-01 12:30,oops", *export()[51:]], "line 52: “oops”"),
        (["time,kW", *export()[:50], "2024-02-31 12:30,1", *export()[51:]], "line 52.*not a date"),
        (["time,kW", *export()[:50], *export()[120:]], "lacks 70 of its 192"),
        (["time,kW", *export(), *export("{t},5")], "one meter"),
        (["time,kW", "2024-02-01 00:00,oops", *export()[1:]], "line 2: “oops”"),
        (["time,kW", "2024-0x-01 00:00,1", *export()[1:]], "line 2.*not a date"),
        (["time,kW", *export(count=40)], "whole day"),
        (["time,kW", *export(minutes=120)], "2 hours"),
        (["time,kW", *export(minutes=0.5, line="{t},{v}")], "30 seconds"),
        (["time,kW", *export(count=367 * 24, minutes=60)], "366 days"),
        ([1] * (MOST_STEPS + 5000), "527,040"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(lines, cause, read):
    with pytest.raises(InputError, match=cause):
        read(lines)


def test_the_option_may_not_contradict_the_header(read):
    with pytest.raises(InputError, match="--profile-unit says A"):
        read(["time,kW", *export()], "a")
