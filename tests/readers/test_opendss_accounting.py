"""Whatever an OpenDSS model states is used, known not to matter, or reported."""

from contextlib import closing

import pytest

from dnr_desktop.engines.opendss.circuit import start_engine
from dnr_desktop.network.not_used import ANYTHING, Affects
from dnr_desktop.readers.opendss import known_properties as known
from dnr_desktop.readers.opendss.text import spellings
from tests.support.networks import write_ring
from tests.support.opening import open_model
from tests.support.plain_opendss import PlainOpenDss

TRANSFORMER = "New Transformer.{} buses=[b5 {}] kvs=[12.47 4.16] kvas=[500 500]"


def not_used(study):
    return {each.what: each for each in study.feeder.not_used}


def test_the_lists_hold_only_the_engines_own_words():
    properties = spellings.widened(start_engine()).properties
    real = {word for kind, words in properties.items() for name in words.words for word in (name, f"{kind}.{name}")}
    used = {f"{kind}.{name}" for kind, names in known.USED.items() for name in names}
    listed = {*used, *known.HARMLESS, *known.HARMLESS_CLASSES, *known.CONSEQUENCES}
    assert not listed - real - properties.keys()


def test_each_kind_of_omission_is_named_with_what_it_may_affect(tmp_path, open_study):
    script = f"""Open Line.Tie 1
        Edit Load.one RelW=2 class=3 spectrum=defaultload
        New Load.Copy like=one bus1=b1 kw=1
        New Load.off bus1=b1 kv=12.47 relweight=2 enabled=no
        {TRANSFORMER.format("t", "low")} normamps=10
        New Fault.f bus1=b1 r=100000
        New Monitor.m element=Line.a
        Rephase StartLine=Line.c PhaseDesignation=1
        Set Hour=3"""
    found = not_used(open_study(write_ring(tmp_path, script)))
    assert {what: each.affects for what, each in found.items()} == {
        "Load.relweight": (Affects.RELIABILITY,),
        "Transformer.normamps": (Affects.LOADING,),
        "Fault": (Affects.SUPPLY, Affects.PROTECTION, Affects.RELIABILITY),
        "Rephase": ANYTHING,
        "Set hour=3": (),
    }
    assert found["Load.relweight"].elements == ("one", "Copy")


def test_a_rating_is_reported_as_overwritten_only_where_the_engine_lost_it(tmp_path, open_study):
    script = f"""Open Line.Tie 1
        Edit Line.a normamps=50 linecode=wire
        Edit Line.b normamps=50 linecode=wire normamps=70
        {TRANSFORMER.format("lost", "x")} normhkva=300 wdg=1 kva=500
        {TRANSFORMER.format("kept", "y")} normhkva=300 wdg=2 kva=500"""
    path = write_ring(tmp_path, script)
    plain = PlainOpenDss(path)
    for name, kva in {"lost": 550, "kept": 300}.items():
        plain.run(f"? transformer.{name}.normhkva")
        assert float(plain.dss.Text.Result()) == pytest.approx(kva)
    found = not_used(open_study(path))
    assert {what: each.elements for what, each in found.items()} == {
        "Line.normamps": ("a",),
        "Transformer.normhkva": ("lost",),
    }


def test_a_rating_that_reconductor_overwrites_is_reported(tmp_path):
    path = tmp_path / "m.dss"
    path.write_text(
        """New Circuit.c bus1=s basekv=12.47
        New LineCode.old normamps=200
        New LineCode.new normamps=300
        New Line.a bus1=s bus2=a linecode=old normamps=50
        New Line.b bus1=a bus2=b linecode=old
        New Line.beyond bus1=b bus2=c linecode=new normamps=70
        New Load.l bus1=c kv=12.47 kw=1
        New EnergyMeter.m element=Line.a
        MakeBusList
        Solve
        Reconductor Line1=a Line2=b linecode=new"""
    )
    with closing(open_model(path)) as model:
        feeder = model.feeder
    assert feeder.branches.rating_a.tolist() == [300, 300, 70]
    assert {each.what: each.elements for each in feeder.not_used} == {"Line.normamps": ("a",)}


def test_the_models_voltage_limits_are_kept_by_bus_each_for_its_own_model(tmp_path):
    west = tmp_path / "west.dss"
    west.write_text(
        "New Circuit.west basekv=12.47 bus1=w0\nNew Line.w bus1=w0 bus2=w1\nNew Line.link bus1=w1 bus2=b4 switch=yes\n"
        "Open Line.link 1\nNew Load.far bus1=w1 kv=12.47 kw=100 VMinN=0.97\n"
        "New Load.lax bus1=w1 kv=12.47 vminnorm=0.9\n"
        "Set NormVmaxpu=1.03 EmergVminpu=0.92 EmergVminpu=0.9\n"
    )
    with closing(open_model(write_ring(tmp_path), neighbours=(west,))) as model:
        feeder = model.feeder
    found = {
        (each.what, each.is_lower): {feeder.buses.names[bus]: limit_pu for bus, limit_pu in each.by_bus_pu.items()}
        for each in feeder.stated_voltage_limits
    }
    assert found == {("Load.vminnorm", True): {"w1": 0.97}, ("Set normvmaxpu", False): {"w1": 1.03, "b4": 1.03}}
    assert not feeder.not_used


def test_a_neighbours_omissions_are_named_with_it(tmp_path, open_study):
    west = tmp_path / "west.dss"
    west.write_text(
        "New Circuit.west basekv=12.47 bus1=w0\nNew Line.w bus1=w0 bus2=w1\nNew Line.link bus1=w1 bus2=b4 switch=yes\n"
        "Open Line.link 1\nNew Load.far bus1=w1 kv=12.47 kw=100 relweight=2\nEstimate\n",
        "utf-8",
    )
    found = not_used(open_study(write_ring(tmp_path), neighbours=(west,)))
    assert {what: each.elements for what, each in found.items()} == {
        "Load.relweight": ("far of west",),
        "Estimate": ("west.dss line 6 of west",),
    }


@pytest.mark.parametrize("switch", ["S=y", "cmatrix=[0|0 0|0 0 0] yes"])
def test_a_wiped_impedance_is_warned_of_however_switch_is_written(switch, tmp_path, open_study):
    path = write_ring(tmp_path, f"Open Line.Tie 1\nNew Line.x bus1=b4 bus2=b9 linecode=wire length=2 {switch}")
    assert any("wiped" in each and "Line.x" in each for each in open_study(path).baseline.warnings)


def test_what_like_does_not_copy_is_named(tmp_path, open_study):
    script = """Open Line.Tie 1
        New Line.second like=Cut bus1=b4 bus2=x
        New Line.third like=second bus1=x bus2=y
        New Line.said like=Cut bus1=y bus2=z switch=yes
        New Linecode.copy like=wire
        New Linecode.full rmatrix=[1|0 1|0 0 1] xmatrix=[1|0 1|0 0 1]
        New Linecode.emptied like=full
        Edit Load.one conn=delta
        New Load.miswired like=one bus1=b1
        New Load.wired like=one bus1=b1 conn=delta"""
    found = not_used(open_study(write_ring(tmp_path, script)))
    assert {what: each.elements for what, each in found.items()} == {
        "Line.switch": ("second", "third"),
        "LineCode.units": ("copy",),
        "LineCode.rmatrix": ("emptied",),
        "Load.conn": ("miswired",),
    }


@pytest.mark.parametrize(("state", "action"), [("close", "open"), ("open", "close")])
def test_a_controls_action_overrides_its_earlier_state(state, action, tmp_path, open_study):
    script = f"New SwtControl.s switchedobj=Line.Tie switchedterm=1 state={state}\nSwtControl.s.action={action}\nSolve"
    path = write_ring(tmp_path, script)
    plain = PlainOpenDss(path, as_written=True)
    plain.dss.Circuit.SetActiveElement("Line.Tie")
    assert bool(open_study(path).feeder.start) == plain.dss.CktElement.IsOpen(1, 0) == (action == "open")


def test_more_after_like_edits_the_original_as_in_opendss(tmp_path, open_study):
    path = write_ring(tmp_path, "Open Line.Tie 1\nNew Load.copy like=two bus1=b1\n~ kw=100")
    study = open_study(path)
    assert study.baseline.figures.loss == pytest.approx(PlainOpenDss(path).snapshot_kw(), rel=1e-3)
    assert any("edits the original" in each and "load.two for load.copy" in each for each in study.baseline.warnings)
