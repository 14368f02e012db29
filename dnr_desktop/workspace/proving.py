"""Proving a search's plan the best, and taking a better one if the proof finds it."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from dnr_desktop.common.log import logged_step
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import Stopped
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.optimizing import Update
from dnr_desktop.studies.reconfiguration.proof.budget import Budget
from dnr_desktop.studies.reconfiguration.proof.prover import Prover
from dnr_desktop.studies.reconfiguration.records import Proof
from dnr_desktop.studies.reconfiguration.search.run import Plan, start_run
from dnr_desktop.studies.reconfiguration.search.verification import verify
from dnr_desktop.workspace import planning
from dnr_desktop.workspace.claims import count_verification_as_replay
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.optimality import is_to_be_proved, present_terms

PROVING = say("Checking that no plan does better").english
_MOST_ROUNDS = 4
_log = logging.getLogger(__name__)


def optimize_and_prove(study: OpenStudy, for_an_order: bool = False) -> Iterator[Update]:
    """For those who wait for the answer. The window proves the plan when it is idle.

    `for_an_order` makes verifying the plan a little slower, and exporting it at once much quicker.
    """
    yield from planning.optimize(study, for_an_order=for_an_order)
    if is_to_be_proved(study):
        yield Update(PROVING)
        with suppress(Stopped):
            prove(study)
    if for_an_order:
        count_verification_as_replay(study)


def prove(study: OpenStudy) -> None:
    """Record what can be proved of the accepted and proposed maneuvers. A stop leaves it still to be done."""
    with logged_step(_log, PROVING):
        _prove(study)


def _prove(study: OpenStudy) -> None:
    optimality, budget = None, None
    for _ in range(_MOST_ROUNDS):
        if not is_to_be_proved(study):
            return  # Solving a better plan at every step has refused a part of it.
        run = start_run(study.base_case, planning.task_of(study))
        budget = budget or Budget(run, len(study.review.planned))
        (end,) = run.evaluator.solve([configuration_after(study.feeder, study.review.planned)])
        finding = Prover(run, end, budget).finding()
        optimality = finding.optimality
        # The classic method is there to show what the paper's finds, so its plan stands.
        if finding.better is None or study.settings.method == "classic":
            break
        deque(verify(run, run.plan_of(finding.better)), 0)
        if run.rank_of(run.plan) < run.rank(end):
            _plan_again(study, run.plan)
    _log.info("Proved: %s", optimality or "nothing")
    is_of_a_sample = bool(study.base_case.for_search.evaluator.objective.sampling)
    proof = Proof(present_terms(study), tried=True, optimality=optimality, is_of_a_sample=is_of_a_sample)
    study.history.amend(replace(study.review, proof=proof))


def _plan_again(study: OpenStudy, better: Plan) -> None:
    """From the better plan, so that its order, the shorter plans and the alternatives are as any search leaves them."""
    before = study.review
    deque(planning.optimize(study, as_decision=False, known=tuple(step.pair for step in better)), 0)
    first, second = before.search, study.review.search
    assert first and second
    if second.stopped:
        study.history.amend(before)
        raise Stopped
    study.history.amend(replace(study.review, search=second.after(first)))
