"""What is taken from a model as the user's data, and what is only the engine's default."""

import numpy as np
import pandapower as pp
import pandapower.shortcircuit as sc
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

from dnr_desktop.analysis.protection.faults import FaultSettings, fault_study
from tests.support.protected import grid_of, protection_of

SCRIPT = """\
New Circuit.c bus1=s basekv=12.47
New LineCode.plain r1=0.3 x1=0.4 units=km
New LineCode.rated r1=0.3 x1=0.4 r0=1 x0=1 units=km faultrate=0.4 pctperm=50 repair=6
New LineCode.copy like=rated rep=7
New Line.default s a linecode=plain length=2
New Line.coded a b linecode=rated length=500 units=m
New Line.copied b c linecode=copy length=2
New Line.own bus1=c bus2=d fault=(0.1 3 *) 10 2 linecode=rated length=4 units=km
New Line.alike like=own bus1=d bus2=e length=1
New Line.batch1 e f linecode=plain length=3 ! faultrate=9
New Line.wrong f g linecode=plain faultrate=-1
New Transformer.t buses=[g lv] kvs=[12.47 0.4] faultrate=0.02
New Transformer.u like=t buses=[f lv2] repair=40
BatchEdit Line.batch.* faultrate=0.1 pctperm=20
New Line.batch2 g h linecode=plain
New Load.one bus1=lv kv=0.4 kw=1
New Load.many bus1=lv kv=0.4 kw=1 numc=12
New Load.alike like=many
New TCC_Curve.amps npts=2 c_array=[150 900] t_array=[10 1]
New Relay.r Line.default 1 phasecurve=very_inv phasetrip=400 groundtrip=50
New Recloser.r monitoredobj=Line.coded monitoredterm=2 phasetrip=200 grounddelayed=amps
New Recloser.bare monitoredobj=Line.copied
New Fuse.f monitoredobj=Line.own ratedcurrent=40
New Fuse.g like=f monitoredobj=Transformer.t fusecurve=a
New Fuse.off monitoredobj=Line.alike enabled=no
Set voltagebases=[12.47 0.4]
CalcVoltageBases
"""


def test_opendss(tmp_path):
    (tmp_path / "m.dss").write_text(SCRIPT)
    feeder = grid_of(tmp_path / "m.dss").feeder
    equipment = feeder.equipment

    def named(values):
        return {feeder.branches.names[branch].partition(".")[2]: value for branch, value in values.items()}

    rates = {"coded": 0.1, "copied": 0.4, "own": 0.12, "alike": 0.03, "batch1": 0.06, "t": 0.02, "u": 0.02}
    assert named(equipment.failures_per_year) == pytest.approx(rates)
    assert named(equipment.repair_h) == {"coded": 6, "copied": 7, "own": 2, "alike": 2, "u": 40}
    assert equipment.customers == {1: 12, 2: 12}
    assert set(named(dict.fromkeys(equipment.default_zero))) == {"default", "batch1", "wrong", "batch2"}
    assert [
        (each.type, feeder.buses.names[each.bus], each.rating_a, each.pickup_a, each.ground_pickup_a)
        for each in equipment.switchgear
    ] == [
        ("breaker", "s", None, 440, None),
        ("recloser", "b", None, 200, 150),
        ("recloser", "b", None, None, None),
        ("fuse", "c", 40, 80, None),
        ("fuse", "g", 40, 40, None),
    ]
    said = " ".join(equipment.device_notes + equipment.failure_notes)
    assert all(each in said for each in ("fuse.off", "Line.wrong", "no pctperm"))
    assert "Relay.groundtrip" in [each.what for each in feeder.not_used]


def _net():
    net = pp.create_empty_network()
    high, yard, middle, end = (pp.create_bus(net, kv, name=f"n{k}") for k, kv in enumerate((110, 20, 20, 20)))
    pp.create_ext_grid(net, high, s_sc_max_mva=1000, rx_max=0.1, x0x_max=1.5, r0x0_max=0.2)
    zero = {"vk0_percent": 10, "vkr0_percent": 0.4, "mag0_percent": 1e6, "mag0_rx": 0, "si0_hv_partial": 0.9}
    pp.create_transformer_from_parameters(net, high, yard, 25, 110, 20, 0.3, 12, 0, 0, vector_group="Dyn", **zero)
    zero = {"r0_ohm_per_km": 0.8, "x0_ohm_per_km": 1.2, "c0_nf_per_km": 0, "endtemp_degree": 20}
    for first, second in ((yard, middle), (middle, end)):
        pp.create_line_from_parameters(net, first, second, 3, 0.3, 0.35, 0, 0.3, **zero)
    for bus, line, kind in ((yard, 0, "CB"), (middle, 0, "DS"), (middle, 1, None), (end, 1, "LBS")):
        pp.create_switch(net, bus, line, "l", type=kind, in_ka=0.63)
    Fuse(net, 2, "HV 100A")
    pp.create_load(net, end, 1)
    return net


def test_pandapower(tmp_path):
    net = _net()
    pp.to_json(net, tmp_path / "net.json")
    grid = grid_of(tmp_path / "net.json")
    switchgear = grid.feeder.equipment.switchgear
    assert [(each.type, each.rating_a) for each in switchgear] == [
        ("breaker", 630),
        ("blade", 630),
        ("fuse", 100),
        ("load-break", 630),
    ]
    assert switchgear[2].pickup_a == net.protection.object[0].i_start_a
    assert [each.origin for each in protection_of(grid).states(grid.feeder.start, None)] == ["model", "model"]
    ours = fault_study(grid, FaultSettings())(grid.feeder.start)
    # IEC 60909's minimum case has a voltage factor of 1. Its factor on the transformer is undone here.
    net.ext_grid[["s_sc_min_mva", "rx_min", "x0x_min", "r0x0_min"]] = 1000, 0.1, 1.5, 0.2
    for fault, figures in (("3ph", ours.three_phase_a), ("2ph", ours.line_to_line_a), ("1ph", ours.line_to_ground_a)):
        sc.calc_sc(net, fault=fault, case="min")
        print(figures[:4, 0] / 1000 / net.res_bus_sc.ikss_ka.to_numpy())
        assert figures[:4, 0] / 1000 == pytest.approx(net.res_bus_sc.ikss_ka.to_numpy(), rel=0.025)


def test_pandapower_without_short_circuit_data(tmp_path):
    net = _net()
    net.line["r0_ohm_per_km"] = np.nan
    for lacking in ("r0_ohm_per_km", "s_sc_max_mva"):
        pp.to_json(net, tmp_path / "net.json")
        grid = grid_of(tmp_path / "net.json")
        for state in protection_of(grid).states(grid.feeder.start, None):
            assert state.min_fault_a is None and lacking in state.min_fault_gap
        net.ext_grid["s_sc_max_mva"] = np.nan


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_pandapower_fault_currents_follow_the_tap(side, tmp_path):
    """Against a power flow into a shunt, which gives the source's voltage and impedance as the fault sees them."""
    net = _net()
    net.ext_grid["s_sc_max_mva"] = 15000
    taps = {"tap_side": side, "tap_neutral": 0, "tap_pos": -6, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    for column, value in taps.items():
        net.trafo[column] = value
    pp.to_json(net, tmp_path / "net.json")
    grid = grid_of(tmp_path / "net.json")
    ours_a = fault_study(grid, FaultSettings())(grid.feeder.start).three_phase_a[1, 0]
    net.load["scaling"] = 0
    pp.runpp(net, numba=False)
    open_pu = net.res_bus.vm_pu[1]
    pp.create_shunt(net, 1, q_mvar=20)
    pp.runpp(net, numba=False)
    loaded_pu = net.res_bus.vm_pu[1]
    source_ohm = (open_pu / loaded_pu - 1) * 20**2 / 20
    assert ours_a == pytest.approx(open_pu * 20e3 / 3**0.5 / source_ohm, rel=0.025)


@pytest.mark.parametrize("column", ["rn_ohm", "xn_ohm"])
def test_pandapower_earth_faults_pass_the_neutral_impedance(column, tmp_path):
    net = _net()
    net.trafo[column] = 40.0
    pp.to_json(net, tmp_path / "net.json")
    grid = grid_of(tmp_path / "net.json")
    earth_a = fault_study(grid, FaultSettings())(grid.feeder.start).line_to_ground_a[1, 0]
    positive_ohm = 2.32j
    neutral_ohm = 40 if column == "rn_ohm" else 40j
    assert earth_a == pytest.approx(3**0.5 * 20e3 / abs(2 * positive_ohm + 1.6j + 3 * neutral_ohm), rel=0.01)
