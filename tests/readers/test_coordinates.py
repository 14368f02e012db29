import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.coordinates import place_buses, read_coordinates


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Sé,-44.5,-19.25\nb2,-44.75,-19.5", "utf-8"),
        ("Sé -44.5   -19.25 ! note\n// comment\nb2\t-44.75 -19.5", "utf-8"),
        ("Sé, -44.5, -19.25\nb2, -44.75, -19.5\nb3,,", "utf-8-sig"),
        ("Our feeder;;\r\n\r\nBUS;X;Y\r\nSÉ;-44,5;-19,25\r\n;;\r\nB2;-44,75;-19,5\r\n", "cp1252"),
        ("Latitude\tLongitude\tName\n-19,25\t-44,5\tSé\n-19,5\t-44,75\tb2", "utf-16"),
        ('sep=,\n"bus","x","y"\n"Sé","-44,5","-19,25"\n"b2","-44,75","-19,5"', "utf-8"),
    ],
)
def test_coordinates_as_spreadsheets_save_them(text, encoding, tmp_path):
    (tmp_path / "xy.csv").write_bytes(text.encode(encoding))
    assert read_coordinates(tmp_path / "xy.csv") == {"sé": (-44.5, -19.25), "b2": (-44.75, -19.5)}


@pytest.mark.parametrize(
    ("text", "cause"), [("a,-44,5,-19,25", "line 1: commas"), ("a,1,2\nb,one,2", "line 2"), ("", "empty")]
)
def test_ambiguous_coordinates_are_refused(text, cause, tmp_path):
    (tmp_path / "xy.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_coordinates(tmp_path / "xy.csv")


def test_rows_with_latitude_first_are_turned_round():
    xy = place_buses("abc", {"a": (-44.1, -19.1), "b": (-44.2, -19.2), "c": (-19.3, -44.3)})
    assert xy[2].tolist() == [-44.3, -19.3]


def test_names_match_however_a_mac_or_a_spreadsheet_saves_them():
    positions = {"sa\u0303o": (10.0, 20.0), "7.0": (30.0, 40.0)}
    assert place_buses(["São", "7"], positions).tolist() == [[10, 20], [30, 40]]
