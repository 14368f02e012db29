"""A save writes nothing that would not open, and loses no one's review."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.workspace import decisions, storage
from dnr_desktop.workspace.study_file import read_study
from tests.support.reference import CASES

FEEDER = CASES / "hazard-negative-load" / "feeder.dss"


@pytest.mark.parametrize(("reason", "saved"), [(None, ""), (4711, "4711"), ("\udc80\0", "\udc80\0")])
def test_a_programs_loose_arguments_give_a_study_that_opens(reason, saved, tmp_path):
    path = tmp_path / "study.dnr"
    with dnr_desktop.load(FEEDER) as study:
        study.reject("Line.tie", "Line.sw2", reason=reason)
        study.outage("Line.a2", planned=None)
        study.export(path)
    assert read_study(path).review.rejections[0].reason == saved

    as_once_saved = json.loads((Path(__file__).parent / "format_2" / "study.dnr").read_text("utf-8"))
    review = as_once_saved["review"]
    review["rejections"] = [{"maneuver": review["maneuvers"].pop(), "reason": reason}]
    review["outages"][0]["planned"] = None
    path.write_text(json.dumps(as_once_saved))
    opened = read_study(path).review
    assert opened.rejections[0].reason == saved and opened.outages[0].planned is False


@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_a_study_that_would_not_open_is_not_written(open_study, tmp_path):
    study, path = open_study(FEEDER), tmp_path / "study.dnr"
    storage.save(study, path)
    before = path.read_bytes()
    study.history.amend(replace(study.review, notes=None))
    with pytest.raises(InputError, match="would not open again.*review.notes"):
        storage.save(study, path)
    assert path.read_bytes() == before


def test_only_anothers_review_is_copied(open_study, tmp_path, capsys):
    study, ours, theirs = open_study(FEEDER), tmp_path / "a.dnr", tmp_path / "b.dnr"
    for note, path in (("theirs", theirs), ("draft", ours), ("ours", ours)):
        decisions.set_note(study, None, note)
        assert storage.save(study, path) is None
    assert main(["export", str(ours), "--out", str(theirs), str(ours)]) == 0
    (copy,) = tmp_path.glob("*.reviewed-*.dnr")
    assert copy.name in capsys.readouterr().err
    assert [read_study(each).review.notes for each in (copy, theirs)] == ["theirs", "ours"]
    # It has changed since this study saved it; and a second copy within the second must not replace the first.
    decisions.set_note(study, None, "third")
    assert [read_study(each).review.notes for each in (storage.save(study, theirs), copy)] == ["ours", "theirs"]


def test_a_later_releases_study_is_kept_and_a_read_only_one_is_left_alone(open_study, tmp_path):
    study, path, later = open_study(FEEDER), tmp_path / "study.dnr", '{"format": "dnr-study", "version": 99}'
    path.write_text(later)
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        storage.save(study, path)
    assert list(tmp_path.glob("*.dnr")) == [path]
    path.chmod(0o644)
    assert storage.save(study, path).read_text() == later
