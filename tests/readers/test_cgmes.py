"""CGMES against plain pandapower, and what is refused."""

import re

import pytest

import dnr_desktop
from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.common import files
from dnr_desktop.errors import InputError
from dnr_desktop.readers.cgmes.files import gather
from dnr_desktop.readers.cgmes.net import convert_cgmes
from dnr_desktop.report.export import export
from dnr_desktop.workspace.orders import make_loss_order
from tests.engines.test_faults import damaged
from tests.support.cgmes import plain_loss_kw, profiles, write_zip
from tests.support.reference import FOLDER, needs_reference


def edited(tmp_path, name, old, new):
    texts = profiles()
    texts[name], count = re.subn(old, new, texts[name])
    assert count
    return write_zip(tmp_path / "grid.zip", texts)


@pytest.mark.parametrize("version", ["2.4.15", "3.0"])
def test_only_the_distribution_loop_is_proposed_by_names_that_crews_know(version, tmp_path, optimized, open_study):
    study = optimized(write_zip(tmp_path / "grid.zip", profiles(version)))
    feeder, start = study.feeder, study.baseline.figures.loss
    assert start == pytest.approx(plain_loss_kw({"Select A2", "Spare", "Tie", "Tie blade"}), abs=1e-3)
    unusable = {feeder.branches.names[tie]: reason for tie, reason in study.model.grid.unusable_ties.items()}
    assert unusable.keys() == {"Select A2", "Spare"} and "busbars" in unusable["Select A2"]
    steps = [(each.action, each.switch) for each in make_loss_order(study, True).operations]
    assert steps == [("CLOSE", "Tie blade"), ("CLOSE", "Tie"), ("OPEN", "LoadBreakSwitch at a1 to a2")]
    types = {feeder.branches.names[each.branch]: each.type for each in feeder.equipment.switchgear}
    assert (types["Head B"], types["Fuse"], types["Tie"]) == ("recloser", "fuse", "load-break")
    export(study, tmp_path / "after.json", include_proposed=True)
    after = open_study(tmp_path / "after.json").baseline.figures.loss
    assert after == pytest.approx(start - study.review.planned[0].saving, abs=1e-3)
    assert after == pytest.approx(plain_loss_kw({"Select A2", "Spare", ""}), abs=1e-3)


@needs_reference
@pytest.mark.slow
def test_the_published_grid(tmp_path, optimized):
    study = optimized(next((FOLDER / "cim").glob("SimBench*.zip")), payback_months=0)
    feeder, loss = study.feeder, study.baseline.figures.loss
    assert (feeder.bus_count, len(feeder.start), loss) == (605, 184, pytest.approx(13336.86, abs=0.01))
    usable = feeder.names_of(feeder.start - study.model.grid.unusable_ties.keys())
    assert sorted(usable) == [f"MV1.105 loop_line_switch {number}.2" for number in range(1, 7)]
    export(study, tmp_path / "after.json", include_proposed=True)
    with dnr_desktop.load(tmp_path / "after.json") as after:
        assert after.loss == pytest.approx(loss - sum(each.saving for each in study.review.planned), abs=0.01)


@needs_reference
def test_the_published_grid_of_many_voltages():
    with dnr_desktop.load(FOLDER / "cim" / "example_multivoltage.zip") as study:
        # pandapower's converter puts 0.1 ohm before each equivalent, which the file does not state.
        assert study.loss == pytest.approx(1647.9, abs=0.1)


def test_each_model_in_a_folder_keeps_to_its_own_files(tmp_path):
    for name, text in (profiles(tag="east_") | profiles(tag="west_") | {"notes.xml": "<notes/>"}).items():
        (tmp_path / name).write_text(text)
    for opened in ("west_EQ.xml", "west_SSH.xml"):
        assert sorted(file.name for file in gather(tmp_path / opened).files) == ["west_EQ.xml", "west_SSH.xml"]
    found = find_feeders(tmp_path, None, tmp_path / "out")
    assert [file.name for file in found] == ["east_EQ.xml", "west_EQ.xml"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("EQ.xml", "EquipmentCore/3/1", "Assets/1", "profile http://entsoe.eu/CIM/Assets/1"),
        ("EQ.xml", "2013/CIM-schema-cim16", "2009/CIM-schema-cim14", "schema .*cim14"),
        ("EQ.xml", "<md:FullModel.*</md:FullModel>", "", "no CGMES profile"),
        ("SSH.xml", "FullModel", "DifferenceModel", "DifferenceModel"),
        ("SSH.xml", "SteadyStateHypothesis", "Topology", "lacks the SSH profile"),
        ("EQ.xml", r"\?>", '?><!DOCTYPE r [<!ENTITY e "text">]>', "DOCTYPE"),
        ("EQ.xml", r"\?>", '?><!DOCTYPE r SYSTEM "SSH.xml">', "DOCTYPE"),
        ("EQ.xml", "</rdf:RDF>", "", "EQ.xml is not XML"),
        ("EQ.xml", "<cim:ConnectivityNode .*>a3<.*", "", "boundary set"),
        ("SSH.xml", r"p>0\.5", "p>much", "no number for p of EnergyConsumer Load b2"),
        ("SSH.xml", "open>true", "open>maybe", "not true or false"),
        ("EQ.xml", "cim:Fuse", "cim:Cut", "cannot be converted.*Cut Fuse"),
    ],
)
def test_refusals_name_their_cause(name, old, new, message, tmp_path):
    path = edited(tmp_path, name, old, new)
    with pytest.raises(InputError, match=message):
        convert_cgmes(path)


def test_nested_archives_share_the_size_limit(tmp_path, monkeypatch):
    inner = write_zip(tmp_path / "inner.zip", {"a.xml": "<a>" + " " * 60_000 + "</a>"}).read_bytes()
    path = write_zip(tmp_path / "outer.zip", {"one.zip": inner, "two.zip": inner})
    monkeypatch.setattr(files, "MAX_MODEL_BYTES", 100_000)
    with pytest.raises(InputError, match="two.zip/a.xml takes the model over the limit"):
        gather(path)


@pytest.mark.slow
def test_fuzzed_cgmes(tmp_path, open_study):
    texts, path = profiles(), tmp_path / "grid.zip"
    contents = [write_zip(path, texts).read_bytes()]
    contents += damaged(contents[0], 30)
    for name, text in texts.items():
        contents += [write_zip(path, texts | {name: data}).read_bytes() for data in damaged(text.encode(), 40)]
        lines = text.split("\n")
        for at in range(3, len(lines) - 1, 7):
            contents.append(write_zip(path, texts | {name: "\n".join(lines[:at] + lines[at + 1 :])}).read_bytes())
    for data in contents:
        path.write_bytes(data)
        try:
            open_study(path)
        except InputError as error:
            assert path.name in str(error)
