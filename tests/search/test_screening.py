import itertools

import pytest

from dnr_desktop.checks.change import Criteria
from dnr_desktop.search.estimator import Estimator
from dnr_desktop.search.plan import states_along
from dnr_desktop.search.run import Run, Task
from dnr_desktop.search.screening import Screen
from dnr_desktop.search.twins import twin_of
from tests.support.reference import BUS33, TOWN


def outcome_of(search):
    try:
        while True:
            next(search)
    except StopIteration as end:
        return end.value


def write_town_with_a_second_switch(folder, beside):
    """Opening the new switch moves the same load as opening its neighbour does, less 0.2 kW."""
    master = folder / "twins.dss"
    master.write_text(
        f'Redirect "{TOWN}"\n'
        f"Edit {beside[0]} bus2=between\n"
        f"New Line.second bus1=between bus2={beside[1]} switch=yes\n"
        f"New Load.between bus1=between kv={beside[2]} kw=0.2\n"
        "CalcVoltageBases\n"
    )
    return master


def test_a_twin_foretells_the_day_that_a_full_solve_then_gives(tmp_path, open_desk):
    town = open_desk(TOWN).base_case.evaluator
    best, feeder = Estimator(town, town.start).exchanges()[0], town.grid.feeder
    names, end = feeder.branches.names, feeder.ends(best.open)[1]
    beside = names[best.open], feeder.buses.names[end], feeder.buses.base_kv[end]
    base_case = open_desk(write_town_with_a_second_switch(tmp_path, beside)).base_case
    evaluator, grid = base_case.evaluator, base_case.grid
    close, *opens = map(grid.feeder.find_branch, (names[best.close], names[best.open], "Line.second"))
    solved, other = (grid.feeder.start - {close} | {each} for each in opens)
    evaluator.probe([solved, other])
    assert twin_of(evaluator, other) is None
    evaluator.solve([solved])
    solves, twin = evaluator.solves, twin_of(evaluator, other)
    assert twin.day.configuration == solved and evaluator.solves == solves
    (day,) = evaluator.solve([other])
    assert abs(twin.at_peak.peak_voltage_pu - day.peak_voltage_pu)[grid.judged_buses].max() < 2e-5


def test_two_steps_are_swapped_where_only_the_state_between_breaks_a_limit(open_desk):
    evaluator = open_desk(BUS33).base_case.evaluator
    start, estimator = evaluator.start, Estimator(evaluator, evaluator.start)
    rules = Criteria(evaluator.grid, start, start.vmin_pu - 1e-5, 1.05, voltage_rule=False)
    here, exchanges = start.configuration, estimator.exchanges()

    def holds(*route):
        return evaluator.solve(states_along(here, route)[-1:])[0].vmin_pu >= rules.vmin_pu

    harmful = (each for each in exchanges[::7] if not holds(each))
    routes = (
        [first, second]
        for first in harmful
        for second in exchanges[:3]
        if second.pair in [each.pair for each in estimator.exchanges(after=[first])] and holds(second)
    )
    screen, verdicts = Screen(Run(evaluator, rules, Task(here))), set()
    for route in itertools.islice(routes, 12):
        verdicts.add(holds(*route))
        assert outcome_of(screen.in_other_order(estimator, here, route, 0)) == route[::-1] * holds(*route)
    assert verdicts == {True, False}


def test_looking_ahead_changes_no_decision_and_leaves_no_day_to_solve(optimized, monkeypatch):
    desk = optimized(TOWN, alternatives="estimate")
    review, first = desk.review, desk.review.planned[0]
    assert desk.look_ahead(first) is None
    monkeypatch.setattr("dnr_desktop.study.look_ahead.quick_to_verify", lambda _: False)
    evaluator, solves = desk.base_case.evaluator, desk.base_case.evaluator.solves
    desk.look_ahead(first)()
    assert evaluator.solves - solves >= 24
    assert desk.review is review and desk.look_ahead(first) is None
    desk.reject(first.pair)
    list(desk.optimize(as_decision=False))
    assert desk.review.planned and desk.review.search.solves < 24
    assert desk.review.planned[0].saving == pytest.approx(desk.check(desk.review.planned[0].pair).saving)
