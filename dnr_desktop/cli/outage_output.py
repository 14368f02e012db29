"""What `dnr outage` prints, as JSON and as text."""

from dataclasses import asdict

from dnr_desktop.cli.json_output import Json, checks_json, common, notices_json, sequence_json
from dnr_desktop.cli.text_output import section, table
from dnr_desktop.common.notices import texts
from dnr_desktop.common.wording import amount, counted
from dnr_desktop.report.outage_text import (
    SURVEY_NOTE,
    check_text,
    outage_rows,
    outcome_text,
    survey_columns,
    survey_summary,
)
from dnr_desktop.report.reliability_text import not_checked_lines
from dnr_desktop.studies.restoration.order import outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.moves import Stage
from dnr_desktop.switching.order import device_title
from dnr_desktop.switching.sequence import OTHER_POSITIONS
from dnr_desktop.workspace.notices import outage_notices, outage_warnings
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import outage_model_notices

_MOST_ROWS = 40


def reported(study: OpenStudy, own: Json, blocks: list[str], outage: OutagePlan | None = None) -> tuple[Json, str]:
    """The command's whole output, in both forms."""
    of_model = [*study.notices, *outage_model_notices(study)]
    warnings = texts([*of_model, *(outage_warnings(outage) if outage else ())])
    notices = notices_json([*of_model, *(outage_notices(outage) if outage else ())])
    text = "\n\n".join(filter(None, [*blocks, section("Warnings", warnings)]))
    period = f"Outage hours: {study.settings.outage_hours}."
    return common(study) | {"warnings": warnings, "notices": notices, "period": period} | own, text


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
        "isolate": [pole for name in outage.isolate for pole in poles(name)],
        "keep_open": outage.stay_open,
        "restore": [{"action": action, "switch": pole} for action, name in outage.restore for pole in poles(name)],
        "steps": [each for each in steps if each["stage"] != Stage.RETURN],
        "return_to_normal": [each for each in steps if each["stage"] == Stage.RETURN],
        **sequence_json(sequence),
        "open_after": outage.open_after,
        "hour": outage.hour,
        "interrupted_kw": outage.interrupted_kw,
        "section_kw": outage.section_kw,
        "unserved_kw": outage.unserved_kw,
        "unserved_customers": outage.unserved_customers,
        "unserved_loads": outage.unserved_loads,
        "limit": outage.limit,
        "reason": outage.limit_text,
        "served_kw": outage.served_kw,
        "vmin_after_pu": outage.vmin_pu,
        "vmax_after_pu": outage.vmax_pu,
        "worst_loading_after": outage.worst_loading,
        "loss_after": outage.loss_kw,
        "verified": outage.verified,
        "checks": checks_json(outage.checks),
        "warnings": texts(outage_warnings(outage)),
        "notices": notices_json(outage_notices(outage)),
    }


def outage_text(study: OpenStudy, outage: OutagePlan) -> list[str]:
    sequence, called = outage_sequence(study.model.grid, study.crew, outage), study.crew.called
    positions = [f"{called(each.device.name)}: {each.label}" for each in sequence.assumed_positions]
    steps = [
        (step.number, step.stage_label.text, step.action.label.text, called(device_title(step)), step.effect.text)
        for step in sequence.steps
    ]
    return [
        f"{outage.title}. {outcome_text(outage)}",
        section("Positions assumed", [*positions, OTHER_POSITIONS.text]) if steps else "",
        table([("#", "Stage", "Action", "Device", "Effect"), *steps]) if steps else "",
        section("Summary", map(": ".join, outage_rows(outage, study.settings, study.crew.called))),
        section("Rules", map(check_text, outage.checks)),
        section("Protection, not checked", not_checked_lines([outage.protection]) if outage.protection else ()),
        OWN_PROCEDURE.text,
    ]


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


def survey_text(survey: OutageSurvey, after: OutageSurvey | None) -> list[str]:
    columns = {
        name: each
        for name, each in survey_columns(survey, after).items()
        if name not in ("Isolated by", "Restored by", "Why")
    }
    worst = (-columns["Left out, kW"][0]).argsort(kind="stable")[:_MOST_ROWS].tolist()
    rows = [
        [values[row] if decimals is None else amount(values[row], decimals) for values, decimals in columns.values()]
        for row in worst
    ]
    more = len(survey.rows) - len(rows)
    return [
        survey_summary(survey),
        table([list(columns), *rows]),
        f"These are the worst. --out or --json has the other {counted(more, 'section')}." * bool(more),
        SURVEY_NOTE * (not all(each.verified for each in survey.rows)),
        f"After the plan, {survey_summary(after)}" if after else "",
    ]
