"""The report that the outage panel shows."""

from dnr_desktop.common.notices import Severity, attention, note
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.start import SAMPLED_PERIOD
from dnr_desktop.gui.state.view import View
from dnr_desktop.report.model import Headline, Paragraph, Report, answer
from dnr_desktop.report.sections.maneuver import parallel_section
from dnr_desktop.report.sections.outage import OutageFindings, outage_overview
from dnr_desktop.report.sections.steps import what_to_expect
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.sequence import Step, SwitchingSequence
from dnr_desktop.workspace.notices import outage_notices

_STALE = say(
    "This plan is out of date: the feeder's files, a setting, a lock or its start have changed since it was made. "
    "Its steps and figures are not shown until it has been planned again."
)
_BEFORE_THE_PLAN = say("It starts from the switches' present positions, before any of the plan's maneuvers.")
_PROPOSALS_LEFT_OUT = say("It does not start from the maneuvers that are only proposed.")


def report_of_outage(view: View, outage: OutagePlan, sequence: SwitchingSequence, step: Step | None) -> Report:
    """`step` is the one selected."""
    if view.is_stale(outage):
        return Report.of(answer(Headline(_STALE, Severity.ATTENTION)))
    notices = outage_notices(outage)
    if outage.follows and view.review.undecided:
        notices.append(note("proposals_left_out", _PROPOSALS_LEFT_OUT))
    elif view.review.planned and not outage.follows:
        notices.append((attention if view.review.accepted else note)("from_own_state", _BEFORE_THE_PLAN))
    notices += (each for each in view.baseline.notices if each.code != SAMPLED_PERIOD)
    of_step = []
    if step:
        parallel = outage.moves[step.move - 1].parallel if step.move else None
        of_step = [answer(Paragraph(what_to_expect(step))), parallel_section(parallel, view.economics)]
    findings = OutageFindings(outage, sequence, view.economics, tuple(notices), view.drawing.grid)
    return outage_overview(findings, of_step)
