"""The pandapower engine's short cut, held against plain runpp."""

import copy
import random
from threading import Event

import numpy as np
import pandapower as pp
import pytest

from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.engines.protocol import Case, Hour
from dnr_desktop.errors import Stopped
from tests.support.opening import open_model
from tests.support.reference import BUS33, SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

HOURS = (Hour(), Hour(load_scale=0.4, source_scale=1.03))
TOLERANCES = {"voltage_pu": 1e-8, "monitored_pu": 1e-8, "loss_kw": 1e-7, "source_kw": 1e-7, "current_a": 1e-7}
"""As shares of a field's largest value. The other fields are in single precision."""


@pytest.fixture(scope="module")
def substation():
    """Two sources, two busbars with a loop of couplers, and every kind of switch and injection."""
    net = empty_net()
    high, other, left, right, bar, a, b, c = pp.create_buses(net, 8, [110] * 2 + [20] * 6, index=range(80, 0, -10))
    pp.create_ext_grid(net, high, 1.02)
    pp.create_ext_grid(net, other, 1.01, 2.0)
    pp.create_ext_grid(net, c, in_service=False)
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 1.0, "tap_changer_type": "Ratio"}
    pp.create_transformers_from_parameters(net, [high, other], [left, right], 20, 110, 20.5, 0.4, 9, 12, 0.2, 150)
    net.trafo = net.trafo.assign(**taps)
    pp.create_lines_from_parameters(net, [left, a, right, bar], [a, b, c, b], [4, 2, 3, 5], 0.3, 0.3, 250, 0.3)
    pp.create_line_from_parameters(net, b, c, 2, 0.3, 0.3, 250, 0.3, g_us_per_km=3, parallel=2, in_service=False)
    pp.create_switches(net, [high, left, right], [0, 0, 1], "t")
    pp.create_switches(net, [a, b, b, b, c], [1, 1, 3, 4, 4], "l", closed=[True, True, False, False, False])
    pp.create_switches(net, [left, left, right], [bar, right, bar], "b", closed=[True, False, False])
    net.switch["in_ka"] = 0.4
    pp.create_loads(net, [high, bar, a, a, b, c], [1, 0.5, 1, 0.3, 2, 1], 0.3, scaling=0.9)
    pp.create_load(net, b, 5, in_service=False)
    pp.create_sgen(net, a, 0.7, 0.1, scaling=0.5)
    pp.create_storage(net, c, 0.2, 1, 0.05)
    pp.create_shunts(net, [bar, high], -0.3, 0.01, step=2, max_step=2)
    return net


@pytest.fixture
def net(substation):
    return copy.deepcopy(substation)


@pytest.fixture
def opened(tmp_path):
    def engine_of(net):
        pp.to_json(net, str(tmp_path / "net.json"))
        return open_model(tmp_path / "net.json")

    return engine_of


@pytest.fixture
def runpp_calls(monkeypatch):
    """Ask for it once the engine is open."""

    def counted():
        calls, runpp = [], pp.runpp
        monkeypatch.setattr(pp, "runpp", lambda net, **options: calls.append(runpp(net, **options)))
        return calls

    return counted


def solve(engine, configuration, hours=HOURS, afresh=False):
    return engine.solve([Case(configuration, hours, afresh=afresh)], Event())[0]


def assert_same_as_runpp(engine, configuration):
    quick, plain = solve(engine, configuration), solve(engine, configuration, afresh=True)
    assert (quick.converged == plain.converged).all() and (quick.failure == plain.failure).all()
    for name, tolerance in (TOLERANCES | {"load_kw": 1e-6, "loading": 1e-6}).items():
        expected = getattr(plain, name)
        margin = tolerance * max(abs(expected).max(), 1)
        np.testing.assert_allclose(getattr(quick, name), expected, rtol=0, atol=margin, err_msg=name)


def random_configurations(feeder, count):
    """The start, every tie closed, and then ties closed and branches opened at random."""
    draw, ties = random.Random(1), sorted(feeder.start)
    closed = sorted(set(range(len(feeder.branches.names))) - feeder.start)
    changed = [{*draw.sample(ties, draw.randint(0, 3)), *draw.sample(closed, draw.randint(1, 3))} for _ in range(count)]
    return [feeder.start, frozenset(), *(feeder.start ^ each for each in changed)]


@pytest.mark.parametrize("name", ["sample_33_bus.m", "sample_136_bus.m", "mv_oberrhein.json"])
def test_the_samples_agree_with_runpp_and_do_without_it(name, runpp_calls):
    engine = open_model(SAMPLES / name)
    configurations, calls = random_configurations(engine.feeder, 3), runpp_calls()
    flows = [solve(engine, each) for each in configurations]
    assert engine.takes_short_cuts and not calls and any((flow.monitored_pu == 0).any() for flow in flows)
    for configuration in configurations:
        assert_same_as_runpp(engine, configuration)
    assert len(calls) == len(configurations) * len(HOURS)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 12),
        ({"calculate_voltage_angles": False, "trafo_model": "pi", "trafo_loading": "power"}, 1),
        ({"voltage_depend_loads": False, "consider_line_temperature": True, "tdpf": False}, 1),
    ],
)
def test_every_switch_and_injection_agrees_with_runpp(options, count, net, opened, runpp_calls):
    net.load["const_z_p_percent"] = [30, 20, 100, 0, 10, 0, 50]
    net.load[["const_i_p_percent", "const_i_q_percent", "const_z_q_percent"]] = 0.0, 40.0, 25.0
    net.load.loc[4, "const_i_p_percent"] = 60.0
    net.line = net.line.assign(temperature_degree_celsius=70.0, alpha=0.004)
    pp.set_user_pf_options(net, **options)
    engine = opened(net)
    configurations, calls = random_configurations(engine.feeder, count), runpp_calls()
    assert all(solve(engine, each).converged.all() for each in configurations) and not calls
    for configuration in configurations:
        assert_same_as_runpp(engine, configuration)


@pytest.mark.parametrize(
    "change",
    [
        lambda net: pp.create_gen(net, 10, 0.5, 1.02),
        lambda net: pp.create_ward(net, 10, 0.1, 0, 0.1, 0),
        lambda net: pp.create_ext_grid(net, 80, 1.02),
        lambda net: pp.create_switch(net, 10, 20, "b", z_ohm=0.1),
        lambda net: pp.create_bus(net, 20, in_service=False),
        lambda net: pp.set_user_pf_options(net, neglect_open_switch_branches=True),
    ],
)
def test_anything_else_is_left_to_runpp(change, net, opened):
    change(net)
    assert not opened(net).takes_short_cuts


def test_states_that_runpp_decides_are_left_to_it(net, opened):
    pp.create_switch(net, 80, 70, "b", closed=False, name="sources")
    pp.create_switch(net, 10, 20, "b", closed=False, name="loads")
    net.load.loc[4, "const_z_p_percent"] = 100.0
    engine = opened(net)
    assert engine.takes_short_cuts
    for name in ("sources", "loads"):
        assert_same_as_runpp(engine, engine.feeder.start - {engine.feeder.find_branch(name)})


def test_only_the_hours_that_do_not_settle_go_to_runpp(runpp_calls):
    engine = open_model(BUS33)
    calls = runpp_calls()
    flow = solve(engine, engine.feeder.start, tuple(Hour(load_scale=scale) for scale in (1, 3.6, 9, 0)))
    assert flow.converged.tolist() == [True, True, False, True] and len(calls) == 1
    assert not flow.voltage_pu[2].any()


def test_an_hour_depends_on_no_other_hour_or_case():
    engine = open_model(BUS33)
    start, hours = engine.feeder.start, tuple(Hour(load_scale=scale) for scale in np.linspace(0.1, 2, 700))
    year = solve(engine, start, hours)
    solve(engine, frozenset())
    assert (solve(engine, start, hours).voltage_pu == year.voltage_pu).all()
    for row in (0, 350, 699):
        assert solve(engine, start, hours[row : row + 1]).loss_kw[0] == pytest.approx(year.loss_kw[row], rel=1e-11)
    stop = Event()
    stop.set()
    with pytest.raises(Stopped):
        engine.solve([Case(start, hours)], stop)


def test_with_every_branch_open_only_the_source_is_live():
    engine = open_model(BUS33)
    flow = solve(engine, frozenset(range(len(engine.feeder.branches.names))))
    assert flow.converged.all() and not flow.loss_kw.any() and np.count_nonzero(flow.monitored_pu) == len(HOURS)


def test_source_scale_moves_sources_and_no_other_generator(net, opened):
    net.ext_grid.loc[1, "in_service"] = False
    pp.create_gen(net, 70, 0, 1.01, slack=True)
    pp.create_gen(net, 80, 0.1, 1.02)
    pp.create_gen(net, 10, 0.1, 1.04)
    engine = opened(net)
    voltage_pu = solve(engine, engine.feeder.start).monitored_pu[:, [0, 1, 7]]
    assert voltage_pu == pytest.approx(np.array([[1.02, 1.01, 1.04], [1.02 * 1.03, 1.01 * 1.03, 1.04]]))
