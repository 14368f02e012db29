"""The plan in each further scenario, beside that scenario's own best plan."""

from collections.abc import Sequence

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, exchanges, say, say_counted, together
from dnr_desktop.report.figure import loss_of
from dnr_desktop.report.figures import STATE
from dnr_desktop.report.model import Cell, Section, Table, answer, evidence
from dnr_desktop.report.sections.states import goal_column
from dnr_desktop.studies.reconfiguration.goals import goal_of
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioResult

_FIGURES = [each for each in STATE if each.in_answer]


def _verdict(result: ScenarioResult) -> Sentence:
    if result.before is None:
        return say("not solved")
    if not result.within_limits:
        return say("breaks a limit") if result.after else say("no solution")
    if result.refusal:
        return say("is refused")
    return say("holds") if result.after and result.after.worst_loading else say("holds, loading not checked")


def _saving(result: ScenarioResult, after: Figures | None) -> Cell:
    return loss_of(result.before.loss - after.loss if result.before and after else None, result.unit)


def _own_best_plan(result: ScenarioResult) -> Sentence:
    if result.best is None:
        return Sentence()
    if result.is_best:
        return say("the same")
    if not result.best_maneuvers:
        return say("no maneuver")
    count = len(result.best_maneuvers)
    if result.best.buses_out_of_limits or result.best.overloaded_branches:
        return say_counted("1 maneuver, breaks a limit", "{count:,} maneuvers, breaks a limit", count)
    return say_counted("1 maneuver", "{count:,} maneuvers", count)


def scenarios_table(results: Sequence[ScenarioResult], economics: Economics) -> Table:
    """Each loss has its unit, since a scenario may study another period.

    A goal with a figure of its own compares the two plans by that, in place of the saving.
    """
    goal = goal_of(economics.settings)
    own = goal_column(goal) if goal.headline.has_column else None
    figures = [each for each in _FIGURES if each.name != goal.headline.key]

    def outcome(result: ScenarioResult, after: Figures | None) -> Cell:
        return own.cell(after) if own else _saving(result, after)

    headings = (
        say("Scenario"),
        say("The plan"),
        own.heading if own else say("Plan saves"),
        *(each.heading(economics) for each in figures),
        say("Its own best plan"),
        say("That gives") if own else say("That saves"),
    )
    rows = tuple(
        (
            result.name,
            _verdict(result),
            outcome(result, result.after),
            *(each.bare_cell(result.after, economics) for each in figures),
            _own_best_plan(result),
            outcome(result, result.best),
        )
        for result in results
    )
    return Table(headings, rows)


def scenarios_section(results: Sequence[ScenarioResult], economics: Economics) -> Section:
    return answer(scenarios_table(results, economics), title=say("Scenarios"))


def in_brief(result: ScenarioResult) -> Sentence:
    """What its row has no room for."""
    best = exchanges(result.best_maneuvers)
    return together(
        say("{changes}.", changes=result.changes),
        result.refusal,
        say("Its own best plan: {maneuvers}.", maneuvers=best) if best else None,
    )


def scenarios_evidence(results: Sequence[ScenarioResult]) -> Section:
    headings = (say("Scenario"), say("What differs"), say("Loss before"), say("Its own best plan"))
    rows = tuple(
        (
            each.name,
            each.changes,
            loss_of(each.before.loss if each.before else None, each.unit),
            exchanges(each.best_maneuvers) or _own_best_plan(each),
        )
        for each in results
    )
    return evidence(say("Each scenario"), Table(headings, rows))
