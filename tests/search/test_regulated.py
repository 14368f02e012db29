import pytest

from dnr_desktop.search.estimator import Estimator
from dnr_desktop.search.plan import states_along
from dnr_desktop.search.regulated_loops import SharedProbes, first_of_each_stretch
from tests.benchmarks.scaling import write_copies
from tests.support.reference import TOWN


def test_a_shared_probe_credits_each_exchange_as_a_probe_of_its_own_would(tmp_path, open_desk):
    evaluator = open_desk(write_copies(tmp_path, 3)).base_case.evaluator
    grid, start = evaluator.grid, evaluator.start.configuration
    exchanges = first_of_each_stretch(grid, start, Estimator(evaluator, evaluator.start).exchanges())
    shared = SharedProbes(grid, start)
    groups = shared.groups(exchanges)
    assert sum(map(len, groups)) == len(exchanges) == 3 * len(groups)
    group = groups[0]
    states = [start, states_along(start, group)[-1], *(states_along(start, [each])[0] for each in group)]
    before, together, *alone = evaluator.probe(states)
    assert shared.savings_kw(group, before, together) == pytest.approx(
        [before.loss - each.loss for each in alone], rel=0.05
    )


@pytest.mark.parametrize("place", [0, -1])
def test_planning_again_on_what_was_learnt_is_as_good_as_starting_afresh(place, optimized, open_desk):
    desk, fresh = optimized(TOWN, alternatives="estimate"), open_desk(TOWN, alternatives="estimate")
    pair = desk.review.planned[place].pair
    for each in (desk, fresh):
        each.reject(pair)
        list(each.optimize(as_decision=each is fresh))
    assert pair not in [each.pair for each in desk.review.planned]
    savings = [sum(maneuver.saving for maneuver in each.review.planned) for each in (desk, fresh)]
    assert savings[0] == pytest.approx(savings[1], rel=0.01)
    assert desk.review.search.solves < fresh.review.search.solves
