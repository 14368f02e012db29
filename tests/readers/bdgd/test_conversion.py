"""From a base's layers to a script, which plain OpenDSS solves. The traps are those reported of real bases."""

import math
import re
from threading import Event

import numpy as np
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.bdgd import geodatabase
from dnr_desktop.readers.bdgd.indexing import index_of
from tests.support.bdgd import by_month, converted, named_by, sample, write_base, yearly_kwh
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import LAGOA

LOADS = ("UCBT_tab", "UCMT_tab", "PIP")


def plain(conversion, folder):
    (folder / "model.dss").write_text(conversion.script, "utf-8")
    solver = PlainOpenDss(folder / "model.dss", as_written=True)
    solver.run("batchedit fuse..* enabled=no")
    return solver


def power_kw(dss, kind):
    return sum(dss.CktElement.TotalPowers()[0] for _ in getattr(dss, kind))


def mean_kw(conversion, solver, kind):
    """Over a month of 22 weekdays, 4 Saturdays and 4 Sundays."""
    days = []
    for edits in conversion.day_edits.values():
        for edit in edits:
            solver.run(edit)
        days.append(solver.steps("daily", 24, read=lambda dss: power_kw(dss, kind)).mean())
    return np.average(days, weights=(22, 4, 4))


def without_comments(conversion):
    return [line for line in conversion.script.splitlines() if not line.startswith("!")]


def ties_of(conversion):
    return set(re.findall(r"^Open Line\.(\S+)", conversion.script, re.MULTILINE))


def test_the_model_draws_the_bases_energy_at_sound_voltages(tmp_path):
    layers, conversion = sample().layers, converted(LAGOA)
    solver = plain(conversion, tmp_path)
    assert 8760 * mean_kw(conversion, solver, "Loads") == pytest.approx(yearly_kwh(layers, *LOADS), rel=1e-3)
    generated_kwh = yearly_kwh(layers, "UGBT_tab", "UGMT_tab")
    assert -8760 * mean_kw(conversion, solver, "Generators") == pytest.approx(generated_kwh, rel=1e-3)
    voltages_pu = solver.dss.Circuit.AllBusMagPu()
    assert min(voltages_pu) > 0.92 and max(voltages_pu) < 1.06
    assert conversion.declared.served_mwh == pytest.approx(yearly_kwh(layers, *LOADS) / 1000)
    assert not [each.code for each in conversion.notices if not each.code.startswith("assumed_")]
    july_kwh = sum(row["ENE_07"] for name in LOADS for row in layers[name])
    july = converted(LAGOA, month=7)
    assert 744 * mean_kw(july, plain(july, tmp_path), "Loads") == pytest.approx(july_kwh, rel=1e-3)


def test_losses_are_those_of_the_conductor_and_the_nameplate(tmp_path):
    solver = plain(converted(LAGOA, ("LAG",)), tmp_path)
    solver.snapshot_kw()
    element = solver.dss.CktElement

    def loss_w_and_amperes(name):
        solver.dss.Circuit.SetActiveElement(name)
        return element.Losses()[0], np.array(element.CurrentsMagAng()[::2])

    # A service of one phase, 15 m there and 15 m back.
    loss_w, amperes = loss_w_and_amperes("Line.RL_1")
    assert loss_w == pytest.approx(2 * 0.015 * 2.179 * amperes[0] ** 2, rel=1e-3)
    loss_w, amperes = loss_w_and_amperes("Line.MT_1")
    assert loss_w == pytest.approx(math.hypot(450, 345) / 1000 * 0.195 * sum(amperes[:3] ** 2), rel=0.01)
    loss_w, amperes = loss_w_and_amperes("Transformer.TR1")
    loading = np.sqrt(np.mean(amperes[4:7] ** 2)) / (45 / 0.38 / math.sqrt(3))
    assert loss_w == pytest.approx(180 * 1.02**2 + 720 * loading**2, rel=0.03)


def _as_in_2019(layers):
    """Older layers and fields, in lower case and with codes as numbers, as a GeoPackage export may have them."""
    names = {"UNTRMT": "UNTRD", "EQTRMT": "EQTRD"}
    fields = {"UNI_TR_MT": "UNI_TR_D", "PAC_INI": "PAC"}
    for row in layers["UNSEMT"]:
        row["TIP_UNID"] = int(row["TIP_UNID"])
    return {
        names.get(name, name).removesuffix("_tab").lower(): [
            {fields.get(field, field).lower(): value for field, value in row.items()} for row in rows
        ]
        for name, rows in layers.items()
    }


def test_every_container_and_year_gives_the_samples_model(tmp_path, monkeypatch):
    expected = without_comments(converted(LAGOA))
    assert without_comments(converted(write_base(_as_in_2019(sample().layers), tmp_path / "old.gpkg"))) == expected
    monkeypatch.setattr(geodatabase, "_ROWS_AT_ONCE", 100)
    assert without_comments(converted(write_base(sample().layers, tmp_path / "são joão.gdb"))) == expected


def test_the_listing_has_sizes_ties_and_neighbours():
    catalogue = index_of(LAGOA, Event()).catalogue()
    first, second = catalogue.substations["LAG"]
    assert (first.transformers, first.customers) == (10, 42)
    assert first.primary_km == pytest.approx(
        sum(r["COMP"] for r in sample().layers["SSDMT"] if r["CTMT"] == "LAG01") / 1000
    )
    assert (first.ties, second.ties) == ({"LAG02": 2}, {"LAG01": 2, "SER01": 1})
    assert catalogue.neighbours({"LAG01", "LAG02"}) == {"SER01": 1}
    assert [each.code for each in catalogue.chosen(["ser01"], ["Lagoa"])] == ["LAG01", "LAG02", "SER01"]
    with pytest.raises(InputError, match="no feeder LAG1. The nearest codes are LAG01"):
        catalogue.chosen(["LAG1"], [])
    assert "SER01 (1)" in next(each.text for each in converted(LAGOA, ("LAG",)).notices if "neighbours" in each.code)


@pytest.mark.parametrize("numbered_afresh", [False, True])
def test_ties_are_found_by_position_and_never_guessed(tmp_path, numbered_afresh):
    base = sample()
    expected = ties_of(converted(LAGOA))

    def stub(feeder, place):
        return base.line(base.nodes[feeder][2], place)

    def open_at(node, unit="19"):
        base.switch(node, unit, "A")
        return base.layers["UNSEMT"][-1]["COD_ID"]

    near = open_at(stub("LAG01", (2000, 0)))
    stub("LAG02", (2001.7, 0))
    too_far = open_at(stub("LAG01", (2100, 0)))
    stub("LAG02", (2102.5, 0))
    three_feeders = open_at(stub("LAG01", (2200, 0)))
    stub("LAG02", (2200.5, 0)), stub("SER01", (2200, 1))
    # Lines of a millimetre on both sides of the switch.
    among_short_lines = open_at(base.line(stub("LAG01", (2300, 0)), (2300.001, 0)))
    base.line(stub("LAG02", (2300.003, 0)), (2300.002, 0))
    to_passing = open_at(stub("LAG01", (2400, 0)))
    base.line(stub("LAG02", (2400, 0)), (2400, 50))
    under_own_line = open_at(stub("LAG01", (2500, 0)))
    base.line(stub("LAG01", (2500, 0)), (2500, -50))
    in_yard = open_at(stub("LAG01", (20, 0)), "29")
    stub("LAG02", (20, 0))
    by_name = open_at(stub("LAG01", (2600, 0)))
    # LAG02 is given the higher numbers, so that LAG01 has no node of this name.
    for north in range(10):
        stub("LAG02", (2800, north * 10))
    base.layers["UNSEMT"][-1]["PAC_2"] = stub("LAG02", (2610, 0)).pac
    regulator = base.layers["UNREMT"][0]
    bypass = open_at(base.nodes["LAG01"][2])
    base.layers["UNSEMT"][-1].update(PAC_1=regulator["PAC_1"], PAC_2=regulator["PAC_2"], shape=regulator["shape"])
    # One name then stands for several places, so a name 10 m away proves nothing.
    for rows in base.layers.values() if numbered_afresh else ():
        for row in rows:
            row.update({field: value.rpartition("_MT_")[2] for field, value in row.items() if field.startswith("PAC")})

    conversion = converted(write_base(base.layers, tmp_path / "ties.gdb"))
    named = named_by(conversion.notices)
    assert ties_of(conversion) == expected | {near, among_short_lines, to_passing} | (
        set() if numbered_afresh else {by_name}
    )
    assert named["tie_ambiguous"] == {three_feeders}
    assert named["tie_leads_nowhere"] == {too_far, under_own_line} | ({by_name} if numbered_afresh else set())
    assert named["tie_to_passing_line"] == {to_passing}
    assert (named["open_in_substation"], named["open_at_equipment"]) == ({in_yard}, {bypass})
    places = dict(re.findall(r"^SetBusXY bus=(\S+) (.*)", conversion.script, re.MULTILINE))
    for tie in expected:
        one, other = re.search(rf"New Line.{tie} bus1=(\w+)\S* bus2=(\w+)", conversion.script).groups()
        assert one != other and places[one] == places[other]


def test_faulty_rows_are_mended_or_left_out_by_name(tmp_path):
    base = sample()
    layers, trunk = base.layers, base.nodes["LAG02"][2]
    layers["CTMT"][1]["PAC_INI"] = "nowhere"
    layers["UCBT_tab"][0]["CTMT"] = "SER02"
    layers["UCBT_tab"][1]["PAC"] = "lost"
    layers["UCBT_tab"][2]["TIP_CC"] = "RES_99"
    layers["UCBT_tab"].append(layers["UCBT_tab"][3] | {"SIT_ATIV": "DS"})
    layers["UGBT_tab"][0].update(by_month("ENE", 0.0), POT_INST=0.0)
    layers["SEGCON"][2]["R1"] *= 10
    layers["SSDMT"][2]["TIP_CND"] = "gone"
    layers["SSDMT"][3]["FAS_CON"] = "RST"
    layers["UNSEMT"][2]["TIP_UNID"] = "99"
    layers["UNCRMT"][0]["POT_NOM"] = "77"
    layers["UNTRMT"][0]["PER_TOT"] = 0.0
    base.transformer(base.line(trunk, (500, 400), phases="AB"), "ABN", "ABCN", 0.24)
    base.transformer(base.line(trunk, (500, 410), phases="B"), "C", "AN", 0.22)
    wrong_phase = layers["UNTRMT"][-1]["COD_ID"]
    step_down = base.node("LAG02", trunk.place)
    sides = {"COD_ID": "STEP", "PAC_1": trunk.pac, "PAC_2": step_down.pac, "CTMT": "LAG02", "shape": [trunk.place]}
    layers["UNTRMT"].append(layers["UNTRMT"][2] | sides | {"TEN_LIN_SE": 4.16, "POT_NOM": 300.0})
    base.transformer(base.line(step_down, (500, 420)))
    layers["UNTRAT"], layers["NOVEL"] = [{"COD_ID": "1"}], [{"COD_ID": "1"}]
    del layers["UNSEBT"]
    lagoa = {name: [row for row in layers[name] if row["PAC"] == "lost" or row["CTMT"][:3] == "LAG"] for name in LOADS}
    supplied_kwh = yearly_kwh(lagoa, *LOADS) + yearly_kwh({"moved": layers["UCBT_tab"][:1]}, "moved")
    base.transformer(base.line(base.node("LAG02", (9000, 0)), (9050, 0)))
    island = {layers["SSDMT"][-1]["COD_ID"], layers["UNTRMT"][-1]["COD_ID"]}

    conversion = converted(write_base(layers, tmp_path / "faulty.gdb"), ("LAG",))
    named = {code: names for code, names in named_by(conversion.notices).items() if not code.startswith("assumed_")}
    assert named == {
        "head_at_breaker": {"LAG02"},
        "customers_at_transformer": {"lost"},
        "unknown_curve": {"“RES_99”"},
        "no_generation": {"GD.XX.TR1"},
        "doubtful_conductor": {"4CA (15.51 Ω/km, 130 A)"},
        "unknown_conductor": {"gone"},
        "unknown_phase_code": {"4 (“RST”)"},
        "unknown_switch_code": {"CH103 (“99”)"},
        "unknown_capacitor_code": {"1 (“77”)"},
        "transformer_assumed": {"TR1"},
        "primary_phases_mended": {wrong_phase},
        "primary_cut_off": island,
        "customers_left_out": {layers["UNTRMT"][-1]["COD_ID"]},
        "layers_missing": set(),
        "neighbours_not_opened": set(),
    }
    assert {each.what for each in conversion.not_used} == {"UNTRAT", "NOVEL"}
    solver = plain(conversion, tmp_path)
    assert 8760 * mean_kw(conversion, solver, "Loads") == pytest.approx(supplied_kwh, rel=1e-3)
    assert sum(load.NumCust() for load in solver.dss.Loads) == 2 * 42 + 4 + 2 + 4
    for load in solver.dss.Loads:
        volts = np.array(solver.dss.CktElement.Voltages()).view(complex)
        assert abs(volts[0] - volts[1]) / 1000 == pytest.approx(load.kV(), rel=0.08), load.Name()


@pytest.mark.parametrize(("setting_pu", "is_named"), [(1.04, False), (1.05, True)])
def test_a_regulator_whose_band_passes_the_limit_is_named(setting_pu, is_named, tmp_path):
    layers = sample().layers
    for unit in layers["EQRE"]:
        unit["TEN_REG"] = setting_pu
    named = named_by(converted(write_base(layers, tmp_path / "regulated.gdb")).notices)
    assert named.get("regulator_set_high") == ({row["COD_ID"] for row in layers["UNREMT"]} if is_named else None)


def test_a_switchs_units_say_whether_it_breaks_load_and_what_it_carries(tmp_path):
    layers = sample().layers
    blades, breaking, fuses = (
        [row["COD_ID"] for row in layers["UNSEMT"] if row["TIP_UNID"] == unit] for unit in ("19", "20", "22")
    )
    units = {row["UN_SE"]: row for row in layers["EQSE"]}
    for code in (*blades[:3], fuses[0]):
        units[code]["ABER_CRG"] = 1
    layers["EQSE"] += [
        units[blades[0]] | {"COR_NOM": "27"},
        units[blades[0]] | {"ABER_CRG": 0, "COR_NOM": "1", "GRU_TEN": "BT"},
        units[blades[1]] | {"ABER_CRG": 0},
    ]
    layers["EQSE"].remove(units[blades[2]])
    units[breaking[0]].update(ABER_CRG=0, COR_NOM="400")

    conversion = converted(write_base(layers, tmp_path / "units.gdb"))
    found = {each.line.removeprefix("Line."): (each.type, each.rating_a) for each in conversion.switches}
    assert [found[code] for code in blades[:3]] == [("load-break", 400), ("blade", 630), ("blade", 630)]
    assert (found[breaking[0]], found[fuses[0]]) == (("blade", 630), ("fuse", 15))
    assert {code: names for code, names in named_by(conversion.notices).items() if names} == {
        "blade_breaks_load": {blades[0]},
        "breaks_no_load": {breaking[0]},
        "unknown_current_code": {f"{breaking[0]} (“400”)"},
    }
    assert not conversion.not_used
    ratings_a = {line.Name().upper(): line.NormAmps() for line in plain(conversion, tmp_path).dss.Lines}
    assert (ratings_a[blades[1]], ratings_a[fuses[0]]) == (630, 100)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda layers: layers.pop("SEGCON"), "lacks layers that a BDGD must have: SEGCON"),
        (
            lambda layers: [row.update(ESTADO_OPE=row.pop("P_N_OPE")) for row in layers["UNSEMT"]],
            "UNSEMT has no field P_N_OPE.*ESTADO_OPE",
        ),
        (lambda layers: layers["CTMT"][0].update(TEN_NOM="13.8"), "TEN_NOM of LAG01 is “13.8”"),
        (lambda layers: layers["UNSEMT"][2].update(P_N_OPE="?"), "P_N_OPE of CH103 is “\\?”"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_its_cause(tmp_path, spoil, cause):
    layers = {
        name: rows for name, rows in sample().layers.items() if name not in ("PIP", "UGBT_tab", "RAMLIG", "SSDBT")
    }
    spoil(layers)
    with pytest.raises(InputError, match=cause):
        converted(write_base(layers, tmp_path / "spoilt.gdb"))


def test_files_that_are_no_base_are_refused(tmp_path):
    (tmp_path / "cut.gdb.zip").write_bytes(LAGOA.read_bytes()[:5000])
    (tmp_path / "text.gpkg").write_text("no base")
    (tmp_path / "empty.gdb").mkdir()
    for name, cause in {
        "cut.gdb.zip": "whole zip",
        "text.gpkg": "as a geodatabase",
        "empty.gdb": "as a geodatabase",
    }.items():
        with pytest.raises(InputError, match=cause):
            converted(tmp_path / name)


def test_a_base_is_read_once_and_a_damaged_index_is_made_again(monkeypatch):
    index = index_of(LAGOA, Event())
    index.file.write_bytes(b"damaged" * 100)
    expected = converted(LAGOA).script
    monkeypatch.delattr(geodatabase, "Geodatabase")
    assert converted(LAGOA).script == expected
