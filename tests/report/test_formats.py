import csv
import json
import os
import shutil
from xml.etree import ElementTree

import openpyxl
import pandapower as pp
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.matpower.case_file import read_case
from dnr_desktop.report.export import export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.workspace import decisions
from tests.benchmarks.measuring import operations_in
from tests.support.awkward import AWKWARD_NAMES, write_awkward_net
from tests.support.documents import pdf_pages, pdf_text
from tests.support.networks import final_loss
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, TOWN

COLUMNS = "step maneuver action switch label from_bus to_bus phases x y status saving unit check note"


def test_the_order_and_the_script_give_the_reported_loss_in_plain_opendss(tmp_path, optimized):
    study = optimized(TOWN)
    for name in ("order.csv", "after.dss"):
        export(study, tmp_path / name, include_proposed=True)
    saving = study.baseline.figures.loss - final_loss(study)
    assert PlainOpenDss(TOWN).saving_of(operations_in(tmp_path / "order.csv")) == pytest.approx(saving, rel=1e-3)
    plain = PlainOpenDss(TOWN, as_written=True)
    plain.run("solve")
    plain.run(f'redirect "{tmp_path / "after.dss"}"')
    assert sum(plain.day().values()) == pytest.approx(final_loss(study), rel=1e-4)


def test_the_matpower_case_gives_the_reported_loss_in_plain_pandapower(tmp_path, optimized):
    from pandapower.converter.pypower import from_ppc

    study = optimized(BUS33)
    export(study, tmp_path / "after.m", include_proposed=True)
    case = read_case((tmp_path / "after.m").read_bytes(), tmp_path / "after.m")
    net = from_ppc({name: case[name] for name in ("bus", "gen", "branch")} | {"baseMVA": case["baseMVA"].item()})
    pp.runpp(net, numba=False)
    assert net.res_line.pl_mw.sum() * 1000 == pytest.approx(final_loss(study)) == pytest.approx(139.55, abs=0.006)


def test_csv_columns_labels_and_styles(tmp_path, optimized):
    study = optimized(TOWN, alternatives="estimate")
    maneuver = study.review.planned[0]
    decisions.accept(study, maneuver.pair)
    export(study, tmp_path / "order.csv", style=CsvStyle(";", ","))
    text = (tmp_path / "order.csv").read_text("utf-8")
    header, closing, opening = csv.reader(text.removeprefix("\ufeff").splitlines(), delimiter=";")
    assert text[0] == "\ufeff" and header == COLUMNS.split()
    assert closing[2:5] == ["CLOSE", "Line.Tie60", "4160"] and closing[10:12] == ["accepted", ""]
    assert float(opening[11].replace(",", ".")) == pytest.approx(maneuver.saving, abs=1e-4)
    assert opening[8].startswith("-24,9") and f"{maneuver.parallel.tie_current_a:.0f} A" in closing[13]


@pytest.mark.parametrize("names", [AWKWARD_NAMES[:2], AWKWARD_NAMES[2:]])
def test_awkward_names_stay_text_in_every_format(names, tmp_path, optimized):
    study = optimized(write_awkward_net(tmp_path, *names))
    for ending in ("csv", "xlsx", "pdf", "kml", "geojson"):
        export(study, tmp_path / f"order.{ending}", include_proposed=True)
    in_csv = [switch for _, switch in operations_in(tmp_path / "order.csv")]
    assert in_csv == [name.replace("=", "'=") for name in names]
    cells = [row[3] for row in openpyxl.load_workbook(tmp_path / "order.xlsx")["Order"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    pages = pdf_pages(tmp_path / "order.pdf")
    _, back_out = pdf_text(tmp_path / "order.pdf", "Order").split("Back-out steps", 1)
    assert all(name in page for name in names for page in (pages[0], pages[1], back_out))
    assert "study result" in pages[0] and back_out.index(names[1]) < back_out.index(names[0])
    kml = [each.text for each in ElementTree.parse(tmp_path / "order.kml").iterfind(".//{*}Placemark/{*}name")]
    assert kml[:2] == [f"1. CLOSE {names[0]}", f"2. OPEN {names[1]}"]
    point = json.loads((tmp_path / "order.geojson").read_text())["features"][0]
    assert point["properties"]["switch"] == names[0]
    assert point["geometry"]["coordinates"] == pytest.approx([7.8, 48.4], abs=0.1)


def test_a_maneuver_with_many_warnings_has_each_at_its_step(tmp_path, open_study):
    study = open_study(
        TOWN, objective="snapshot", voltage_rule="off", vmin=0.5, parallel_current=1, parallel_angle=0.01
    )
    decisions.accept(study, pair := ("Line.Tie62", "Line.Sw61"))
    decisions.set_note(study, pair, "Call the control room.\n" * 8)
    export(study, tmp_path / "order.pdf")
    steps, _ = pdf_text(tmp_path / "order.pdf", "Order").split("Back-out steps", 1)
    assert "1 CLOSE" in pdf_pages(tmp_path / "order.pdf", "Order")[0] and "RELEASE" in steps
    assert steps.count("Call the control room.") == 8
    assert steps.count("WARNING:") == sum(each.is_pressing for each in study.review.accepted[0].all_notices) >= 3


def test_no_export_overwrites_any_part_of_the_input(tmp_path, optimized):
    folder = shutil.copytree(TOWN.parent, tmp_path / "town")
    # Windows lets only an administrator make a symbolic link.
    make_link = os.link if os.name == "nt" else os.symlink
    make_link(folder / "town.dss", tmp_path / "link.dss")
    study = optimized(folder / "town.dss", alternatives="estimate")
    for path in (folder / "shapes_DU.dss", folder / "town_coordinates.csv", tmp_path / "link.dss"):
        before = path.read_bytes()
        with pytest.raises(InputError, match="never overwritten"):
            export(study, path, include_proposed=True)
        assert path.read_bytes() == before
