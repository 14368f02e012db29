"""Joined models, held against each one alone in plain OpenDSS."""

import csv
import json
import shutil

import pytest

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from tests.support.neighbours import EAST, WEST, write_pair
from tests.support.plain_opendss import PlainOpenDss

REGULATOR = """
new transformer.reg phases=3 buses=[{0}1 {0}r] kvs=[13.8 13.8] kvas=[5000 5000] xhl=0.5
new regcontrol.reg transformer=reg winding=2 vreg={1} band=1 ptratio=66.4
new line.far bus1={0}r bus2={0}f linecode=main length=9 units=km
new load.far bus1={0}f kv=13.8 kw=900 model=2
"""
SOLAR = """
new xycurve.vv npts=4 xarray=[0.5 0.95 1.05 1.5] yarray=[1 1 -1 -1]
new pvsystem.sun bus1={} kv=13.8 pmpp=400 kva=900
"""
GEOMETRY = """
new wiredata.w rac={1} runits=km gmrac=0.005 gmrunits=m radius=0.008 radunits=m
new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=9 units=m
new line.g bus1={0}1.1 bus2={0}g.1 geometry=g length=30 units=km
new load.g bus1={0}g.1 phases=1 kv=7.97 kw=200
"""
SETTINGS = {
    "load multiplier": ("set loadmult=1.2", "new load.f bus1=w1 kv=13.8 kw=300 status=fixed\nset loadmult=0.5"),
    "same multiplier": ("set loadmult=0.7", "set loadmult=0.7"),
    "shape in kW": (
        "",
        "new loadshape.kw npts=2 interval=12 mult=(500 900) useactual=yes\n"
        "new load.kw bus1=w2 kv=13.8 kw=900 pf=0.8 daily=kw\nset loadmult=0.5",
    ),
    "generation": (
        "new generator.g bus1=e3 kv=13.8 kw=500 pf=0.9\nset genmult=0.2",
        "new generator.g bus1=w2 kv=13.8 kw=2500 pf=0.9",
    ),
    "growth": ("", "set %growth=10 year=5"),
    "batch edit": ("batchedit load..* pf=0.8", "batchedit load..* kw=1900\nbatchedit vsource..* pu=1.0"),
    "like": ("", "new load.two like=one bus1=w1\nnew line.end like=head bus1=w2 bus2=w3"),
    "controls off": (REGULATOR.format("e", 125), REGULATOR.format("w", 115) + "set controlmode=off"),
    "frozen taps": (REGULATOR.format("e", 125), REGULATOR.format("w", 115) + "solve\nset controlmode=off"),
    "control with no list": (
        SOLAR.format("e3"),
        SOLAR.format("w2") + "new invcontrol.c mode=voltvar vvc_curve1=vv deltaq_factor=0.2",
    ),
    "control before the others": (
        SOLAR.format("e3") + "new invcontrol.c mode=voltvar vvc_curve1=vv deltaq_factor=0.2",
        SOLAR.format("w2"),
    ),
    "earth model": ("set earthmodel=carson" + GEOMETRY.format("e", 0.5), GEOMETRY.format("w", 0.9)),
    "allocation": ("", "new load.a bus1=w2 kv=13.8 xfkva=3000 pf=0.9\nset allocationfactors=0.8"),
    "built-in shape": (
        "edit load.one daily=default",
        "edit loadshape.default npts=2 interval=12 mult=(0.1 0.2)\nedit load.one daily=default",
    ),
    "tie in both": ("", "new line.Back bus1=w2 bus2=e3 switch=yes enabled=no"),
    "dummy bus": ("", "new line.Other bus1=w1 bus2=e1_open switch=yes"),
}


def day_kwh(master, as_written=False):
    return sum(PlainOpenDss(master, as_written).day().values())


def order_rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_two_models_are_one_study_whose_exports_say_which_is_which(tmp_path, capsys, open_study):
    folder = tmp_path / "one (1)"
    shape = "new loadshape.file npts=2 interval=12 mult=(file=shape.csv)\nedit load.one daily=file\nset loadmult=0.5\n"
    east, west = write_pair(folder, west=shape + "new line.Tie bus1=w2 bus2=e3 switch=yes\nopen line.Tie 2")
    (west.parent / "shape.csv").write_text("0.3\n0.9\n")
    outs = [each for name in ("order.csv", "after.dss", "study.dnr") for each in ("--out", str(folder / name))]
    assert main(["optimize", str(east), "--with", str(west), "--json", *outs]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["loss_before"] == pytest.approx(day_kwh(east) + day_kwh(west), rel=1e-4)
    assert result["open_before"] == ["Line.Tie"]
    assert [
        (row["action"], row["switch"], row["label"], row["feeder"]) for row in order_rows(folder / "order.csv")
    ] == [
        ("CLOSE", "Line.Tie", "", "east / west"),
        ("OPEN", "Line.Sw1", "101", "east"),
    ]
    assert day_kwh(folder / "after.dss", as_written=True) == pytest.approx(result["loss_after"], rel=1e-4)
    of_east, of_west = (folder / "after.dss").read_text().split("\nclear")[0].split("To change in ")[1:]
    assert "open Line.Sw1 1" in of_east and "close Line.Tie 2" in of_west and "Sw1" not in of_west
    shutil.move(folder, tmp_path / "moved")
    study = open_study(tmp_path / "moved" / "study.dnr")
    assert not study.notices and study.feeder.paths[1] == tmp_path / "moved" / "west" / "west.dss"
    with pytest.raises(InputError, match="never overwritten"):
        export(study, study.feeder.paths[1])


def test_a_renamed_switch_is_given_its_own_name_too(tmp_path):
    east, west = write_pair(tmp_path)
    with dnr_desktop.load(west, neighbours=east) as study:
        assert [(each.close, each.open) for each in study.optimize()] == [("Line.Tie", "Line.Sw1_east")]
        for name in ("order.csv", "after.dss", "after.dss"):
            study.export(tmp_path / name, include_proposed=True)
    row = order_rows(tmp_path / "order.csv")[1]
    assert row["label"] == "101" and row["check"].startswith("In east this is Line.Sw1.")
    assert "!     open Line.Sw1 1" in (tmp_path / "after.dss").read_text()


@pytest.mark.parametrize("case", SETTINGS)
def test_each_model_keeps_its_own_settings(tmp_path, open_study, case):
    east, west = write_pair(tmp_path, *SETTINGS[case])
    study = open_study(east, neighbours=(west,))
    expected_kwh = day_kwh(east, as_written=True) + day_kwh(west, as_written=True)
    assert study.baseline.figures.loss == pytest.approx(expected_kwh, rel=1e-3 if "control" in case else 1e-4)
    assert not [each for each in study.baseline.warnings if "snapshot" in each or "cannot be used" in each]
    assert len(study.feeder.start) == 1 + (case == "dummy bus")


def test_each_model_keeps_its_voltage_base_and_its_other_days(tmp_path, open_study):
    days = {"DU": 1.0, "SA": 0.6, "DO": 0.3}
    east, west = write_pair(
        tmp_path, "redirect sDU.dss\nedit load.one daily=s", "redirect sDU.dss\nedit load.one daily=s"
    )
    west.write_text(west.read_text().replace("13.8", "13.2"))
    for master, size in ((east, 1), (west, 2)):
        for day, value in days.items():
            (master.parent / f"s{day}.dss").write_text(f"new loadshape.s npts=1 interval=24 mult=({value**size})")
    study = open_study(east, neighbours=(west,), objective="monthly")
    alone = [open_study(each, objective="monthly").baseline.figures.loss for each in (east, west)]
    assert study.baseline.figures.loss == pytest.approx(sum(alone), rel=1e-4)
    base_kv = dict(zip(study.feeder.buses.names, study.feeder.buses.base_kv, strict=True))
    assert any("base of 13.8 kV and west on 13.2 kV" in each for each in study.baseline.warnings)
    assert (base_kv["e3"], base_kv["w2"]) == pytest.approx((13.8, 13.2))


def test_the_export_finds_each_models_other_days(tmp_path, optimized, open_study):
    east, west = write_pair(tmp_path, *(f"redirect {each}DU.dss\nedit load.one daily={each}" for each in "ab"))
    for master, name in ((east, "a"), (west, "b")):
        for day, value in {"DU": 1.0, "SA": 0.6, "DO": 0.3}.items():
            (master.parent / f"{name}{day}.dss").write_text(f"new loadshape.{name} npts=1 interval=24 mult=({value})")
    study = optimized(east, neighbours=(west,), objective="monthly")
    export(study, tmp_path / "after.dss", include_proposed=True)
    again = open_study(tmp_path / "after.dss", objective="monthly")
    assert again.baseline.figures.loss == pytest.approx(study.review.planned[-1].after.loss, rel=1e-4)


def test_a_substation_that_both_include_counts_once(tmp_path, open_study):
    substation = "new transformer.sub buses=[hv source] kvs=[69 13.8] kvas=[5000 5000] xhl=7 %loadloss=1\n"
    (tmp_path / "substation.dss").write_text(substation)
    head = "clear\nnew circuit.c bus1=hv basekv=69 pu=1.03\nredirect ../substation.dss\n"
    east_text, west_body = head + EAST.split("\n", 3)[3], WEST.split("\n", 3)[3]
    west_text = head + west_body
    for name in ("main", "day", "head", "Sw1", "one"):
        west_body = west_body.replace(f".{name} ", f".{name}2 ").replace(f"={name}", f"={name}2")
    expected_kwh = day_kwh(write_pair(tmp_path, west_body, east_text=east_text)[0])
    east, west = write_pair(tmp_path, east_text=east_text, west_text=west_text)
    study = open_study(east, neighbours=(west,))
    assert len(study.feeder.sources) == 1 and study.baseline.figures.loss == pytest.approx(expected_kwh, rel=1e-4)
    west.write_text(west.read_text() + "edit transformer.sub wdg=2 tap=1.05")
    with pytest.raises(InputError, match="Transformer.sub in common, and give it different values"):
        open_study(east, neighbours=(west,))


def test_a_lock_on_either_copy_of_a_tie_holds(tmp_path, open_study):
    locked = "new line.Back bus1=w2 bus2=e3 switch=yes\nnew swtcontrol.c switchedobj=line.Back state=open lock=yes"
    east, west = write_pair(tmp_path, west=locked)
    grid = open_study(east, neighbours=(west,)).model.grid
    assert list(grid.unusable_ties.values()) == ["the model locks it"]


def test_models_at_50_hz_join(tmp_path, open_study):
    east_text, west_text = (text.replace("clear", "clear\nset defaultbasefrequency=50") for text in (EAST, WEST))
    east, west = write_pair(tmp_path, east_text=east_text, west_text=west_text)
    loss_kwh = open_study(east, neighbours=(west,)).baseline.figures.loss
    assert loss_kwh == pytest.approx(day_kwh(east) + day_kwh(west), rel=1e-4)


@pytest.mark.parametrize(
    ("west_text", "message"),
    [
        (EAST + "new line.more bus1=e1 bus2=e9", "overlap"),
        (WEST.replace("13.8", "34.5"), "voltage at bus w2: 13.8 kV in .*east.dss, and 34.5 kV in"),
        (WEST.replace("clear", "set defaultbasefrequency=50"), "frequency: 60 Hz in east, 50 Hz in west"),
        (WEST + "new line.Tie bus1=e3 bus2=w2 switch=yes", "Line.Tie is open in .*east.dss and closed in"),
        (WEST + "set loadmodel=admittance", "Set loadmodel: the default in east, admittance in west"),
        (WEST + "makeposseq", "Makeposseq would act on the other models"),
        (WEST + "new line.bad bus1=w2 bus2=w9 linecode=none_such", "west.dss, line 9"),
    ],
)
def test_models_that_cannot_be_neighbours_are_refused(tmp_path, open_study, west_text, message):
    east, west = write_pair(tmp_path, west_text=west_text)
    with pytest.raises(InputError, match=message):
        open_study(east, neighbours=(west,))


def test_bad_neighbours_are_named(tmp_path, open_study):
    east, west = write_pair(tmp_path)
    third = tmp_path / "third.dss"
    third.write_text(WEST.replace("w1", "t1").replace("800", "500"))
    for neighbours, message in {
        (east,): "in the study already",
        (tmp_path / "none.dss",): "does not exist",
        (west, third): "a tie ends on bus w2, and both",
    }.items():
        with pytest.raises(InputError, match=message):
            open_study(east, neighbours=neighbours)
    third.write_text(WEST.replace("w1", "t1").replace("w2", "t2"))
    assert any("No tie leads from east" in each for each in open_study(east, neighbours=(third,)).baseline.warnings)


def test_a_dangling_tie_suggests_the_master_that_has_its_bus(tmp_path, open_study):
    east, west = write_pair(tmp_path / "area")
    lines = [line for line in WEST.splitlines() if line.startswith("new line.")]
    (west.parent / "Lines.dss").write_text("\n".join(lines))
    west.write_text(WEST.replace("\n".join(lines), "Redirect lines.dss"))
    (east.parent / "whole.dss").write_text(EAST + "\n".join(lines))
    (east.parent / "copy.dss").write_text(EAST)
    feeder = open_study(east).feeder
    assert feeder.nearby_masters == (west,)
    assert any(f"{west} seems to have the far bus of Line.Tie" in each for each in feeder.warnings)
