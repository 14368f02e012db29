"""CGMES that PowSyBl wrote, against PowSyBl's own reading and power flow of the same file."""

import os
from threading import Event

import pytest

from dnr_desktop.engines.protocol import Case, Hour
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.source import ModelSource
from tests.support.powsybl import solved, write_generated

pytestmark = pytest.mark.filterwarnings("ignore:Column .* is deprecated")
OPPOSED_GENERATORS = 100
"""A seed whose plants pull against each other, so that one must leave its reactive limit again."""
MODELS = int(os.environ.get("DNR_GENERATED_MODELS", 8))


def loss_kw(net):
    tables = (net.get_lines(), net.get_2_windings_transformers(), net.get_3_windings_transformers())
    return 1000 * sum(table.filter(regex=r"^p\d$").sum().sum() for table in tables)


@pytest.mark.parametrize("seed", sorted({*range(MODELS), OPPOSED_GENERATORS}))
def test_losses_voltages_currents_and_ratings_are_powsybls(seed, tmp_path):
    # PowSyBl puts the magnetizing branch at one end and pandapower in the middle, so those models agree less closely.
    magnetizing = seed % 5 == 4
    tolerance = 5e-3 if magnetizing else 1e-5
    path = write_generated(tmp_path / "grid.zip", seed, magnetizing)
    theirs, engine = solved(path), open_engine(ModelSource(path), Event())
    feeder = engine.feeder
    (flow,) = engine.solve([Case(feeder.start, (Hour(),))], Event())
    assert flow.loss_kw[0] == pytest.approx(loss_kw(theirs), rel=tolerance)
    lines, buses, limits = theirs.get_lines(), theirs.get_buses(), theirs.get_loading_limits().reset_index()
    for key, line in lines[lines.name.str.startswith("line")].iterrows():
        branch = feeder.branches.names.index(line["name"])
        bus = feeder.branches.to_bus[branch]
        voltage_kv = feeder.buses.base_kv[bus] * abs(flow.voltage_pu[0, bus, 0])
        assert voltage_kv == pytest.approx(buses.v_mag[line.bus2_id], rel=tolerance / 10)
        assert abs(flow.current_a[0, branch, 0]) == pytest.approx(line.i2, rel=tolerance, abs=tolerance * 10)
        assert feeder.branches.rating_a[branch] == pytest.approx(limits.value[limits.element_id == key].min())
    assert [each.what for each in feeder.not_used if each.affects] == []
