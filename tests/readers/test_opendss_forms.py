"""The many ways in which engineers save the same model."""

import os

import pytest

from dnr_desktop.errors import FragmentError, InputError, MissingIncludeError
from tests.support.networks import RING, final_loss, pairs_of, write_ring
from tests.support.plain_opendss import PlainOpenDss

CLEAN = RING.format(open="Open Line.Tie 1")
CONTROL = "New SwtControl.c switchedobj=Line.Tie switchedterm=1"


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    plain = PlainOpenDss(write_ring(tmp_path_factory.mktemp("ring")))
    before = plain.snapshot_kw()
    plain.operate("close", "Line.Tie")
    plain.operate("open", "Line.Cut")
    return pytest.approx((before, plain.snapshot_kw()), rel=1e-4)


def losses(study):
    return study.baseline.figures.loss, final_loss(study)


@pytest.mark.parametrize(
    "opening",
    [
        "Open Line.Tie term=2",
        "open line.tie",
        "Open Line.Tie 1 1\nOpen Line.Tie 1 2\nOpen Line.Tie 2 3",
        "Line.Tie.enabled=false",
        "Disable Line.Tie",
        f"{CONTROL} state=open",
        f"{CONTROL} normal=open",
        f"{CONTROL}\n~ action=open",
        f"{CONTROL} state=open normal=closed",
        "New Fuse.f monitoredobj=Line.a ratedcurrent=1\nOpen Line.Tie 1",
        "New Relay.r monitoredobj=Line.Tie normal=open",
        "New Recloser.r monitoredobj=Line.Tie state=open\nNew Recloser.s monitoredobj=Line.Cut",
        "New Recloser.r monitoredobj=Line.Tie\nOpen Line.Tie 1\nSolve mode=daily",
        "Edit Line.Tie bus2=b4_open",
        "var @tie=Line.Tie\nOpen @tie 1",
    ],
)
def test_every_way_of_writing_a_tie_toggles_and_exports(opening, right, tmp_path, optimized):
    from dnr_desktop.report.export import export

    study = optimized(write_ring(tmp_path, opening))
    assert pairs_of(study) == [("Line.Tie", "Line.Cut")]
    assert losses(study) == right
    export(study, tmp_path / "after.dss", include_proposed=True)
    plain = PlainOpenDss(study.feeder.path, as_written=True)
    plain.run(f'redirect "{tmp_path / "after.dss"}"')
    assert plain.snapshot_kw() == pytest.approx(final_loss(study), rel=1e-4)


def test_an_open_fuse_is_operated_only_when_the_user_says_so(right, tmp_path, optimized):
    # This form corrupts the engine's heap when it is passed on.
    path = write_ring(tmp_path, "New Fuse.f monitoredobj=Line.Tie action=open")
    assert not pairs_of(optimized(path))
    assert losses(optimized(path, operate_fuses=True)) == right


def test_a_locked_control_and_a_half_open_switch_are_never_operated(tmp_path, optimized):
    assert not pairs_of(optimized(write_ring(tmp_path, f"{CONTROL} state=open lock=yes")))
    study = optimized(write_ring(tmp_path, "Open Line.Tie 1\nOpen Line.Cut 1 2"))
    assert not pairs_of(study)
    assert any("Only some conductors" in each for each in study.baseline.warnings)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-le"])
def test_windows_habits_change_nothing(encoding, right, tmp_path, optimized):
    folder = tmp_path / "São João 1"
    (folder / "Peças").mkdir(parents=True)
    head, _, rest = CLEAN.replace("Line.Cut", "Line.Estação").partition("New Line.a")
    (folder / "Peças" / "As Linhas.DSS").write_bytes(("New Line.a" + rest).replace("\n", "\r\n").encode(encoding))
    (folder / "master.dss").write_bytes(f"{head}/* é\nnew nonsense\n*/\nRedirect PEçAS\\as linhas.dss".encode(encoding))
    folder.chmod(0o555)
    study = optimized(folder / "master.dss")
    folder.chmod(0o755)
    assert pairs_of(study) == [("Line.Tie", "Line.Estação")]
    assert losses(study) == right


def test_opening_has_no_side_effects_and_says_what_was_skipped(right, tmp_path, optimized):
    victim = tmp_path / "victim.csv"
    victim.write_text("precious")
    (tmp_path / "inner.dss").write_text(
        f'set ed="touch {tmp_path}/ran" datapath="{tmp_path}/made" tracecontrol=yes demandinterval=yes\n'
        f'solve\nsh voltages\nexp voltages "{victim}"\nsav circuit dir="{tmp_path}/saved"\ndos touch {tmp_path}/ran\n'
        "new loadshape.s npts=2 mult=[1 1] act=dblsave\nnew energymeter.m line.a action=save\n"
        "new generator.g bus1=b1 kv=12.47 kw=0 kvar=0 h=1 d=1 positional.so\n~ userm=short.so\n"
        "generator.g.shaftmodel=direct.so\nbatchedit generator..* debugt=yes\n"
    )
    path = write_ring(tmp_path, "Open Line.Tie 1\nredirect inner.dss")
    before = set(os.listdir(tmp_path))
    study = optimized(path)
    assert losses(study) == right
    assert set(os.listdir(tmp_path)) == before
    assert victim.read_text() == "precious"
    skipped = next(each for each in study.baseline.warnings if each.startswith("Skipped"))
    for word in ("Set editor", "Show", "Export", "Save", "Doscmd", "debugtrace"):
        assert word in skipped
    counts = {each.what: each.count for each in study.feeder.not_used}
    assert counts == {"Generator.usermodel": 2, "Generator.shaftmodel": 1}


@pytest.mark.parametrize(
    "shaping",
    [
        "set loadmult=0.5",
        "solve loadmult=1.3",
        "batchedit load..* kw=300\nedit line.b length=5\n~ r1=1 x1=1",
        "new transformer.t buses=[b1 lv] kvs=[12.47 0.48] kvas=[500 500] taps=[1 1.05] %noloadloss=1",
    ],
)
def test_what_shapes_the_model_is_kept(shaping, tmp_path, open_study):
    path = write_ring(tmp_path, f"Open Line.Tie 1\n{shaping}")
    assert open_study(path).baseline.figures.loss == pytest.approx(PlainOpenDss(path, True).snapshot_kw(), rel=1e-4)


def test_a_shape_from_a_file_needs_no_point_count(tmp_path, open_study):
    (tmp_path / "Shape.CSV").write_text("0.5\n" * 24)
    half = open_study(write_ring(tmp_path, "Open Line.Tie 1\nset loadmult=0.5")).baseline.figures.loss
    shaped = "Open Line.Tie 1\nnew loadshape.s interval=1 mult=(file=shape.csv)\nbatchedit load..* daily=s"
    assert open_study(write_ring(tmp_path, shaped)).baseline.figures.loss == pytest.approx(24 * half, rel=1e-4)


def test_a_wiped_impedance_is_named(tmp_path, open_study):
    study = open_study(write_ring(tmp_path, "Open Line.Tie 1\nedit line.b switch=yes"))
    assert any("wiped" in each and "Line.b" in each for each in study.baseline.warnings)


def test_a_missing_include_names_its_line_and_a_file_nearby(right, tmp_path, optimized):
    (tmp_path / "near").mkdir()
    (tmp_path / "near" / "Opens.dss").write_text("Open Line.Tie 1")
    path = write_ring(tmp_path, r"Redirect ..\gone\opens.dss")
    with pytest.raises(MissingIncludeError, match=r"ring\.dss, line 12") as raised:
        optimized(path)
    assert losses(optimized(path, includes={raised.value.written: raised.value.suggestion})) == right


def test_a_fragment_suggests_its_master_and_coordinates_are_found_unasked(tmp_path, open_study):
    (tmp_path / "opens.dss").write_text("Open Line.Tie 1")
    (tmp_path / "RingCoords.csv").write_text("SRC,0,0\nb1,1,0\nb2,2,0\nb3,2,1\nb4,1,1\nb5,0,1")
    master = write_ring(tmp_path, "Redirect opens.dss\n! BusCoords RingCoords.csv")
    with pytest.raises(FragmentError) as raised:
        open_study(tmp_path / "opens.dss")
    assert raised.value.master == master
    feeder = open_study(master).feeder
    assert feeder.position(feeder.find_branch("4711")) == (2, 0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Redirect ring.dss", "cycle"),
        ("Nwe Line.x", "not an OpenDSS command"),
        ("New Line.x bus1=a bus2=b linecode=none_such", "none_such"),
        ("Open Line.typo 1", "line.typo"),
    ],
)
def test_a_broken_script_names_file_line_and_cause(line, cause, tmp_path, open_study):
    with pytest.raises(InputError, match=rf"ring\.dss, line 12.*{cause}"):
        open_study(write_ring(tmp_path, line))
