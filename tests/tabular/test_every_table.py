"""The same cells through each kind of table that a user can give."""

import csv

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

from dnr_desktop.analysis.protection.table import read_devices
from dnr_desktop.errors import InputError
from dnr_desktop.readers.coordinates import read_coordinates
from dnr_desktop.readers.profiles.reader import read_profile
from dnr_desktop.readers.spreadsheets import reader
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.rows import read_rows
from tests.support.tables import write_workbook

WORKBOOK = "workbook"


def written(folder, rows, separator):
    if separator == WORKBOOK:
        write_workbook(folder / "table.xlsx", Sheet=rows)
        return folder / "table.xlsx"
    with (folder / "table.txt").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)
    return folder / "table.txt"


def feeder(write, cell, below, beside):
    header = ["From", "To", "R (ohm)", "X (ohm)", "P (kW)", "Q (kvar)"]
    path = write([header, [1, 2, 1, 1, cell, beside], [2, 3, 1, 1, below, 5]])
    reading = reader.read_book(reader.open_book(path), TableOptions(base_kv=10))
    if reading.findings.faults:
        raise reading.findings.error(path)
    return reading.network.buses["2"].load_mva.real * 1000, reading.findings.notices


def profile(write, cell, below, beside):
    rows = [[hour, below if hour else cell, beside] for hour in range(24)]
    read = read_profile(write([["hour", "kW", "kvar"], *rows]))
    return read.values[0, 0], read.notes


def devices(write, cell, below, beside):
    header = ["switch", "type", "rating_a", "pickup_a"]
    table = read_devices(write([header, ["a", "fuse", cell, beside], ["b", "fuse", below, 5]]))
    return table.rules[0].rating_a, table.notes


def coordinates(write, cell, below, beside):
    warnings = []
    positions = read_coordinates(write([["bus", "x", "y"], ["a", cell, beside], ["b", below, 5]]), warnings=warnings)
    return positions["a"][0], warnings


@pytest.mark.parametrize("kind", [feeder, profile, devices, coordinates])
@pytest.mark.parametrize(
    ("separator", "cell", "below", "beside", "value", "is_assumed"),
    [
        (";", "1,200", "0,5", "5", 1.2, False),
        (";", "1,200", "0.5", "5", 1200, False),
        (";", "1.200", "7", "0,5", 1200, False),
        ("\t", "1,200", "7", "0,5", 1.2, False),
        (" ", "1,200", "7", "0,5", 1.2, False),
        (",", "1,200", "7", "0,5", 1.2, False),
        ("|", "1.200", "7", "0.5", 1.2, False),
        (";", "1.200,5", "7", "5", 1200.5, False),
        (",", "1,200.5", "7", "5", 1200.5, False),
        (";", "1\xa0200,5", "7", "5", 1200.5, False),
        (";", "1'200", "7", "5", 1200, False),
        (";", "0,200", "7", "5", 0.2, False),
        (";", "1,200E+03", "7", "5", 1200, False),
        (WORKBOOK, 1.234, 7, 5, 1.234, False),
        (";", "1,012", "987", "5", 1012, True),
        (",", "1,200", "7", "5", 1200, True),
        (",", "1.200", "100", "5", 1.2, True),
        (" ", "1.200", "7", "5", 1.2, True),
        (";", "1,200", "7", "5", None, False),
        (";", "1.200", "7", "5", None, False),
        ("\t", "1,200", "7", "5", None, False),
        (WORKBOOK, "1,200", 7.5, 0.5, None, False),
    ],
)
def test_a_number_means_the_same_in_every_table(kind, separator, cell, below, beside, value, is_assumed, tmp_path):
    def read():
        return kind(lambda rows: written(tmp_path, rows, separator), cell, below, beside)

    if value is None:
        with pytest.raises(InputError, match="may mean 1200 or 1.2"):
            read()
    else:
        found, notes = read()
        assert found == pytest.approx(value)
        assert any("decimal mark" in str(note) for note in notes) == is_assumed


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ('Bus  P (kW)  Note\n"Main St"   1,5  ok', ["Main St", "1,5", "ok"]),
        ("a\t1 2.5\nb\t3\t4.5", ["b", "3", "4.5"]),
        ("a,\t1.5,\t2\nb,\t3,\t4", ["b", "3", "4"]),
        ("a|1,1.5,2\nb|2,3,4", ["b|2", "3", "4"]),
        ("switch,type,label\ns1,fuse,north; old", ["s1", "fuse", "north; old"]),
        ("Devices, 2025\nswitch;type\na;fuse", ["a", "fuse"]),
        ("Bus,P (kW)\nBus 1,100\nBus 2,200", ["Bus 2", "200"]),
        ('a,b\n1,"one\ntwo"', ["1", "one\ntwo"]),
        ('a,b\n1,"stray\n2,3', ["2", "3"]),
    ],
)
def test_the_separator(text, last_row, tmp_path):
    (tmp_path / "table.txt").write_text(text)
    assert [cell.strip() for cell in read_rows(tmp_path / "table.txt").cells[-1]] == last_row


def test_degrees_to_three_decimals(tmp_path):
    (tmp_path / "xy.csv").write_text("a;-44,125;-19,250\nb;-44,375;-19,500")
    assert read_coordinates(tmp_path / "xy.csv")["a"] == (-44.125, -19.25)


def test_cells_that_hold_only_a_format_are_not_read(tmp_path):
    book = Workbook()
    book.active.append(["a", None, 1.5])
    for place in ("B1", "XFD1", "XFD900000"):
        book.active[place].font = Font(bold=True)
    book.save(tmp_path / "wide.xlsx")
    assert read_rows(tmp_path / "wide.xlsx").cells == [("a", "", 1.5)]


def test_too_many_buses_are_refused_on_opening(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BUSES", 100)
    monkeypatch.setattr("dnr_desktop.network.feeder.MAX_BUSES", 100)
    rows = [["From", "To", "R (ohm)", "X (ohm)"], *([bus, bus + 1, 1, 1] for bus in range(100))]
    assert reader.open_book(written(tmp_path, rows[:-1], ",")).sheets
    with pytest.raises(InputError, match="101 buses"):
        reader.open_book(written(tmp_path, rows, ","))
