from dataclasses import replace

import pytest

import dnr_desktop
from dnr_desktop.errors import Stopped
from dnr_desktop.workspace import decisions, planning, proving, storage
from dnr_desktop.workspace.optimality import is_to_be_proved, optimality_of, present_terms, proof_notices
from tests.support.networks import final_loss, pairs_of, write_ring
from tests.support.reference import BUS33


def test_a_proof_is_of_one_plan_under_its_settings_and_decisions(optimized, open_study, tmp_path):
    study = optimized(BUS33, max_maneuvers=3, alternatives="estimate")
    decisions.set_locked(study, ["s2"], True)
    assert optimality_of(study) is None
    proving.prove(study)
    assert optimality_of(study) == "fixed currents" and not is_to_be_proved(study)
    assert "That is with at most 3 maneuvers, 1 switch locked." in proof_notices(study)[0].text
    storage.save(study, tmp_path / "study.dnr")
    assert optimality_of(open_study(tmp_path / "study.dnr")) == "fixed currents"

    first, *_, last = pairs_of(study)
    for voiding in (lambda: decisions.set_locked(study, ["s2"], False), lambda: decisions.reject(study, last)):
        voiding()
        assert optimality_of(study) is None and not proof_notices(study) and not is_to_be_proved(study)
        study.history.undo()
        assert optimality_of(study)
    decisions.accept(study, first)
    assert optimality_of(study)
    settings = study.settings
    for change in ({"max_maneuvers": 4}, {"load_factor": 0.5}, {"vmin": 0.9}):
        study.change_settings(replace(settings, **change))
        assert optimality_of(study) is None


def test_a_shorter_plan_that_the_user_chose_is_neither_proved_nor_replaced(optimized):
    study = optimized(BUS33, alternatives="estimate")
    decisions.choose_length(study, 1)
    proving.prove(study)
    assert len(pairs_of(study)) == 1 and optimality_of(study) is None


def fallen_short(study):
    """As if the search had ended after its best single maneuver."""
    decisions.choose_length(study, 1)
    decisions.verify_plan(study)
    study.history.amend(replace(study.review, proof=replace(study.review.proof, terms=present_terms(study))))
    return study


def test_a_better_plan_that_the_proof_finds_is_taken_verified(optimized):
    study = fallen_short(optimized(BUS33, alternatives="estimate"))
    proving.prove(study)
    assert final_loss(study) == pytest.approx(139.55, abs=0.006)
    assert optimality_of(study) == "fixed currents"
    assert all(each.complete for each in study.review.planned)
    assert [move.pair for move in study.review.by_length[-1].moves] == pairs_of(study)


def test_a_stop_while_taking_a_better_plan_leaves_the_review_as_it_was(optimized, monkeypatch):
    study, optimize = fallen_short(optimized(BUS33, alternatives="estimate")), planning.optimize
    before = study.review

    def stopped(*arguments, **named):
        study.stop.set()
        return optimize(*arguments, **named)

    monkeypatch.setattr(planning, "optimize", stopped)
    with pytest.raises(Stopped):
        proving.prove(study)
    assert study.review is before and is_to_be_proved(study)


def test_python_says_what_was_proved(tmp_path):
    with dnr_desktop.load(write_ring(tmp_path)) as study:
        assert study.optimality is None
        study.optimize()
        assert study.optimality == "every state"
        assert "proved_best" in [notice.code for notice in study.notices]
