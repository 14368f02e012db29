"""A feeder, a plan and a what-if in the JSON, with what every command's object has."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from dnr_desktop.analysis.checks.partly import all_not_used
from dnr_desktop.analysis.checks.verdict import Check, refusals, why_refused
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.located_notices import located_notices
from dnr_desktop.analysis.summary import FeederSummary
from dnr_desktop.analysis.supply import supply_of
from dnr_desktop.common.notices import Notice, most_pressing_first, texts
from dnr_desktop.network.field import differing_positions
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.report.figure import as_json
from dnr_desktop.report.figures import (
    FEEDER,
    FEEDER_PEAK,
    LOSS,
    LOSS_SHARES,
    LOWEST_VOLTAGE,
    MANEUVER,
    PARALLEL,
    STATE,
    TRANSFER,
    WORST_LOADING,
    WORTH,
    FeederAtStart,
    Worth,
)
from dnr_desktop.report.json import reliability as reliability_json
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.order import loss_sequence
from dnr_desktop.studies.reconfiguration.records import (
    Headroom,
    PlanOption,
    Robustness,
    StudiedManeuver,
    tied_steps,
)
from dnr_desktop.studies.reconfiguration.robustness import headroom, plan_robustness
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioResult
from dnr_desktop.studies.reconfiguration.what_if import WhatIf
from dnr_desktop.switching.sequence import Step, SwitchingSequence
from dnr_desktop.workspace.notices import (
    maneuver_notices,
    maneuver_warnings,
    model_notices,
    plan_notices,
    what_if_notices,
)
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.optimality import optimality_of
from dnr_desktop.workspace.review import better_stops
from dnr_desktop.workspace.scenarios import kept_scenarios, scenario_notices

Json = dict[str, Any]


def notices_json(notices: Iterable[Notice]) -> list[Json]:
    return [
        {"code": each.code, "severity": each.severity.value, "elements": list(each.elements), "text": each.text}
        for each in most_pressing_first(dict.fromkeys(notices))
    ]


def common(study: OpenStudy, warnings: Sequence[Notice] = (), notices: Sequence[Notice] = ()) -> Json:
    """The model's notices are added to both lists, and the warnings to the notices."""
    baseline = study.baseline
    return {
        "feeder": study.feeder.name,
        "neighbours": list(map(str, study.settings.neighbours)),
        "positions": differing_positions(study.feeder),
        "carried_out": [asdict(each) for each in study.review.carried_out],
        "objective": baseline.objective,
        "unit": baseline.unit,
        "warnings": texts([*model_notices(study), *warnings]),
        "notices": notices_json([*model_notices(study), *warnings, *notices]),
        "voltage_rule": baseline.voltage_rule,
        "load_scale": baseline.load_scale,
        "period": baseline.period.text,
        "annual_value_is_upper_bound": study.economics.is_upper_bound,
    }


def _headroom_json(when: str, room: Headroom | None) -> Json:
    return {
        f"load_headroom_{when}": room and room.growth,
        f"load_headroom_limit_{when}": room and room.limit.text,
        f"load_headroom_estimated_{when}": room and room.is_estimate,
    }


def _robustness_json(robustness: Robustness | None) -> Json:
    return {
        **_headroom_json("before", robustness.headroom_before if robustness else None),
        **_headroom_json("after", robustness.headroom_after if robustness else None),
        "saving_by_part": robustness and dict(robustness.saving_by_part),
        "saving_at_less_load": robustness and robustness.saving_at_less_load,
        "saving_at_more_load": robustness and robustness.saving_at_more_load,
        "savings_at_other_loads_estimated": robustness and robustness.estimated,
    }


def _whole_robustness_json(study: OpenStudy, robustness: Robustness | None, unchanged: bool) -> Json:
    """The start has its headroom even where nothing is done, or what is done has no figures."""
    start = robustness.headroom_before if robustness else headroom(study.base_case, study.base_case.evaluator.start)
    return (
        _robustness_json(robustness)
        | _headroom_json("before", start)
        | (_headroom_json("after", start) if unchanged else {})
    )


def _before_and_after(before: Figures, after: Figures | None) -> Json:
    return {
        **as_json(STATE, before, "before"),
        **as_json(STATE, after, "after"),
        "head_currents_before": before.head_currents_a,
        "head_currents_after": after and after.head_currents_a,
        "within_limits_before": before.within_limits,
        "within_limits": after and after.within_limits,
    }


def _option_json(option: PlanOption, goal: Goal) -> Json:
    after = option.after
    return {
        "maneuvers": [vars(move) for move in option.moves],
        "saving": option.saving,
        "verified": option.verified,
        **{each.name: after and each.read(after) for each in (LOSS, LOWEST_VOLTAGE, WORST_LOADING)},
        "within_limits": after and after.within_limits,
        "goal_value": after and goal.figure(after),
    }


def checks_json(checks: Iterable[Check]) -> list[Json]:
    return [{"rule": each.rule, "verdict": each.verdict, "text": each.text} for each in checks]


def _step_json(step: Step) -> Json:
    return {
        "number": step.number,
        "action": step.action.value,
        "device": step.device.name,
        "label": step.device.crew_number,
        "stage": step.stage.value,
        "maneuver": step.move,
        "expect": [each.text for each in step.expect],
        "notices": notices_json(step.notices),
        "afterwards": [each.text for each in step.afterwards],
    }


def sequence_json(sequence: SwitchingSequence) -> Json:
    positions = [
        {"switch": each.device.name, "position": "open" if each.is_open else "closed"}
        for each in sequence.assumed_positions
    ]
    return {"assumed_positions": positions, "sequence": [_step_json(step) for step in sequence.steps]}


def _model_of(study: OpenStudy, switch: str) -> str | None:
    """None for a saved maneuver's switch that the feeder no longer has."""
    feeder = study.feeder
    return feeder.model_of(feeder.find_branch(switch)) if feeder.has_branch(switch) else None


def maneuver_json(study: OpenStudy, maneuver: StudiedManeuver) -> Json:
    parallel, worth = maneuver.parallel, None if maneuver.saving is None else Worth([maneuver], study.economics)
    return {
        "close": maneuver.close,
        "open": maneuver.open,
        "close_feeder": _model_of(study, maneuver.close),
        "open_feeder": _model_of(study, maneuver.open),
        **as_json(WORTH, worth),
        "refused": list(maneuver.refused),
        "reason": maneuver.reason,
        "verified": maneuver.verified,
        "within_limits": maneuver.after and maneuver.after.within_limits,
        "checks": checks_json(maneuver.checks),
        **as_json(MANEUVER, maneuver),
        **as_json(TRANSFER, maneuver.transfer),
        "load_moved_kw": maneuver.transfer and maneuver.transfer.load_kw,
        "warnings": texts(maneuver_warnings(maneuver, study.baseline.unit)),
        "notices": notices_json(maneuver_notices(maneuver, study.baseline.unit)),
        **_robustness_json(maneuver.robustness),
        **reliability_json.maneuver_keys(maneuver.reliability, maneuver.protection),
        "parallel": parallel and as_json(PARALLEL, parallel) | {"warnings": texts(parallel.notices)},
    }


def _not_used_json(not_used: NotUsed) -> Json:
    return {
        "what": not_used.what,
        "count": not_used.count,
        "affects": [result.value for result in not_used.affects],
        "elements": list(not_used.elements),
        "text": not_used.notice.text,
    }


def inspect_json(study: OpenStudy, summary: FeederSummary) -> Json:
    feeder, grid, figures = study.feeder, study.model.grid, study.baseline.figures
    start = {each.name: each.read(figures) for each in STATE}
    supply = supply_of(study.base_case)
    return common(study) | {
        **as_json(FEEDER, FeederAtStart(summary, study.baseline, supply)),
        "feeders": [{"head": each.head, **as_json(FEEDER_PEAK, each)} for each in supply.feeders],
        "loss_shares": as_json(LOSS_SHARES, supply.loss_shares),
        **start,
        "within_limits": figures.within_limits,
        "switches": summary.open_switches + summary.closed_switches,
        "open": feeder.names_of(feeder.start),
        "loops": len(grid.loops),
        "unsupplied_loads": len(grid.dark_loads),
        "clusters": [feeder.names_of(frozenset(cluster)) for cluster in summary.clusters],
        "spanning_trees": summary.spanning_trees,
        "combinations": summary.combinations.replace(",", ""),
        "problems": [{"kind": each.notice.code, "text": each.notice.text} for each in located_notices(study.base_case)],
        "not_used": [_not_used_json(each) for each in all_not_used(study.base_case.criteria)],
        **reliability_json.start_keys(study),
        **_declared_keys(study),
    }


def _declared_keys(study: OpenStudy) -> Json:
    modelled, declared = study.baseline.modelled_year, study.baseline.declared_year
    return {"modelled_year": asdict(modelled), "declared_year": asdict(declared)} if modelled and declared else {}


def _scenario_json(result: ScenarioResult) -> Json:
    return {
        "name": result.name,
        "unit": result.unit,
        "loss_before": result.before.loss if result.before else None,
        "loss_after": result.after.loss if result.after else None,
        "vmin_after_pu": result.after.vmin_pu if result.after else None,
        "worst_loading_after": result.after.worst_loading if result.after else None,
        "within_limits": result.within_limits,
        "reason": result.refusal.text,
        "best_maneuvers": [{"close": close, "open": open_} for close, open_ in result.best_maneuvers],
        "best_loss": result.best.loss if result.best else None,
    }


def evaluate_json(study: OpenStudy, what_if: WhatIf, scenarios: Sequence[ScenarioResult] = ()) -> Json:
    return (
        common(study, what_if.notices, [*what_if_notices(what_if), *scenario_notices(scenarios)])
        | _before_and_after(study.baseline.figures, what_if.after)
        | _whole_robustness_json(study, what_if.robustness, what_if.after == study.baseline.figures)
        | reliability_json.whole_keys(study, what_if.configuration)
        | {
            "refused": list(refusals(what_if.checks)),
            "reason": why_refused(what_if.checks).text,
            "checks": checks_json(what_if.checks),
            "maneuvers": [maneuver_json(study, each) for each in what_if.maneuvers],
            "scenarios": [_scenario_json(each) for each in scenarios],
        }
    )


def optimize_json(study: OpenStudy, warnings: list[Notice], not_checked: list[Notice]) -> Json:
    feeder, review, before = study.feeder, study.review, study.baseline.figures
    plan = review.planned
    assert review.search
    tied = tied_steps(plan, study.economics)
    counts = asdict(review.search)
    del counts["stopped"], counts["blockage"], counts["with_switches_only"]
    goal, switches_only = study.goal, review.search.with_switches_only
    shorter = {pair: len(option.moves) for pair, option in better_stops(review, goal).items()}
    return (
        common(study, warnings, [*plan_notices(study), *not_checked])
        | counts
        | sequence_json(loss_sequence(study.model.grid, study.crew, feeder.start, plan))
        | _before_and_after(before, plan[-1].after if plan else before)
        | _whole_robustness_json(study, plan_robustness(plan), not plan)
        | reliability_json.whole_keys(study, configuration_after(feeder, plan))
        | {
            **as_json(WORTH, Worth(plan, study.economics)),
            "open_before": feeder.names_of(feeder.start),
            "open_after": feeder.names_of(configuration_after(feeder, plan)),
            "maneuvers": [
                maneuver_json(study, each) | {"tied_to_next": tie, "better_length": shorter.get(each.pair)}
                for each, tie in zip(plan, tied, strict=True)
            ],
            "scenarios": [_scenario_json(each) for each in kept_scenarios(study)],
            "optimality": optimality_of(study),
            "goal": goal.name,
            "goal_value_before": goal.figure(before),
            "goal_value_after": goal.figure(study.planned_figures),
            "blocked_by": list(study.blocked_by),
            "by_length": [_option_json(each, goal) for each in review.by_length],
            "with_switches_only": switches_only and _option_json(switches_only, goal),
            "alternatives": [maneuver_json(study, each) for each in review.alternatives],
        }
    )
