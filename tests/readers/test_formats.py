"""The list of formats."""

import re
from pathlib import Path

import dnr_desktop
from dnr_desktop.readers.formats import FORMATS, format_of_file
from dnr_desktop.settings.settings import SETTINGS


def test_a_format_takes_only_settings_that_exist():
    assert {name for each in FORMATS for name in each.settings} <= SETTINGS.keys()


def test_a_file_is_told_by_its_ending_in_any_case():
    assert [format_of_file(Path(name)).name for name in ("a.DSS", "a.b.Mat", "a.csv")] == [
        "opendss",
        "matpower",
        "table",
    ]
    assert format_of_file(Path("a.pdf")) is None


def test_nothing_outside_the_readers_asks_which_format_a_feeder_is():
    package = Path(dnr_desktop.__file__).parent
    outside = (file for file in package.rglob("*.py") if not file.is_relative_to(package / "readers"))
    asking = re.compile(r"feeder\.format (==|!=|in|not in) ")
    assert not [file.name for file in outside if asking.search(file.read_text("utf-8"))]
