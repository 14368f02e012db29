import json

from dnr_desktop.cli.main import main
from tests.manual import json_keys
from tests.support.networks import write_ring
from tests.support.reference import ROOT, TOWN

LISTED_BY_NAME = {"positions", "head_currents_before", "head_currents_after", "saving_by_part"}
"""Their own keys are the names of switches or months."""


def rows_by_name(shape):
    """Each key that such an object may have, with the shape that lists it."""
    return {name: (part, row) for part in (shape, *shape.includes) for row in part.rows for name in row.names}


def keys_in(printed, shape):
    """Pairs of a section's title and a key, at every depth. Each must be listed at its own place."""
    listed, found = rows_by_name(shape), set()
    for name, value in printed.items():
        assert name in listed, f"Describe {name} under “{shape.title}” in tests/manual/json_keys.py"
        part, row = listed[name]
        found.add((part.title, name))
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict) and name not in LISTED_BY_NAME:
                assert row.holds, f"Describe what {name} holds"
                found |= keys_in(inner, row.holds)
    return found


def test_the_page_is_current():
    assert json_keys.PAGE.read_text("utf-8") == json_keys.current_page(), "Run: python -m tests.manual.json_keys"


def test_the_page_lists_every_key_that_is_printed_and_no_other(tmp_path, capsys):
    folder, study = tmp_path / "feeders", tmp_path / "ring.dnr"
    folder.mkdir()
    ring, order = write_ring(folder), tmp_path / "order.csv"
    runs = [
        [
            "inspect",
            ROOT / "sample_feeders" / "lagoa.gdb.zip",
            "--circuit",
            "LAG01",
            "--vmin",
            "1.03",
            "--generations",
            "2",
        ],
        ["evaluate", TOWN, "--close", "4160", "--open", "4133"],
        ["optimize", ring, "--check-backup", "--also", "more:load-scale=1.1", "--out", study],
        ["capacity", ring, "--at", "b4"],
        ["export", study, "--all", "--out", order],
        ["carried-out", study, "--all", "--by", "A. Silva"],
        ["outage", ring, "--all"],
        ["outage", ring, "--at", "Line.c", "--out", study],
        ["export", study, "--all", "--outage", "Line.c", "--out", order],
        ["batch", folder, "--out", tmp_path / "results"],
    ]
    printed = set()
    for arguments in runs:
        assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
        printed |= keys_in(json.loads(capsys.readouterr().out), json_keys.COMMANDS[arguments[0]])
    shapes = json_keys.every_shape()
    assert printed == {(shape.title, name) for shape in shapes for row in shape.rows for name in row.names}
