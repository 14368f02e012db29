"""Tables as whole studies: known answers, exports, batches and damage."""

import csv
import json
import zipfile

import pandapower as pp
import pytest

import dnr_desktop
from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.readers.spreadsheets.template import template_bytes
from tests.engines.test_faults import damaged, survives
from tests.support.reference import BENCHMARKS, BUS33, FOLDER, needs_reference
from tests.support.tables import Tables, write_csv, write_workbook


def plain_loss_kw(path):
    net = pp.from_json(str(path))
    pp.runpp(net, numba=False)
    return 1000 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())


@needs_reference
@pytest.mark.slow
@pytest.mark.parametrize("kind", Tables.KINDS)
@pytest.mark.parametrize("name", ["bus33", "bus84", "bus136"])
def test_the_known_start_and_optimum(name, kind, tmp_path):
    case, known = BENCHMARKS[name]
    path, settings = getattr(Tables(case, tmp_path), kind)()
    with dnr_desktop.load(path, payback_months=0, **settings) as study:
        saving = sum(each.saving for each in study.optimize())
        assert (study.loss, study.loss - saving) == pytest.approx((known["initial_kw"], known["best_kw"]), abs=0.002)
        study.export(tmp_path / "after.json", include_proposed=True)
    with dnr_desktop.load(tmp_path / "after.json") as after:
        assert after.loss == pytest.approx(known["best_kw"], abs=0.002)


def test_from_the_command_line_to_a_study_and_a_model_that_open_again(tmp_path, capsys):
    path, _ = Tables(BUS33, tmp_path).paper()
    path.write_text(path.read_text().replace("R (ohm)", "Widerstand"))
    assert main(["inspect", str(path)]) == 2
    assert "--base-kv" in capsys.readouterr().err
    options = ["--base-kv", "12.66", "--column", "Widerstand=r:ohm", "--max-maneuvers", "1", "--json"]
    outputs = ["--out", str(tmp_path / "after.json"), "--out", str(tmp_path / "study.dnr")]
    assert main(["optimize", str(path), *options, *outputs]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["loss_before"] == pytest.approx(202.68, abs=0.02)
    assert plain_loss_kw(tmp_path / "after.json") == pytest.approx(result["loss_after"], abs=1e-3)
    with dnr_desktop.load(tmp_path / "study.dnr") as study:
        assert study.loss == result["loss_before"] > result["loss_after"]


@needs_reference
@pytest.mark.parametrize("opened", ["bus", pytest.param("branch", marks=pytest.mark.slow)])
def test_cineldi_as_published(opened, open_study):
    folder = FOLDER / "tables" / "cineldi"
    study = open_study(next(folder.glob(f"*_{opened}.csv")), base_mva=10)
    assert study.baseline.figures.loss == pytest.approx(198.52, abs=0.005)
    with next(folder.glob("*_bus.csv")).open() as stream:
        published = {row["ID"]: float(row["Vm"]) for row in csv.DictReader(stream, delimiter=";")}
    solved = dict(zip(study.feeder.buses.names, study.base_case.criteria.start.bus_vmin_pu, strict=True))
    assert solved == pytest.approx(published, abs=1e-6)


def test_customers_switches_and_failures_reach_the_indices_and_the_export(tmp_path):
    buses = [("Bus", "P (kW)", "Q (kvar)", "Customers"), ("A", 100, 0, 10), ("B", 100, 0, 30)]
    lines = [
        (
            "Name",
            "From",
            "To",
            "R (ohm)",
            "X (ohm)",
            "Length (km)",
            "Switch type",
            "Failure rate (1/km/yr)",
            "MTTR (h)",
        ),
        ("main", "S", "A", 1, 1, 2, "breaker", 0.1, 4),
        ("=lateral", "A", "B", 1, 1, 3, "fusível", 0.2, 2),
    ]
    write_csv(tmp_path / "net_buses.csv", buses)
    with dnr_desktop.load(write_csv(tmp_path / "net_lines.csv", lines), base_kv=11) as study:
        study.export(tmp_path / "after.json")
        with dnr_desktop.load(tmp_path / "after.json") as after:
            for indices in (study.reliability(), after.reliability()):
                assert indices["customers"] == 40
                assert indices["saifi"] == pytest.approx((0.2 * 40 + 0.6 * 30) / 40)
                assert indices["saidi_h"] == pytest.approx((0.2 * 4 * 40 + 0.6 * 2 * 30) / 40)
        with pytest.raises(InputError, match="part of the input model"):
            study.export(tmp_path / "net_buses.csv")


def test_a_line_with_a_switch_is_still_a_line(tmp_path, open_study):
    lines = [("Switch", "From", "To", "R (ohm)", "X (ohm)", "P (kW)", "Q (kvar)", "Rating (A)")]
    lines += [("s1", 1, 2, 1, 1, 100, 0, 50), ("s2", 2, 3, 1, 1, 100, 0, "")]
    study = open_study(write_csv(tmp_path / "t.csv", lines), base_kv=10)
    criteria = study.base_case.criteria
    assert criteria.start.peak_current_a[:, 0].real == pytest.approx([11.55, 5.77], rel=0.01)
    assert study.model.grid.unrated_branches.tolist() == [1]
    assert criteria.reliability.indices(study.feeder.start).saifi == pytest.approx(2 * 0.065)


def test_the_template_opens_as_written_with_nothing_assumed(tmp_path, open_study):
    (tmp_path / "new.xlsx").write_bytes(template_bytes())
    feeder = open_study(tmp_path / "new.xlsx").feeder
    assert (feeder.names_of(feeder.start), feeder.warnings, feeder.not_used) == (["TIE-1"], (), ())
    assert feeder.branches.rating_a[0] == pytest.approx(340)


def test_a_batch_takes_each_feeder_once_and_no_stray_table(tmp_path):
    tables = Tables(BUS33, tmp_path)
    expected = [getattr(tables, kind)()[0] for kind in Tables.KINDS]
    write_csv(tmp_path / "coordinates.csv", [("bus", "x", "y"), (1, 2, 3)])
    write_csv(tmp_path / "trips.csv", [("from", "to", "km"), (1, 2, 3)])
    write_csv(tmp_path / "shape.csv", [(0.5,), (0.6,)])
    write_workbook(tmp_path / "budget.xlsx", Costs=[("item", "cost"), ("poles", 3)])
    for name in ("empty.csv", "broken.zip", "page.xml"):
        (tmp_path / name).write_text("" if name == "empty.csv" else "<page/>")
    assert find_feeders(tmp_path, None, tmp_path / "out") == sorted(expected)


def test_fuzzed_tables(tmp_path, open_study):
    text = "Name,From,To,R (ohm),X (ohm),P (kW),Q (kvar),Status,Rating (A),Switch type,Length (km),kV\n"
    text += "a,1,2,0.5,0.4,100,50,closed,90,fuse,1,11\nb,2,3,0.5,0.4,200,80,closed,90,,2,11\nc,1,3,1,1,,,open,,,,11\n"
    (tmp_path / "t.csv").write_text(text)
    assert survives(open_study, tmp_path / "t.csv", 100)
    path = tmp_path / "t.xlsx"
    path.write_bytes(template_bytes())
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for name in ("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml", "xl/sharedStrings.xml", "xl/workbook.xml"):
        for data in damaged(parts[name], 25):
            with zipfile.ZipFile(path, "w") as book:
                for each, content in (parts | {name: data}).items():
                    book.writestr(each, content)
            try:
                open_study(path)
            except InputError as error:
                assert path.name in str(error)
