"""A plan of maneuvers: what it gains, its steps, what needs a decision, and the evidence."""

from dataclasses import dataclass

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.protection.records import SCOPE
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, element, elements, say, say_counted, together
from dnr_desktop.report.figure import as_facts, before_and_after, loss_of
from dnr_desktop.report.figures import ANNUAL_ENERGY, ANNUAL_VALUE, LOSS, SAVING, STATE, WORTH, Worth
from dnr_desktop.report.model import (
    PERCENT,
    Amount,
    Cell,
    Fact,
    Facts,
    Headline,
    Paragraph,
    Report,
    Section,
    Table,
    answer,
    evidence,
    under_one_title,
)
from dnr_desktop.report.sections.alternatives import alternatives_section, by_length_section, search_effort
from dnr_desktop.report.sections.feeder import period_facts
from dnr_desktop.report.sections.limits import offer_of_mending, starts_outside, when_limits_clear
from dnr_desktop.report.sections.maneuver import maneuver_evidence, maneuver_title, saving_of, why_rejected
from dnr_desktop.report.sections.money import prices, the_year_and_the_cost, what_it_is_worth
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.report.sections.protection import thresholds
from dnr_desktop.report.sections.reliability import reliability_section
from dnr_desktop.report.sections.robustness import robustness_section
from dnr_desktop.report.sections.rules import limits_verdict
from dnr_desktop.report.sections.scenarios import scenarios_evidence, scenarios_section
from dnr_desktop.report.sections.states import head_currents_section, state_columns
from dnr_desktop.report.sections.steps import assumed_positions, steps_evidence, steps_table
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, tied_steps
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioResult
from dnr_desktop.switching.sequence import SwitchingSequence
from dnr_desktop.workspace.review import Review


@dataclass(frozen=True)
class PlanFindings:
    """All that is reported of a plan, whether it is on screen or being exported."""

    feeder_name: str
    goal: Goal
    baseline: Baseline
    economics: Economics
    review: Review
    maneuvers: tuple[StudiedManeuver, ...]
    """Those of the review that are reported on."""
    reliability: ReliabilityChange | None
    notices: tuple[Notice, ...]
    """The model's too."""
    scenarios: tuple[ScenarioResult, ...] = ()

    @property
    def worth(self) -> Worth:
        return Worth(self.maneuvers, self.economics)

    @property
    def after(self) -> Figures | None:
        return self.maneuvers[-1].after if self.maneuvers else self.baseline.figures


def share_of_loss(saving: float, baseline: Baseline) -> Sentence:
    loss = baseline.figures.loss
    return Amount(saving / loss if loss else None, 1, PERCENT).sentence


def _outcome_for_the_goal(plan: PlanFindings) -> Sentence:
    count, start = len(plan.maneuvers), plan.baseline.figures
    if count:
        length = say_counted("{feeder}: 1 maneuver.", "{feeder}: {count:,} maneuvers.", count, feeder=plan.feeder_name)
    else:
        length = say("{feeder}: no maneuver.", feeder=plan.feeder_name)
    if plan.after is None or plan.goal.cannot_be_judged(start):
        return length
    return together(length, plan.goal.outcome(start, plan.after, plan.economics.unit))


def _change_in_loss(plan: PlanFindings) -> Sentence:
    before, after = (LOSS.amount(each, plan.economics).sentence for each in (plan.baseline.figures, plan.after))
    return say("The loss goes from {before} to {after}.", before=before, after=after)


def _gain(plan: PlanFindings) -> Sentence:
    """A goal that pays back does so by the loss that it saves."""
    if not plan.goal.pays_back:
        return _outcome_for_the_goal(plan)
    saving, count = plan.worth.saving, len(plan.maneuvers)
    is_estimate = not all(each.verified for each in plan.maneuvers)
    values = {
        "feeder": plan.feeder_name,
        "amount": loss_of(abs(saving), plan.economics.unit, is_estimate).sentence,
        "share": share_of_loss(abs(saving), plan.baseline),
        "loss": LOSS.amount(plan.after, plan.economics).sentence,
    }
    if not count:
        return say("{feeder}: no maneuver. The loss stays at {loss}.", **values)
    if saving < 0:
        return say_counted(
            "{feeder}: 1 maneuver raises the loss by {amount} ({share}), to {loss}.",
            "{feeder}: {count:,} maneuvers raise the loss by {amount} ({share}), to {loss}.",
            count,
            **values,
        )
    return say_counted(
        "{feeder}: 1 maneuver cuts the loss by {amount} ({share}), to {loss}.",
        "{feeder}: {count:,} maneuvers cut the loss by {amount} ({share}), to {loss}.",
        count,
        **values,
    )


def _saving_a_year(plan: PlanFindings) -> Sentence:
    worth, economics, count = plan.worth, plan.economics, len(plan.maneuvers)
    values = {
        "feeder": plan.feeder_name,
        "energy": ANNUAL_ENERGY.amount(worth, economics).sentence,
        "share": share_of_loss(worth.saving, plan.baseline),
        "value": ANNUAL_VALUE.amount(worth, economics).sentence,
    }
    if economics.is_upper_bound:
        return say_counted(
            "{feeder}: 1 maneuver saves {share} of the loss: at most {energy} a year, worth {value}.",
            "{feeder}: {count:,} maneuvers save {share} of the loss: at most {energy} a year, worth {value}.",
            count,
            **values,
        )
    return say_counted(
        "{feeder}: 1 maneuver saves {energy} a year ({share} of the loss), worth {value}.",
        "{feeder}: {count:,} maneuvers save {energy} a year ({share} of the loss), worth {value}.",
        count,
        **values,
    )


def _fall_in_loss(plan: PlanFindings) -> Sentence:
    saving, loss = SAVING.amount(plan.worth, plan.economics), LOSS.amount(plan.after, plan.economics)
    return say("The loss falls by {saving}, to {loss}.", saving=saving.sentence, loss=loss.sentence)


def headline(plan: PlanFindings) -> Section:
    start, settings = plan.baseline.figures, plan.economics.settings
    outside = starts_outside(plan.feeder_name, start, settings)
    if plan.after is None or not all(each.verified for each in plan.maneuvers):
        waiting = Paragraph(say("The plan is being verified. Until then, ≈ marks an estimate."))
        return answer(outside, Headline(_gain(plan)) if plan.after else None, waiting)
    limits = limits_verdict(plan.after, plan.maneuvers[-1].checks if plan.maneuvers else ())
    if not plan.maneuvers:
        why = (each.sentence for each in plan.notices if each.code in ("nothing_more_saves", "plan_limited"))
        gain, how = _gain(plan), together(*why)
    elif plan.goal.pays_back and plan.worth.saving > 0:
        gain, how = _saving_a_year(plan), together(_fall_in_loss(plan), the_year_and_the_cost(plan.worth))
    else:
        gain, how = _gain(plan), what_it_is_worth(plan.worth) if plan.goal.pays_back else _change_in_loss(plan)
    words = together(how, when_limits_clear(start, plan.maneuvers), limits)
    proved = Paragraph(together(*(each.sentence for each in plan.notices if each.code == "proved_best")), is_aside=True)
    return answer(outside, offer_of_mending(start, settings), Headline(gain), Paragraph(words), proved)


def maneuvers_section(plan: PlanFindings) -> Section:
    """A row for the start, and one for the state after each maneuver."""
    economics, columns = plan.economics, state_columns(plan.baseline.figures, plan.economics)
    if not plan.maneuvers:
        return answer()

    def state(figures: Figures | None) -> list[Cell]:
        return [each.cell(figures) for each in columns]

    rows: list[tuple[Cell, ...]] = [(say("now"), "", "", "", *state(plan.baseline.figures))]
    for number, each in enumerate(plan.maneuvers, start=1):
        saving = saving_of(each, economics.unit).bare
        rows.append((str(number), element(each.close), element(each.open), saving, *state(each.after)))
    headings = (say("Maneuver"), say("Close", context="a switch"), say("Then open"), SAVING.heading(economics))
    ties = tied_steps(plan.maneuvers, economics)
    tied = (
        say("Maneuver {number} pays only together with {following}.", number=number, following=number + 1)
        for number, is_tied in enumerate(ties, start=1)
        if is_tied
    )
    table = Table((*headings, *(each.heading for each in columns)), tuple(rows))
    return answer(table, Paragraph(together(*tied)))


def rejections_table(plan: PlanFindings) -> Table:
    rows = tuple(
        (
            element(each.maneuver.close),
            element(each.maneuver.open),
            saving_of(each.maneuver, plan.economics.unit),
            why_rejected(each),
        )
        for each in plan.review.rejections
    )
    return Table((say("Close", context="a switch"), say("Then open"), SAVING.label, say("Why")), rows)


def rejections_section(plan: PlanFindings) -> Section:
    return evidence(say("Rejected in the review"), rejections_table(plan))


def _assumptions(plan: PlanFindings) -> Section:
    settings, review = plan.economics.settings, plan.review
    if not plan.baseline.figures.worst_loading:
        ratings = say("no ratings: the file has none")
    elif settings.max_loading == 1:
        ratings = say("the file's ratings")
    else:
        ratings = say("{share:.0%} of the file's ratings", share=settings.max_loading)
    limits = say("{low:g} to {high:g} p.u., and {ratings}", low=settings.vmin, high=settings.vmax, ratings=ratings)
    facts = [*period_facts(plan.baseline), Fact(say("Primary limits"), limits), Fact(say("Prices"), prices(settings))]
    if review.locks:
        facts.append(Fact(say("Locked"), elements(review.locks, None)))
    if review.search:
        facts.append(Fact(say("Search"), search_effort(review.search)))
    if plan.maneuvers:
        facts.append(Fact(say("Protection"), together(SCOPE, thresholds(settings))))
    return evidence(say("What the study assumes"), Facts(tuple(facts)))


def worth_facts(plan: PlanFindings) -> Facts:
    return Facts(as_facts(WORTH, plan.worth, plan.economics) if plan.maneuvers else ())


def whole_plan_evidence(plan: PlanFindings) -> list[Section]:
    economics = plan.economics
    return [
        evidence(
            say("Before and after"),
            before_and_after(STATE, plan.baseline.figures, plan.after, economics),
            worth_facts(plan),
        ),
        head_currents_section(plan.baseline.figures, plan.after),
        reliability_section(plan.reliability if plan.maneuvers else None, economics, plan.baseline.reliability_basis),
        robustness_section(plan_robustness(plan.maneuvers), economics.unit),
        scenarios_evidence(plan.scenarios),
        *the_rest(plan.notices),
        _assumptions(plan),
    ]


def each_maneuvers_evidence(plan: PlanFindings) -> list[Section]:
    return [
        under_one_title(
            say("Maneuver {number}: {title}", number=number, title=maneuver_title(each)),
            maneuver_evidence(each, plan.economics),
        )
        for number, each in enumerate(plan.maneuvers, start=1)
    ]


def study_note(review: Review) -> Section:
    return answer(Paragraph(say("Notes: {notes}", notes=review.notes)) if review.notes else None)


def plan_overview(plan: PlanFindings) -> Report:
    """For the window, which lists the maneuvers and alternatives itself, and reports on the one selected."""
    # Its two lines above the plan have said this already.
    repeated = Headline(_gain(plan))
    return Report.of(
        answer(*(each for each in headline(plan).blocks if plan.goal.pays_back or each != repeated)),
        dangers(plan.notices),
        *decisions(plan.notices),
        scenarios_section(plan.scenarios, plan.economics),
        study_note(plan.review),
        *whole_plan_evidence(plan),
    )


def plan_report(plan: PlanFindings, sequence: SwitchingSequence) -> Report:
    review, economics = plan.review, plan.economics
    loss_so_far = plan.baseline.figures.loss - Worth(review.accepted, economics).saving
    return Report.of(
        headline(plan),
        dangers(plan.notices),
        maneuvers_section(plan),
        scenarios_section(plan.scenarios, economics),
        *decisions(plan.notices),
        study_note(review),
        steps_evidence(say("Steps"), Paragraph(assumed_positions(sequence)), steps_table(sequence.steps)),
        *whole_plan_evidence(plan),
        *each_maneuvers_evidence(plan),
        by_length_section(review.by_length, plan.baseline.figures, economics),
        alternatives_section(review.alternatives, economics, loss_so_far),
        rejections_section(plan),
    )
