import json
import re
import subprocess
import sys

import pytest

from dnr_desktop.cli.main import main
from dnr_desktop.workspace import decisions, storage
from tests.benchmarks.measuring import operations_in
from tests.support.networks import write_ring
from tests.support.reference import BUS33, TOWN

COMMON = "feeder objective unit warnings "
BEFORE_AND_AFTER = "loss_before loss_after vmin_before_pu vmin_after_pu "


@pytest.fixture
def dnr(capsys):
    def run(*arguments, status=0):
        assert main([str(each) for each in arguments]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def test_inspect(dnr):
    result = dnr("inspect", BUS33, "--json")
    keys = COMMON + "buses switches open loss vmin_pu loops unsupplied_loads clusters spanning_trees"
    assert result.keys() >= set(keys.split())
    assert (result["buses"], result["switches"], result["spanning_trees"], result["unit"]) == (33, 37, "50751", "kW")
    assert "202.68 kW" in dnr("inspect", BUS33)


@pytest.mark.parametrize(
    ("operations", "refused"),
    [
        ("--close S35 --open s9", []),
        ("--close s35", ["not_radial"]),
        ("--open s17", ["unsupplied"]),
        ("--close s35 --open s9 --lock s9", ["locked"]),
        ("--close s33 --open s2", ["voltage"]),
        ("--close s36 --open s17 --voltage-rule on", ["voltage_rule"]),
    ],
)
def test_evaluate(operations, refused, dnr):
    result = dnr("evaluate", BUS33, *operations.split(), "--json")
    assert result.keys() >= set((COMMON + BEFORE_AND_AFTER).split())
    assert result["refused"] == refused
    assert ("Refused" if refused else "Allowed") in dnr("evaluate", BUS33, *operations.split())


def test_optimize_then_export(dnr, tmp_path):
    study, order = tmp_path / "study.dnr", tmp_path / "order.csv"
    result = dnr("optimize", BUS33, "--json", "--out", study)
    keys = "method open_before open_after maneuvers alternatives "
    keys += "power_flows power_flows_to_best plan_power_flows solves estimates search_seconds optimality"
    assert result.keys() >= set((COMMON + BEFORE_AND_AFTER + keys).split())
    assert result["open_after"] == ["s7", "s9", "s14", "s32", "s37"]
    assert result["optimality"] == "fixed currents"
    assert result["alternatives"][0].keys() >= {"close", "open", "saving", "refused", "verified"}
    assert sum(each["saving"] for each in result["maneuvers"]) == pytest.approx(
        result["loss_before"] - result["loss_after"]
    )
    assert "--all" in dnr("export", study, "--out", order) and not operations_in(order)
    dnr("export", study, "--all", "--out", order, tmp_path / "order.pdf")
    assert operations_in(order) == [
        (verb.upper(), each[verb]) for each in result["maneuvers"] for verb in ("close", "open")
    ]
    assert "139.55 kW" in dnr("optimize", BUS33)


@pytest.mark.parametrize("ending", [".dss", ".m", ".mat", ".json", ".xlsx", ".txt"])
@pytest.mark.parametrize("content", [None, b"", b"{ what is this [\n"])
def test_a_missing_empty_or_malformed_file_is_named(ending, content, dnr, tmp_path):
    path = tmp_path / f"broken{ending}"
    if content is not None:
        path.write_bytes(content)
    assert re.search(rf"dnr: .*broken\{ending}", dnr("inspect", path, status=2))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--lock s99", "no switch named s99"),
        ("--objective daily", "profile"),
        ("--out order.doc", "ending"),
        ("--out x.kml", "longitude"),
        ("--out x.dss", "only as .m"),
        ("--days 1,2", "three counts"),
    ],
)
def test_bad_usage_names_its_cause(arguments, cause, dnr):
    assert cause in dnr("optimize", BUS33, *arguments.split(), status=2)


def test_an_unexpected_error_goes_to_a_named_log(dnr, monkeypatch):
    monkeypatch.setattr("dnr_desktop.cli.commands.summarize", lambda _: 1 / 0)
    log = dnr("inspect", BUS33, status=1).split("details are in ")[1].strip()
    with open(log) as stream:
        assert "ZeroDivisionError" in stream.read()


def test_an_opendss_run_imports_neither_qt_nor_pandapower():
    check = "assert not {'PySide6', 'pandapower', 'opendssdirect'} & set(sys.modules)"
    script = f"import sys; from dnr_desktop.cli.main import main; main(['optimize', {str(TOWN)!r}, '--json']); {check}"
    assert json.loads(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)[
        "maneuvers"
    ]


def test_optimize_keeps_a_reviewed_study_that_it_would_replace(dnr, optimized, open_study, tmp_path):
    study = optimized(BUS33)
    decisions.accept_all(study)
    storage.save(study, tmp_path / "work.dnr")
    for _ in range(2):
        dnr("optimize", BUS33, "--out", tmp_path / "work.dnr")
    (kept,) = tmp_path.glob("work.reviewed-*.dnr")
    assert open_study(kept).review.accepted == study.review.accepted


def test_an_export_does_not_replace_another_feeders_master(dnr, tmp_path):
    other = write_ring(tmp_path, name="other.dss")
    text = other.read_text()
    assert "master" in dnr("optimize", write_ring(tmp_path), "--out", other, status=2)
    assert other.read_text() == text


def test_capacity_is_answered_first_and_kept_in_the_study(dnr, tmp_path, open_study):
    ring, saved = write_ring(tmp_path), tmp_path / "study.dnr"
    now, after, _ = dnr("capacity", ring, "--at", "B4", "--json", "--out", saved)["capacity"]
    assert (now["maneuvers"], after["maneuvers"]) == ([], [{"close": "Line.Tie", "open": "Line.Cut"}])
    assert 0 < now["kw"] < after["kw"] and now["limit"] == "The voltage at bus b4 falls to 0.93 p.u."
    assert open_study(saved).review.capacities[0].answer.options[1].kw == after["kw"]

    printed = dnr("capacity", saved, "--at", "b4", "--kw", now["kw"] + 1, "--add-generation", "b5=10")
    assert "does not fit now, but does after 1 maneuver" in printed.splitlines()[0]
    unwrapped = " ".join(printed.split())
    assert "steady-state voltage and loading only" in unwrapped and "proposed generation of 10.0 kW" in unwrapped
    assert len(printed.splitlines()) <= 30
    in_the_field = dnr("capacity", ring, "--at", "b4", "--now-closed", "Tie", "--now-open", "Cut", "--json")
    assert in_the_field["capacity"][0]["kw"] == pytest.approx(after["kw"], rel=1e-3)
    assert "Did you mean b4" in dnr("capacity", ring, "--at", "b44", status=2)
    assert "more than 0" in dnr("capacity", ring, "--at", "b4", "--kw", "nan", status=2)
