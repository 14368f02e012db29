"""The device map, and what the review says of a maneuver."""

from contextlib import closing
from threading import Event

import pytest
from pydantic import TypeAdapter

from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.analysis.protection.review import review_protection
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.settings.devices import DeviceRule
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import storage
from tests.support.protected import after, protection_of

SCRIPT = """\
New Circuit.ring basekv=12.47 bus1=src r1=0 x1=1 r0=0 x0=1
New LineCode.wire r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km
New Line.a src a1 linecode=wire length=2
New Line.Cut a1 a2 switch=yes !numEQ 4711
New Line.b a2 a3 linecode=wire length=6
New Line.Mid a3 a4 switch=yes
New Line.c a4 a5 linecode=wire length=1
New Line.d src d1 linecode=wire length=1
New Line.Far d1 d2 switch=yes
New Line.Tie d2 a5 switch=yes
New Line.e src e1 linecode=wire length=1
New Line.Ring1 e1 e2 switch=yes
New Line.Ring2 e2 e1 switch=yes
New Transformer.t buses=[a5 lv] conns=[delta wye] kvs=[12.47 0.4] kvas=[500 500]
New Load.one bus1=a2 kv=12.47 kw=2000 pf=1 numcust=100
New Load.two bus1=lv kv=0.4 kw=200 pf=1 numcust=20
New Load.three bus1=d2 kv=12.47 kw=100 pf=1 numcust=3
Open Line.Tie 1
Set voltagebases=[12.47 0.4]
CalcVoltageBases
"""
AMPLE = {"rating_a": 600, "pickup_a": 400, "interrupting_ka": 12}
HEADS = [DeviceRule("a", "breaker", **AMPLE), DeviceRule("d", "breaker", **AMPLE)]
LOAD_BREAK = [DeviceRule("Tie", "load-break"), DeviceRule("Cut", "load-break")]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("ring") / "ring.dss"
    path.write_text(SCRIPT)
    with closing(storage.open_feeder(path, Settings(), Event())) as study:
        states = [study.feeder.start, after(study.feeder, ("Tie", "Cut"))]
        return study.model.grid, *study.base_case.evaluator.solve(states)


def review(solved, *rules, parallel_a=50, **settings):
    grid, before, later = solved
    currents = dict.fromkeys(before.configuration ^ later.configuration, parallel_a)
    return review_protection(protection_of(grid, rules, **settings), before, later, currents)


def codes(findings):
    return {(each.device.removeprefix("Line."), each.code) for each in findings}


def test_names_win_over_patterns_and_what_matches_nothing_is_reported(solved):
    grid = solved[0]
    rules = [("4711", "recloser"), ("Line.*", "blade"), ("nowhere", "fuse"), ("X*", "fuse"), ("ring1", "fuse")]
    devices = resolve_devices(grid, [DeviceRule(*each) for each in rules])
    types = {devices.name_of(each).removeprefix("Line."): each.type for each in devices.by_branch.values()}
    assert types == {"Cut": "recloser", "Ring1": "fuse"} | dict.fromkeys("ade", "breaker") | dict.fromkeys(
        ("Mid", "Far", "Tie", "Ring2"), "blade"
    )
    assert set(devices.unmatched) == {"nowhere", "X*"} and "nowhere" in devices.notices[0].text
    assert "Line.* is not applied to 5 branches" in devices.notices[1].text
    sections = Sections(devices)
    assert "closed loop" in sections.notices[0].text and "Line.Ring1" in sections.notices[0].text
    zone = sections.start.device_of_bus
    assert devices.name_of(devices.devices[zone[grid.feeder.buses.names.index("lv")]]) == "Line.Cut"


def test_with_all_the_data_and_room_to_spare_it_is_an_all_clear(solved):
    found = review(solved, *HEADS, *LOAD_BREAK)
    assert found.verdict == "ok" and [each.device for each in found.changes] == ["Line.a", "Line.d"]
    old, new = found.changes[1].before, found.changes[1].after
    assert (old.customers, new.customers, new.weakest_bus, new.in_series) == (3, 123, "a2", 1)
    assert new.load_a == pytest.approx(2300 / 12.47 / 3**0.5, rel=0.05) and new.max_fault_a == pytest.approx(
        7199.6, 1e-3
    )
    assert new.min_fault_a == pytest.approx(7199.6 / abs(1j + 8 * (1.2 + 2j) / 3), rel=2e-3)


def test_missing_data_is_never_a_pass(solved):
    found = review(solved)
    assert found.verdict == "not checked" and not found.warnings
    expected = {(head, code) for head in "ad" for code in ("reach", "pickup", "rating", "interrupting")}
    assert codes(found.not_checked) == expected | {("Tie", "blade"), ("Cut", "blade")}
    assert codes(review(solved, *HEADS, *LOAD_BREAK, DeviceRule("Tie", "blade"), parallel_a=None).not_checked) == {
        ("Tie", "blade")
    }


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (DeviceRule("Mid", "recloser", **AMPLE), {("Mid", "reversed")}),
        (DeviceRule("d", "breaker", pickup_a=800), {("d", "reach")}),
        (DeviceRule("d", "breaker", pickup_a=150), {("d", "pickup")}),
        (DeviceRule("d", "breaker", rating_a=110), {("d", "rating")}),
        (DeviceRule("Far", "fuse", **AMPLE), {("Far", "fuse_on_trunk")}),
        (DeviceRule("Cut", "blade"), {("Cut", "blade")}),
        (DeviceRule("Tie", "load-break", rating_a=40), {("Tie", "blade")}),
    ],
)
def test_each_warning(solved, rule, expected):
    found = review(solved, *HEADS, *LOAD_BREAK, rule)
    assert codes(found.warnings) == expected and not any(each.already for each in found.warnings)
    adapter = TypeAdapter(ProtectionReview)
    assert adapter.validate_json(adapter.dump_json(found)) == found


def test_a_device_moved_nearer_the_source_may_no_longer_interrupt(solved):
    found = review(solved, *HEADS, *LOAD_BREAK, DeviceRule("Transformer.t", "fuse", 40, 80, None, 3))
    assert codes(found.warnings) == {("Transformer.t", "interrupting")}
    assert found.changes[-1].after.load_a == pytest.approx(200 / 12.47 / 3**0.5, rel=0.03)
    assert codes(found.not_checked) == {("Transformer.t", "reach")}


def test_a_ground_element_sees_what_the_phase_element_cannot_even_behind_a_sectionalizer(solved):
    rules = [*HEADS, *LOAD_BREAK, DeviceRule("Far", "sectionalizer", **AMPLE, ground_pickup_a=60)]
    assert {(each.device, each.already) for each in review(solved, *rules, fault_ohms=40).warnings} == {
        ("Line.a", True),
        ("Line.d", True),
    }
    found = review(solved, *rules, *(DeviceRule(head, "breaker", ground_pickup_a=60) for head in "ad"), fault_ohms=40)
    assert not found.warnings and found.changes[1].after.weakest_bus == "a2"


def test_unbalance_near_a_ground_pickup_is_warned_of(open_study, tmp_path):
    one_phase = "New Load.single bus1=a5.1 phases=1 kv=7.2 kw=360 pf=1\nOpen Line.Tie"
    (tmp_path / "ring.dss").write_text(SCRIPT.replace("Open Line.Tie", one_phase))
    study = open_study(tmp_path / "ring.dss")
    states = study.base_case.evaluator.solve([study.feeder.start, after(study.feeder, ("Tie", "Mid"))])
    found = review((study.model.grid, *states), DeviceRule("d", "breaker", ground_pickup_a=80, **AMPLE))
    assert codes(found.warnings) == {("d", "ground_pickup")}
    assert next(each.after.residual_a for each in found.changes if each.device == "Line.d") == pytest.approx(
        50, rel=0.02
    )
