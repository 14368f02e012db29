"""What else the search found, and what it took."""

from collections.abc import Sequence

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, element, listing, say, say_counted, together
from dnr_desktop.report.figure import loss_of, with_unit
from dnr_desktop.report.figures import ANNUAL_VALUE, LOSS, SAVING, Worth
from dnr_desktop.report.model import Amount, Cell, Paragraph, Section, Table, evidence
from dnr_desktop.report.sections.maneuver import maneuver_title, saving_of, verdict_of
from dnr_desktop.report.sections.states import StateColumn, goal_column, state_columns
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals import MENDING_GOAL, goal_of
from dnr_desktop.studies.reconfiguration.records import PlanOption, SearchReport, StudiedManeuver

ALTERNATIVES_NOTE = say(
    "Each tie's best single maneuver. These are choices: their savings do not add up. ≈ marks an estimate."
)


def _goal_columns(economics: Economics) -> list[StateColumn]:
    """What they are ranked by, where that is not their saving."""
    goal = goal_of(economics.settings)
    return [] if goal.pays_back else [goal_column(goal)]


def _alternative_row(maneuver: StudiedManeuver, economics: Economics, loss: float) -> tuple[Cell, ...]:
    saving, was_pu, becomes_pu = maneuver.saving, maneuver.voltage_before_pu, maneuver.voltage_after_pu
    annual_value = ANNUAL_VALUE.read(Worth([maneuver], economics)) if saving else saving
    distance_km = maneuver.transfer.old_path.length_km if maneuver.transfer else 0
    return (
        element(maneuver.close),
        element(maneuver.open),
        saving_of(maneuver, economics.unit).bare,
        verdict_of(maneuver),
        *(each.cell(maneuver.after) for each in _goal_columns(economics)),
        Amount(saving and 100 * saving / (loss or 1), 1),
        loss_of(None if saving is None else loss - saving, economics.unit).bare,
        Amount(annual_value and annual_value / 12),
        Amount(was_pu and was_pu * maneuver.base_kv, 3),
        Amount(becomes_pu and becomes_pu * maneuver.base_kv, 3),
        Amount(100 * (becomes_pu / was_pu - 1) if was_pu and becomes_pu else None, 2),
        Amount(distance_km * 1000 or None),
        Amount(maneuver.power_flows),
    )


def alternatives_table(alternatives: Sequence[StudiedManeuver], economics: Economics, loss: float) -> Table:
    """The columns of the paper's Table 9. `loss` is that of the state which they are measured against."""
    value = say("Value, max a month") if economics.is_upper_bound else say("Value, a month")
    headings = (
        say("Close", context="a switch"),
        say("Open", context="a switch"),
        SAVING.heading(economics),
        say("Status"),
        *(each.heading for each in _goal_columns(economics)),
        say("Saving, %"),
        with_unit(say("Loss after"), economics.unit),
        with_unit(value, economics.settings.currency),
        say("V before, kV L-N"),
        say("V after, kV L-N"),
        say("V change, %"),
        say("Distance, m"),
        say("Power flows"),
    )
    return Table(headings, tuple(_alternative_row(each, economics, loss) for each in alternatives))


def alternatives_section(alternatives: Sequence[StudiedManeuver], economics: Economics, loss: float) -> Section:
    refusals = (
        Paragraph(say("“{title}” is refused: {why}", title=maneuver_title(each), why=each.refusal))
        for each in alternatives
        if each.refused
    )
    note = Paragraph(ALTERNATIVES_NOTE, is_aside=True) if alternatives else None
    return evidence(say("Alternatives"), note, alternatives_table(alternatives, economics, loss), *refusals)


def option_title(option: PlanOption, start: Figures, economics: Economics) -> Sentence:
    goal = goal_of(economics.settings)
    if goal is MENDING_GOAL and option.after:
        value = say("{percent:.0f}% cleared", percent=goal.shown_gain(start, option.after))
        gain = value if option.verified else say("≈ {amount}", amount=value)
    elif goal.pays_back or not (option.after and goal.headline.has_column):
        gain = loss_of(option.saving, economics.unit, is_estimate=not option.verified).sentence
    else:
        value = goal.in_words(option.after, economics.unit)
        gain = value if option.verified else say("≈ {amount}", amount=value)
    title = say_counted("1 maneuver: {gain}", "{count:,} maneuvers: {gain}", len(option.moves), gain=gain)
    if start.within_limits or option.after is None:
        return title
    if option.after.within_limits:
        return say("{plan}, within limits", plan=title)
    return say("{plan}, outside limits", plan=title)


def by_length_section(options: Sequence[PlanOption], start: Figures, economics: Economics) -> Section:
    title, columns = say("The best plan of each length"), state_columns(start, economics)
    if len(options) < 2:
        return evidence(title)

    def row(option: PlanOption) -> tuple[Cell, ...]:
        moves = (say("{close} / {open}", close=element(each.close), open=element(each.open)) for each in option.moves)
        return (
            str(len(option.moves)),
            listing(moves, "; ", most_shown=3),
            loss_of(option.saving, economics.unit, is_estimate=not option.verified).bare,
            LOSS.bare_cell(option.after, economics),
            *(each.cell(option.after) for each in columns),
        )

    headings = (say("Maneuvers"), say("Close / open"), SAVING.heading(economics), LOSS.heading(economics))
    table = Table((*headings, *(each.heading for each in columns)), tuple(map(row, options)))
    hint = say("The setting {setting} takes one of them.", setting=Settings.named("max_maneuvers"))
    return evidence(title, table, Paragraph(hint, is_aside=True))


def search_effort(search: SearchReport) -> Sentence:
    solved = say(
        "The {method} method took {seconds:.1f} s. Full power flows: {count:,}.",
        method=say("classic") if search.method == "classic" else say("guided"),
        seconds=search.search_seconds,
        count=search.power_flows + search.plan_power_flows,
    )
    return together(solved, say("Estimated states: {count:,}.", count=search.fast_flows) if search.fast_flows else None)
