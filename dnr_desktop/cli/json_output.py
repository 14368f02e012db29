"""The objects that --json prints. Users' scripts rely on every key here."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from dnr_desktop.analysis.checks.partly import all_not_used
from dnr_desktop.analysis.checks.verdict import Check, refusals
from dnr_desktop.analysis.problems import problems_of
from dnr_desktop.analysis.summary import Summary
from dnr_desktop.cli import reliability_json
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.records import (
    Figures,
    Headroom,
    Maneuver,
    Outlook,
    better_stops,
    tied_steps,
    total_ens_saved_mwh,
    total_saving,
)
from dnr_desktop.studies.reconfiguration.robustness import headroom, outlook_warnings, plan_outlook
from dnr_desktop.studies.reconfiguration.what_if import WhatIf
from dnr_desktop.workspace.open_study import Desk

Json = dict[str, Any]


def common(desk: Desk, *more_warnings: str) -> Json:
    baseline = desk.baseline
    return {
        "feeder": desk.feeder.name,
        "neighbours": list(map(str, desk.settings.neighbours)),
        "objective": baseline.objective,
        "unit": baseline.unit,
        "warnings": [*desk.notices, *baseline.warnings, *more_warnings],
        "voltage_rule": baseline.voltage_rule,
        "load_scale": baseline.load_scale,
        "period": baseline.period,
        "annual_value_is_upper_bound": desk.economics.is_upper_bound,
    }


def _headroom_json(when: str, room: Headroom | None) -> Json:
    return {f"load_headroom_{when}": room and room.growth, f"load_headroom_limit_{when}": room and room.limit}


def _outlook_json(outlook: Outlook | None) -> Json:
    return {
        **_headroom_json("before", outlook.headroom_before if outlook else None),
        **_headroom_json("after", outlook.headroom_after if outlook else None),
        "saving_by_part": outlook and dict(outlook.saving_by_part),
        "saving_at_less_load": outlook and outlook.saving_at_less_load,
        "saving_at_more_load": outlook and outlook.saving_at_more_load,
        "savings_at_other_loads_estimated": outlook and outlook.estimated,
    }


def _whole_outlook_json(desk: Desk, outlook: Outlook | None, unchanged: bool) -> Json:
    """The start has its headroom even where nothing is done, or what is done has no figures."""
    start = outlook.headroom_before if outlook else headroom(desk.base_case, desk.base_case.evaluator.start)
    return (
        _outlook_json(outlook) | _headroom_json("before", start) | (_headroom_json("after", start) if unchanged else {})
    )


def _before_and_after(before: Figures, after: Figures | None) -> Json:
    keys = {
        "loss_{}": "loss",
        "served_{}": "served",
        "vmin_{}_pu": "vmin_pu",
        "vmax_{}_pu": "vmax_pu",
        "worst_loading_{}": "worst_loading",
        "buses_out_of_limits_{}": "buses_out_of_limits",
        "overloaded_branches_{}": "overloaded_branches",
        "customers_out_of_limits_{}": "customers_out_of_limits",
        "service_transformers_overloaded_{}": "service_transformers_overloaded",
    }
    return {
        key.format(when): getattr(figures, name, None)
        for key, name in keys.items()
        for when, figures in (("before", before), ("after", after))
    }


def checks_json(checks: Iterable[Check]) -> list[Json]:
    return [{"rule": each.rule, "verdict": each.verdict, "text": each.text} for each in checks]


def _model_of(desk: Desk, switch: str) -> str | None:
    """None for a saved maneuver's switch that the feeder no longer has."""
    feeder = desk.feeder
    return feeder.model_of(feeder.find_branch(switch)) if feeder.has_branch(switch) else None


def maneuver_json(desk: Desk, maneuver: Maneuver) -> Json:
    moved, parallel, saving = maneuver.transfer, maneuver.parallel, maneuver.saving
    return {
        "close": maneuver.close,
        "open": maneuver.open,
        "close_feeder": _model_of(desk, maneuver.close),
        "open_feeder": _model_of(desk, maneuver.open),
        "saving": saving,
        "refused": list(maneuver.refused),
        "reason": maneuver.reason,
        "verified": maneuver.verified,
        "checks": checks_json(maneuver.checks),
        "voltage_before_pu": maneuver.voltage_before_pu,
        "voltage_after_pu": maneuver.voltage_after_pu,
        "load_moved_kw": moved and moved.load_kw,
        "customers_moved": moved and moved.customers,
        "distance_km": moved and moved.old_path.length_km,
        "annual_value": None if saving is None else desk.economics.annual_value(saving, maneuver.ens_saved_mwh),
        "payback_months": desk.economics.payback_months(saving or 0, 2, maneuver.ens_saved_mwh),
        "warnings": [
            *maneuver.warnings,
            *maneuver.protection_warnings,
            *outlook_warnings(maneuver.outlook, desk.baseline.unit),
        ],
        **_outlook_json(maneuver.outlook),
        **reliability_json.maneuver_keys(maneuver.reliability, maneuver.protection),
        "parallel": parallel
        and {
            "voltage_across_pu": parallel.voltage_across_pu,
            "angle_across_deg": parallel.angle_across_deg,
            "tie_current_a": parallel.tie_current_a,
            "warnings": parallel.warnings,
        },
    }


def _not_used_json(not_used: NotUsed) -> Json:
    return {
        "what": not_used.what,
        "count": not_used.count,
        "affects": [result.value for result in not_used.affects],
        "elements": list(not_used.elements),
        "text": not_used.warning,
    }


def inspect_json(desk: Desk, summary: Summary) -> Json:
    feeder, grid, figures = desk.feeder, desk.model.grid, desk.baseline.figures
    return common(desk) | {
        "buses": summary.buses,
        "switches": summary.open_switches + summary.closed_switches,
        "open": feeder.names_of(feeder.start),
        "loss": figures.loss,
        "vmin_pu": figures.vmin_pu,
        "vmax_pu": figures.vmax_pu,
        "loops": len(grid.loops),
        "unsupplied_loads": len(grid.dark_loads),
        "clusters": [feeder.names_of(frozenset(cluster)) for cluster in summary.clusters],
        "spanning_trees": summary.spanning_trees,
        "combinations": summary.combinations.replace(",", ""),
        "usable_ties": summary.usable_ties,
        "primary_customers": summary.primary_customers,
        "secondary_customers": summary.secondary_customers,
        "transformers": summary.transformers,
        "primary_km": summary.primary_km,
        "problems": [{"kind": each.kind, "text": each.text} for each in problems_of(desk.base_case)],
        "not_used": [_not_used_json(each) for each in all_not_used(desk.base_case.criteria)],
        **reliability_json.start_keys(desk),
    }


def evaluate_json(desk: Desk, what_if: WhatIf) -> Json:
    return (
        common(desk, *what_if.warnings)
        | _before_and_after(desk.baseline.figures, what_if.after)
        | _whole_outlook_json(desk, what_if.outlook, what_if.after == desk.baseline.figures)
        | reliability_json.whole_keys(desk, what_if.configuration)
        | {
            "refused": list(refusals(what_if.checks)),
            "reason": " ".join(check.text for check in what_if.checks if not check.passed),
            "checks": checks_json(what_if.checks),
            "maneuvers": [maneuver_json(desk, each) for each in what_if.maneuvers],
        }
    )


def optimize_json(desk: Desk, notes: list[str]) -> Json:
    feeder, review, before = desk.feeder, desk.review, desk.baseline.figures
    plan = review.planned
    assert review.search
    tied = tied_steps(plan, desk.economics.least_saving, desk.economics.loss_per_mwh)
    counts = asdict(review.search)
    del counts["stopped"]
    shorter = {pair: len(option.moves) for pair, (_, option) in better_stops(review).items()}
    by_length = [
        {"maneuvers": [vars(move) for move in each.moves], "saving": each.saving, "verified": each.verified}
        for each in review.by_length
    ]
    return (
        common(desk, *notes)
        | counts
        | _before_and_after(before, plan[-1].after if plan else before)
        | _whole_outlook_json(desk, plan_outlook(plan), not plan)
        | reliability_json.whole_keys(desk, configuration_after(feeder, plan))
        | {
            "annual_value": desk.economics.annual_value(total_saving(plan), total_ens_saved_mwh(plan)),
            "open_before": feeder.names_of(feeder.start),
            "open_after": feeder.names_of(configuration_after(feeder, plan)),
            "maneuvers": [
                maneuver_json(desk, each) | {"tied_to_next": tie, "better_length": shorter.get(each.pair)}
                for each, tie in zip(plan, tied, strict=True)
            ],
            "by_length": by_length,
            "alternatives": [maneuver_json(desk, each) for each in review.alternatives],
        }
    )
