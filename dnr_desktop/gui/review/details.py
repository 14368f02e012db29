"""Which report the details panel shows: the selected maneuver's, or the whole plan's."""

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.report.model import Paragraph, Report, answer
from dnr_desktop.report.sections.feeder import feeder_report
from dnr_desktop.report.sections.maneuver import maneuver_report
from dnr_desktop.report.sections.plan import PlanFindings, plan_overview, study_note
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, plan_reliability, tied_steps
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


def _report_of_plan(view: View) -> Report:
    review = view.review
    kept = say_counted(
        "The study also has the plan for 1 outage: see the Outages menu.",
        "The study also has the plans for {count:,} outages: see the Outages menu.",
        len(review.outages),
    )
    outages = answer(Paragraph(kept, is_aside=True) if review.outages else None)
    if not (review.planned or review.search):
        hint = answer(Paragraph(say("Optimize looks for maneuvers toward the goal chosen beside it."), is_aside=True))
        notices = view.notices
        feeder = feeder_report(
            view.feeder.name, view.feeder_at_start, view.economics, (*notices, *view.baseline.notices)
        )
        return Report.of(*feeder.sections, hint, outages, study_note(review))
    # Who gains and loses over the whole plan does not follow from its steps.
    if view.base_case:
        reliability = view.base_case.criteria.reliability.change(*view.states(None))
    else:
        reliability = plan_reliability(review.planned)
    findings = PlanFindings(
        feeder_name=view.feeder.name,
        goal=view.goal,
        baseline=view.baseline,
        economics=view.economics,
        review=review,
        maneuvers=review.planned,
        reliability=reliability,
        notices=(*view.plan_notices, *view.baseline.notices),
        scenarios=view.scenarios,
    )
    return Report.of(*plan_overview(findings).sections, outages)


def details_report(view: View, selection: Selection | None) -> Report:
    maneuver = view.maneuver(selection)
    return report_of_maneuver(view, maneuver, selection.kind) if maneuver and selection else _report_of_plan(view)
