import csv
import re
from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.rules import flow_checks
from dnr_desktop.common.notices import texts
from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions
from tests.support.networks import pairs_of, with_regulator, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, CASES, TOWN

SWAP = ("Line.Tie", "Line.Cut")


def verdicts(maneuver, rule):
    return [check.verdict for check in maneuver.checks if check.rule == rule]


def refusals_at(study, highest_pu):
    criteria = replace(study.base_case.criteria, vmin_pu=0.5, vmax_pu=1.5)
    start = criteria.start
    over = replace(start, bus_vmax_pu=start.bus_vmax_pu * highest_pu / start.vmax_pu)
    return [check for check in flow_checks(Change(criteria, start, over)) if not check.passed]


def test_a_voltage_refused_by_a_hair_reads_as_over_its_limit(open_study):
    study = open_study(BUS33)
    for excess_pu in (2e-7, 3e-6, 4e-5, 0.002):
        (refused,) = refusals_at(study, 1.5 + excess_pu)
        assert float(re.search(r"voltage (\S+) p.u.", refused.text)[1]) > 1.5
        assert float(refused.margin.split()[0]) < 0


def test_with_regulators_voltage_is_judged_to_the_nearest_thousandth(open_study):
    study = open_study(TOWN, objective="snapshot")
    assert not refusals_at(study, 1.50049) and refusals_at(study, 1.50051)


def test_one_bad_bus_lifts_the_limit_for_no_other(tmp_path, optimized):
    far = "New Line.far bus1=src bus2=far linecode=wire length=30 units=km\nNew Load.far bus1=far kv=12.47 kw=2500"
    study = optimized(write_ring(tmp_path, f"Open Line.Tie 1\n{far}\nEdit Line.d r1=0.01 x1=20 x0=20"))
    swap = decisions.check(study, SWAP)
    assert swap.after.vmin_pu == pytest.approx(swap.before.vmin_pu, abs=1e-3) and swap.saving > 0
    assert swap.refused == ("voltage",) and "at bus b" in swap.reason and not pairs_of(study)


def test_what_is_unchecked_or_stays_broken_gets_no_pass(tmp_path, open_study):
    unrated = decisions.check(open_study(write_ring(tmp_path)), SWAP)
    assert verdicts(unrated, "ampacity") == ["not checked"] and not unrated.refused
    some = decisions.check(open_study(write_ring(tmp_path, "Open Line.Tie 1\nEdit Line.a normamps=300")), SWAP)
    assert verdicts(some, "ampacity") == ["partly checked"] and verdicts(some, "voltage") == ["ok", "ok"]
    assert verdicts(decisions.check(open_study(BUS33), ("s35", "s9")), "voltage") == ["still broken", "ok"]


def test_secondaries_are_counted_and_adding_to_them_is_warned_of(tmp_path, optimized):
    service = (
        "Open Line.Tie 1\nEdit Line.d x1=8 x0=8\n"
        "New Transformer.t buses=[b5 lv] kvs=[12.47 0.48] kvas=[100 100] xhl=2 %loadloss=3 normhkva=109\n"
        "New Load.lv bus1=lv kv=0.48 kw=104 pf=1 vminpu=0.5"
    )
    study = optimized(write_ring(tmp_path, service), voltage_rule="off", vmin=0.95)
    (maneuver,) = study.review.planned
    counts = [
        (each.customers_out_of_limits, each.service_transformers_overloaded)
        for each in (maneuver.before, maneuver.after)
    ]
    assert counts == [(0, 0), (1, 1)] and maneuver.after.buses_out_of_limits == 0
    assert len(maneuver.notices) == 2 and verdicts(maneuver, "secondaries") == ["not enforced"]


def test_a_customer_taken_further_out_of_limits_is_warned_of(tmp_path, open_study):
    service = "New Transformer.t buses=[b4 lv] kvs=[12.47 0.48] taps=[1 1.12]\nNew Load.lv bus1=lv kv=0.48 kw=10"
    (warning,) = texts(decisions.check(open_study(write_ring(tmp_path, f"Open Line.Tie 1\n{service}")), SWAP).notices)
    assert "further out" in warning and "Load.lv" in warning


def test_a_network_that_is_all_low_voltage_is_judged(open_study):
    figures = open_study(CASES / "lv-only-network" / "feeder.json").baseline.figures
    assert (figures.vmin_pu, figures.worst_loading) == (pytest.approx(0.8387, abs=1e-4), pytest.approx(1.69, abs=0.005))


@pytest.mark.parametrize("method", ["guided", "classic"])
@pytest.mark.parametrize("control", ["", "Disable RegControl.reg"])
def test_a_regulator_is_not_fed_backwards(control, method, tmp_path, optimized):
    master = write_ring(tmp_path, f"Open Line.Tie 1\n{control}", change=with_regulator)
    plain = PlainOpenDss(master)
    plain.operate("close", SWAP[0])
    plain.operate("open", SWAP[1])
    plain.run("solve controlmode=off")
    plain.dss.Circuit.SetActiveElement("Transformer.reg")
    assert sum(plain.dss.CktElement.Powers()[:6:2]) < 0
    study = optimized(master, vmin=0.8, voltage_rule="off", method=method)
    assert not pairs_of(study) and decisions.check(study, SWAP).refused == ("regulator_reversed",)
    assert [(each.pair, each.refused) for each in study.review.alternatives] == [(SWAP, ("regulator_reversed",))]


def test_a_reversible_control_or_the_user_allows_it(tmp_path, optimized):
    settings = {"vmin": 0.8, "voltage_rule": "off"}
    reversible = write_ring(tmp_path, "Open Line.Tie 1\nRegControl.reg.reversible=yes", change=with_regulator)
    (maneuver,) = optimized(reversible, **settings).review.planned
    assert verdicts(maneuver, "regulator_reversed") == ["ok"] and not maneuver.notices
    study = optimized(write_ring(tmp_path, change=with_regulator), allow_reverse_regulators=True, **settings)
    (maneuver,) = study.review.planned
    assert "Regulator reg will be fed from the load side" in maneuver.notices[0].text
    decisions.accept(study, SWAP)
    assert not any("egulator" in each for each in texts(decisions.check(study, SWAP[::-1]).notices))
    study.change_settings(replace(study.settings, allow_reverse_regulators=False))
    with pytest.raises(InputError, match="not reversible"):
        export(study, tmp_path / "order.csv")


def test_blocking_and_releasing_are_lines_to_sign_but_no_rows_of_the_csv(tmp_path, open_study):
    master = write_ring(tmp_path, change=with_regulator)
    study = open_study(master, vmin=0.8, voltage_rule="off", allow_reverse_regulators=True)
    decisions.accept(study, SWAP)
    decisions.accept(study, SWAP[::-1])
    for ending in ("csv", "xlsx", "pdf"):
        export(study, tmp_path / f"order.{ending}")
    with open(tmp_path / "order.csv", encoding="utf-8-sig") as stream:
        turn, hold, turn_back, release = (row["check"] for row in csv.DictReader(stream))
    assert "block its control" in turn and "fed from the load side" in turn and "block its control" in turn_back
    assert "Leave regulator reg blocked" in hold and "unblock" not in hold
    assert "unblock regulator reg" in release and "Leave" not in release
    expected = ["BLOCK", "CLOSE", "OPEN", "BLOCK", "CLOSE", "OPEN", "RELEASE"]
    sheet = openpyxl.load_workbook(tmp_path / "order.xlsx")["Steps to sign"]
    assert [row[2] for row in sheet.iter_rows(min_row=2, values_only=True)] == expected
    text = "\n".join(page.extract_text() for page in PdfReader(tmp_path / "order.pdf").pages)
    assert re.findall(r"(?m)^\s*B?R?\d\s+([A-Z]+)\s", text) == expected * 2
