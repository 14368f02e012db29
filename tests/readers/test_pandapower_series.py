"""Saved time series, held against plain pandapower."""

import copy
import json
from datetime import date
from threading import Event

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl, DiscreteTapControl
from pandapower.control.run_control import get_controller_order
from pandapower.timeseries import DFData

from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.engines.pandapower.power_flow import PowerFlow
from dnr_desktop.engines.protocol import Case, Hour
from dnr_desktop.network.shapes import STEADY
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.source import ModelSource
from tests.support.networks import warnings_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

CLOCK_CHANGE = ["27.03.2016 01:30", "27.03.2016 01:45", "27.03.2016 03:00", "27.03.2016 03:15"]
TIMES = [f"02.01.2016 00:{minute:02}" for minute in (0, 15, 30, 45)]
SHAPE = [0.2, 0.9, 0.5, 0.7]


@pytest.fixture(scope="module")
def ring():
    net = empty_net()
    pp.create_buses(net, 4, 20, index=[7, 3, 5, 9])
    pp.create_ext_grid(net, 7, 1.02, s_sc_max_mva=500, rx_max=0.1, x0x_max=1, r0x0_max=0.1)
    pp.create_lines_from_parameters(net, [7, 3, 7, 9], [3, 5, 9, 5], [6, 1, 3, 1], 0.4, 0.35, 200, 0.3)
    net.line = net.line.assign(r0_ohm_per_km=0.8, x0_ohm_per_km=1.1, c0_nf_per_km=100.0)
    pp.create_switch(net, 3, 1, "l", name="sec")
    pp.create_switch(net, 9, 3, "l", closed=False, name="tie")
    pp.create_loads(net, [3, 5, 9], [2, 1.5, 0.5], [0.6, 0.5, 0.1], scaling=[1, 0.8, 1], index=[4, 2, 8])
    pp.create_sgen(net, 5, 1.2, 0.1, type="wye")
    pp.create_storage(net, 9, -0.3, 1)
    return net


@pytest.fixture
def net(ring):
    return copy.deepcopy(ring)


@pytest.fixture
def opened(tmp_path):
    def engine_of(net, ending="json", **options):
        path = tmp_path / f"net.{ending}"
        (pp.to_json if ending == "json" else pp.to_excel)(net, str(path))
        return open_engine(ModelSource(path, **options), Event())

    return engine_of


def add_profiles(net, times=TIMES):
    net.load["profile"], net.sgen["profile"], net.storage["profile"] = ["H0", "H0", None], "PV1", "Store"
    net["profiles"] = {
        "load": pd.DataFrame({"time": times, "H0_qload": [0.3, -0.1, 1, 0.4], "H0_pload": SHAPE}),
        "powerplants": pd.DataFrame({"time": times}),
        "renewables": pd.DataFrame({"time": times, "PV1": [0, 0.1, 1, 0.6]}),
        "storage": pd.DataFrame({"time": times, "Store": [1, -1, 0, 0.5]}),
    }


def control(net, table, column, index, values=SHAPE, name="a", **options):
    ConstControl(net, table, column, index, name, DFData(pd.DataFrame({name: values})), **options)


def plain(net, row, load_scale=1.0, run=pp.runpp):
    net = copy.deepcopy(net)
    if "profiles" in net:
        net.load.loc[[4, 2], "p_mw"] *= net.profiles["load"].H0_pload[row]
        net.load.loc[[4, 2], "q_mvar"] *= net.profiles["load"].H0_qload[row]
        net.sgen["p_mw"] *= net.profiles["renewables"].PV1[row]
        net.storage["p_mw"] *= net.profiles["storage"].Store[row]
    for level in get_controller_order(net, net.controller)[1] if len(net.controller) else ():
        for controller, _ in level:
            controller.time_step(net, row)
    for table in ("load", "motor", "asymmetric_load"):
        net[table]["scaling"] *= load_scale
    net.ward[["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"]] *= load_scale
    run(net, numba=False)
    return net


def hours_of(engine, rows, **fields):
    step_s = engine.feeder.schedules["yearly"].shapes[0].step_s
    return tuple(Hour("day", (row + 1) * step_s, schedule="yearly", **fields) for row in rows)


def solve(engine, hours, **fields):
    return engine.solve([Case(engine.feeder.start, hours, **fields)], Event())[0]


def scheduled_kva(schedule, clock_s):
    values = np.array([*(shape.at(np.array(clock_s)) for shape in schedule.shapes), 1])
    return schedule.kva.real * values[schedule.active] + 1j * schedule.kva.imag * values[schedule.reactive]


def assert_follows(engine, net):
    """Row 5 of four is row 1 again."""
    rows, schedule = [2, 0, 5], engine.feeder.schedules["yearly"]
    hours, expected = hours_of(engine, rows, load_scale=1.2), [plain(net, row % 4, 1.2) for row in rows]
    for afresh in (False, True):
        flow = solve(engine, hours, afresh=afresh)
        assert flow.loss_kw == pytest.approx([each.res_line.pl_mw.sum() * 1000 for each in expected], rel=1e-5)
        assert flow.source_kw == pytest.approx([each.res_ext_grid.p_mw.sum() * 1000 for each in expected], abs=0.01)
    for hour, each, load_kw in zip(hours, expected, flow.load_kw, strict=True):
        kva = scheduled_kva(schedule, hour.clock_s) * np.where(schedule.is_load, 1.2, 1)
        assert kva.real[schedule.is_load] == pytest.approx(load_kw, rel=0.03)
        assert np.bincount(schedule.bus, kva.real)[1:] == pytest.approx(each.res_bus.p_mw[1:] * 1000, abs=3)
        if net.gen.empty:
            assert np.bincount(schedule.bus, kva.imag)[1:] == pytest.approx(each.res_bus.q_mvar[1:] * 1000, abs=3)


def said(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_simbench_profiles_are_followed(ending, net, opened):
    add_profiles(net)
    engine = opened(net, ending)
    assert engine.takes_short_cuts and not warnings_of(engine.feeder)
    assert_follows(engine, net)
    daily, yearly = engine.feeder.schedules["daily"], engine.feeder.schedules["yearly"]
    assert [shape.name for shape in yearly.shapes] == ["H0_pload", "H0_qload", "PV1", "Store"]
    assert (yearly.first_day, yearly.shapes[0].step_s, yearly.notes) == (date(2016, 1, 2), 900, ())
    assert yearly.kva == pytest.approx([2000 + 600j, 1200 + 400j, 500 + 100j, -1200 - 100j, -300])
    assert not daily.shapes and (daily.active == STEADY).all() and said(daily.notes, "H0_pload", "PV1", "not used")
    pp.runpp(net, numba=False)
    mixed = solve(engine, (Hour(), *hours_of(engine, [0]), Hour("weekday", 900, schedule="daily")))
    assert mixed.loss_kw[[0, 2]] == pytest.approx(net.res_line.pl_mw.sum() * 1000) and mixed.loss_kw[1] < 10


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_controllers_are_followed_in_their_order(ending, net, opened):
    source = DFData(pd.DataFrame({4: [1, 2, 3, 0.5], 2: SHAPE}, index=[3, 2, 1, 0]))
    ConstControl(net, "load", "p_mw", net.load.index[:2], net.load.index[:2], source, scale_factor=0.9)
    control(net, "load", "scaling", [4, 8])
    control(net, "sgen", "p_mw", 0, name="last", order=5)
    control(net, "sgen", "p_mw", 0, [3, 3, 3, 3], name="first", order=1)
    control(net, "storage", "q_mvar", 0, [0, -0.2, 0.1, 0], name="b")
    control(net, "load", "q_mvar", 8, in_service=False)
    net.load["const_z_p_percent"] = 1.0
    engine = opened(net, ending)
    assert engine.takes_short_cuts
    assert_follows(engine, net)
    warnings = warnings_of(engine.feeder)
    assert len(warnings) == 2 and said(warnings, "later controller", "first") and said(warnings, "controller 5")
    assert said(engine.feeder.schedules["yearly"].notes, "4 rows", "1 hour")


def test_every_kind_of_load_and_generator(net, opened):
    add_profiles(net)
    control(net, "gen", "p_mw", pp.create_gen(net, 9, 0, 1.02))
    control(net, "motor", "loading_percent", pp.create_motor(net, 3, 0.4, 0.8, 90), scale_factor=100)
    control(net, "ward", "ps_mw", pp.create_ward(net, 3, 0.1, 0.1, 0.02, 0.01))
    control(net, "load", "p_mw", 4, [1, 0, 2, 3], name="meter")
    engine = opened(net)
    assert not engine.takes_short_cuts
    assert_follows(engine, net)


def test_three_phases(net, opened):
    net.storage = net.storage.iloc[:0]
    control(net, "asymmetric_load", "p_a_mw", pp.create_asymmetric_load(net, 5, 0.3, 0.1))
    engine = opened(net)
    schedule, hours = engine.feeder.schedules["yearly"], hours_of(engine, [1, 0])
    expected = plain(net, 0, run=pp.runpp_3ph).res_ext_grid_3ph.filter(like="_mw").sum(axis=None).sum()
    assert solve(engine, hours).source_kw[1] == pytest.approx(expected * 1000, rel=1e-5)
    assert schedule.phases[3] == 3 and scheduled_kva(schedule, 3600)[3] == pytest.approx(300)


@pytest.mark.parametrize("open_switches", [["tie"], ["sec"], ["sec", "tie"]])
def test_recycled_hours_equal_hours_solved_alone(open_switches, net, opened, monkeypatch):
    add_profiles(net)
    pp.create_switch(net, 9, pp.create_bus(net, 20, index=1), "b")
    pp.create_loads(net, [1, 7], 0.2, const_i_p_percent=[0, 40], const_z_q_percent=[0, 30])
    pp.create_motor(net, 3, 0.4, 0.8)
    engine = opened(net)
    hours = (*hours_of(engine, [0, 2]), Hour(load_scale=500), *hours_of(engine, [1, 3], source_scale=1.02))
    configuration = frozenset(map(engine.feeder.find_branch, open_switches))
    alone = engine.solve([Case(configuration, (hour,), afresh=True) for hour in hours], Event())
    built, solved = [], PowerFlow.solved
    monkeypatch.setattr(PowerFlow, "solved", lambda *given: built.append(1) or solved(*given))
    [together] = engine.solve([Case(configuration, hours, afresh=True)], Event())
    assert len(built) == 3 and together.converged.tolist() == [True, True, False, True, True]
    for name in ("loss_kw", "source_kw", "voltage_pu", "load_kw", "current_a", "loading"):
        expected = np.concatenate([getattr(flow, name) for flow in alone])
        np.testing.assert_allclose(getattr(together, name), expected, rtol=1e-6, atol=1e-4)


def test_steady_loads_leave_generation_on_its_series(net, opened):
    add_profiles(net)
    engine = opened(net, steady_loads=True)
    yearly = engine.feeder.schedules["yearly"]
    assert not yearly.shapes_loads and [shape.name for shape in yearly.shapes] == ["PV1", "Store"]
    assert said(yearly.notes, "replaces", "H0_pload, H0_qload")
    net.profiles["load"][["H0_pload", "H0_qload"]] = 1.0
    assert_follows(engine, net)
    net.sgen["profile"] = net.storage["profile"] = None
    schedules = opened(net, steady_loads=True).feeder.schedules
    assert list(schedules) == ["daily"] and said(schedules["daily"].notes, "replaces", "H0_pload")


def test_what_is_left_out_is_named(net, opened):
    add_profiles(net)
    net.load.loc[8, "profile"] = "G7"
    net.profiles["load"]["spare_pload"] = 1.0
    net.profiles["renewables"]["PV1"] = [0.1, None, "dark", 0.2]
    net.profiles["wind"] = "elsewhere.csv"
    control(net, "ext_grid", "vm_pu", 0)
    control(net, "load", "scaling", 4, [0.5] * 10 + [None] + [0.7] * 19, name="gappy")
    control(net, "sgen", "p_mw", pp.create_sgen(net, 3, 1, in_service=False))
    ConstControl(net, "load", "p_mw", 2, "absent", DFData(pd.DataFrame({"a": SHAPE})))
    ConstControl(net, "load", "p_mw", [2, 4], ["a", "a", "a"], DFData(pd.DataFrame({"a": SHAPE})))
    trafo = pp.create_transformer_from_parameters(net, 9, 5, 1, 20, 20, 1, 6, 0, 0, tap_side="hv", tap_pos=0)
    DiscreteTapControl(net, trafo, 0.9, 1.1)
    engine = opened(net)
    for words in (
        ("does not hold", "G7_pload of load 8", "absent of load 2"),
        ("no element", "spare_pload"),
        ("many cells", "PV1 (2 of 4)"),
        ("cannot be read", "the wind profiles", "controller 4 on load.p_mw"),
        ("anything but", "ext_grid.vm_pu"),
        ("filled in", "gappy (1 of 30)"),
        ("out of service", "p_mw of sgen 1"),
        ("controller DiscreteTapControl.",),
    ):
        assert said(warnings_of(engine.feeder), *words), words
    assert said(engine.feeder.schedules["yearly"].notes, "differ in length (4, 30 rows)")
    assert solve(engine, hours_of(engine, [10])).load_kw[0, 0] == pytest.approx(2000 * 0.5 * 0.6)


def test_a_source_that_names_code_or_a_file_is_not_followed(net, tmp_path):
    control(net, "load", "p_mw", 4)
    control(net, "load", "p_mw", 2)
    document = json.loads(pp.to_json(net))
    table = json.loads(document["_object"]["controller"]["_object"])
    sources = (
        {"_module": "mine", "_class": "Meter", "_object": "{}"},
        {"df": {"_class": "DataFrame", "_object": "a.json"}},
    )
    for row, source in zip(table["data"], sources, strict=True):
        row[0]["_object"] = json.dumps(json.loads(row[0]["_object"]) | {"data_source": source})
    document["_object"]["controller"]["_object"] = json.dumps(table)
    (path := tmp_path / "net.json").write_text(json.dumps(document))
    feeder = open_engine(ModelSource(path), Event()).feeder
    assert list(feeder.schedules) == ["daily"] and said(warnings_of(feeder), "not a DFData", "controller 1")


@pytest.mark.filterwarnings("ignore:Cell contents too long")
def test_a_controller_that_excel_cut_short_is_named(net, opened):
    control(net, "load", "p_mw", 4, np.linspace(0, 1, 8760))
    assert said(warnings_of(opened(net, "xlsx").feeder), "controller 0", "Excel cell")


@pytest.mark.parametrize(
    ("times", "step_s", "day", "note"),
    [
        (CLOCK_CHANGE, 900, date(2016, 3, 27), "start at 2016-03-27 01:30"),
        (pd.date_range("2021-06-01", periods=4, freq="10min", tz="Europe/Berlin"), 600, date(2021, 6, 1), ""),
        ([f"2021-06-01T0{hour}:00:00+02:00" for hour in (1, 2, 3, 4)], 3600, date(2021, 6, 1), ""),
        ([f"2021-06-01 00:{minute:02}" for minute in (0, 1, 2, 9)], 60, date(2021, 6, 1), "skip or repeat at 1 row"),
        (["a", "b],[c", 'd"', None], 3600, None, "no times"),
    ],
)
def test_the_clock_comes_from_the_time_column(times, step_s, day, note, net, opened):
    add_profiles(net, times)
    yearly = opened(net).feeder.schedules["yearly"]
    assert (yearly.shapes[0].step_s, yearly.first_day) == (step_s, day)
    assert yearly.shapes[0].values == pytest.approx(SHAPE)
    assert len(yearly.notes) == bool(note) and note in "".join(yearly.notes)


@pytest.mark.parametrize(
    ("index", "step_s"),
    [(range(96), 900), (range(1440), 60), (range(8760), 3600), (pd.date_range("2020", periods=96, freq="5min"), 300)],
)
def test_the_clock_comes_from_the_index_or_the_row_count(index, step_s, net, opened):
    for load in (4, 2):
        control(net, "load", "p_mw", load, pd.Series(np.linspace(0, 2, len(index)), index))
    [shape] = opened(net).feeder.schedules["yearly"].shapes
    assert shape.step_s == step_s and len(shape.values) == len(index)


def test_a_matpower_case_has_a_steady_day(tmp_path):
    (path := tmp_path / "two.m").write_text(
        "function mpc = two\nmpc.version = '2';\nmpc.baseMVA = 10;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 0.5 0.2 0 0 1 1 0 20 1 1.1 0.9];\n"
        "mpc.gen = [1 0 0 10 -10 1 100 1 10 0];\nmpc.branch = [1 2 0.01 0.01 0 0 0 0 0 0 1 -360 360];\n"
    )
    [(name, daily)] = open_engine(ModelSource(path), Event()).feeder.schedules.items()
    assert (name, daily.bus.tolist(), daily.shapes, daily.notes) == ("daily", [1], (), ())
    assert daily.kva == pytest.approx([500 + 200j])
