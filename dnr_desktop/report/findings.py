"""From an open study to what is reported of it."""

from collections.abc import Sequence
from typing import NamedTuple

from dnr_desktop.common.notices import Notice, not_checked
from dnr_desktop.common.sentences import SettingName, say
from dnr_desktop.report.model import Report
from dnr_desktop.report.sections.outage import OutageFindings
from dnr_desktop.report.sections.plan import PlanFindings, plan_report
from dnr_desktop.report.sections.survey import backup_section
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.restoration.order import outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey
from dnr_desktop.switching.sequence import SwitchingSequence
from dnr_desktop.workspace.notices import model_notices, outage_notices, plan_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import backup_notices, outage_model_notices
from dnr_desktop.workspace.review import Review
from dnr_desktop.workspace.scenarios import kept_scenarios

_BACKUP_NOT_CHECKED = not_checked(
    "backup_not_checked",
    say(
        "Whether every section is still backed up after this plan is not checked. {command} does that.",
        command=SettingName("--check-backup", say("Every outage")),
    ),
)


class Backup(NamedTuple):
    """Every section's outage, at the start and after the plan."""

    before: OutageSurvey
    after: OutageSurvey


def backup_findings(review: Review, backup: Backup | None) -> list[Notice]:
    if backup:
        return backup_notices(*backup)
    return [_BACKUP_NOT_CHECKED] if review.planned else []


def whole_plan_report(plan: PlanFindings, sequence: SwitchingSequence, backup: Backup | None) -> Report:
    """What the terminal, the workbook and the PDF all show."""
    return Report.of(*plan_report(plan, sequence).sections, *([backup_section(*backup)] if backup else []))


def plan_findings(study: OpenStudy, more_notices: Sequence[Notice] = ()) -> PlanFindings:
    """Of the accepted and the proposed maneuvers."""
    feeder, plan = study.feeder, study.review.planned
    return PlanFindings(
        feeder_name=feeder.name,
        goal=study.goal,
        baseline=study.baseline,
        economics=study.economics,
        review=study.review,
        maneuvers=plan,
        reliability=study.base_case.criteria.reliability.change(feeder.start, configuration_after(feeder, plan)),
        notices=(*plan_notices(study), *more_notices, *model_notices(study)),
        scenarios=kept_scenarios(study),
    )


def outage_findings(study: OpenStudy, outage: OutagePlan, of_model: Sequence[Notice] | None = None) -> OutageFindings:
    """An export gives the model's notices as its replay found them."""
    of_model = [*study.notices, *outage_model_notices(study)] if of_model is None else of_model
    sequence = outage_sequence(study.model.grid, study.crew, outage)
    return OutageFindings(outage, sequence, study.economics, (*outage_notices(outage), *of_model), study.model.grid)
