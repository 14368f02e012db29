import json
import os
import shutil
from pathlib import Path

import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions, storage
from dnr_desktop.workspace.open_study import FEEDER_CHANGED
from dnr_desktop.workspace.study_file import read_study
from tests.support.networks import pairs_of, write_ring
from tests.support.reference import BUS33


@pytest.fixture
def reviewed(tmp_path, optimized):
    (tmp_path / "work").mkdir()
    study = optimized(Path(shutil.copy(BUS33, tmp_path / "work" / "case.m")), energy_price=70)
    first, second, *_ = pairs_of(study)
    decisions.accept(study, first)
    decisions.set_note(study, first, "Ligue à São João")
    decisions.reject(study, second, "no access", [second[0]])
    decisions.verify_plan(study)
    storage.save(study, tmp_path / "work" / "study.dnr")
    return study


def test_a_study_opens_whole_after_its_folder_has_moved(reviewed, tmp_path, open_study):
    (tmp_path / "work").rename(tmp_path / "moved")
    study = open_study(tmp_path / "moved" / "study.dnr")
    assert (study.review, study.settings, study.baseline) == (reviewed.review, reviewed.settings, reviewed.baseline)
    assert not study.notices


def test_a_study_of_format_1_still_opens(open_study):
    study = open_study(Path(__file__).parent / "format_1" / "study.dnr")
    review = study.review
    assert [(each.pair, each.note) for each in review.accepted] == [(("Line.Tie", "Line.Cut"), "Call control first")]
    assert (review.rejections[0].reason, review.locks, review.notes) == ("no access", ("Line.b",), "Quarterly study")
    assert study.settings.energy_price == 70 and review.accepted[0].parallel.tie_current_a > 0


def test_a_study_of_format_3_still_opens(open_study):
    study = open_study(Path(__file__).parent / "format_3" / "study.dnr")
    (outage,), (capacity,) = study.review.outages, study.review.capacities
    assert [each.pair for each in study.review.accepted] == [("Line.Tie", "Line.Cut")]
    assert (outage.at, outage.planned, outage.work) == ("Line.b", True, "Replace a pole")
    assert capacity.answer.options[0].kw > 0 and study.settings.max_loading == 0.9
    assert not study.notices


def test_a_study_of_format_2_still_opens(open_study):
    study = open_study(Path(__file__).parent / "format_2" / "study.dnr")
    (outage,), settings = study.review.outages, study.settings
    assert [each.pair for each in study.review.accepted] == [("Line.Tie", "Line.Cut")]
    assert (outage.at, outage.planned, outage.accepted, outage.unserved_customers) == ("Line.b", True, True, 2)
    assert (settings.energy_price, settings.author, settings.currency) == (70, "Planning", "EUR")


def test_a_released_study_with_numbers_now_out_of_range_opens_whole_and_says_so(tmp_path, open_study):
    path = shutil.copytree(Path(__file__).parent / "format_2", tmp_path / "work") / "study.dnr"
    document = json.loads(path.read_text("utf-8"))
    document["settings"] |= {"vmax": 105, "energy_price": 1e308}
    path.write_text(json.dumps(document))
    study = open_study(path)
    assert (study.settings.vmax, study.settings.energy_price, study.settings.author) == (1.05, 50, "Planning")
    assert [each.pair for each in study.review.accepted] == [("Line.Tie", "Line.Cut")]
    assert [(each.at, each.accepted) for each in study.review.outages] == [("Line.b", True)]
    told = " ".join(each.text for each in study.notices)
    assert "saved as 105, which is out of its range. It is now 1.05." in told and "saved as 1e+308" in told
    storage.save(study, path)
    assert read_study(path).settings == study.settings and not read_study(path).replaced_settings


@pytest.mark.parametrize("while_open", [False, True])
def test_a_changed_include_is_noticed_and_verified_before_export(while_open, tmp_path, optimized, open_study):
    part = tmp_path / "part.dss"
    part.write_text("Open Line.Tie 1")
    study = optimized(write_ring(tmp_path, "redirect part.dss"))
    decisions.accept_all(study)
    storage.save(study, tmp_path / "study.dnr")
    saving = study.review.accepted[0].saving
    part.write_text("Open Line.Tie 1\nset loadmult=0.5")
    study = study if while_open else open_study(tmp_path / "study.dnr")
    export(study, tmp_path / "order.csv")
    assert study.notices == [FEEDER_CHANGED]
    assert study.review.accepted[0].saving == pytest.approx(saving / 4, rel=0.1)
    part.write_text("Open Line.Cut 1")
    with pytest.raises(InputError, match="no longer passes"):
        export(study, tmp_path / "order.csv")
    assert study.review.decided


def test_an_edited_study_cannot_export_a_loop(reviewed, tmp_path, open_study):
    path = tmp_path / "work" / "study.dnr"
    document = json.loads(path.read_text("utf-8"))
    document["review"]["maneuvers"][0]["open"] = "s22"
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="Nothing was exported.*leaves a loop"):
        export(open_study(path), tmp_path / "order.csv")
    path.write_text(json.dumps(document | {"version": 4}))
    with pytest.raises(InputError, match="format 4"):
        read_study(path)


def test_a_failed_write_leaves_the_old_file_whole(reviewed, tmp_path, monkeypatch):
    path = tmp_path / "work" / "study.dnr"
    before = path.read_bytes()

    def disk_full(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    reviewed.history.undo()
    with pytest.raises(InputError, match="No space left"):
        storage.save(reviewed, path)
    assert path.read_bytes() == before and len(os.listdir(path.parent)) == 2
