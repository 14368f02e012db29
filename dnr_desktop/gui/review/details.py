"""Which report the details panel shows: the selected maneuver's, or the whole plan's."""

from dataclasses import replace

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.gui.state.backup import ShownBackup
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.report.findings import backup_findings
from dnr_desktop.report.model import Paragraph, Report, answer
from dnr_desktop.report.sections.feeder import feeder_report
from dnr_desktop.report.sections.maneuver import maneuver_report
from dnr_desktop.report.sections.plan import PlanFindings, plan_overview, study_note
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, plan_reliability, tied_steps
from dnr_desktop.workspace.notices import maneuver_notices
from dnr_desktop.workspace.plan_notices import stopping_notices

_TIED = attention("tied_to_next", say("It does not pay alone: it is tied to the next maneuver."))


def tied_pairs(view: View) -> set[tuple[str, str]]:
    planned = [each for each in view.review.planned if each.verified]
    tied = tied_steps(planned, view.economics)
    return {each.pair for each, is_tied in zip(planned, tied, strict=True) if is_tied}


def _notices_of_its_place(view: View, maneuver: StudiedManeuver) -> list[Notice]:
    notices = [_TIED] if maneuver.pair in tied_pairs(view) else []
    if stopping := stopping_notices(view.review, view.goal, view.baseline.unit).get(maneuver.pair):
        notices.append(stopping)
    return notices


def report_of_maneuver(view: View, maneuver: StudiedManeuver, kind: str = "alternative") -> Report:
    rejections = view.review.rejections if kind == "rejected" else ()
    return maneuver_report(
        maneuver,
        view.economics,
        view.baseline.reliability_basis,
        _notices_of_its_place(view, maneuver) if kind == "plan" else (),
        next((each for each in rejections if each.maneuver.pair == maneuver.pair), None),
    )


def notices_of_row(view: View, maneuver: StudiedManeuver) -> list[Notice]:
    """Those that its panel shows, for a maneuver of the plan."""
    return [*_notices_of_its_place(view, maneuver), *maneuver_notices(maneuver, view.baseline.unit)]


def findings_of(view: View, backup: ShownBackup | None = None) -> PlanFindings:
    """Without the change in reliability, which takes time and only the whole plan's report needs."""
    of_plan = backup.of_plan(view.feeder, view.review.planned) if backup else None
    return PlanFindings(
        feeder_name=view.feeder.name,
        goal=view.goal,
        baseline=view.baseline,
        economics=view.economics,
        review=view.review,
        maneuvers=view.review.planned,
        reliability=None,
        notices=(*view.plan_notices, *backup_findings(view.review, of_plan), *view.baseline.notices),
        scenarios=view.scenarios,
    )


def _report_of_plan(view: View, backup: ShownBackup | None) -> Report:
    """Until there is a plan, the feeder's."""
    review, findings = view.review, findings_of(view, backup)
    kept = say_counted(
        "The study also has the plan for 1 outage: see the Outages menu.",
        "The study also has the plans for {count:,} outages: see the Outages menu.",
        len(review.outages),
    )
    outages = answer(Paragraph(kept, is_aside=True) if review.outages else None)
    if not (review.planned or review.search):
        feeder = feeder_report(view.feeder.name, view.feeder_at_start, view.economics, findings.notices)
        return Report.of(*feeder.sections, outages, study_note(review))
    # Who gains and loses over the whole plan does not follow from its steps.
    if view.base_case:
        reliability = view.base_case.criteria.reliability.change(*view.states(None))
    else:
        reliability = plan_reliability(review.planned)
    return Report.of(*plan_overview(replace(findings, reliability=reliability)).sections, outages)


def details_report(view: View, selection: Selection | None, backup: ShownBackup | None = None) -> Report:
    maneuver = view.maneuver(selection)
    if maneuver and selection:
        return report_of_maneuver(view, maneuver, selection.kind)
    return _report_of_plan(view, backup)
