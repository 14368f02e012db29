import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.flows.model import Model
from dnr_desktop.report.export import export
from dnr_desktop.studies.reconfiguration.order import configurations_along
from dnr_desktop.workspace import decisions, storage
from dnr_desktop.workspace.proving import optimize_and_prove
from dnr_desktop.workspace.storage import OTHER_RELEASE
from dnr_desktop.workspace.study_file import read_study
from tests.support.networks import final_loss
from tests.support.reference import BUS33, TOWN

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


@pytest.fixture
def readings(monkeypatch):
    """Gains an entry whenever a model's files are read again."""
    found, opened_again = [], Model.opened_again
    monkeypatch.setattr(Model, "opened_again", lambda *given: found.append(given) or opened_again(*given))
    return found


def test_verifying_for_an_order_is_the_replay_of_just_that_order(tmp_path, open_study, readings, monkeypatch):
    study, cases = open_study(TOWN, max_maneuvers=2, alternatives="estimate"), []
    solve = study.model.engine.solve
    monkeypatch.setattr(study.model.engine, "solve", lambda given, stop: cases.extend(given) or solve(given, stop))
    list(optimize_and_prove(study, for_an_order=True))
    states = configurations_along(study.feeder, study.feeder.start, study.review.planned)
    assert len(states) == 3 and set(states[1:]) <= {case.configuration for case in cases if case.afresh}
    solved = len(cases)
    export(study, tmp_path / "verified.csv", True)
    assert not readings and len(cases) == solved

    storage.save(study, tmp_path / "study.dnr")
    export(open_study(tmp_path / "study.dnr"), tmp_path / "replayed.csv", True)
    assert len(readings) == 1
    assert (tmp_path / "verified.csv").read_bytes() == (tmp_path / "replayed.csv").read_bytes()

    first, second = study.review.maneuvers
    study.history.amend(replace(study.review, maneuvers=(first, replace(second, saving=second.saving * 2))))
    with pytest.raises(InputError, match="the saving"):
        export(study, tmp_path / "edited.csv", True)


@pytest.mark.parametrize(("path", "settings"), [(BUS33, {}), (TOWN, {"metered_mwh": 2000.0})])
def test_a_short_cut_or_a_used_engine_is_no_replay(path, settings, tmp_path, open_study, readings):
    study = open_study(path, max_maneuvers=1, alternatives="estimate", **settings)
    list(optimize_and_prove(study, for_an_order=True))
    export(study, tmp_path / "order.csv", True)
    assert len(readings) == 1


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
