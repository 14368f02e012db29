"""Script text that is easy to misread. Right values are from plain OpenDSS, ours or EPRI's."""

from pathlib import Path

import numpy as np
import pytest

from dnr_desktop.common.text import decode
from dnr_desktop.engines.opendss.circuit import clear, run, start_engine
from dnr_desktop.errors import InputError
from dnr_desktop.readers.coordinates import read_coordinates
from dnr_desktop.readers.opendss.text.includes import ScriptIndex
from dnr_desktop.readers.opendss.text.master import read_master
from dnr_desktop.readers.source import ModelSource
from tests.support.networks import RING, pairs_of, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CASES

CLEAN = RING.format(open="Open Line.Tie 1")
NAMES = {
    "cp1252": ["Estação Conexão", "Hauptstraße Müller", "Départ Île", "Estação Straße Cœur", "Chave_Nº", "Søndre"],
    "cp1250": ["Łącznik Odłącznik", "Vypínač Přípojnice", "Szakaszoló Győr", "Rastavljač Čvor", "Întrerupător"],
    "cp1251": ["Выключатель Разъединитель", "ТП ЛР", "Секция", "ВЫКЛЮЧАТЕЛЬ", "вимикач лінія"],
    "koi8_r": ["Выключатель Разъединитель", "Секция"],
    "cp866": ["Выключатель Разъединитель"],
    "cp1253": ["Διακόπτης Αποζεύκτης", "Γραμμή", "ΔΙΑΚΟΠΤΗΣ"],
    "cp1254": ["Ayırıcı Şalter Bağlantı"],
    "cp1257": ["Skyriklių Šiaulių Panevėžys"],
    "gbk": ["联络开关 分段开关", "开关"],
    "cp932": ["開閉器 連系開閉器", "スイッチ 区分開閉器 ソース"],
    "cp950": ["聯絡開關 分段開關"],
}


@pytest.fixture(scope="module")
def vocabulary():
    return start_engine()


@pytest.fixture
def read(vocabulary, tmp_path, tmp_path_factory):
    """The script of a file, or of the ring with these lines added."""

    def script_of(model, **options):
        path = model if isinstance(model, Path) else write_ring(tmp_path, model)
        return read_master(ModelSource(path, **options), vocabulary, tmp_path_factory.mktemp("scratch")).script

    return script_of


def flattened_kw(script, folder):
    path = folder / "flattened.txt"
    path.write_text("\n".join(statement.text for statement in script.statements), "utf-8")
    return plain_kw(path)


def plain_kw(path):
    return PlainOpenDss(path, as_written=True).snapshot_kw()


def write(folder, files, encoding="utf-8"):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(encoding))
    return folder / next(iter(files))


def said(script):
    return " ".join(each.text for each in script.notices)


@pytest.mark.parametrize(
    ("case", "loss_kw"),
    [
        ("compile-then-redirect", 243.92),
        ("nul-byte", 93.78),
        ("var-in-array", 163.12),
        ("pv-model-7", 76.28),
        ("old-invcontrol-property", 75.46),
    ],
)
def test_a_case_loses_what_the_plain_engine_says(case, loss_kw, open_study):
    assert open_study(CASES / case / "feeder.dss").baseline.figures.loss == pytest.approx(loss_kw, abs=0.02)


def test_a_copied_lock_is_never_operated(optimized):
    assert not pairs_of(optimized(CASES / "swtcontrol-like" / "feeder.dss"))


@pytest.mark.parametrize(
    "devices",
    [
        "New SwtControl.a switchedobj=Line.spare state=open\nNew SwtControl.b like=a switchedobj=Line.Tie",
        "New SwtControl.a switchedobj=Line.spare normal=open\nNew SwtControl.b like=A\n~ switchedobj=Line.Tie",
        "New Relay.a Line.spare state=open\nNew Relay.b like=a monitoredobj=Line.Tie",
        "New Recloser.a Line.a switchedobj=Line.spare state=open\nNew Recloser.b like=a\n~ monitoredobj=Line.Tie",
        "New Recloser.a Line.spare normal=open\nNew Recloser.b like=a monitoredobj=Line.Tie",
        "New Fuse.a Line.spare state=[open open open]\nNew Fuse.b lik=a monitoredobj=Line.Tie",
        "New Recloser.a switchedobj=Line.Cut monitoredobj=Line.Tie state=open",
    ],
)
def test_a_copied_state_opens_the_switch(devices, read, tmp_path):
    spare = "New Line.spare bus1=b1 bus2=b5 switch=yes\n"
    path = write_ring(tmp_path, f"{spare}{devices}\n")
    right = write_ring(tmp_path, f"{spare}{'Open Line.spare 1' * ('spare' in devices)}\nOpen Line.Tie 1", "right.dss")
    assert flattened_kw(read(path), tmp_path) == pytest.approx(plain_kw(right), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "key", "is_rated"),
    [
        ("New Line.x b1 b9 normamps=400\nNew Line.y like=X bus2=b8", "line.y", True),
        ("New Linecode.x normamps=400\nNew Linecode.y like=x", "linecode.y", True),
        ("New Linecode.x normamps=400\nNew Line.x b1 b9 x\nNew Line.y like=x", "line.y", True),
        ("New Line.y like=a bus2=b8", "line.y", False),
        ("New Line.x b1 b9 n=400", "line.x", True),
        ("New Linecode.x basefreq=60 400", "linecode.x", True),
        ("New Line.x b1 b9\n~ norm=400", "line.x", True),
        ("BatchEdit Line.^[ab]$ normamps=400\nEdit Line.b length=2", "line.b", True),
        ("BatchEdit Line.^[ab]$ normamps=400", "line.tie", False),
        ("BatchEdit Linecode..* norm=400", "linecode.wire", True),
        ("New Line.x b1 b9 normamps=600 linecode=wire", "line.x", False),
        ("New Line.x b1 b9 length=400 ! normamps=400", "line.x", False),
    ],
)
def test_a_rating_counts_however_it_is_stated(text, key, is_rated, read):
    script = read(text)
    clear()
    run(script.statements, lambda: None)
    assert bool(script.stated.with_code(key) & {"normamps", "ratings"}) == is_rated


def test_a_copy_on_which_the_engines_differ_is_named(read):
    text = "New SwtControl.a Line.Tie state=open lock=yes\nNew SwtControl.b like=a switchedobj=Line.Cut"
    assert "locked open onto Line.Cut" in said(read(text))


def test_seasons_reach_the_engine(read):
    texts = [statement.text for statement in read(CASES / "seasonal-ratings" / "feeder.dss").statements]
    assert {"set seasonrating=yes", "set seasonsignal=ss"} <= set(texts)


def test_a_marker_does_not_label_the_last_line(read):
    assert read("Edit Line.a length=2\nAddBusMarker bus=b1 !numEQ 9").lines.labels == {"line.cut": "4711"}


@pytest.mark.parametrize(
    ("moves", "folder"),
    [
        ("Compile sub/empty.dss", "sub"),
        ("Redirect sub/empty.dss", ""),
        ("Redirect compiles.dss", ""),
        ("Compile compiles.dss", ""),
        ("Compile sub/empty.dss\nCompile deep/empty.dss", "sub/deep"),
        ("CD sub\nCD deep", "sub/deep"),
        ("Set DataPath=sub", "sub"),
        ("Var @f=sub/empty.dss\nCompile @f", "sub"),
    ],
)
def test_files_are_sought_where_the_engine_seeks_them(moves, folder, read, tmp_path):
    files = {"compiles.dss": "Compile sub/empty.dss"}
    for count, each in enumerate((".", "sub", "sub/deep"), start=1):
        files |= {f"{each}/empty.dss": "!", f"{each}/load.dss": "!", f"{each}/shape.csv": "1\n" * count}
    write(tmp_path, files)
    path = write_ring(tmp_path, f"{moves}\nRedirect load.dss\nNew Loadshape.s mult=(file=shape.csv)")
    script = read(path)
    assert any(f"npts={len(Path(folder).parts) + 1}" in statement.text for statement in script.statements)
    assert not script.notices
    assert {part for part in ScriptIndex().parts(path) if part.name == "load.dss"} == {tmp_path / folder / "load.dss"}


def test_a_file_or_folder_that_the_engine_would_miss_is_warned_of(read, tmp_path):
    write(tmp_path, {"sub/empty.dss": "!", "opens.dss": "Open Line.Tie 1"})
    assert "where OpenDSS would look" in said(read("Compile sub/empty.dss\nRedirect opens.dss"))
    assert "“gone” is not there" in said(read("CD gone\nRedirect opens.dss"))


def test_includes_are_no_cycle_on_a_drive_where_all_files_seem_the_same(read, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "samefile", lambda *_: True)
    monkeypatch.setattr("os.path.samefile", lambda *_: True)
    write(tmp_path, {"opens.dss": "Open Line.Tie 1", "sub/back.dss": "Redirect ../RING.dss"})
    assert read("Redirect opens.dss").has_circuit
    with pytest.raises(InputError, match="cycle"):
        read("Redirect sub/back.dss")


def test_latlongcoords_gives_latitude_first(open_study, tmp_path):
    buses = open_study(CASES / "latlongcoords" / "feeder.dss").feeder.buses
    assert buses.xy[buses.names.index("b1")] == pytest.approx((11.588, 48.1449))
    for text in ("bus,x,y\na,48,11", "bus,lon,lat\na,11,48", "bus,lat,lon\na,48,11"):
        assert read_coordinates(write(tmp_path, {"xy.csv": text}), latitude_first=True) == {"a": (11, 48)}


def test_a_guessed_code_page_is_named_and_a_given_one_is_not(read):
    path = CASES / "cp1251-names" / "feeder.dss"
    guessed, given = read(path), read(path, encoding="Windows-1251")
    assert guessed.spelling["line.разъединитель1"] == given.spelling["line.разъединитель1"] == "Разъединитель1"
    assert all(word in said(guessed) for word in ("cp1251", "Выключатель2", "--encoding"))
    assert not given.notices


@pytest.mark.parametrize(("page", "names"), [(page, each.split()) for page in NAMES for each in NAMES[page]])
def test_code_pages_are_told_apart(page, names, read, tmp_path):
    lines = "".join(f"New Line.{name}1 bus1=b1 bus2=x{index}\n" for index, name in enumerate(names))
    script = read(write(tmp_path, {"ring.dss": CLEAN + lines}, page))
    assert {f"{name}1" for name in names} <= set(script.spelling.values())
    assert page in said(script)


def test_one_code_page_serves_includes_and_coordinates(open_study, tmp_path):
    files = {
        "ring.dss": CLEAN.replace("b5", "я") + "Redirect Нагрузки.dss\nBusCoords xy.csv",
        "Нагрузки.dss": "New Load.Потребитель bus1=b1 kv=12.47 kw=10",
        "xy.csv": "src,0,0\nя,5,7",
    }
    buses = open_study(write(tmp_path, files, "cp1251")).feeder.buses
    assert np.array_equal(buses.xy[buses.names.index("я")], (5, 7))


def test_only_names_and_labels_call_for_an_encoding(read, tmp_path):
    assert not read(write(tmp_path, {"ring.dss": CLEAN + "! Схема\n/*\nСхема\n*/"}, "cp1251")).notices
    assert "“Ввод”" in said(read(write(tmp_path, {"ring.dss": CLEAN.replace("4711", "Ввод")}, "cp1251")))


@pytest.mark.parametrize("written", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_wins_over_a_given_code_page(written):
    assert decode("Ввод".encode(written), Path("a"), "cp1251") == "Ввод"


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13", "idna", "unicode_escape", "undefined", "a\x00"])
def test_what_is_no_text_encoding_is_refused(name, read):
    with pytest.raises(InputError, match="not a text encoding"):
        read("", encoding=name)


def test_text_that_the_given_encoding_cannot_hold_is_refused(read):
    with pytest.raises(InputError, match="line 6: this is not utf-8"):
        read(CASES / "cp1251-names" / "feeder.dss", encoding="utf-8")


def test_stray_nuls_are_named_and_damage_is_refused(read):
    assert "ring.dss at line 12" in said(read("Open Line.Tie 1\x00\n\x00! a\x00b"))
    for damage in ("Edit Load.one kw=10\x000", "\x00" * 512, "\x00\x01\x02\x03"):
        with pytest.raises(InputError, match="not a text file"):
            read(damage)


@pytest.mark.parametrize("name", ["Hauptstraße", "İzmir", "ΔΙΑΚΟΠΤΗΣ"])
def test_the_engine_gets_names_as_written(name, read, tmp_path):
    right = plain_kw(write_ring(tmp_path))
    text = "New Line.Hauptstrasse b1 b9\nSelect Line.Tie\n~ length=0.001\nNew Relay.r Line.Tie state=open"
    script = read(write_ring(tmp_path, text, change=lambda text: text.replace("Tie", name)))
    assert flattened_kw(script, tmp_path) == pytest.approx(right, rel=1e-3)


def test_the_sharp_s_case_is_read(read, tmp_path):
    assert flattened_kw(read(CASES / "sharp-s-name" / "feeder.dss"), tmp_path) == pytest.approx(93.78, abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "var @a=50\nedit load.one kw=(@A 2 *)",
        "var @a=50 @b=(@a 2 *)\nvar @a=10\nedit load.one kw=@b",
        "var @a=50 @b=@a\nvar @a=10\nedit load.one kw=@b",
        "var @n=one @do=edit\n@do load.@n kw=100",
        "var @n=three @b=b1\nnew load.@n bus1=@b.1 phases=1 kv=7.2 kw=300",
        "var @h=b1 @l=lv @k=[500 500]\nnew transformer.t buses=[@h.1.2.3, @l.1.2.3] kvas=@k %noloadloss=1",
        "var @r=0.9\nedit line.a rmatrix=[@r | 0.1 @r | 0.1 0.1 @r]",
        "var @m=0.5\nset loadmult=@m",
        "var @f=more\nredirect @f.dss\nredirect @lastredirectfile",
    ],
)
def test_variables_stand_wherever_the_engine_takes_them(text, read, tmp_path):
    write(tmp_path, {"more.dss": "edit load.one kw=10"})
    path = write_ring(tmp_path, f"Open Line.Tie 1\n{text}")
    assert flattened_kw(read(path), tmp_path) == pytest.approx(plain_kw(path), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("edit load.one kw=(@a 2 *)", "@a is not defined"), ("var @a=(@a 1 +)\nedit load.one kw=@a", "by each other")],
)
def test_a_faulty_variable_is_refused_at_its_line(text, cause, read):
    with pytest.raises(InputError, match=f"line 1.*{cause}"):
        read(text)


PV = "New PVSystem.p bus1=b2 kv=12.47 kva=500 pmpp=400"


@pytest.mark.parametrize(
    ("template", "written", "meant"),
    [
        (PV + " pf=0.8 {}", "kvarlimit=10", "kvarmax=10"),
        (PV + " {}", "pctPmpp=50", "%pmpp=50"),
        (PV + " {}", "model=7", "model=1"),
        ("New {}.p bus1=b2 kv=12.47", "pvsystem2", "pvsystem"),
        ("New Generator.g bus1=b2 kv=12.47 kw=300 {}", "xneut=3", ""),
        ("New Storage.s bus1=b2 kv=12.47 kwrated=300 {}", "state=discharge_now", "state=discharging"),
        ("New Load.x bus1=b2 kv=12.47 kw=900 {}", "model=9", "model=2"),
        ("New Load.x bus1=b2.1.2 phases=1 kv=12.47 kw=900 {}", "conn=deltas", "conn=delta"),
        ("New Transformer.t buses=[b2 x] {}", "conns=[delta, wye-g]", "conns=[delta wye]"),
        ("New Line.x bus1=b2 bus2=b5 linecode=wire length=900 {}", "units=meters", "units=m"),
    ],
)
def test_other_releases_spellings_are_translated_and_named(template, written, meant, read, tmp_path):
    right = plain_kw(write_ring(tmp_path, template.format(meant)))
    script = read(template.format(written))
    assert flattened_kw(script, tmp_path) == pytest.approx(right, rel=1e-5)
    assert "translated" in said(script)
    assert written.partition("=")[0].lower() in said(script)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Rephase StartLine=Line.b PhaseDesignation=2", "Rephase"),
        ("Estim", "Estimate"),
        ("Next", "Next"),
        ("FinishTimeStep", "Finishtimestep"),
        ("Reset controls", "Reset"),
        ("Set LoadShapeClass=daily", "loadshapeclass"),
        ("Solve mode=yearly", "mode=yearly"),
        ("Set hour=18", "hour=18"),
        ("Set ControlMode=time", "static"),
        ("Set unheard_of=1", "unheard_of"),
        ("New EnergyMeter.m Line.a action=allocate", "allocate"),
        ("New Generator.g bus1=b1 model=6 usermodel=a.dll", "constant power"),
        ("New Line.x b1 b9 epsrmedium=2", "epsrmedium"),
    ],
)
def test_what_could_change_the_figures_is_named(text, named, read):
    assert any(named.lower() in each.notice.text.lower() for each in read(text).not_applied)


def test_what_is_harmless_raises_no_alarm(read):
    script = read(
        "Set mode=daily stepsize=1h number=24 hour=0 maxiter=50 markercode=3\nSolve mode=daily hour=18\nReset\n"
        "Summary\nExport voltages\nFileEdit @lastexportfile\nNew Load.x bus1=b1 conn=Delta model=1 status=fixed"
    )
    assert said(script) == "Skipped in the script, as they are no part of the model: Summary, Export, Fileedit."
    assert not script.not_applied


def test_a_shape_continued_on_the_next_line_gets_its_point_count(read):
    assert any("npts=3" in each.text for each in read("New Loadshape.s interval=8\n~ mult=[1 2 3]").statements)


def test_protection_is_said_to_be_unchecked(read):
    script = read("New Fuse.f Line.a curvemultiplier=2\nNew Recloser.r Line.b\nNew SwtControl.s Line.Cut")
    assert "(1 fuse, 1 recloser) is kept out of the solve" in said(script)
