"""`--verbose` tells what happened, on standard error alone."""

import json

from dnr_desktop.cli.main import main
from dnr_desktop.version import __version__
from tests.support.networks import write_ring


def test_verbose_tells_each_stage_and_leaves_the_json_alone(tmp_path, capsys):
    ring = str(write_ring(tmp_path, "Open Line.Tie 1"))
    assert main(["optimize", ring, "--json", "--verbose", "--vmin", "0.9", "--out", str(tmp_path / "order.csv")]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["maneuvers"]
    for words in (__version__, "pandapower", "vmin=0.9", "Reading", "Solving", "Search", "Replaying", "Exporting"):
        assert any(words in line for line in printed.err.splitlines() if " dnr_desktop." in line), words
    assert main(["inspect", ring, "--json"]) == 0
    assert capsys.readouterr().err == "Reading ring.dss\n"


def test_a_failure_is_logged_with_where_it_arose(tmp_path, capsys):
    assert main(["--verbose", "inspect", str(tmp_path / "missing.dss")]) == 2
    assert "Traceback" in capsys.readouterr().err
