"""The pickups read from a script, against the currents at which plain OpenDSS trips and locks out."""

import pytest
from opendssdirect import dss

from dnr_desktop.network.not_used import Affects
from tests.support.protected import grid_of, protection_of, reliability_of

CIRCUIT = """\
New Circuit.c bus1=s basekv=12.47 r1=0 x1=0.01 r0=0 x0=0.01
New TCC_Curve.early npts=2 c_array=[1 20] t_array=[0.3 0.1]
New TCC_Curve.late npts=2 c_array=[2.5 20] t_array=[0.6 0.2]
New Line.head bus1=s bus2=a switch=yes
New Line.span bus1=a bus2=b r1=0.01 x1=0.01 r0=0.01 x0=0.01
New Load.l bus1=b kv=12.47 kw=1
Set voltagebases=[12.47]
CalcVoltageBases
"""
PHASE_VOLTS = 12470 / 3**0.5


def grid_with(device, folder):
    kind, settings = device.split(maxsplit=1)
    text = f"{CIRCUIT}New {kind}.d monitoredobj=Line.head {settings}\n"
    (folder / "m.dss").write_text(text)
    return grid_of(folder / "m.dss"), text


def plain_run(text, current_a):
    """Whether the device ever opens on that lasting current, and whether it ends open."""
    plain = dss.NewContext()
    plain.Text.Commands(text)
    plain.Text.Command(f"New Fault.f bus1=b phases=3 r={PHASE_VOLTS / current_a}")
    plain.Text.Commands("Set controlmode=off\nSolve\nSet mode=duty stepsize=0.1 number=1 controlmode=time")
    was_open = []
    for _ in range(120):
        plain.Solution.Solve()
        plain.Circuit.SetActiveElement("Line.head")
        was_open.append(plain.CktElement.IsOpen(1, 0))
    return any(was_open), all(was_open[-30:])


@pytest.mark.parametrize(
    "device",
    [
        "Recloser phasefast=early phasedelayed=late phasetrip=100",
        "Recloser phasefast=early phasedelayed=late phasetrip=100 numfast=0",
        "Recloser phasefast=early phasedelayed=late phasetrip=100 numfast=2 shots=2",
        "Recloser phasefast=late phasedelayed=late phasetrip=100 phaseinst=150",
        "Relay phasecurve=late phasetrip=100",
        "Relay phasecurve=late phasetrip=100 phaseinst=150",
        "Relay phasecurve=late phasetrip=100 phaseinst=150 shots=1",
        "Relay phasecurve=late phasetrip=(50 2 *) delay=0.3",
        "Relay phasecurve=late phasetrip=100 delay=0.3 type=current",
        "Fuse fusecurve=late ratedcurrent=40",
    ],
)
def test_pickups_are_where_the_engine_trips_and_locks_out(device, tmp_path):
    grid, text = grid_with(device, tmp_path)
    (gear,) = grid.feeder.equipment.switchgear
    assert not plain_run(text, 0.97 * gear.trips_from_a)[0]
    assert plain_run(text, 1.03 * gear.trips_from_a)[0]
    assert plain_run(text, 1.03 * gear.pickup_a)[1]
    assert not plain_run(text, 0.97 * gear.pickup_a)[1]


def test_load_is_held_against_a_delayed_curve_that_starts_lower(tmp_path):
    """After a temporary fault it recloses onto that curve."""
    (gear,) = grid_with("Recloser phasefast=late phasedelayed=early phasetrip=100", tmp_path)[
        0
    ].feeder.equipment.switchgear
    assert (gear.trips_from_a, gear.pickup_a) == (100, 250)


@pytest.mark.parametrize(
    ("device", "lowest_a", "highest_a"),
    [
        ("Recloser phfastcurve=early phslowcurve=early phfastpickup=300 phslowpickup=200", 200, 300),
        ("Recloser phfastcurve=early phslowcurve=late phasetrip=100 phslowpickup=200", 100, 500),
        ("Recloser phfastcurve=early phfastpickup=100", 100, None),
        ("Relay phcurve=late phpickup=100 definitetimedelay=0.2", 100, 100),
        ("Fuse fusecurve=late curvemultiplier=40 ratedcurrent=65", 100, 100),
        ("Fuse fusecurve=late ratedcurrent=65 interruptingrating=8000", None, None),
    ],
)
def test_the_names_of_opendss_11(device, lowest_a, highest_a, tmp_path):
    (gear,) = grid_with(device, tmp_path)[0].feeder.equipment.switchgear
    assert (gear.trips_from_a, gear.pickup_a) == (lowest_a, highest_a)


@pytest.mark.parametrize("relay_type", ["voltage", "reversepower", "46", "47", "doc", "distance"])
def test_a_relay_of_another_type_is_named_and_has_no_pickup(relay_type, tmp_path):
    grid, _ = grid_with(f"Relay type={relay_type} phasecurve=late phasetrip=100", tmp_path)
    (entry,) = grid.feeder.not_used
    assert entry.what == f"Relay.type={relay_type}" and Affects.PROTECTION in entry.affects
    assert [each.pickup_a for each in protection_of(grid).states(grid.feeder.start, None)] == [None]
    assumptions = reliability_of(grid).assumptions
    assert assumptions.partly_checked == (entry.what in assumptions.sentence.text) == (relay_type == "distance")
