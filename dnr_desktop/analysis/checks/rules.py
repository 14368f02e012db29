"""The lists of checks. A new one needs its own module and a place here."""

from dnr_desktop.analysis.checks.change import Change, Criteria, Switching
from dnr_desktop.analysis.checks.loading import check_loading
from dnr_desktop.analysis.checks.operable import check_operable, plain_line_notices
from dnr_desktop.analysis.checks.partly import qualified, qualified_by_sample
from dnr_desktop.analysis.checks.radial import check_radial
from dnr_desktop.analysis.checks.regulators import check_regulators, regulator_notices, turned_round
from dnr_desktop.analysis.checks.reliability import reliability_notices
from dnr_desktop.analysis.checks.secondaries import check_secondaries, secondary_notices
from dnr_desktop.analysis.checks.solved import check_solved
from dnr_desktop.analysis.checks.supply import check_connected, check_served
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.checks.voltage import check_highest_voltage, check_lowest_voltage
from dnr_desktop.analysis.checks.voltage_rule import check_voltage_rule
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import element, say
from dnr_desktop.network.feeder import Configuration, exchanged

_ON_THE_GRAPH = (check_radial, check_connected, check_operable, check_regulators)
_ON_THE_FLOWS = (
    check_solved,
    check_served,
    check_lowest_voltage,
    check_highest_voltage,
    check_loading,
    check_voltage_rule,
    check_secondaries,
)


def graph_checks(switching: Switching) -> list[Check]:
    """All that can be said without a power flow."""
    return qualified([verdict for check in _ON_THE_GRAPH if (verdict := check(switching))], switching.criteria)


def exchange_checks(
    criteria: Criteria, configuration: Configuration, close: int, open_: int, locked: frozenset[int]
) -> list[Check]:
    """The same for a maneuver, whose switches may not be in the positions that it takes for granted."""
    names = criteria.grid.feeder.branches.names
    if close not in configuration:
        return [
            Check(
                "unsupplied",
                False,
                say("{switch} is already closed, so it can take no load.", switch=element(names[close])),
            )
        ]
    if open_ in configuration:
        return [
            Check(
                "not_radial",
                False,
                say("{switch} is already open, so the loop would stay closed.", switch=element(names[open_])),
            )
        ]
    switching = Switching(criteria, configuration, exchanged(configuration, close, open_), locked)
    return [check_operable(switching)] if close in criteria.unusable_ties else graph_checks(switching)


def flow_checks(change: Change) -> list[Check]:
    checks = _ON_THE_FLOWS if change.after.converged else (check_solved,)
    verdicts = [verdict for check in checks if (verdict := check(change))]
    return qualified_by_sample(qualified(verdicts, change.criteria), change.after)


def notices_about(change: Change) -> tuple[Notice, ...]:
    """What a crew should know of the state that an allowed maneuver leaves."""
    return (
        *plain_line_notices(change.switching),
        *regulator_notices(change.switching),
        *secondary_notices(change),
        *reliability_notices(change),
    )


def is_sound(criteria: Criteria, configuration: Configuration) -> bool:
    """Whether a radial state is worth solving: the graph's checks, for a search, which needs no sentences."""
    grid = criteria.grid
    if grid.lost_nodes(configuration).any() or grid.lost_neutrals(configuration).any():
        return False
    return criteria.allow_reverse_regulators or not turned_round(grid, configuration)


def allows(change: Change) -> bool:
    return all(verdict.passed for check in _ON_THE_FLOWS if (verdict := check(change)))
