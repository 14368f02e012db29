"""The figures and the chart that a summary sets beside the answer."""

from dnr_desktop.common.sentences import say
from dnr_desktop.report.colours import ON_LIGHT
from dnr_desktop.report.figure import before_and_after
from dnr_desktop.report.figures import INDICES, INTERRUPTED, STATE
from dnr_desktop.report.model import Amount, BeforeAndAfter, Block, Chart, ChartPoint, Paragraph
from dnr_desktop.report.sections.outage import OutageFindings
from dnr_desktop.report.sections.plan import PlanFindings
from dnr_desktop.report.sections.reliability import reliability_caveats
from dnr_desktop.report.sections.states import goal_figure


def plan_figures(plan: PlanFindings) -> tuple[Block, ...]:
    """The limits and the reliability, before and after."""
    economics, change = plan.economics, plan.reliability
    of_state = before_and_after(STATE, plan.baseline.figures, plan.after, economics)
    if not (change and change.after.customers):
        return (of_state,)
    indices = tuple(
        (each.heading(economics), each.bare_cell(change.before, economics), each.bare_cell(change.after, economics))
        for each in INDICES
        if each.in_answer
    )
    table = BeforeAndAfter(of_state.headings, (*of_state.rows, *indices))
    caveats = reliability_caveats(change)
    return (table, Paragraph(caveats, is_aside=True)) if caveats else (table,)


def plan_chart(plan: PlanFindings) -> Chart | None:
    """The goal's figure now, and after each maneuver."""
    if not plan.maneuvers:
        return None
    figure = goal_figure(plan.goal, plan.baseline.figures, plan.economics.settings)
    states = [plan.baseline.figures, *(each.after for each in plan.maneuvers)]
    points = tuple(
        ChartPoint(str(number) if number else say("now"), figure.read(state) or 0, figure.amount(state, plan.economics))
        for number, state in enumerate(states)
        if state
    )
    return Chart(say("{figure}, after each maneuver", figure=figure.label), points)


def outage_chart(findings: OutageFindings) -> Chart | None:
    outage = findings.outage
    if not outage.interrupted_kw:
        return None
    loads_kw = {
        say("In the section"): outage.section_kw,
        say("Left out beyond it"): max(outage.unserved_kw - outage.section_kw, 0),
        say("Supplied through a tie"): max(outage.interrupted_kw - outage.unserved_kw, 0),
    }
    points = tuple(ChartPoint(label, kw, Amount(kw, INTERRUPTED.decimals, "kW")) for label, kw in loads_kw.items())
    colours = ON_LIGHT.section, ON_LIGHT.left_out, ON_LIGHT.restored
    return Chart(say("What becomes of the load"), points, colours)
