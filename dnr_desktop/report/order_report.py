"""What the PDF and the workbook show of an order: the terminal's own report, parted into a summary and an annex."""

from dataclasses import dataclass, replace

from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, elements, say, say_counted, together
from dnr_desktop.report.findings import Backup, backup_findings, outage_findings, plan_findings, whole_plan_report
from dnr_desktop.report.model import Block, Chart, Fact, Facts, Report, Section, evidence
from dnr_desktop.report.sections.at_a_glance import outage_chart, plan_chart, plan_figures
from dnr_desktop.report.sections.outage import OutageFindings, outage_facts, outage_report
from dnr_desktop.report.sections.plan import PlanFindings, study_note
from dnr_desktop.report.sections.protection import protection_review
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.order import Order
from dnr_desktop.workspace.open_study import OpenStudy

DISCLAIMER = say(
    "This is a study result, computed from a model. It is not an authority to switch, and needs the "
    "utility's own review and approval, protection settings included."
)
_REPLAYED = say("The order was solved again from the model's files. Load served, limits and loss are as stated.")


@dataclass(frozen=True, eq=False)
class OrderReport:
    """A replayed order, with all that is said of it."""

    order: LossOrder | OutageOrder
    findings: PlanFindings | OutageFindings
    report: Report
    figures: tuple[Block, ...]
    """For whoever approves it, beside the answer."""
    chart: Chart | None
    review_status: Sentence
    """Empty if the order holds all that was planned, and all of it was accepted."""
    protection_reviews: tuple[ProtectionReview | None, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.findings.notices

    @property
    def for_protection_engineer(self) -> Section:
        return protection_review(self.protection_reviews, isinstance(self.order, LossOrder), self.order.settings)

    @property
    def evidence(self) -> tuple[Section, ...]:
        return tuple(each for each in self.report.evidence if not each.repeats_the_order)

    @property
    def way_back_title(self) -> Sentence:
        return say("Back-out steps") if isinstance(self.order, LossOrder) else say("Return to normal")


def order_details(order: Order) -> Section:
    facts = [
        Fact(say("Feeder"), ", ".join(path.name for path in order.feeder.paths)),
        Fact(say("Order number"), order.number),
        Fact(say("Title"), order.title),
        Fact(say("Author"), order.settings.author),
        Fact(say("Replay"), _REPLAYED),
    ]
    if order.locks and isinstance(order, OutageOrder):
        facts.append(Fact(say("Locked"), elements(order.locks, None)))
    return evidence(say("This order"), Facts(tuple(each for each in facts if each.value)))


def _review_status(order: LossOrder, planned_count: int) -> Sentence:
    proposed, left_out = sum(not each.accepted for each in order.maneuvers), planned_count - len(order.maneuvers)
    unreviewed = say_counted(
        "1 maneuver is only proposed: no one has reviewed it.",
        "{count:,} maneuvers are only proposed: no one has reviewed them.",
        proposed,
    )
    not_here = say_counted(
        "1 maneuver of the plan is not accepted, and is not in this order.",
        "{count:,} maneuvers of the plan are not accepted, and are not in this order.",
        left_out,
    )
    return together(unreviewed if proposed else None, not_here if left_out else None)


def _of_plan(study: OpenStudy, order: LossOrder, backup: Backup | None) -> OrderReport:
    exported = study.with_only(order.maneuvers)
    plan = plan_findings(exported, backup_findings(exported.review, backup))
    return OrderReport(
        order=order,
        findings=plan,
        report=whole_plan_report(plan, order.sequence, backup),
        figures=plan_figures(plan),
        chart=plan_chart(plan),
        review_status=_review_status(order, len(study.review.planned)),
        protection_reviews=tuple(each.protection for each in order.maneuvers),
    )


def _of_outage(study: OpenStudy, order: OutageOrder) -> OrderReport:
    findings, outage = (
        replace(outage_findings(study, order.outage, order.notices), sequence=order.sequence),
        order.outage,
    )
    return OrderReport(
        order=order,
        findings=findings,
        report=Report.of(*outage_report(findings).sections, study_note(study.review)),
        figures=(Facts(outage_facts(findings)),),
        chart=outage_chart(findings),
        review_status=Sentence() if outage.accepted else say("It is only proposed: no one has reviewed it."),
        protection_reviews=(outage.protection,),
    )


def order_report(study: OpenStudy, order: LossOrder | OutageOrder, backup: Backup | None = None) -> OrderReport:
    return _of_plan(study, order, backup) if isinstance(order, LossOrder) else _of_outage(study, order)
