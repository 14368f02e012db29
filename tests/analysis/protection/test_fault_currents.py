"""Fault currents against published figures, and against faults placed in plain OpenDSS and pandapower."""

import csv

import numpy as np
import pytest

from dnr_desktop.analysis.protection.faults import NOT_EARTHED, FaultSettings, fault_study
from dnr_desktop.settings.devices import DeviceRule
from tests.support.plain_opendss import PlainOpenDss
from tests.support.protected import after, grid_of, protection_of
from tests.support.reference import CEMIG, FOLDER, TOWN, needs_reference

WINDINGS = """\
New Circuit.c basekv=69 pu=1.02 bus1=hv r1=1 x1=8 r0=3 x0=20
New LineCode.w r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km
{}
New Line.s bus1=mv bus2=a switch=yes
New Line.ab bus1=a bus2=b linecode=w length=2
New Line.bc bus1=b bus2=c linecode=w length=3
New Line.bd bus1=b bus2=d linecode=w length=1
New Line.cd bus1=c bus2=d linecode=w length=1
New Line.de bus1=d bus2=e linecode=w length=1
New Line.de2 bus1=e bus2=d linecode=w length=2
New Line.ef bus1=e.1.2.3 bus2=f.2.3.1 rmatrix=[1|.2 1|.1 .3 2] xmatrix=[2|.5 2|.3 .4 3] cmatrix=[0|0 0|0 0 0]
New Line.fg bus1=f.2 bus2=g.2 phases=1 r1=1 x1=1 c1=0 c0=0
New Load.l bus1=f kv=12.47 kw=100
Set voltagebases=[69 12.47 4.16]
CalcVoltageBases
"""
_UNIT = "kvs=[69 12.47] kvas=[9000 9000] xhl=8"
SUBSTATIONS = {
    "delta-wye": f"New Transformer.t buses=[hv mv] conns=[delta wye] {_UNIT} taps=[1 1.025]",
    "wye-wye, written backwards": "New Transformer.t buses=[mv hv] kvs=[12.47 69] kvas=[9000 9000] xhl=8",
    "resistor": f"New Transformer.t buses=[hv mv.1.2.3.4] conns=[delta wye] {_UNIT}\n"
    "New Reactor.n phases=1 bus1=mv.4 r=10 x=0",
    "tertiary": "New Transformer.t windings=3 buses=[hv mv ter] conns=[wye wye delta] kvs=[69 12.47 4.16] "
    "kvas=[9000 9000 9000] xhl=8 xht=10 xlt=4",
    "delta-delta": f"New Transformer.t buses=[hv mv] conns=[delta delta] {_UNIT}",
}


def worst_error(path, grid, buses, pairs=(), edits=(), **settings):
    """Against Fault objects, with all else that draws current switched off."""
    feeder, plain = grid.feeder, PlainOpenDss(path)
    faults = fault_study(grid, FaultSettings(**settings))(after(feeder, *pairs))
    for command in (*edits, *(f"batchedit {kind}..* enabled=no" for kind in ("load", "generator", "capacitor"))):
        plain.run(command)
    for close, open_ in pairs:
        plain.operate("close", close)
        plain.operate("open", open_)
    plain.run("set controlmode=off")
    for phases in (1, 3):
        plain.run(f"new fault.f{phases} phases={phases} bus1={buses[0]} enabled=no")

    def measured(phases, nodes, other, ohm=1e-5):
        plain.run(f"edit fault.f{phases} bus1={nodes} bus2={other} r={ohm} enabled=yes")
        plain.run("solve mode=direct")
        plain.dss.Circuit.SetActiveElement(f"fault.f{phases}")
        current = plain.dss.CktElement.CurrentsMagAng()[: 2 * phases : 2]
        plain.run(f"edit fault.f{phases} enabled=no")
        return current

    ratios = []
    for name in buses:
        bus = feeder.buses.names.index(name)
        if np.isfinite(faults.three_phase_a[bus]).all():
            ratios += list(faults.three_phase_a[bus] / measured(3, f"{name}.1.2.3", f"{name}.9.9.9"))
        for k in range(3):
            if np.isfinite(ours := faults.line_to_line_a[bus, k]):
                ratios.append(ours / measured(1, f"{name}.{k + 1}", f"{name}.{(k + 1) % 3 + 1}")[0])
            if np.isfinite(ours := faults.line_to_ground_a[bus, k]):
                ratios.append(ours / measured(1, f"{name}.{k + 1}", f"{name}.0", settings.get("fault_ohms", 1e-5))[0])
    print(path.name, len(ratios), abs(np.array(ratios) - 1).max())
    return abs(np.array(ratios) - 1).max(), len(ratios)


def test_town_behind_its_regulator_and_after_a_maneuver():
    grid, buses = grid_of(TOWN), ["s0a1", "s0a2", "s8a3", "road3r", "road8"]
    tie = next(name for name in grid.feeder.names_of(grid.feeder.start) if "s8a3" in _beyond(grid.feeder, name))
    opened = next(name for name in grid.feeder.branches.names if ".Sw" in name and "s8a3" in _beyond(grid.feeder, name))
    for pairs, settings in (((), {}), ([(tie, opened)], {"fault_ohms": 40})):
        error, count = worst_error(TOWN, grid, buses, pairs, **settings)
        assert error < 0.01 and count == 37


def test_a_transformer_edited_after_the_scripts_last_solve(tmp_path):
    path = tmp_path / "edited.dss"
    path.write_text(f'redirect "{TOWN}"\nsolve\nbatchedit transformer..* xhl=9')
    error, count = worst_error(path, grid_of(path), ["road3r", "road8"])
    assert error < 0.01 and count


def _beyond(feeder, switch):
    middle = feeder.buses.names[feeder.ends(feeder.find_branch(switch))[1]]
    return [name.partition("-")[2] for name in feeder.branches.names if name.startswith(f"Line.{middle}-")]


@pytest.mark.parametrize("substation", SUBSTATIONS)
def test_winding_connections_loops_and_transpositions(substation, tmp_path):
    path = tmp_path / "windings.dss"
    path.write_text(WINDINGS.format(SUBSTATIONS[substation]))
    grid, floats = grid_of(path), substation == "delta-delta"
    error, count = worst_error(path, grid, list("acdefg"))
    assert error < 0.002 and count == (30 if floats else 46)
    (head,) = protection_of(grid).states(grid.feeder.start, None)
    assert (head.min_fault_gap == NOT_EARTHED) == floats == (head.min_ground_fault_a is None)


@pytest.mark.parametrize(
    ("change", "reason", "has_phase_faults"),
    [
        ((" r1=1 x1=8 r0=3 x0=20", ""), "default is a placeholder; supply --source-ohms", False),
        (("r1=1 x1=8 r0=3 x0=20", "mvasc3=1e6 mvasc1=1e6"), "ohm is a placeholder", False),
        (("r1=1 x1=8 r0=3 x0=20", "mvasc3=1800"), "no usable zero-sequence", True),
        (
            ("New Load", "New Transformer.g buses=[c x] conns=[wye delta] kvs=[12.47 0.48]\nNew Load"),
            "second source",
            True,
        ),
    ],
)
def test_what_the_data_cannot_give_is_none_with_its_reason(change, reason, has_phase_faults, tmp_path):
    path = tmp_path / "windings.dss"
    path.write_text(WINDINGS.format(SUBSTATIONS["wye-wye, written backwards"]).replace(*change))
    grid = grid_of(path)
    (head,) = protection_of(grid).states(grid.feeder.start, None)
    assert head.min_fault_a is None and reason in head.min_fault_gap and reason in head.max_fault_gap
    assert (head.min_phase_fault_a is not None) == has_phase_faults
    (given,) = protection_of(grid, source_ohms=(1, 8, 3, 20)).states(grid.feeder.start, None)
    assert (given.min_fault_a is None) == (reason == "second source")


@needs_reference
@pytest.mark.slow
def test_ieee_123():
    path = FOLDER / "opendss" / "123Bus" / "IEEE123Switches.dss"
    grid = grid_of(path)
    assert np.isnan(fault_study(grid, FaultSettings())(grid.feeder.start).strongest_a).all()
    buses = [name for name, primary in zip(grid.feeder.buses.names, grid.primary_buses, strict=True) if primary]
    edits = ["edit vsource.source r1=0.02 x1=0.2 r0=0.03 x0=0.25"]
    for pairs in ((), [("Line.Sw7", "Line.Sw5")]):
        error, count = worst_error(path, grid, buses, pairs, edits, source_ohms=(0.02, 0.2, 0.03, 0.25))
        assert error < 0.01 and count > 600


@needs_reference
@pytest.mark.slow
@pytest.mark.parametrize(("feeder", "name"), [("34", "ieee34Mod2_SC_Case_II.dss"), ("37", "ieee37_SC_Currents.dss")])
def test_kersting(feeder, name):
    folder = FOLDER / "opendss" / "short-circuit"
    grid = grid_of(folder / name)
    ours = fault_study(grid, FaultSettings())(grid.feeder.start).three_phase_a
    rows = list(csv.DictReader((folder / "kersting_three_phase.csv").read_text().splitlines()))
    rows = [row for row in rows if row["feeder"] == feeder and row["bus"] != "775"]  # That one is a secondary.
    published = np.array([[float(row[phase]) for phase in ("ia", "ib", "ic")] for row in rows])
    error = abs(ours[[grid.feeder.buses.names.index(row["bus"]) for row in rows]] / published - 1).max()
    print(feeder, len(rows), error)
    assert error < 0.01


@needs_reference
@pytest.mark.slow
def test_psau13_zones():
    grid = grid_of(CEMIG["PSAU13"][0])
    rules, feeder = [DeviceRule("Line.CTRR*", "recloser")], grid.feeder
    assert all(each.min_fault_a is None for each in protection_of(grid, rules).states(feeder.start, None))
    rows = list(csv.DictReader((FOLDER / "cemig-2023" / "psau13_zone_faults.csv").read_text().splitlines()))
    for column, fault_ohms in (("line_to_ground_a", 0), ("through_40_ohm_a", 40)):
        model = protection_of(grid, rules, source_ohms=(0, 1, 0, 1), fault_ohms=fault_ohms)
        for state, configuration in (("before", feeder.start), ("after", after(feeder, ("CTR130109", "CTR41083")))):
            ours = {
                "head" if each.origin == "assumed" else each.device.lower().removeprefix("line."): each
                for each in model.states(configuration, None)
            }
            expected = {row["zone_device"]: float(row[column]) for row in rows if row["state"] == state}
            print(
                max(abs(ours[k].min_ground_fault_a / v - 1) for k, v in expected.items()),
                max(abs(ours[k].min_fault_a / v - 1) for k, v in expected.items()),
            )
            assert {name: each.min_ground_fault_a for name, each in ours.items()} == pytest.approx(expected, rel=0.01)
