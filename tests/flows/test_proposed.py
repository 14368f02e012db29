"""A proposed connection gives what the same load or generator gives when it is written into the model."""

import math
from dataclasses import replace

import pandapower as pp
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from dnr_desktop import InputError, load
from tests.support.networks import random_network, write_ring
from tests.support.plain_opendss import PlainOpenDss

SHAPED = "New Loadshape.day npts=24 interval=1 mult=[" + "0.4 " * 12 + "1 " * 12 + "]\nBatchedit Load..* daily=day\n"
LATERAL = "New Line.spur phases=1 bus1=b2.2 bus2=end.2 r1=1 x1=1 r0=1 x0=1\n"
RING_BUSES = ("src", "b1", "b2", "b3", "b4", "b5")
STEADY = "vminpu=0.5 vmaxpu=1.5 status=fixed"


def shaped_ring(folder):
    return write_ring(folder, f"Open Line.Tie 1\n{SHAPED}{LATERAL}")


def test_in_opendss_it_is_steady_unscaled_and_on_the_phases_of_its_bus(tmp_path):
    path = shaped_ring(tmp_path)
    plain = PlainOpenDss(path)
    plain.run(f"new load.new bus1=end.2 phases=1 kv=7.2 kw=300 pf=0.9 {STEADY}")
    plain.run(f"new generator.new bus1=b4 kv=12.47 kw=500 pf=-0.95 {STEADY}")
    plain.run("set loadmult=1.3")
    with load(path, add_load="END=300:0.9", add_generation="b4=500:-0.95", load_scale=1.3) as study:
        assert study.loss == pytest.approx(sum(plain.day().values()), rel=2e-4)
        generation, new_load = sorted(each.text for each in study.notices if each.code == "proposed_connection")[::-1]
        assert "300.0 kW at bus end" in new_load and "on phase B" in new_load and "phases ABC" in generation


def test_a_balanced_case_keeps_it_in_the_study_and_says_that_its_export_lacks_it(tmp_path):
    network = random_network(3)
    loads = {bus: 1.1 * mva for bus, mva in network.loads.items()}
    loads[7] += 0.4 * complex(1, math.tan(math.acos(0.95)))
    loads[9] -= 0.25
    expected_kw = replace(network, loads=loads).solve(network.open_rows)[0]
    settings = {"add_load": ["7=400"], "add_generation": ["9=250"], "load_scale": 1.1, "vmin": 0.8}
    with load(network.write(tmp_path / "net.m"), **settings) as study:
        study.optimize()
        study.export(tmp_path / "study.dnr")
    with load(tmp_path / "study.dnr") as study:
        assert study.loss == pytest.approx(expected_kw, rel=1e-6)
        study.export(tmp_path / "after.m", include_proposed=True)
        study.export(tmp_path / "after.json", include_proposed=True)
    assert "An exported model does not include it." in (tmp_path / "after.m").read_text()
    assert pp.from_json(str(tmp_path / "after.json")).sgen.empty


def test_a_meter_has_not_seen_it(tmp_path, open_study):
    path = shaped_ring(tmp_path)
    without = open_study(path, metered_mwh=900, objective="monthly")
    connected = open_study(path, metered_mwh=900, objective="monthly", add_load=("b4=400",))
    assert connected.baseline.load_scale == pytest.approx(without.baseline.load_scale, rel=1e-4)
    assert connected.baseline.figures.loss > 1.2 * without.baseline.figures.loss


@pytest.mark.parametrize(
    ("text", "cause"),
    [("b4", "BUS=KW"), ("b4=-5", "BUS=KW"), ("b4=nan", "BUS=KW"), ("b4=5:1.2", "BUS=KW"), ("b44=5", "Did you mean b4")],
)
def test_a_slip_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(write_ring(tmp_path), add_load=text)


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
    if path.suffix == ".xlsx":
        return " ".join(str(cell) for sheet in load_workbook(path) for row in sheet.values for cell in row)
    return path.read_text("utf-8")


def test_it_is_named_in_every_file(tmp_path):
    places = "".join(f"\nSetBusXY {bus} -44.0{at} -19.9{at % 2}" for at, bus in enumerate(RING_BUSES))
    written = []
    with load(write_ring(tmp_path, change=lambda text: text + places), add_load="b4=123") as study:
        study.accept("Tie", "Cut")
        study.outage("Line.a")
        for suffix in (".csv", ".xlsx", ".pdf", ".dss", ".kml", ".geojson"):
            written += [order := tmp_path / f"order{suffix}", outage := tmp_path / f"outage{suffix}"]
            study.export(order)
            study.export(outage, include_proposed=True, outage="Line.a")
        for suffix in (".csv", ".xlsx"):
            written.append(tmp_path / f"buses{suffix}")
            study.export_table(written[-1], "buses")
    assert [each.name for each in written if "123.0 kW at bus b4" not in text_of(each)] == []
