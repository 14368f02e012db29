"""A BDGD from the command line to the order, the saved model, the saved study and the batch."""

import json
import shutil
from collections import Counter

import pytest

from dnr_desktop.analysis.protection.review import switching_notice
from dnr_desktop.cli.main import main
from dnr_desktop.readers.formats import format_of_file
from dnr_desktop.report.export import export
from dnr_desktop.studies.reconfiguration.records import total_saving
from tests.support.bdgd import named_by, sample, write_base
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import LAGOA, MUX, needs_reference


def plain_loss_kwh(model):
    return PlainOpenDss(model, as_written=True).steps("daily", 24).sum()


def check_in_plain_opendss(study, folder):
    export(study, folder / "before.dss")
    export(study, folder / "after.dss", include_proposed=True)
    before, after = plain_loss_kwh(folder / "before.dss"), plain_loss_kwh(folder / "after.dss")
    assert before == pytest.approx(study.baseline.figures.loss, rel=1e-4)
    assert before - after == pytest.approx(total_saving(study.review.planned), rel=0.01)
    assert before > after


def test_with_no_choice_the_feeders_are_listed(capsys, tmp_path):
    assert main(["optimize", str(LAGOA)]) == 2
    listing = capsys.readouterr().err
    assert "--circuit" in listing and "LAG01 (2), SER01 (1)" in listing and "SER Serra" in listing
    assert format_of_file(shutil.copy(LAGOA, tmp_path / "lagoa.gdb (1).zip")).name == "bdgd"


def test_inspect_shows_the_declared_year_and_saves_the_model(capsys, tmp_path):
    arguments = ["inspect", str(LAGOA), "--circuit", "LAG01", "LAG02", "--objective", "monthly"]
    assert main([*arguments, "--json", "--out", str(tmp_path / "model.dss")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["feeder"], result["loops"], result["unsupplied_loads"], len(result["open"])) == ("LAG", 0, 0, 2)
    modelled, declared = result["modelled_year"], result["declared_year"]
    assert modelled["served_mwh"] == pytest.approx(declared["served_mwh"] * 360 / 365, rel=1e-3)
    rows = [row for name in ("UCBT_tab", "UCMT_tab") for row in sample().layers[name] if row["CTMT"].startswith("LAG")]
    assert declared["saifi"] == pytest.approx(sum(row[f"FIC_{m:02}"] for row in rows for m in range(1, 13)) / len(rows))
    assert modelled["saifi"] > 0 and result["not_used"] == []
    assert main(["inspect", str(tmp_path / "model.dss"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["open"] == result["open"]


def test_a_plan_holds_in_plain_opendss_and_its_study_reopens(optimized, open_study, tmp_path):
    base = write_base(sample().layers, tmp_path / "base.gdb")
    study = optimized(base, substations=("LAG",), circuits=("SER01",))
    check_in_plain_opendss(study, tmp_path)
    feeder, gear = study.feeder, study.base_case.criteria.protection.devices.devices
    assert Counter(each.type for each in gear) == {"breaker": 3, "recloser": 4, "fuse": 15, "load-break": 8, "blade": 3}
    assert all(each.remote == (each.type in ("breaker", "recloser")) for each in gear)
    assert {(each.rating_a, each.pickup_a) for each in gear if each.type == "fuse"} == {(15, 30)}
    assert sum(feeder.equipment.customers.values()) == 3 * 42
    assert feeder.geographic and feeder.branches.labels[feeder.find_branch("DJ101")] == "DJ101"
    export(study, tmp_path / "study.dnr")
    again = open_study(tmp_path / "study.dnr")
    assert again.review.planned == study.review.planned and again.baseline == study.baseline and not again.notices
    layers = sample().layers
    layers["UCMT_tab"][0]["ENE_01"] *= 2
    shutil.rmtree(base)
    write_base(layers, base)
    assert again.notice_changed_files() and again.baseline.figures.loss > study.baseline.figures.loss


def test_a_batch_ranks_the_substations(capsys, tmp_path):
    arguments = ["batch", str(LAGOA), "--out", str(tmp_path), "--json", "--workers", "1", "--objective", "snapshot"]
    assert main(arguments) == 0
    rows = json.loads(capsys.readouterr().out)["feeders"]
    assert [row["feeder"] for row in rows] == ["LAG", "SER"] and rows[0]["saving"] > rows[1]["saving"] >= 0
    assert (tmp_path / "LAG.dnr").is_file() and (tmp_path / "SER.csv").is_file()
    assert main([*arguments, "--substation", "Serra"]) == 0
    assert "[1/1] SER: already done" in capsys.readouterr().err


@pytest.mark.slow
@needs_reference
def test_mux_energia(optimized, tmp_path):
    study = optimized(MUX, substations=("TAP2",))
    grid, modelled, declared = study.model.grid, study.baseline.modelled_year, study.baseline.declared_year
    assert len(study.feeder.start) == 22 and not grid.loops and grid.tree.live.all()
    assert [each.elements for each in study.feeder.notices if each.code.startswith("tie_")] == [("2CF_532",)]
    assert (declared.supplied_mwh, declared.served_mwh) == pytest.approx((81_345, 84_790), abs=1)
    assert modelled.loss_mwh == pytest.approx(declared.loss_mwh, rel=0.1)
    assert [each.pair for each in study.review.planned] == [("Line.1CS_141", "Line.1CS_23")]
    named = named_by(study.feeder.notices)
    assert {"1CS_141", "1CS_23"} < named["blade_breaks_load"] and "unknown_current_code" not in named
    assert named["regulator_set_high"] == {"1_3000", "1_3001", "2_3002"}
    protection = study.base_case.criteria.protection
    tie = study.feeder.find_branch("1CS_141")
    assert not switching_notice(protection, tie, True, 37) and switching_notice(protection, tie, True, 700)
    check_in_plain_opendss(study, tmp_path)
