import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions, storage
from dnr_desktop.workspace.storage import OTHER_RELEASE
from dnr_desktop.workspace.study_file import read_study
from tests.support.networks import final_loss
from tests.support.reference import BUS33

RELEASED = Path(__file__).parent / "format_1"


@pytest.mark.parametrize(
    ("figure", "words"),
    [("served", "load served"), ("loss", "the loss"), ("vmin_pu", "lowest voltage"), ("saving", "the saving")],
)
def test_a_figure_that_a_fresh_engine_does_not_find_blocks_the_export(figure, words, tmp_path, optimized, open_study):
    storage.save(optimized(BUS33, max_maneuvers=2), path := tmp_path / "study.dnr")
    document = json.loads(path.read_text("utf-8"))
    maneuver = document["review"]["maneuvers"][1]
    (maneuver if figure == "saving" else maneuver["after"])[figure] *= 1.02
    path.write_text(json.dumps(document))
    study = open_study(path)
    with pytest.raises(InputError, match=f"Nothing was exported.*{maneuver['close']}.*{words}"):
        export(study, tmp_path / "order.csv", True)
    assert not (tmp_path / "order.csv").exists()
    export(study, tmp_path / "order.csv", True)


def test_an_engine_that_has_drifted_is_caught(tmp_path, open_study, monkeypatch):
    study = open_study(BUS33)
    solve = study.model.engine.solve
    monkeypatch.setattr(
        study.model.engine, "solve", lambda *given: [replace(each, loss_kw=each.loss_kw - 1) for each in solve(*given)]
    )
    decisions.accept(study, ("s35", "s9"))
    stated = final_loss(study)
    with pytest.raises(InputError, match="the loss"):
        export(study, tmp_path / "after.m")
    assert final_loss(study) == pytest.approx(stated + 1)


def test_a_released_study_opens_whole_and_shows_what_is_now_refused(tmp_path, open_study):
    folder = Path(shutil.copytree(RELEASED, tmp_path / "study"))
    saved, study = read_study(folder / "neutral.dnr").review, open_study(folder / "neutral.dnr")
    assert [each.status for each in saved.maneuvers] == ["accepted"] and study.notices == [OTHER_RELEASE]
    (maneuver,) = study.review.decided
    assert maneuver.status == "refused" and "neutral" in maneuver.reason and maneuver.note == "Mind the dog"
    assert study.review.search == saved.search
    with pytest.raises(InputError, match="no longer passes"):
        export(study, tmp_path / "order.csv")
    export(open_study(folder / "study.dnr"), tmp_path / "order.csv")
    saved, study = read_study(folder / "proposed.dnr").review, open_study(folder / "proposed.dnr")
    assert [each.pair for each in study.review.alternatives] == [each.pair for each in saved.alternatives] != []
    assert study.review.alternatives[0].refused and not saved.alternatives[0].refused
