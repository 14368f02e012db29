"""One day's known load, written as utilities and meters export it."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.reader import read_profile
from tests.support.tables import write_workbook

START = datetime(2025, 5, 13)
DAY_KW = [round(1700 - 900 * np.sin(np.pi * hour / 12)) for hour in range(24)]
KW = [kw + 10 * day for day in range(3) for kw in DAY_KW]
DAYS = [f"{START + timedelta(day):%d/%m/%Y}" for day in range(3)]


def rows(*forms):
    for hour, kw in enumerate(KW):
        t, end = START + timedelta(hours=hour), START + timedelta(hours=hour + 1)
        for form in forms:
            total = 50_000 + sum(KW[:hour])
            yield form.format(t=t, end=end, kw=kw, mw=f"{kw / 1000:.4f}", half=kw // 2, total=total, n=hour + 1)


def day_rows(before="{day}", after=""):
    for at, day in enumerate(DAYS):
        yield ",".join([before.format(day=day, n=at + 1), *map(str, KW[24 * at : 24 * at + 24])]) + after


def hours(form):
    return ",".join(form.format(h=hour, end=hour + 1) for hour in range(24))


@pytest.fixture
def read(tmp_path):
    def read(lines, **options):
        (tmp_path / "meter.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_profile(tmp_path / "meter.csv", **options)

    return read


KW_GIVEN = {"unit": "kw"}
EXPORTS = {
    "unit column": (["Time,Value,Unit", *rows("{t},{mw},MW")], {}),
    "unit first": (["UOM,Meter,Time,Value", *rows("MWH,77,{t},{mw}")], {}),
    "unit unnamed": (list(rows("{t},{mw},MWh,A")), {}),
    "unit in a quantity": (["Time,Type,Value", *rows("{t},Active import (MW),{mw}")], {}),
    "unit for each": (["Time,P,Unit,Q,Unit", *rows("{t},{mw},MW,{half},kvar")], {}),
    "unit by row": (["Time,Value,Unit", *rows("{t},{kw},kW", "{t},{half},kvar")], {}),
    "unit in a title": (["Name: Jo,", "Total: 5.4,", "UOM: MWh,", "Time,Consumed", *rows("{t},{mw}")], {}),
    "unit in a heading": (["Load of feeder 7 in MW", "Time,Value", *rows("{t},{mw}")], {}),
    "unit in a comment": (["# unit: MW", "Time,Value", *rows("{t},{mw}")], {}),
    "unit given": (["Time,Volume", *rows("{t},{mw}")], {"unit": "mwh"}),
    "constant": (["Time,kW,P (kW)", *rows("{t},4000,{kw}")], {}),
    "contract": (["Data,Demanda,Demanda contratada (kW)", *rows("{t},{kw},{t.day}00")], KW_GIVEN),
    "forecast": (["MTU,Day-ahead Load Forecast [MW],Actual Load [MW]", *rows("{t},{half},{mw}")], {}),
    "solar": (["Time,load,PV (kW)", *rows("{t},{kw},{half}")], KW_GIVEN),
    "row numbers": ([",Time,Value", *rows("{n},{t},{kw}")], KW_GIVEN),
    "beside a register": (["Time,Reading (kWh),Usage (kWh)", *rows("{t},{total},{kw}")], {}),
    "register": (["Time,Reading (kWh)", *rows("{t},{total}"), f"2025-05-16 00:00:00,{50_000 + sum(KW)}"], {}),
    "column": (["Time,North (kW),South (kW)", *rows("{t},{half},{kw}")], {"column": "south"}),
    "column by place": (["Time,kW,kW", *rows("{t},{half},{kw}")], {"column": "#3"}),
    "meter": (["Meter,Time,kW", *rows("M1,{t},{half}", "M2,{t},{kw}")], {"column": "M2"}),
    "ISO interval": (["Time,kW", *rows("{t:%FT%R}-03:00/{end:%FT%R}-03:00,{kw}")], {}),
    "dashed interval": (["Time,kW", *rows("{t:%d.%m.%Y %R} - {end:%d.%m.%Y %R} (CET),{kw}")], {}),
    "tight interval": (["Time,kW", *rows("{t:%d/%m/%Y %R}-{end:%d/%m/%Y %R},{kw}")], {}),
    "interval of times": (["Date,From - to,kW", *rows("{t:%F},{t:%I:%M %p} to {end:%I:%M %p},{kw}")], {}),
    "interval of hours": (["Date,Hours,kW", *rows("{t:%F},{t:%H} - {end:%H},{kw}")], {}),
    "named hours": (["Date,Hour,kW", *rows("{t:%F},H{t:%H},{kw}")], {}),
    "days by clock": (["Date," + hours("{h}:00") + ",Total", *day_rows(after=",9999")], KW_GIVEN),
    "days by end": (["Date," + hours("{end:02}:00 kWh"), *day_rows()], {}),
    "days by number": (["Meter,Date,Unit," + hours("HE{end}") + ",HE25", *day_rows("7,{day},kWh", ",")], {}),
    "days by digits": (["kW", "Date," + hours("V{end:02}00"), *day_rows(), "Total," + hours("9")], {}),
    "days in parts": (["Year,Month,Day," + hours("h{end}"), *day_rows("2025,5,1{n}")], KW_GIVEN),
    "days counted": (["Day," + hours("{end}"), *day_rows("{n}")], KW_GIVEN),
    "days with no header": (list(day_rows()), KW_GIVEN),
    "days in columns": (
        [",".join(["Time", *DAYS]), *(f"{hour}:00,{','.join(map(str, KW[hour::24]))}" for hour in range(24))],
        KW_GIVEN,
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_the_load(name, read):
    lines, options = EXPORTS[name]
    profile = read(lines, **options)
    assert profile.unit == "kW" and profile.values.ravel() == pytest.approx(KW)


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (["Time,Volume", *rows("{t},{mw}")], {}, "states no unit.*--profile-unit"),
        (["Time,Value,Unit", *rows("{t},{mw},Mvar")], {}, "no column holds a load"),
        (["Time,Value (kW),Unit", *rows("{t},{mw},MW")], {}, "names one unit"),
        (["Time,Value,Unit", *rows("{t},{kw},kW", "{t},{half},A")], {}, "several units.*--profile-column"),
        (["Time,kvar,Rated kW", *rows("{t},{kw},4000")], {}, "no column holds a load"),
        (["Time,power,rated_kW", *rows("{t},{kw},4000")], {}, "--profile-unit"),
        (["Time,Value", *rows("{t},{total}")], KW_GIVEN, "register.*--profile-unit"),
        (["Meter,Time,kW", *rows("1,{t},{half}", "2,{t},{kw}")], {}, "“1”, “2” in “Meter”.*--profile-column"),
        (["Time,kW", *rows("{t},{kw}")], {"column": "MW"}, "neither one column nor a meter.*“kW”"),
        (["Time," + hours("Feeder {end} kW"), *rows("{t}" + ",{kw}" * 24)], {}, "could each be"),
        (["Date," + hours("{h}:00"), *day_rows(after=",5")], KW_GIVEN, "line"),
    ],
)
def test_what_is_unclear_is_asked(lines, options, cause, read):
    with pytest.raises(InputError, match=cause):
        read(lines, **options)


def test_a_register_that_starts_again_each_day(read):
    lines = [f"{START + timedelta(hours=at)},{sum(KW[at - at % 24 : at])}" for at in range(72)]
    profile = read(["Time,Today (kWh)", *lines])
    assert profile.values[:, :23] == pytest.approx(np.reshape(KW, (3, 24))[:, :23])
    assert any("register" in note for note in profile.notes)


@pytest.mark.parametrize("doubled", ["02X", "2*", "2B"])
def test_the_doubled_hour_is_a_reading_of_its_own(doubled, read):
    stamps = [f"2025-11-0{day},{hour}" for day in (1, 2, 3) for hour in range(1, 25)]
    stamps.insert(26, f"2025-11-02,{doubled}")
    profile = read(["Date,Hour Ending,kW", *(f"{stamp},{kw}" for stamp, kw in zip(stamps, [5, *KW], strict=True))])
    assert profile.values.ravel().tolist() == KW


def test_day_rows_in_a_workbook(tmp_path):
    header = ("Date (kW)", *range(1, 25))
    days = [(f"2025-05-{13 + day}", *KW[24 * day : 24 * day + 24]) for day in range(3)]
    assert read_profile(write_workbook(tmp_path / "m.xlsx", Load=[header, *days])).values.ravel().tolist() == KW
