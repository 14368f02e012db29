"""Ordinary pandapower and MATPOWER models, each held against plain pandapower."""

import copy
import json
from threading import Event

import numpy as np
import pandapower as pp
import pytest
from pandapower.control import Characteristic, ContinuousTapControl, DiscreteTapControl, SplineCharacteristic
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object
from pandas import DataFrame

from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.engines.protocol import Case, Hour
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Kind
from dnr_desktop.readers.pandapower.document import is_table
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions
from tests.support.networks import final_loss, warnings_of
from tests.support.opening import open_model
from tests.support.reference import CASES, SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

LINE = {"r_ohm_per_km": 0.4, "x_ohm_per_km": 0.35, "c_nf_per_km": 200.0, "max_i_ka": 0.3}
ZERO_SEQUENCE = {"r0_ohm_per_km": 0.8, "x0_ohm_per_km": 1.1, "c0_nf_per_km": 100.0}


@pytest.fixture(scope="module")
def ring():
    """A transformer feeds bus 1. Closing tie and opening sec moves bus 3 from bus 2 to bus 4."""
    net = empty_net()
    pp.create_buses(net, 5, [110, 20, 20, 20, 20], geodata=[(bus, 2) for bus in range(5)])
    pp.create_ext_grid(net, 0, 1.03, s_sc_max_mva=5000, rx_max=0.1, x0x_max=1, r0x0_max=0.1)
    pp.create_transformer_from_parameters(net, 0, 1, 10, 110, 20.5, 0.4, 8, 10, 0.2, 150, name="T")
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_pos": 2, "tap_step_percent": 1.0}
    windings = {"vector_group": "Dyn", "vk0_percent": 8.0, "vkr0_percent": 0.4, "mag0_percent": 100.0, "mag0_rx": 0.0}
    net.trafo = net.trafo.assign(**taps, **windings, tap_changer_type="Ratio", tap_step_degree=0.0, si0_hv_partial=0.9)
    names = ["a", "b", "c", "d"]
    pp.create_lines_from_parameters(net, [1, 2, 1, 4], [2, 3, 4, 3], [6, 1, 3, 1], **LINE, name=names)
    net.line = net.line.assign(**ZERO_SEQUENCE)
    pp.create_switch(net, 2, 1, "l", name="sec")
    pp.create_switch(net, 4, 3, "l", closed=False, name="tie")
    pp.create_loads(net, [2, 3, 4], [2, 1.5, 0.5], [0.6, 0.5, 0.1])
    return net


@pytest.fixture
def net(ring):
    return copy.deepcopy(ring)


@pytest.fixture
def opened(tmp_path):
    def engine_of(net, ending="json"):
        path = tmp_path / f"net.{ending}"
        (pp.to_json if ending == "json" else pp.to_excel)(net, str(path))
        return open_model(path)

    return engine_of


def state(engine, *toggled):
    return engine.feeder.start ^ {engine.feeder.find_branch(name) for name in toggled}


def solve(engine, *toggled, load_scale=1.0, afresh=False):
    return engine.solve([Case(state(engine, *toggled), (Hour(load_scale=load_scale),), afresh=afresh)], Event())[0]


def loading_percent(engine, flow, name):
    return 100 * flow.loading[0, engine.feeder.find_branch(name)]


def plain_loss_kw(net):
    pp.runpp(net, numba=False)
    tables = ("line", "trafo", "trafo3w", "impedance", "tcsc")
    switches_mw = np.nansum(net.res_switch.filter(["p_from_mw", "p_to_mw"]))
    return 1000 * (sum(net[f"res_{table}"].pl_mw.sum() for table in tables) + switches_mw)


def plain_3ph_loss_kw(net):
    pp.runpp_3ph(net, numba=False)
    return 1000 * sum(np.nansum(net[f"res_{table}_3ph"].filter(regex="^pl_[abc]_mw")) for table in ("line", "trafo"))


def is_empty_table(entry):
    return is_table(entry) and entry.get("orient") == "split" and not json.loads(entry["_object"])["index"]


def exported(engine, *toggled):
    """Read by pandapower, which is spared the empty tables: they would take most of its time."""
    document = json.loads(engine.model_after(state(engine, *toggled), ".json"))
    document["_object"] = {name: entry for name, entry in document["_object"].items() if not is_empty_table(entry)}
    return pp.from_json_string(json.dumps(document), convert=True, empty_dict_like_object=empty_net())


def warned(engine, *words):
    return any(all(word in warning for word in words) for warning in warnings_of(engine.feeder))


def why_inoperable(engine, name):
    branch = engine.feeder.find_branch(name)
    assert engine.feeder.branches.inoperable[branch]
    return engine.feeder.branches.why_inoperable[branch]


def add_three_winding(net, **values):
    high, middle, low = 0, pp.create_bus(net, 20), pp.create_bus(net, 10)
    ratings = {"sn_hv_mva": 6, "sn_mv_mva": 5, "sn_lv_mva": 2, "vn_hv_kv": 115, "vn_mv_kv": 21, "vn_lv_kv": 10.5}
    shorts = {f"{k}_{side}_percent": value for k, value in (("vk", 4), ("vkr", 0.2)) for side in ("hv", "mv", "lv")}
    pp.create_transformer3w_from_parameters(
        net, high, middle, low, **ratings, **shorts, pfe_kw=1, i0_percent=0.1, name="T3", **values
    )
    pp.create_loads(net, [middle, low], [1, 1.8])
    return middle, low


def test_the_primary_winding_of_three_limits_the_swap(open_study):
    maneuver = decisions.check(open_study(CASES / "pp-trafo3w-hv" / "feeder.json"), ("tie", "sw2"))
    assert maneuver.refused and maneuver.after.worst_loading == pytest.approx(1.337, abs=6e-4)


def test_oberrhein_starts_at_pandapowers_loading(open_study):
    assert open_study(SAMPLES / "mv_oberrhein.json").baseline.figures.worst_loading == pytest.approx(0.855, abs=6e-4)


@pytest.mark.parametrize("measure", ["current", "power"])
def test_loading_is_pandapowers_with_derating(measure, net, opened):
    add_three_winding(net)
    net.trafo[["df", "parallel"]] = 0.7, 2
    net.line[["df", "parallel"]] = 0.8, 2
    net.switch["in_ka"] = 0.05
    pp.set_user_pf_options(net, trafo_loading=measure)
    engine = opened(net)
    flow = solve(engine)
    plain_loss_kw(net)
    ours = [loading_percent(engine, flow, name) for name in ("T", "T3 lv", "a", "b", "c", "d", "sec", "tie")]
    tables = (net.res_trafo, net.res_trafo3w, net.res_line, net.res_switch)
    assert ours == pytest.approx(np.concatenate([table.loading_percent for table in tables]), abs=1e-3)
    assert loading_percent(engine, flow, "T3 mv") == pytest.approx(47, abs=2.5)
    element = engine.feeder.branches.element
    assert len(set(element)) == len(element) - 1


def test_two_windings_conduct_when_the_third_ones_bus_is_out_of_service(net, opened):
    net.bus.loc[add_three_winding(net)[1], "in_service"] = False
    engine = opened(net)
    assert engine.feeder.has_branch("T3 mv") and not engine.feeder.has_branch("T3 lv")
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net))
    assert warned(engine, "1 bus is out of service", "1 load")


def test_a_retired_transformer_is_no_tie(optimized):
    study = optimized(CASES / "pp-trafo-out-of-service" / "feeder.json")
    assert not study.review.planned and decisions.check(study, ("T_retired", "sw2")).refused
    assert why_inoperable(study.model.engine, "T_retired") == "the transformer is out of service and has no switch"


def test_other_equipment_out_of_service_is_no_tie(net, opened):
    add_three_winding(net, in_service=False)
    pp.create_impedance(net, 1, 3, 0.01, 0.01, 10, name="Z", in_service=False)
    pp.create_line_from_parameters(net, 1, 3, 1, **LINE, name="old", in_service=False)
    spare = pp.create_transformer_from_parameters(net, 0, 3, 10, 110, 20, 0.4, 8, 0, 0, in_service=False)
    pp.create_switch(net, 3, spare, "t", closed=False, name="breaker")
    pp.create_ext_grid(net, 3, name="standby", in_service=False)
    pp.create_gen(net, 4, 1, slack=True, name="diesel", in_service=False)
    engine = opened(net)
    assert all("out of service" in why_inoperable(engine, name) for name in ("T3 mv", "T3 lv", "Z", "old", "breaker"))
    assert len(engine.feeder.sources) == 1 and warned(engine, "feed nothing", "standby", "diesel")
    assert warned(engine, "not used as ties (old)") and warned(engine, "stay so", "Z", "T3 mv")


def test_a_line_out_of_service_is_a_tie_where_no_switch_is_open(net, opened):
    net.switch = net.switch.drop(1)
    net.line.loc[3, "in_service"] = False
    assert not opened(net).feeder.branches.inoperable.any()


@pytest.mark.parametrize("way", ["both ends", "out of service", "neglected"])
def test_a_dead_tie_shows_the_voltages_of_its_two_sides(way, net, opened):
    if way == "both ends":
        pp.create_switch(net, 3, 3, "l", closed=False)
    net.line.loc[3, "in_service"] = way != "out of service"
    pp.set_user_pf_options(net, neglect_open_switch_branches=way == "neglected")
    engine = opened(net)
    flow = solve(engine)
    assert flow.loss_kw[0] == pytest.approx(plain_loss_kw(net))
    across = flow.monitored_pu[0, list(engine.feeder.ends(engine.feeder.find_branch("tie")))]
    assert across == pytest.approx(net.res_bus.vm_pu[[4, 3]]) and flow.monitored_pu.min() > 0.9


def add_every_kind_of_load(net, scale=1.0):
    net.load["scaling"] *= scale
    pp.create_asymmetric_load(net, 3, 0.1, 0.1, 0.1, scaling=scale)
    pp.create_motor(net, 3, 0.2, 0.9, efficiency_percent=80, loading_percent=50, scaling=scale)
    pp.create_ward(net, 3, *np.array([0.1, 0.05, 0.2, 0.1]) * scale)
    pp.create_xward(net, 3, *np.array([0.1, 0.05, 0.2, 0.1]) * scale, 1, 50, 1.0)
    return net


def test_every_kind_of_load_is_scaled_and_draws_nothing_when_cut_off(net, opened):
    engine, half = opened(add_every_kind_of_load(copy.deepcopy(net))), add_every_kind_of_load(net, 0.5)
    flow = solve(engine, load_scale=0.5)
    assert flow.loss_kw[0] == pytest.approx(plain_loss_kw(half))
    drawn_mw = [half[f"res_{table}"].p_mw for table in ("load", "asymmetric_load", "motor", "ward", "xward")]
    assert flow.load_kw[0] == pytest.approx(1000 * np.concatenate(drawn_mw))
    assert engine.feeder.loads.kw == pytest.approx([2000, 1500, 500, 300, 125, 300, 300])
    assert ((solve(engine, "sec").load_kw[0] == 0) == (engine.feeder.loads.bus == 3)).all()


def test_asymmetric_loads_are_solved_phase_by_phase(tmp_path, optimized):
    study = optimized(CASES / "asymmetric-loads" / "feeder.json")
    assert study.feeder.phase_count == 3 and study.feeder.loads.phases.tolist() == [0b001, 0b010]
    assert study.baseline.figures.loss == pytest.approx(59.56, abs=0.006)
    export(study, tmp_path / "after.json", True)
    assert plain_3ph_loss_kw(pp.from_json(str(tmp_path / "after.json"))) == pytest.approx(final_loss(study))


@pytest.mark.parametrize("connection", ["wye", "delta"])
def test_unbalance_behind_a_transformer(connection, net, opened):
    bar = pp.create_bus(net, 20)
    pp.create_switch(net, 3, bar, "b", name="coupler")
    pp.create_asymmetric_load(net, bar, 0.9, 0.1, type=connection)
    pp.create_asymmetric_sgen(net, 4, p_c_mw=0.4)
    engine = opened(net)
    flow, after = solve(engine, "tie", "sec"), exported(engine, "tie", "sec")
    assert flow.loss_kw[0] == pytest.approx(plain_3ph_loss_kw(after))
    voltage = after.res_bus_3ph.filter(regex="^vm_").to_numpy()
    assert flow.monitored_pu[0, : voltage.size] == pytest.approx(voltage.ravel()) and flow.monitored_pu.min() > 0.9
    ours = [loading_percent(engine, flow, name) for name in "Tabcd"]
    assert ours == pytest.approx([*after.res_trafo_3ph.loading_percent, *after.res_line_3ph.loading_percent], abs=1e-3)
    assert flow.load_kw[0] == pytest.approx([2000, 1500, 500, 1000])
    assert flow.source_kw[0] == pytest.approx(4600 + flow.loss_kw[0], rel=1e-3)
    assert solve(engine, "sec").load_kw[0] == pytest.approx([2000, 0, 500, 0])
    assert warned(engine, "bus-bus") == (connection == "delta")
    if connection == "wye":
        amps = abs(flow.current_a[0, engine.feeder.find_branch("coupler")])
        assert amps == pytest.approx(np.array([900, 100, 0]) / (voltage[bar] * 20 / 3**0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda net: net.line.pop("r0_ohm_per_km"), "zero-sequence data is missing (line: r0_ohm_per_km)"),
        (lambda net: pp.create_storage(net, 3, 0.5, 1), "storage"),
        (lambda net: pp.create_gen(net, 4, 0.5, 1.02), "network's gen"),
        (lambda net: pp.create_sgen(net, 3, 0.5, type="PV", name="roof"), "roof"),
        (lambda net: net.trafo.replace({"Dyn": "YNd"}, inplace=True), "vector groups"),
    ],
)
def test_unbalance_that_cannot_be_solved_is_warned_of(change, cause, net, opened):
    pp.create_asymmetric_load(net, 3, 0.9)
    change(net)
    engine = opened(net)
    assert engine.feeder.phase_count == 1 and warned(engine, "unbalance", "not studied", cause)
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net))


def test_line_temperature(open_study):
    study = open_study(CASES / "line-temperature" / "feeder.json")
    assert study.baseline.figures.loss == pytest.approx(145.56, abs=0.006)


@pytest.mark.parametrize(
    ("ending", "options"),
    [
        ("json", {"tdpf": True}),
        ("json", {"distributed_slack": True}),
        ("json", {"enforce_q_lims": True, "init": "results"}),
        ("json", {"voltage_depend_loads": False, "trafo_model": "pi"}),
        ("xlsx", {"consider_line_temperature": True, "neglect_open_switch_branches": True, "switch_rx_ratio": 0.5}),
    ],
)
def test_saved_options_are_honoured_and_exported(ending, options, net, opened):
    net.line = net.line.assign(temperature_degree_celsius=70.0, tdpf=True, conductor_outer_diameter_m=0.01, alpha=0.004)
    net.load["const_z_p_percent"] = 0.0 if {"tdpf", "distributed_slack"} & set(options) else 50.0
    bar = pp.create_bus(net, 20)
    pp.create_switch(net, 4, bar, "b", z_ohm=0.5)
    pp.create_gen(net, bar, 0.2, 1.02, slack_weight=1, min_q_mvar=-0.01, max_q_mvar=0.01)
    without_kw = plain_loss_kw(copy.deepcopy(net))
    pp.set_user_pf_options(net, **options)
    engine = opened(net, ending)
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net), rel=1e-5)
    assert plain_loss_kw(net) != pytest.approx(without_kw, rel=1e-4) and not engine.feeder.warnings
    assert not any(warned(engine, f"saved option {name}") for name in options)
    after_kw = plain_loss_kw(exported(engine, "tie", "sec"))
    assert solve(engine, "tie", "sec").loss_kw[0] == pytest.approx(after_kw, rel=1e-5)


def test_without_angles_a_tie_across_a_phase_shift_is_still_seen(net, opened):
    other = pp.create_bus(net, 20)
    pp.create_transformer_from_parameters(net, 0, other, 10, 110, 20, 0.4, 8, 0, 0)
    pp.create_switch(net, other, 3, "b", closed=False, name="across")
    pp.set_user_pf_options(net, calculate_voltage_angles=False)
    engine = opened(net)
    assert why_inoperable(engine, "across") == "its two sides are 150° out of phase"
    assert engine.feeder.branches.inoperable.sum() == 1 and warned(engine, "calculate_voltage_angles")
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net))


def test_a_workbook_exports_whole(tmp_path, optimized):
    study = optimized(CASES / "pp-xlsx-export-loses" / "feeder.xlsx")
    export(study, tmp_path / "after.json", True)
    after = pp.from_json(str(tmp_path / "after.json"), add_basic_std_types=False)
    assert (len(after.controller), len(after.group), len(after.std_types["line"]), after.name) == (1, 1, 51, "mine")
    assert after.controller.object[0].variable == "p_mw" and after.group.element_index.tolist() == [[0, 1]]
    assert study.review.planned and plain_loss_kw(after) == pytest.approx(final_loss(study))


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_what_is_not_used_is_named_and_kept(ending, net, opened):
    add_three_winding(net, tap_side="hv", tap_neutral=0, tap_pos=0, tap_min=-9, tap_max=9, tap_step_percent=1)
    DiscreteTapControl(net, 0, 0.99, 1.01)
    ContinuousTapControl(net, [0], 1.0, side="mv", element="trafo3w")
    ContinuousTapControl(net, 0, 1.0, side="lv", element="trafo3w", in_service=False)
    Characteristic(net, [0, 1], [2, 4])
    net["heat_pump"] = DataFrame({"bus": [3], "p_mw": [0.1]})
    net["profiles"] = {"load": DataFrame({"H0_pload": [0.2, 0.4]})}
    net.line = net.line.assign(owner="north", max_loading_percent=60.0)
    pp.set_user_pf_options(net, run_control=True, ac=False, numba=False, algorithm="nr")
    engine = opened(net, ending)
    assert warned(engine, "controller DiscreteTapControl.") and warned(engine, "controller ContinuousTapControl.")
    assert all(
        warned(engine, word) for word in ("heat_pump", "profiles", "max_loading", "(run_control=True, ac=False)")
    )
    feeder = engine.feeder
    regulated = [(feeder.branches.names[each.branch], each.regulated_bus) for each in feeder.regulators]
    assert regulated == [("T", 1), ("T3 mv", 5)] and not feeder.has_regulators
    assert feeder.buses.xy[3].tolist() == [3, 2]
    after = exported(engine)
    assert after.characteristic.object[0](0.5) == 3 and len(after.controller) == 3 and after.line.owner[0] == "north"
    assert after.heat_pump.p_mw[0] == 0.1 and len(after.profiles["load"]) == 2 and after.user_pf_options["run_control"]
    assert json.loads(after.bus.geo[3])["coordinates"] == [3, 2]


def test_a_workbook_cannot_make_us_import_anything(net, opened, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    net["characteristic"] = DataFrame({"object": [{"_module": "planted", "_class": "function", "_object": "x"}]})
    engine = opened(net, "xlsx")
    assert b"planted" in engine.model_after(engine.feeder.start, ".json") and not (tmp_path / "ran").exists()


def old_tap_curve(net):
    net.trafo = net.trafo.drop(columns="tap_dependency_table")
    curve = SplineCharacteristic(net, [-9, 0, 9], [0.3, 0.6, 1.5])
    net.trafo = net.trafo.assign(tap_dependent_impedance=True, vkr_percent_characteristic=curve.index)


def tap_table(net):
    net.trafo[["tap_dependency_table", "id_characteristic_table"]] = True, 0
    row = {"id_characteristic": 0, "step": 2, "voltage_ratio": 1.01, "angle_deg": 0, "vk_percent": 9, "vkr_percent": 1}
    net["trafo_characteristic_table"] = DataFrame([row])


def shunt_table(net):
    pp.create_shunt(net, 3, -0.1, step_dependency_table=True, id_characteristic_table=0)
    net["shunt_characteristic_table"] = DataFrame([{"id_characteristic": 0, "step": 1, "q_mvar": -0.9, "p_mw": 0.0}])


def capability_curve(net):
    curve = {
        "id_q_capability_characteristic": 0,
        "reactive_capability_curve": True,
        "curve_style": "straightLineYValues",
    }
    pp.create_gen(net, 3, 0.5, 1.05, min_q_mvar=-2, max_q_mvar=2, **curve)
    points = {"id_q_capability_curve": 0, "p_mw": [0.0, 1.0], "q_min_mvar": -0.1, "q_max_mvar": [0.4, 0.2]}
    net["q_capability_curve_table"] = DataFrame(points)
    create_q_capability_characteristics_object(net)
    pp.set_user_pf_options(net, enforce_q_lims=True)


@pytest.mark.parametrize("ending", ["json", "xlsx"])
@pytest.mark.parametrize("add", [old_tap_curve, tap_table, shunt_table, capability_curve])
def test_curves_and_step_tables_apply(add, ending, net, opened):
    add(net)
    engine = opened(net, ending)
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net)) and not warnings_of(engine.feeder)
    assert plain_loss_kw(exported(engine)) == pytest.approx(plain_loss_kw(net))


def add_converters(net, bus):
    ends = [pp.create_bus_dc(net, 30) for _ in range(2)]
    pp.create_line_dc_from_parameters(net, *ends, 5, 0.2, 1)
    pp.create_vsc(net, 1, ends[0], 0.1, 2, 0.1, 0, "q_mvar", 0, "vm_pu", 1.0)
    pp.create_vsc(net, bus, ends[1], 0.1, 2, 0.1, 0, "q_mvar", 0, "p_mw", 0.3)


def add_series_compensator(net, bus):
    beyond = pp.create_bus(net, 20)
    pp.create_tcsc(net, bus, beyond, 1, -10, -0.3, 170, controllable=False)
    pp.create_load(net, beyond, 0.3)


@pytest.mark.parametrize(
    ("table", "add"),
    [
        ("svc", lambda net, bus: pp.create_svc(net, bus, 100, -200, 0.99, 145)),
        ("ssc", lambda net, bus: pp.create_ssc(net, bus, 0, 5, 0.99)),
        ("dcline", lambda net, bus: pp.create_dcline(net, 2, bus, 0.5, 1, 0.01, 0.99, 0.99)),
        ("xward", lambda net, bus: pp.create_xward(net, bus, 0.1, 0, 0, 0, 1, 50, 1.0)),
        ("tcsc", add_series_compensator),
        ("vsc", add_converters),
    ],
)
def test_controlled_equipment_is_solved_named_and_forgets(table, add, net, opened):
    net.trafo["shift_degree"] = 0.0
    bar = pp.create_bus(net, 20)
    pp.create_switch(net, bar, 3, "b", name="coupler")
    add(net, bar)
    engine = opened(net)
    first, swapped = solve(engine), solve(engine, "tie", "sec")
    assert warned(engine, table) and first.loss_kw[0] == pytest.approx(plain_loss_kw(net), rel=1e-6)
    assert swapped.loss_kw[0] == pytest.approx(plain_loss_kw(exported(engine, "tie", "sec")), rel=1e-6)
    assert not solve(engine, load_scale=100).converged[0]
    assert solve(engine).loss_kw[0] == first.loss_kw[0] == pytest.approx(solve(engine, afresh=True).loss_kw[0])
    assert (Kind.REACTOR in engine.feeder.branches.kind) == (table == "tcsc") and first.load_kw.all()
    through_mva = abs(complex(*(net.res_line.loc[[1, 3], ["p_to_mw", "q_to_mvar"]].sum() + [1.5, 0.5])))
    through_a = through_mva * 1000 / (3**0.5 * 20 * net.res_bus.vm_pu[3])
    assert abs(first.current_a[0, engine.feeder.find_branch("coupler"), 0]) == pytest.approx(through_a, rel=1e-3)


def test_a_state_that_pandapower_refuses_fails_alone_and_says_why(net, opened):
    other = pp.create_bus(net, 110)
    pp.create_ext_grid(net, other, 1.0)
    pp.create_switch(net, 0, other, "b", closed=False, name="coupler")
    engine = opened(net)
    flow = solve(engine, "coupler")
    assert not flow.converged[0] and "setpoints" in flow.failure[0] and solve(engine).converged[0]


@pytest.fixture
def matpower(tmp_path):
    """Buses 1 and 4 are slack buses, and s3 is the tie between their feeders."""

    def engine_of(*changes):
        text = """mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 20; 2 1 1 0.3 0 0 1 1 0 20; 3 1 2 0.6 0 0 1 1 0 20; 4 3 0 0 0 0 1 1 0 20];
mpc.gen = [1 0 0 9999 -9999 1.04 10 1; 4 0 0 9999 -9999 1.04 10 1];
mpc.branch = [1 2 0.02 0.02 0 0 0 0 0 0 1; 2 3 0.02 0.02 0 0 0 0 0 0 1; 4 3 0.01 0.01 0 0 0 0 0 0 0];
"""
        (tmp_path / "case.m").write_text(text + "\n".join(changes))
        return open_model(tmp_path / "case.m")

    return engine_of


@pytest.mark.parametrize("change", ["mpc.gen(2, 8) = 0;", "mpc.gen = mpc.gen(1, :);", "mpc.bus(4, 2) = 4;"])
def test_a_matpower_source_out_of_service_feeds_nothing(change, matpower, optimized):
    engine = matpower(change)
    assert len(engine.feeder.sources) == 1 and warned(engine, "service", "4")
    assert not optimized(engine.feeder.path).review.planned


def test_matpower_generators_as_bustypes_has_them(matpower):
    held = ("mpc.bus(3, 2) = 2;", "mpc.gen(2, :) = [3 0.5 0 0.1 -0.1 1.04 10 1];")
    assert solve(matpower(*held)).monitored_pu[0, 2] == pytest.approx(1.04) and warned(matpower(*held), "QMAX", "bus 3")
    assert solve(matpower(*held, "mpc.gen(2, 8) = 0;")).loss_kw == pytest.approx(solve(matpower()).loss_kw)
    assert warned(matpower(*held, "mpc.gen(1, 8) = 0;"), "bus 3 is the source")
    assert solve(matpower("mpc.gen(2, 1) = 1; mpc.gen(2, 6) = 1.01;")).monitored_pu[0, 0] == pytest.approx(1.01)
    with pytest.raises(InputError, match="no generator in service"):
        matpower("mpc.gen(:, 8) = 0;")


def test_a_branch_to_an_isolated_matpower_bus_is_not_charged(matpower):
    engine = matpower("mpc.bus(4, 2) = 4; mpc.branch(3, 11) = 1; mpc.branch(3, 5) = 0.2;")
    assert solve(engine).loss_kw == pytest.approx(solve(matpower()).loss_kw)


@pytest.mark.parametrize("change", ["mpc.branch(3, 9) = 0.98;", "mpc.bus(4, 10) = 110;", "mpc.branch(3, 10) = 30;"])
def test_an_open_matpower_transformer_is_no_tie(change, matpower):
    assert "transformer is out of service" in why_inoperable(matpower(change), "s3")


@pytest.mark.parametrize("tap", [0, 0.99])
@pytest.mark.parametrize("source_pu", [1.04, 0.95])
def test_rate_a_limits_both_power_and_current(tap, source_pu, matpower):
    engine = matpower(f"mpc.branch(1, 6) = 3; mpc.branch(1, 9) = {tap}; mpc.gen(1, 6) = {source_pu};")
    net = exported(engine)
    assert solve(engine).loss_kw[0] == pytest.approx(plain_loss_kw(net))
    sent_percent = 100 * np.hypot(*net.res_ext_grid.loc[0, ["p_mw", "q_mvar"]]) / 3
    by_current = net["res_trafo" if tap else "res_line"].loading_percent[0]
    assert loading_percent(engine, solve(engine), "s1") == pytest.approx(max(sent_percent, by_current))


def test_unused_matpower_fields_are_named_and_exported(matpower):
    engine = matpower("mpc.dcline = [2 3 1 5]; mpc.if.lims = [1 2]; mpc.branch(2, 7) = 5; mpc.bus_name = {'a'};")
    assert warned(engine, "dcline") and warned(engine, "if.lims.") and warned(engine, "RATE_B", "s2")
    engine.feeder.path.write_bytes(engine.model_after(state(engine, "s3", "s2"), ".m"))
    after = open_model(engine.feeder.path)
    assert warnings_of(after.feeder) == warnings_of(engine.feeder)
    assert solve(after).loss_kw == pytest.approx(solve(engine, "s3", "s2", afresh=True).loss_kw)
