"""What a pandapower network, a MATPOWER case or a table states is used, cannot matter, or is listed."""

import copy
import inspect
import json

import pandapower as pp
import pytest
from pandas import DataFrame

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW, Affects
from dnr_desktop.readers.pandapower.known_columns import COLUMNS, HARMLESS_ENTRIES, OBJECT_TABLES
from tests.readers.test_pandapower_cases import (  # noqa: F401
    loading_percent,
    matpower,
    net,
    opened,
    plain_loss_kw,
    ring,
    solve,
)
from tests.support.documents import pdf_text, workbook_text
from tests.support.networks import random_network
from tests.support.tables import write_workbook

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def listed(feeder):
    return {each.what: each.affects for each in feeder.not_used}


def test_every_table_and_column_of_the_installed_pandapower_is_accounted_for():
    tables = {name: table for name, table in empty_net().items() if isinstance(table, DataFrame)}
    for name, table in tables.items():
        if not name.startswith(("res_", "_")) and name not in (*HARMLESS_ENTRIES, *OBJECT_TABLES):
            assert set(table.columns) <= COLUMNS[name].known, name
    for name in ("load", "sgen", "gen", "storage", "ext_grid", "motor", "shunt", "switch", "ward", "xward"):
        arguments = set(inspect.signature(getattr(pp, f"create_{name}")).parameters) - {"net", "index", "kwargs"}
        assert arguments <= COLUMNS[name].known, name


def test_the_columns_that_are_called_harmless_change_nothing_in_plain_pandapower(net, opened):
    pp.create_sgen(net, 2, 0.2)
    pp.create_storage(net, 3, 0.1, 1)
    pp.create_shunt(net, 4, -0.1)
    before_kw, changed = plain_loss_kw(net), copy.deepcopy(net)
    for name in ("load", "sgen", "storage", "shunt", "ext_grid", "trafo"):
        for column in " ".join(COLUMNS[name].harmless).split():
            is_flag = column in ("controllable", "current_source", "oltc", "power_station_unit")
            changed[name][column] = True if is_flag else "async" if column == "generator_type" else 3
    assert plain_loss_kw(changed) == pytest.approx(before_kw, rel=1e-9)
    assert listed(opened(changed).feeder) == {}


def test_unknown_tables_and_columns_are_listed_with_what_they_may_affect(net, opened):
    net["heat_pump"] = DataFrame({"bus": [3], "p_mw": [0.1]})
    net["notes"] = DataFrame({"text": ["surveyed"]})
    net.line = net.line.assign(winter_rating_a=[200, None, 150, None], owner="north", gis_id=7, unfilled=None)
    net.switch["locked"] = True
    feeder = opened(net).feeder
    assert listed(feeder) == {
        "heat_pump": ANYTHING,
        "notes": (),
        "switch.locked": (Affects.SUPPLY,),
        "line.winter_rating_a": (Affects.LOADING,),
        "columns that pandapower does not know": (),
    }
    assert [each.elements for each in feeder.not_used[-2:]] == [("a", "c"), ("line.owner",)]


@pytest.mark.parametrize(
    ("table", "cells", "what"),
    [
        ("trafo", {"tap_changer_type": None, "tap_pos": 5}, "trafo.tap_pos"),
        ("line", {"temperature_degree_celsius": 80.0}, "line.temperature_degree_celsius"),
        ("switch", {"z_ohm": 2.0}, "switch.z_ohm"),
    ],
)
def test_what_plain_pandapower_passes_over_is_listed(table, cells, what, net, opened):
    net.trafo["tap_pos"] = 0
    without_kw = plain_loss_kw(net)
    net[table] = net[table].assign(**cells)
    assert plain_loss_kw(net) == pytest.approx(without_kw)
    assert listed(opened(net).feeder) == {what: POWER_FLOW}


def test_a_max_loading_percent_cuts_the_rating(net, opened):
    net.line["max_loading_percent"] = 50.0
    engine = opened(net)
    pp.runpp(net, numba=False)
    assert loading_percent(engine, solve(engine), "a") == pytest.approx(2 * net.res_line.loading_percent[0])


SOURCES = "mpc.gen = [1 0 0 9999 -9999 1.04 10 1 {most_mw}; 4 0 0 9999 -9999 1.04 10 1 {most_mw}];"


def branches_with(more_columns):
    return f"mpc.branch = [1 2 0.02 0.02 0 0 0 0 0 0 1 {more_columns}; 4 3 0.02 0.02 0 0 0 0 0 0 1 {more_columns}];"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("", {}),
        ("mpc.gencost = [2 0 0 2 1 0];", {}),
        (SOURCES.format(most_mw=2), {"mpc.gen PMAX": (Affects.LOADING,)}),
        (SOURCES.format(most_mw=200), {"mpc.gen PMAX": ()}),
        (branches_with("0 0 0 0 0 0 0 0 0 0 4"), {"mpc.branch columns past 21": POWER_FLOW}),
        (branches_with("-2 2"), {"mpc.branch ANGMIN/ANGMAX": ()}),
        ("mpc.storage = [2 1; 3 1];", {"mpc.storage": POWER_FLOW}),
    ],
)
def test_matpower_fields_and_columns(change, expected, matpower):
    assert listed(matpower(change).feeder) == expected


@pytest.mark.parametrize(("limit_pu", "verdict"), [(0.935, "ok"), (1.039, "partly checked")])
def test_a_files_own_voltage_limit_spoils_the_pass_only_where_a_bus_is_past_it(limit_pu, verdict, matpower, capsys):
    rows = (f"{bus} 0 0 1 1 0 20 1 1.1 {limit_pu}" for bus in ("1 3 0 0", "2 1 1 0.3", "3 1 2 0.6", "4 3 0 0"))
    path = str(matpower(f"mpc.bus = [{'; '.join(rows)}];").feeder.path)
    assert main(["inspect", path, "--json"]) == 0
    assert [each["what"] for each in json.loads(capsys.readouterr().out)["not_used"]] == ["mpc.bus VMIN"]
    assert main(["evaluate", path, "--close", "s3", "--open", "s2", "--json"]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    assert next(each["verdict"] for each in checks if each["rule"] == "voltage") == verdict


def test_a_tables_unknown_columns_and_sheets_are_listed(tmp_path, open_study):
    header = ("From", "To", "R (ohm)", "X (ohm)", "P (kW)", "Q (kvar)", "Emergency amps", "Owner")
    rows = [header, (1, 2, 1, 1, 100, 30, 250, "north"), (2, 3, 1, 1, 100, 30, 250, "north")]
    path = write_workbook(
        tmp_path / "t.xlsx", Lines=rows, Relay=[("Make", "Dial", "Delay"), ("A", 1, 0.2), ("B", 2, 0.4)]
    )
    assert listed(open_study(path, base_kv=10, base_mva=100, power_factor=0.9).feeder) == {
        "table “Relay”": (Affects.PROTECTION,),
        "column “Emergency amps”": (Affects.LOADING,),
        "column “Owner”": (),
        "--base-mva": (),
        "--power-factor": (),
    }


def text_of(path):
    return pdf_text(path) if path.suffix == ".pdf" else workbook_text(path)


def test_a_check_that_may_be_affected_is_partly_checked_in_every_medium(tmp_path, capsys):
    said, case = {}, random_network(1, buses=8, ties=2).write(tmp_path / "case.m")
    with dnr_desktop.load(case, source_pu=1.03, payback_months=0) as study:
        study.optimize()
        study.outage("s4")
        for ending in ("pdf", "xlsx"):
            study.export(plan := tmp_path / f"plan.{ending}", include_proposed=True, report="annex")
            study.export(outage := tmp_path / f"outage.{ending}", include_proposed=True, outage="s4", report="annex")
            said |= {plan.name: text_of(plan), outage.name: text_of(outage)}
    for command in (["optimize", "--payback-months", "0"], ["outage", "--at", "s4"]):
        for style in (["--details"], ["--json"]):
            assert main([command[0], str(case), *command[1:], "--source-pu", "1.03", *style]) == 0
            said[" ".join(command + style)] = " ".join(capsys.readouterr().out.split())
    for medium, text in said.items():
        setting = "“Source voltage”" if str(medium).endswith((".pdf", ".xlsx")) else "--source-pu"
        assert "partly checked" in text and f"Judged without {setting}" in text, medium
