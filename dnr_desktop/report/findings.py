"""From an open study to what is reported of it."""

from collections.abc import Sequence

from dnr_desktop.common.notices import Notice
from dnr_desktop.report.sections.outage import OutageFindings
from dnr_desktop.report.sections.plan import PlanFindings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.restoration.order import outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.workspace.notices import model_notices, outage_notices, plan_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import outage_model_notices
from dnr_desktop.workspace.scenarios import kept_scenarios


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


def outage_findings(study: OpenStudy, outage: OutagePlan) -> OutageFindings:
    notices = (*outage_notices(outage), *study.notices, *outage_model_notices(study))
    return OutageFindings(outage, outage_sequence(study.model.grid, study.crew, outage), study.economics, notices)
