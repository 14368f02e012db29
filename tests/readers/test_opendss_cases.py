"""Small models that an engine solves happily and a careless reading gets wrong, each with its kin."""

import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions
from tests.benchmarks.measuring import operations_in
from tests.support.networks import final_loss, pairs_of
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CASES, FOLDER, needs_reference

SWAP = ("Line.tie", "Line.sw2")
NO_MAP = ("LatLongCoords ll.csv", "")


@pytest.fixture
def case(tmp_path):
    def written(name, *changes, then=""):
        text = (CASES / name / "feeder.dss").read_text("utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "feeder.dss").write_text(f"{text}\n{then}\n", "utf-8")
        return tmp_path / "feeder.dss"

    return written


def warned(study, words):
    return any(words in each for each in study.baseline.warnings)


@pytest.mark.parametrize("opening", ["Open Vsource.backup 1", "Open Vsource.backup 2", "Disable Vsource.backup"])
def test_a_source_that_is_not_in_service_feeds_nothing(opening, case, optimized):
    study = optimized(case("open-vsource", ("Open Vsource.backup 1", opening)))
    assert not pairs_of(study) and decisions.check(study, SWAP).refused == ("unsupplied",)


def test_a_load_that_cuts_out_refuses_the_state_though_the_graph_supplies_it(case, optimized):
    weak = "Edit Line.b1 r1=0.05 x1=2 x0=2\nEdit Load.b1 model=8 zipv=[0 0 1 0 0 1 1.012] vminpu=0.5"
    path = case("latlongcoords", NO_MAP, then=weak)
    plain = PlainOpenDss(path)
    drawn_kw = []
    for operations in ((), (("close", SWAP[0]), ("open", SWAP[1]))):
        for operation in operations:
            plain.operate(*operation)
        plain.snapshot_kw()
        plain.dss.Circuit.SetActiveElement("Load.b1")
        drawn_kw.append(sum(plain.dss.CktElement.Powers()[::2]))
    assert drawn_kw[0] > 400 and drawn_kw[1] < 10
    study = optimized(path)
    assert not pairs_of(study)
    assert decisions.check(study, SWAP).refused == ("unsupplied",) and "Load.b1" in decisions.check(study, SWAP).reason


def test_a_cut_neutral_is_refused_and_measured_at_the_customers(case, optimized):
    from dnr_desktop.studies.reconfiguration.what_if import evaluate

    study = optimized(case("tie-without-neutral"))
    result = evaluate(study.base_case, ["tie"], ["sec"], frozenset())
    assert not pairs_of(study) and "lose the neutral" in decisions.check(study, ("Line.tie", "Line.sec")).reason
    assert (result.after.vmin_pu, result.after.vmax_pu) == pytest.approx((0.65, 1.30), abs=0.005)


@pytest.mark.parametrize(
    ("then", "kept"),
    [
        ("BatchEdit Load.m. kw=7", False),
        ("BatchEdit Load.m. kw=7\nNew Reactor.rod phases=1 bus1=m.4 r=10 x=0", False),
        ("New Line.jumper phases=1 bus1=m.4 bus2=b.4 switch=yes", True),
        ("New Line.n phases=1 bus1=m.4 bus2=b.4 switch=yes\nOpen Line.n 1", True),
        ("Edit Line.tie phases=4 bus1=m.1.2.3.4 bus2=b.1.2.3.4\nOpen Line.tie 1", True),
    ],
    ids=["balanced", "earth rod", "jumper", "fourth pole", "four wires"],
)
def test_a_neutral_needs_a_conductor(then, kept, case, optimized):
    study = optimized(case("tie-without-neutral", then=then))
    assert pairs_of(study) == [("Line.tie", "Line.sec")] * kept and not study.model.grid.loops


@pytest.mark.parametrize(
    "bank",
    [
        "New Capacitor.c bus1=a1 bus2=capn.1.1.1 phases=3 kv=12.47 kvar=300",
        "New Capacitor.c bus1=a1 bus2=a1.4.4.4 phases=3 kv=12.47 kvar=300",
        "\n".join(f"New Capacitor.c{k} bus1=a1.{k} bus2=capn.1 phases=1 kv=7.2 kvar=100" for k in (1, 2, 3)),
    ],
)
def test_a_star_point_is_no_phase(bank, case, optimized):
    study = optimized(
        case("floating-wye-cap", ("New Capacitor.c bus1=a1 bus2=capn.1.1.1 phases=3 kv=12.47 kvar=300", bank))
    )
    assert not pairs_of(study) and study.baseline.figures.vmin_pu > 0.97
    assert decisions.check(study, ("Line.tie", "Line.sw1")).after.vmin_pu == pytest.approx(0.918, abs=0.001)


def test_an_ungrounded_system_is_judged_line_to_line(case, open_study):
    figures = open_study(case("delta-voltage")).baseline.figures
    assert (figures.vmin_pu, figures.vmax_pu) == pytest.approx((0.962, 0.992), abs=0.0005)
    # A load from one phase to earth does see the shifted voltage.
    earthed = case("delta-voltage", then="New Load.e phases=1 bus1=a.3 kv=2.77 kw=0.0001 model=2")
    assert open_study(earthed).baseline.figures.vmax_pu > 1.15


@pytest.mark.parametrize(
    ("supply", "kept"),
    [
        ("conns=[delta delta]", False),
        ("conns=[wye wye] buses=[s s2.1.2.3.4]", False),
        ("conns=[wye wye]", True),
        ("conns=[delta delta]\nNew Transformer.earthing buses=[b idle] conns=[wye delta] kvs=[12.47 0.48]", True),
    ],
    ids=["delta", "floating star", "earthed", "earthing transformer"],
)
def test_a_load_from_phase_to_earth_keeps_an_earthed_supply(supply, kept, case, open_study):
    own = f"Edit Line.fb bus1=s2\nLoad.b.conn=delta\nNew Transformer.u buses=[s s2] kvas=[9000 9000] xhl=0.5 {supply}"
    swap = decisions.check(open_study(case("sharp-s-name", then=own)), ("Line.Hauptstraße", "Line.sec"))
    assert swap.refused == ("unsupplied",) * (not kept) and ("Load.m" in swap.reason) != kept


def test_two_systems_that_float_are_not_taken_to_be_out_of_phase(case, optimized):
    own_supply = (
        "New Transformer.u buses=[hv s2] conns=[delta delta] kvs=[69 4.8] kvas=[5000 5000] xhl=4 %loadloss=0.5\n"
        "Edit Line.fb bus1=s2\nEdit Line.tap length=1"
    )
    assert pairs_of(optimized(case("delta-voltage", then=own_supply))) == [("Line.tie", "Line.sec")]


@pytest.mark.parametrize(
    ("changes", "month", "rating_a"),
    [
        ([], None, 60),
        ([("[60 80]", "[80 60]"), ("Set SeasonRating=yes SeasonSignal=ss", "")], None, 60),
        ([("yarray=[0 0]", "yarray=[1 1]")], None, 80),
        ([("yarray=[0 0]", "yarray=[0 1.9]")], None, 60),
        ([("yarray=[0 0]", "yarray=[0 1.9]")], "2026-12", 80),
        (
            [
                ("seasons=2 ratings=[60 80]", ""),
                ("normamps=600", "seasons=2 ratings=[70 90]"),
                ("r1=.3", "linecode=c r1=.3"),
            ],
            None,
            70,
        ),
    ],
)
def test_the_lowest_seasonal_rating_counts_unless_the_season_is_known(changes, month, rating_a, case, open_study):
    swap = decisions.check(open_study(case("seasonal-ratings", *changes), month=month), SWAP)
    assert swap.refused == ("ampacity",)
    assert f"{rating_a} A rating" in swap.reason and swap.after.worst_loading * rating_a > 96


def test_a_wire_that_states_400_a_is_rated(case, open_study):
    swap = decisions.check(open_study(case("rating-400-wiredata")), SWAP)
    assert swap.refused == ("ampacity",) and swap.after.worst_loading * 400 == pytest.approx(430, abs=1)


def test_a_primary_winding_is_loaded_by_all_the_others(case, open_study):
    three_windings = (
        "New Transformer.t windings=3 buses=[src mid low] kvs=[12.47 12.47 4.16] kvas=[2500 2500 2500]\n"
        "~ xhl=1 xht=1 xlt=1\n"
        "Edit Line.b1 bus1=mid\nNew Load.low bus1=low kv=4.16 kw=1500 pf=1"
    )
    path = case("latlongcoords", NO_MAP, then=three_windings)
    swap, plain = decisions.check(open_study(path), SWAP), PlainOpenDss(path)
    plain.operate("close", SWAP[0])
    plain.operate("open", SWAP[1])
    plain.snapshot_kw()
    assert swap.refused == ("ampacity",)
    assert 100 * swap.after.worst_loading == pytest.approx(max(plain.dss.PDElements.AllPctNorm()), rel=1e-3)


def test_storage_starts_every_day_as_written(case, open_study):
    assert decisions.check(open_study(case("storage-state")), SWAP).after.loss == pytest.approx(614.67, abs=0.01)


def test_a_regulator_does_not_stay_in_reverse_mode(case, open_study):
    study = open_study(case("reversible-regulator-history"), voltage_rule="off")
    assert not decisions.check(study, ("Line.tie", "Line.sw1")).refused
    from dnr_desktop.engines.protocol import Case, Hour

    (again,) = study.model.engine.solve([Case(study.feeder.start, (Hour(),))], study.stop)
    assert (study.baseline.figures.loss, again.loss_kw[0]) == pytest.approx((132.01, 132.01), abs=0.005)


def test_a_capacitor_that_the_file_opens_stays_open(case, open_study):
    assert open_study(case("opened-capacitor")).baseline.figures.loss == pytest.approx(130.44, abs=0.005)


@pytest.mark.parametrize("name", ["export-capacitor-state", "single-phase-tie-bank", "tie-on-spare-nodes"])
def test_the_exported_script_replays_to_the_stated_loss(name, case, optimized, tmp_path):
    study = optimized(case(name))
    export(study, tmp_path / "after.dss", True)
    plain = PlainOpenDss(study.feeder.path, as_written=True)
    plain.run(f'redirect "{tmp_path / "after.dss"}"')
    plain.run("solve")
    assert not study.model.grid.loops and final_loss(study) < 60
    assert plain.dss.Circuit.Losses()[0] / 1000 == pytest.approx(final_loss(study), rel=1e-4)


def test_every_pole_of_a_bank_is_a_step_of_the_order(case, optimized, tmp_path):
    poles = "\n".join(f"New Line.sec{k} phases=1 bus1=a.{k} bus2=m.{k} switch=yes" for k in (1, 2, 3))
    study = optimized(case("single-phase-tie-bank", ("New Line.sec bus1=a bus2=m switch=yes", poles)))
    export(study, tmp_path / "order.csv", True)
    expected = [(action, f"Line.{name}{k}") for action, name in (("CLOSE", "tie"), ("OPEN", "sec")) for k in (1, 2, 3)]
    assert operations_in(tmp_path / "order.csv") == expected
    assert (study.baseline.figures.loss, final_loss(study)) == pytest.approx((93.78, 59.94), abs=0.005)
    decisions.set_locked(study, ["tie3"], True)
    assert decisions.check(study, ("Line.tie1", "Line.sec1")).refused == ("locked",)


@pytest.mark.parametrize("shared", ["pole", "a"], ids=["alone", "sharing a pole with the other feeder"])
def test_phases_on_high_nodes_are_followed(shared, case, optimized):
    study = optimized(case("phases-on-high-nodes", ("pole.", f"{shared}.")))
    assert not study.model.grid.dark_loads.size and not study.model.grid.loops
    assert (study.baseline.figures.loss, final_loss(study)) == pytest.approx((93.78, 59.98), abs=0.005)


def test_a_name_keeps_its_sharp_s(case, optimized):
    assert pairs_of(optimized(case("sharp-s-name"))) == [("Line.Hauptstraße", "Line.sec")]


def test_a_reactor_is_said_not_to_be_operated(case, open_study):
    assert warned(open_study(case("reactor-tie")), "Reactor.tie cannot be used: reactors are not operated")


def test_a_control_that_hunts_is_named(case, open_study):
    steady = (
        "New Capacitor.q bus1=b kv=12.47 kvar=1\nNew CapControl.q capacitor=q element=Line.fb type=voltage on=1 off=999"
    )
    with pytest.raises(InputError, match=r"stands\. CapControl\.k does not settle"):
        open_study(case("hunting-control", then=steady))


@needs_reference
@pytest.mark.slow
def test_an_hour_that_the_start_solves_is_solved_after_a_maneuver(optimized, tmp_path):
    study = optimized(FOLDER / "cemig-2024" / "CGAU10" / "CGAU10AnualA.dss")
    field = decisions.check(study, ("Line.CTRR37329", "Line.CTR801662"))
    assert (field.before.loss, field.after.loss) == pytest.approx((2872.8, 2784.2), abs=0.1)
    assert final_loss(study) < 2784.3 and warned(study, "hour 21")
    export(study, tmp_path / "order.csv", True)
