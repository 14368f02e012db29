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
def test_a_figure_that_a_fresh_engine_does_not_find_blocks_the_export(figure, words, tmp_path, optimized, open_desk):
    storage.save(optimized(BUS33, max_maneuvers=2), study := tmp_path / "study.dnr")
    document = json.loads(study.read_text("utf-8"))
    maneuver = document["review"]["maneuvers"][1]
    (maneuver if figure == "saving" else maneuver["after"])[figure] *= 1.02
    study.write_text(json.dumps(document))
    desk = open_desk(study)
    with pytest.raises(InputError, match=f"Nothing was exported.*{maneuver['close']}.*{words}"):
        export(desk, tmp_path / "order.csv", True)
    assert not (tmp_path / "order.csv").exists()
    export(desk, tmp_path / "order.csv", True)


def test_an_engine_that_has_drifted_is_caught(tmp_path, open_desk, monkeypatch):
    desk = open_desk(BUS33)
    solve = desk.model.engine.solve
    monkeypatch.setattr(
        desk.model.engine, "solve", lambda *given: [replace(each, loss_kw=each.loss_kw - 1) for each in solve(*given)]
    )
    decisions.accept(desk, ("s35", "s9"))
    stated = final_loss(desk)
    with pytest.raises(InputError, match="the loss"):
        export(desk, tmp_path / "after.m")
    assert final_loss(desk) == pytest.approx(stated + 1)


def test_a_released_study_opens_whole_and_shows_what_is_now_refused(tmp_path, open_desk):
    folder = Path(shutil.copytree(RELEASED, tmp_path / "study"))
    saved, desk = read_study(folder / "neutral.dnr").review, open_desk(folder / "neutral.dnr")
    assert [each.status for each in saved.maneuvers] == ["accepted"] and desk.notices == [OTHER_RELEASE]
    (maneuver,) = desk.review.decided
    assert maneuver.status == "refused" and "neutral" in maneuver.reason and maneuver.note == "Mind the dog"
    assert desk.review.search == saved.search
    with pytest.raises(InputError, match="no longer passes"):
        export(desk, tmp_path / "order.csv")
    export(open_desk(folder / "study.dnr"), tmp_path / "order.csv")
    saved, desk = read_study(folder / "proposed.dnr").review, open_desk(folder / "proposed.dnr")
    assert [each.pair for each in desk.review.alternatives] == [each.pair for each in saved.alternatives] != []
    assert desk.review.alternatives[0].refused and not saved.alternatives[0].refused
