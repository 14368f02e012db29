"""Outages in the JSON."""

from dataclasses import asdict

from dnr_desktop.common.notices import texts
from dnr_desktop.report.figure import as_json
from dnr_desktop.report.figures import OUTAGE
from dnr_desktop.report.json.plan import Json, checks_json, common, notices_json, sequence_json
from dnr_desktop.studies.restoration.order import outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey
from dnr_desktop.switching.moves import Stage
from dnr_desktop.workspace.notices import outage_notices, outage_warnings
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import outage_model_notices


def outage_common(study: OpenStudy, outage: OutagePlan | None = None) -> Json:
    """The keys of every command, as they are for an outage's own hours."""
    of_model = [*study.notices, *outage_model_notices(study)]
    warnings = texts([*of_model, *(outage_warnings(outage) if outage else ())])
    notices = notices_json([*of_model, *(outage_notices(outage) if outage else ())])
    period = f"Outage hours: {study.settings.outage_hours}."
    return common(study) | {"warnings": warnings, "notices": notices, "period": period}


def outage_json(study: OpenStudy, outage: OutagePlan) -> Json:
    def poles(name: str) -> list[str]:
        feeder = study.feeder
        return feeder.names_of(frozenset([feeder.find_branch(name)])) if feeder.has_branch(name) else [name]

    sequence = outage_sequence(study.model.grid, study.crew, outage)
    steps = [
        {"step": int(step.number), "action": step.action.value, "switch": step.device.name, "stage": step.stage.value}
        for step in sequence.operations
    ]
    return {
        "at": outage.at,
        "planned": outage.planned,
        "work": outage.work,
        "isolate": [pole for name in outage.isolate for pole in poles(name)],
        "keep_open": outage.stay_open,
        "restore": [{"action": action, "switch": pole} for action, name in outage.restore for pole in poles(name)],
        "steps": [each for each in steps if each["stage"] != Stage.RETURN],
        "return_to_normal": [each for each in steps if each["stage"] == Stage.RETURN],
        **sequence_json(sequence),
        "open_after": outage.open_after,
        "hour": outage.hour,
        **as_json(OUTAGE, outage),
        "unserved_loads": outage.unserved_loads,
        "limit": outage.limit,
        "reason": outage.limit_text,
        "verified": outage.verified,
        "checks": checks_json(outage.checks),
        "warnings": texts(outage_warnings(outage)),
        "notices": notices_json(outage_notices(outage)),
    }


def survey_json(study: OpenStudy, survey: OutageSurvey) -> Json:
    within = survey.reliability_within_limits
    return {
        "outages": [outage_json(study, each) for each in survey.rows],
        "reliability_within_limits": within and asdict(within),
    }


def backup_json(before: OutageSurvey, after: OutageSurvey) -> Json:
    earlier = {each.at: each for each in before.rows}
    rows = [
        {
            "at": each.at,
            "unserved_kw_before": earlier[each.at].unserved_kw if each.at in earlier else None,
            "unserved_kw_after": each.unserved_kw,
            "verified": each.verified,
        }
        for each in after.rows
    ]
    surveys = {"before": before.reliability_within_limits, "after": after.reliability_within_limits}
    return {
        "backup": rows,
        **{f"reliability_within_limits_{when}": each and asdict(each) for when, each in surveys.items()},
    }
