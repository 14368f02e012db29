import re
from dataclasses import replace

import pytest

from tests.support.reference import TOWN


@pytest.mark.parametrize("excess_pu", [2e-7, 3e-6, 4e-5, 0.002])
def test_a_voltage_refused_by_a_hair_reads_as_over_its_limit(excess_pu, open_desk):
    evaluator = open_desk(TOWN, objective="snapshot").analysis.evaluator
    start = evaluator.start
    rules = Rules(evaluator.grid, start, 0.5, 1.5, voltage_rule=False)
    over = replace(start, bus_vmax_pu=start.bus_vmax_pu * (1.5 + excess_pu) / start.vmax_pu)
    (refused,) = (check for check in rules.flow_checks(over) if not check.passed)
    assert float(re.search(r"voltage (\S+) p.u.", refused.text)[1]) > 1.5
    assert float(refused.margin.split()[0]) < 0
