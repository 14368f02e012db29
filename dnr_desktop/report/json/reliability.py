"""Reliability and protection in the commands' JSON."""

from dataclasses import asdict
from typing import Any

from dnr_desktop.analysis.protection.records import SCOPE, DeviceState, ProtectionReview
from dnr_desktop.analysis.reliability.records import Reliability, ReliabilityChange
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.report.figure import as_json
from dnr_desktop.report.figures import INDICES
from dnr_desktop.workspace.open_study import OpenStudy

Json = dict[str, Any]


def indices_json(indices: Reliability | None) -> Json | None:
    return as_json(INDICES, indices) | {"customers": indices.customers} if indices else None


def _change_json(change: ReliabilityChange | None) -> Json:
    return {
        "reliability_before": indices_json(change.before if change else None),
        "reliability_after": indices_json(change.after if change else None),
        "saifi_change_percent": change and change.percent("saifi"),
        "customers_interrupted_less": change and change.customers_gaining,
        "customers_interrupted_more": change and change.customers_losing,
    }


def _devices_json(states: list[DeviceState | None]) -> list[Json]:
    return [asdict(each) for each in states if each]


def maneuver_keys(change: ReliabilityChange | None, review: ProtectionReview | None) -> Json:
    return _change_json(change) | {
        "protection_before": review and _devices_json([each.before for each in review.changes]),
        "protection_after": review and _devices_json([each.after for each in review.changes]),
        "protection": review
        and {
            "verdict": review.verdict,
            "warnings": [
                {"device": each.device, "code": each.code, "text": each.text, "already": each.already}
                for each in review.warnings
            ],
            "not_checked": [
                {"device": each.device, "code": each.code, "text": each.text} for each in review.not_checked
            ],
        },
    }


def _protection_json(study: OpenStudy, configuration: Configuration) -> list[Json] | None:
    states = study.base_case.criteria.protection.states(configuration, study.base_case.solved(configuration))
    return None if states is None else _devices_json(list(states))


def _basis_keys(study: OpenStudy) -> Json:
    assumptions = study.base_case.criteria.reliability.assumptions
    return {
        "reliability_assumptions": assumptions.sentence.text,
        "failure_rates_assumed": assumptions.rates_assumed,
        "protection_scope": SCOPE.text,
    }


def start_keys(study: OpenStudy) -> Json:
    devices = _protection_json(study, study.feeder.start)
    return {"reliability": indices_json(study.baseline.reliability), "protection": devices} | _basis_keys(study)


def whole_keys(study: OpenStudy, end: Configuration) -> Json:
    """A state that is meshed or drops load has null for its side."""
    start = study.feeder.start
    return (
        _change_json(study.base_case.criteria.reliability.change(start, end))
        | {
            "reliability_before": indices_json(study.baseline.reliability),
            "protection_before": _protection_json(study, start),
            "protection_after": _protection_json(study, end),
        }
        | _basis_keys(study)
    )
