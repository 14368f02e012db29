import pytest

from dnr_desktop.analysis.protection.devices import name_matcher
from dnr_desktop.analysis.protection.table import devices_csv, read_devices
from dnr_desktop.errors import InputError
from dnr_desktop.settings.devices import DeviceRule

RULES = (
    DeviceRule("Line.CTRR*", "recloser", 1200, 280.125, None, 12.5, True, "São João, norte"),
    DeviceRule("4711", "load-break", remote=False),
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "devices.csv").write_text(text, encoding)
    table = read_devices(tmp_path / "devices.csv")
    return table.rules, table.notes


def test_what_is_written_reads_back(tmp_path):
    assert read(tmp_path, devices_csv(RULES)) == (RULES, ())


def test_as_a_spreadsheet_saves_it(tmp_path):
    text = (
        "Devices, 2025\n\nType;Switch;Rating (A);Pickup;Interrupting kA;Remote;Label;Owner\n"
        "RECLOSER;Line.CTRR*;1.200,0;280,1250 A;12,500;Sim;São João, norte;us\n;;\nLoad break;4711;;n/a;;FALSE\n"
    )
    rules, (note,) = read(tmp_path, text, "cp1252")
    assert rules == RULES and "“Owner”" in note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,fuse", "no header row"),
        ("switch,type\n", "lists no devices"),
        ("switch,type,type\na,fuse,fuse", "two columns"),
        ("switch,type\na,fuze", "line 2: The type of a must be"),
        ("switch,type\n,fuse", "line 2: A device needs"),
        ("switch;type;rating_a\na;fuse;1.200", "may mean 1200"),
        ("switch,type,rating_a\na,fuse,12,5", "more cells than the header"),
        ("switch,type,rating_a\na,fuse,-4", "above 0"),
        ("switch,type,rating_a\na,fuse,40K", "number of amperes"),
        ("switch,type,interrupting_ka\na,fuse,12500", "is in kA"),
        ("switch,type,remote\na,fuse,maybe", "yes or no"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_patterns():
    assert all(name_matcher(each)("Line.CTRR[12]") for each in ("ctrr*", "LINE.C*R*2]", "*", "CTRR[1?]"))
    assert not any(name_matcher(each)("Line.CTRR[12]") for each in ("TRR*", "CTRR", "*a" * 30, "l*x"))
    assert not name_matcher("L*")("Load.house") and name_matcher("L*")("Load.lamp")
