"""A feeder as it was read, in its starting state."""

from collections.abc import Sequence

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.located_notices import LocatedNotice
from dnr_desktop.analysis.supply import FeederPeak, LossShares
from dnr_desktop.common.language import local_digits
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import element, elements, say, unit_name
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.counts import short_count
from dnr_desktop.report.figure import as_facts, loss_of
from dnr_desktop.report.figures import FEEDER, FEEDER_PEAK, INDICES, LOSS, LOSS_SHARES, STATE, FeederAtStart
from dnr_desktop.report.model import (
    PERCENT,
    Amount,
    Cell,
    Fact,
    Facts,
    Headline,
    Notices,
    Paragraph,
    Report,
    Section,
    Table,
    answer,
    evidence,
)
from dnr_desktop.report.sections.declared import declared_section
from dnr_desktop.report.sections.limits import offer_of_mending, starts_outside
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest

_PERIODS = {
    "snapshot": say("one instant"),
    "daily": say("a day"),
    "monthly": say("a month"),
    "yearly": say("a year"),
}
_MOST_FEEDERS_ON_SHOW = 6


def period_facts(baseline: Baseline) -> list[Fact]:
    facts = [Fact(say("Period studied"), _PERIODS.get(baseline.objective, baseline.objective))]
    if baseline.objective != "snapshot":
        facts.append(Fact(say("Peak loss at"), baseline.peak_hour))
    if baseline.period:
        facts.append(Fact(say("What is solved"), baseline.period))
    if baseline.voltage_rule:
        rule = say("may not lower the voltage of the load that it moves")
    else:
        rule = say("may lower the voltage of the load that it moves, within the limits")
    return [*facts, Fact(say("A maneuver"), rule)]


def _headline(name: str, baseline: Baseline, economics: Economics) -> Headline:
    state = baseline.figures
    loss = LOSS.amount(state, economics).sentence
    if not state.served:
        return Headline(say("{feeder} loses {loss}.", feeder=name, loss=loss))
    share = Amount(state.loss / (state.served + state.loss), 1, PERCENT).sentence
    return Headline(say("{feeder} loses {loss}, {share} of what is supplied.", feeder=name, loss=loss, share=share))


def _feeders_table(feeders: Sequence[FeederPeak], economics: Economics) -> Table:
    rows = tuple(
        (say("{head}", head=element(each.head)), *(figure.bare_cell(each, economics) for figure in FEEDER_PEAK))
        for each in feeders
    )
    return Table((say("Feeder head"), *(figure.heading(economics) for figure in FEEDER_PEAK)), rows)


def _where_the_loss_is(shares: LossShares, loss: float, economics: Economics) -> Table:
    """With no rows if it is all in one place."""
    rows: list[tuple[Cell, ...]] = []
    for figure in LOSS_SHARES:
        if share := figure.read(shares):
            rows.append((figure.label, Amount(share, 0, PERCENT), loss_of(share * loss, economics.unit, True).bare))
    return Table(
        (say("Where the loss is"), say("Share"), unit_name(economics.unit)), tuple(rows) if len(rows) > 1 else ()
    )


def _supply_sections(feeder: FeederAtStart, economics: Economics) -> list[Section]:
    if (supply := feeder.supply) is None:
        return []
    on_show, count = supply.feeders[:_MOST_FEEDERS_ON_SHOW], len(supply.feeders)
    sections = [answer(_feeders_table(on_show, economics))]
    if count > len(on_show):
        which = say("These are the {shown} most loaded of {count:,} feeders.", shown=len(on_show), count=count)
        sections.append(answer(Paragraph(which, is_aside=True)))
        sections.append(evidence(say("Every feeder"), _feeders_table(supply.feeders, economics)))
    if supply.loss_shares:
        sections.append(answer(_where_the_loss_is(supply.loss_shares, feeder.baseline.figures.loss, economics)))
    return sections


def _counts(feeder: FeederAtStart) -> Section:
    facts = (
        Fact(say("Ways to choose the open switches"), feeder.summary.combinations),
        Fact(say("Those that supply every bus with no loop"), local_digits(short_count(feeder.summary.spanning_trees))),
    )
    return evidence(say("Size of the search"), Facts(facts))


def feeder_report(name: str, feeder: FeederAtStart, economics: Economics, notices: Sequence[Notice]) -> Report:
    baseline = feeder.baseline

    def facts(in_answer: bool) -> tuple[Fact, ...]:
        of_state = [each for each in STATE if each.in_answer == in_answer and each is not LOSS]
        of_feeder = [each for each in FEEDER if each.in_answer == in_answer]
        return (*as_facts(of_state, baseline.figures, economics), *as_facts(of_feeder, feeder, economics))

    joined = (Fact(say("Joined model"), each) for each in feeder.summary.joined_models)
    return Report.of(
        answer(
            starts_outside(name, baseline.figures, economics.settings),
            offer_of_mending(baseline.figures, economics.settings),
            _headline(name, baseline, economics),
        ),
        dangers(notices),
        *_supply_sections(feeder, economics),
        answer(Facts((*facts(in_answer=True), *joined))),
        declared_section(baseline.modelled_year, baseline.declared_year, baseline.objective),
        *decisions(notices),
        evidence(say("More figures"), Facts(facts(in_answer=False))),
        evidence(
            say("Reliability"),
            Facts(as_facts(INDICES, baseline.reliability, economics)),
            Paragraph(baseline.reliability_basis, is_aside=True),
        ),
        *the_rest(notices),
        evidence(say("What the study assumes"), Facts(tuple(period_facts(baseline)))),
        _counts(feeder),
    )


def places_evidence(grid: Grid, feeder: FeederAtStart, located: Sequence[LocatedNotice]) -> list[Section]:
    """The lists that the window shows on its map."""

    def switches(chosen: frozenset[int]) -> list[str]:
        return sorted(grid.feeder.names_of(chosen))

    unusable = grid.feeder.start.intersection(grid.unusable_ties)
    by_use = {say("Ties"): grid.feeder.start - unusable, say("Not usable"): unusable}
    facts = tuple(Fact(use, elements(switches(each), None)) for use, each in by_use.items() if each)
    groups = tuple(
        Fact(say("Group {number}", number=number), elements(switches(frozenset(ties)), None))
        for number, ties in enumerate(feeder.summary.clusters, start=1)
    )
    return [
        evidence(say("Open switches"), Facts(facts)),
        evidence(say("Ties, grouped by the pair of feeders that they join"), Facts(groups)),
        evidence(say("Each problem"), Notices(tuple(each.notice for each in located))),
    ]
