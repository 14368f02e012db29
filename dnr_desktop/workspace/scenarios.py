"""Judging a plan in the further scenarios. Each is a whole study, with the same start, locks and rejections."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

from dnr_desktop.analysis.checks.verdict import why_refused
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.files import digest
from dnr_desktop.common.notices import Notice, attention, not_checked, note
from dnr_desktop.common.sentences import Sentence, listing, say, together, verbatim
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.flows.model import Model
from dnr_desktop.settings.declaration import Group
from dnr_desktop.settings.scenarios import Scenario
from dnr_desktop.settings.settings import SETTINGS, scenario_changes
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioComparison, ScenarioResult
from dnr_desktop.studies.reconfiguration.what_if import evaluate
from dnr_desktop.workspace.field import given_changes
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.proving import optimize_and_prove
from dnr_desktop.workspace.review import Review


@contextmanager
def _model_of(study: OpenStudy, scenario: Scenario) -> Iterator[Model]:
    """On the study's own engine, unless the files must be read in another way."""
    given = study.settings.in_scenario(scenario)
    settings = given.without_positions()
    if model := study.model.under(settings):
        yield model.in_the_field((*model.field, *given_changes(model, given)))
        return
    model = study.model.opened_again(study.stop, settings)
    with closing(model.engine):
        yield model.in_the_field((*model.field, *given_changes(model, given)))


def _judged(
    study: OpenStudy, model: Model, scenario: Scenario, close: Sequence[str], open_: Sequence[str]
) -> ScenarioResult:
    result = ScenarioResult(scenario.name, scenario_changes(scenario))
    review = Review(locks=study.review.locks, rejections=study.review.rejections, field=model.field)
    try:
        other = OpenStudy(model, study.stop, review)
    except InputError as error:
        # That a grown load has no solution is an answer, and must not cost the other scenarios theirs.
        return replace(result, refusal=verbatim(str(error)))
    what_if = evaluate(other.base_case, close, open_, other.locked)
    on_the_way = (why_refused(each.checks) for each in what_if.maneuvers if each.refused)
    refusal = why_refused(what_if.checks) or next(on_the_way, result.refusal)
    if not refusal:
        # The search then starts from the plan too, so the scenario's own best is never the worse of the two.
        other.history.amend(replace(other.review, maneuvers=what_if.maneuvers))
    deque(optimize_and_prove(other), 0)
    if study.stop.is_set():
        # A search that is stopped ends with its best plan so far, which must not pass for the scenario's best.
        raise Stopped
    best, said = other.review.planned, {each.text for each in study.baseline.notices}
    return replace(
        result,
        unit=other.baseline.unit,
        before=other.baseline.figures,
        after=what_if.after,
        refusal=refusal,
        best_maneuvers=tuple(each.pair for each in best),
        best=best[-1].after if best else other.baseline.figures,
        is_best=configuration_after(other.feeder, best) == what_if.configuration,
        notices=tuple(each for each in other.baseline.notices if each.text not in said),
    )


def judge_in_scenarios(study: OpenStudy, close: Sequence[str], open_: Sequence[str]) -> tuple[ScenarioResult, ...]:
    """These operations, in each scenario of the settings. Nothing is kept."""
    results = []
    for scenario in study.settings.scenarios:
        try:
            with _model_of(study, scenario) as model:
                results.append(_judged(study, model, scenario, close, open_))
        except InputError as error:
            raise InputError(say("In the scenario {scenario}: {error}", scenario=scenario.name, error=error)) from None
    return tuple(results)


def _digest(study: OpenStudy) -> str:
    """Of all that a comparison rests on, which the printed order's details are no part of."""
    review = study.review
    pairs = [each.pair for each in review.planned], [each.maneuver.pair for each in review.rejections]
    files = [each.stat().st_mtime_ns for each in study.settings.scenario_files if each.is_file()]
    unprinted = {name: each.default_value for name, each in SETTINGS.items() if each.group is Group.ORDER}
    settings = replace(study.settings, **unprinted).changed_from_defaults(), files
    return digest(ascii((study.model.fingerprint, settings, sorted(study.feeder.start), review.locks, pairs)).encode())


def kept_scenarios(study: OpenStudy) -> tuple[ScenarioResult, ...]:
    """The last comparison, unless the plan, the files or the settings have changed since."""
    kept = study.review.comparison
    return kept.results if kept and kept.digest == _digest(study) else ()


def compare_scenarios(study: OpenStudy) -> tuple[ScenarioResult, ...]:
    """The accepted and proposed maneuvers, in each scenario. The study keeps the results."""
    if not study.settings.also:
        return ()
    plan = study.review.planned
    # A switch that one maneuver opens and a later one closes again ends as it began.
    closed, opened = [each.close for each in plan], [each.open for each in plan]
    close = [name for name in closed if closed.count(name) > opened.count(name)]
    open_ = [name for name in opened if opened.count(name) > closed.count(name)]
    results = judge_in_scenarios(study, close, open_)
    study.history.amend(replace(study.review, comparison=ScenarioComparison(results, _digest(study))))
    return results


def _broken_limits(state: Figures) -> Iterator[Sentence]:
    if state.buses_out_of_limits:
        yield say("Voltage runs from {low:.4f} to {high:.4f} p.u.", low=state.vmin_pu, high=state.vmax_pu)
    if state.overloaded_branches:
        yield say("The worst loading is {loading:.0%}.", loading=state.worst_loading)


def _verdict(result: ScenarioResult) -> Notice | None:
    if result.before is None:
        sentence = say("The scenario {name} could not be studied. {why}", name=result.name, why=result.refusal)
        return not_checked("scenario_not_studied", sentence)
    if result.refusal:
        sentence = say("In the scenario {name}, the plan is refused. {why}", name=result.name, why=result.refusal)
        return attention("scenario_refuses_plan", sentence)
    if result.after and not result.within_limits:
        sentence = say("In the scenario {name}, a limit is broken after the plan.", name=result.name)
        return attention("scenario_outside_limits", together(sentence, *_broken_limits(result.after)))
    return None


def scenario_notices(results: Sequence[ScenarioResult]) -> list[Notice]:
    """What a scenario says of its own start is only a note here: it is no danger on the network as it is.

    But one whose setting is not used is not the scenario that was asked for.
    """
    notices = list(filter(None, map(_verdict, results)))
    for result in results:
        for each in result.notices:
            sentence = say("In the scenario {name}: {notice}", name=result.name, notice=each.sentence)
            notices.append((attention if each.code == "not_used" else note)("in_scenario", sentence))
    return notices


def kept_scenario_notices(study: OpenStudy) -> list[Notice]:
    """Those of the last comparison, or else that there is none of this plan."""
    if results := kept_scenarios(study):
        return scenario_notices(results)
    if not (study.settings.also and study.review.planned):
        return []
    sentence = say(
        "This plan has not been judged in the further scenarios ({names}).",
        names=listing(verbatim(each.name) for each in study.settings.scenarios),
    )
    return [not_checked("scenario_not_studied", sentence)]
