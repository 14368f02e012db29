"""The JSON of `dnr capacity`."""

from dnr_desktop.report.json.plan import Json, common
from dnr_desktop.studies.capacity.records import CapacityAnswer, CapacityOption
from dnr_desktop.workspace.open_study import OpenStudy


def _option_json(option: CapacityOption, asked_kw: float | None) -> Json:
    return {
        "maneuvers": [{"close": close, "open": open_} for close, open_ in option.maneuvers],
        "kw": option.kw,
        "limit": option.limit.sentence.text,
        "limit_kind": option.limit.kind,
        "limit_elements": list(option.limit.sentence.elements),
        "fails_at_kw": option.fails_at_kw,
        "within_limits": option.within_limits,
        "fits": None if asked_kw is None else option.takes(asked_kw),
    }


def capacity_json(study: OpenStudy, answer: CapacityAnswer) -> Json:
    request = answer.request
    return common(study, [each for each in answer.notices if each.is_pressing], answer.notices) | {
        "bus": request.bus,
        "generation": request.is_generation,
        "power_factor": request.power_factor,
        "phases": answer.phases,
        "capacity": [_option_json(each, request.kw) for each in answer.options],
        "tried_every_state": answer.tried_every_state,
    }
