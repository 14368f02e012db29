"""Reliability and protection as a user meets them: in the commands, the Python interface and the exports."""

import json
import shutil
from dataclasses import replace

import openpyxl
import pytest

import dnr_desktop
from dnr_desktop.analysis.protection.table import read_devices
from dnr_desktop.batch.runner import BatchOptions
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import decisions, storage
from tests.batch.helpers import redone, summary_of
from tests.support.protected import TRADE_OFF, TRADE_OFF_DEVICES, write_trade_off

MANEUVER = ("--close", "Tie", "--open", "Cut")


@pytest.fixture
def feeder(tmp_path):
    return write_trade_off(tmp_path)


@pytest.fixture
def dnr(capsys, feeder):
    def run(command, *arguments, status=0):
        options = ["--devices", feeder.with_name("devices.csv"), *arguments, "--json"]
        assert main([command, *map(str, [feeder, *options])]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def test_indices_that_know_of_no_device_are_no_all_clear(feeder, tmp_path, capsys):
    (table := tmp_path / "reclosers.csv").write_text("switch,type\nLine.Cut,recloser")
    for options, is_warned in ([], True), (["--devices", str(table)], False):
        assert main(["optimize", str(feeder), *options, "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert result["maneuvers"] and any("no recloser or fuse" in each for each in result["warnings"]) == is_warned


def test_evaluate_gives_the_figures_worked_out_by_hand(dnr):
    result = dnr("evaluate", *MANEUVER, "--failure-rate", 0.1, "--not-customer", "lamp*", "nobody")
    # 10 customers stay on the 7 km feeder. 30 move from it to the one with a 20 km spur, which has 5 of its own.
    before, after = result["reliability_before"], result["reliability_after"]
    assert before["customers"] == 45 and before["saifi"] == pytest.approx(0.1 * (40 * 7 + 5 * 21) / 45)
    assert after["saifi"] == pytest.approx(0.1 * (10 * 6 + 35 * 22) / 45)
    assert (result["customers_interrupted_less"], result["customers_interrupted_more"]) == (10, 35)
    assert result["maneuvers"][0]["customers_moved"] == 30
    assert result["failure_rates_assumed"] and "0.1 faults a km-year" in result["reliability_assumptions"]
    head = next(each for each in result["protection_after"] if each["device"] == "Line.d")
    assert (head["type"], head["customers"], head["in_series"], head["reversed"]) == ("breaker", 35, 1, False)
    assert head["max_fault_a"] is head["min_fault_a"] is None
    warnings = " ".join(result["warnings"])
    assert result["refused"] == [] and "raises SAIFI by 115.6%" in warnings and "Blade Line.Cut would have" in warnings
    assert "matches Line.Gone" in warnings and "No load matches nobody" in warnings
    assert any("--source-ohms" in each["text"] for each in result["maneuvers"][0]["protection"]["not_checked"])


def test_keeping_reliability_refuses_and_a_given_source_gives_fault_currents(dnr):
    result = dnr("evaluate", *MANEUVER, "--keep-reliability", "--source-ohms", "0,2,0,2")
    assert result["refused"] == result["maneuvers"][0]["refused"] == ["reliability"]
    assert result["protection_before"][0]["max_fault_a"] == pytest.approx(12_470 / 3**0.5 / 2, rel=1e-3)


@pytest.mark.parametrize(
    "options", ["--source-ohms 1,2", "--failure-rate -1", "--interruption-cost nan", "--devices missing.csv"]
)
def test_a_bad_setting_is_named(dnr, options):
    name, value = options.split()
    message = dnr("inspect", name, value, status=2)
    assert name[2:] in message or value in message


def test_the_table_is_kept_in_the_study_and_reaches_the_order(optimized, open_study, feeder, tmp_path):
    table = read_devices(feeder.with_name("devices.csv"))
    study = optimized(feeder, devices=table)
    with pytest.raises(InputError, match="never overwritten"):
        export(study, table.source, True)
    storage.save(study, tmp_path / "study.dnr")
    table.source.unlink()
    again = open_study(tmp_path / "study.dnr")
    assert again.settings.devices.rules == table.rules and again.review == study.review
    export(again, tmp_path / "order.xlsx", True)
    book = openpyxl.load_workbook(tmp_path / "order.xlsx")
    _, closing, opening = book["Order"].values
    assert "=1+1" in opening and all(
        "Blade No. =1+1 (Line.Cut) would have to break" in row[-2] for row in (closing, opening)
    )
    cells = [cell for row in book["Protection"].iter_rows() for cell in row if cell.value is not None]
    assert all(cell.data_type in "sn" for cell in cells)
    text = " ".join(str(cell.value) for cell in cells)
    assert "REVIEW" in text and "coordination is not studied" in text and "within thresholds" not in text

    again.change_settings(replace(again.settings, keep_reliability=True))
    assert [each.refused for each in again.review.maneuvers] == [("reliability",)]
    again.change_settings(replace(again.settings, keep_reliability=False))
    decisions.set_device_type(again, "cut", "fuse")
    assert again.review.maneuvers[0].reason == "Line.Cut is a fuse."


def test_a_price_on_interruptions_joins_the_value(dnr):
    free, cheap, dear = (dnr("optimize", "--interruption-cost", cost) for cost in (0, 10, 1e5))
    extra_mwh = cheap["reliability_after"]["ens_mwh"] - cheap["reliability_before"]["ens_mwh"]
    assert extra_mwh > 0 and cheap["annual_value"] == pytest.approx(free["annual_value"] - 10 * extra_mwh)
    assert any("The plan makes reliability worse" in each for each in free["warnings"])
    assert not dear["maneuvers"] and dear["reliability_after"] == dear["reliability_before"]


def test_a_step_may_be_worse_if_a_later_one_makes_up_for_it_but_no_order_ends_there(feeder, tmp_path):
    # A second tie moves far more customers, though little load, off a long line.
    more = (
        "New Line.far src g1 linecode=wire length=40\nNew Line.Away g1 g2 switch=yes\n"
        "New Load.many bus1=g2 kv=12.47 kw=100 numcust=500\nNew Line.Back g2 a1 switch=yes\nOpen Line.Back 1\n"
    )
    feeder.write_text(TRADE_OFF.replace("Set voltagebases", more + "Set voltagebases"))
    with dnr_desktop.load(feeder, keep_reliability=True, not_customer="lamp") as study:
        with pytest.raises(InputError, match="raises SAIFI"):
            study.accept("Tie", "Cut")
        first, second = study.optimize()
        assert (first.close, second.close) == ("Line.Tie", "Line.Back")
        assert study.reliability(after=True)["saifi"] < study.reliability()["saifi"]
        assert sum(each["customers"] for each in study.protection(after=True)) == 545
        study.accept(first.close, first.open)
        with pytest.raises(InputError, match="reliability is to be kept"):
            study.export(tmp_path / "order.csv")
        study.accept(second.close, second.open)
        study.export(tmp_path / "order.csv")


def test_the_portfolio_has_the_change_in_saifi(feeder, tmp_path):
    (folder := tmp_path / "feeders").mkdir()
    shutil.copy(feeder, folder)
    (tmp_path / "devices.csv").write_text(TRADE_OFF_DEVICES)
    settings = Settings(devices=read_devices(tmp_path / "devices.csv"), not_customer=("lamp",))
    assert redone(options := BatchOptions(folder, tmp_path / "out", settings)) and not redone(options)
    (row,) = summary_of(options)
    assert float(row["saifi_change_percent"]) == pytest.approx(115.58) and row["failure_rates_assumed"] == "True"
