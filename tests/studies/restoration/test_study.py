"""Outages in a study: OpenDSS models, the review, and the exports."""

import csv
import json
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pandapower as pp
import pypdf
import pytest

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.common.notices import texts
from dnr_desktop.errors import InputError, ReplayError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions, outages, storage
from dnr_desktop.workspace.notices import outage_warnings
from tests.support.networks import with_regulator, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, CASES, CEMIG, TOWN, needs_reference

RESTORED = [("CLOSE", "Line.Tie")]


@pytest.fixture
def ring(tmp_path, open_study):
    """A fault on Line.a takes the source's block with it, so a switch is put at the head."""

    def opened(then="", change=str, **settings):
        def headed(text):
            head = "New Line.Head bus1=src bus2=h switch=yes\nNew Line.a bus1=h"
            return change(text.replace("New Line.a bus1=src", head))

        return open_study(write_ring(tmp_path, f"Open Line.Tie 1\n{then}", change=headed), **settings)

    return opened


def drawn_kw(dss):
    return sum(sum(dss.CktElement.Powers()[::2]) for _ in dss.Loads)


def test_a_fault_is_isolated_first_and_planned_work_transfers_first(ring):
    study = ring("New Generator.g bus1=b1 kv=12.47 kw=100")
    fault, work = (outages.planned_outage(study, "a", planned) for planned in (False, True))
    assert [each.operations for each in fault.forward] == [[("OPEN", "Line.Head")], [("OPEN", "Line.Cut")], RESTORED]
    assert [each.operations for each in work.forward] == [[*RESTORED, ("OPEN", "Line.Cut")], [("OPEN", "Line.Head")]]
    assert work.forward[0].parallel.tie_current_a > 0 and work.moves[2:] == fault.moves[3:]
    assert (fault.unserved_loads, fault.limit) == (("Load.one",), "section")
    assert fault.served_kw == pytest.approx(1200, rel=1e-3) and "HAZARD: Generator.g" in fault.notices[0].text


@pytest.mark.parametrize(
    ("then", "settings", "limit"),
    [
        ("Edit Line.d normamps=50", {}, "ampacity"),
        ("Edit Line.d normamps=50", {"emergency_loading": 1.3}, "section"),
        ("Edit Line.d normamps=50 emergamps=70", {}, "section"),
        ("Edit Line.d normamps=50 emergamps=55", {"emergency_loading": 1.3}, "ampacity"),
        ("Edit Line.d length=40", {}, "voltage"),
        ("Edit Line.Tie phases=1 bus1=b5.1 bus2=b4.1\nOpen Line.Tie 1", {}, "unsupplied"),
    ],
)
def test_the_limit_that_binds(then, settings, limit, ring):
    outage = outages.planned_outage(ring(then, **settings), "Line.a")
    assert (outage.limit, outage.restore) == (limit, RESTORED * (limit == "section"))


def test_a_regulator_is_not_fed_backwards_and_a_neutral_is_not_lost(ring, tmp_path, open_study):
    assert outages.planned_outage(ring(change=with_regulator), "a").limit == "regulator_reversed"
    head = "New Line.head phases=4 bus1=s.1.2.3.4 bus2=h.1.2.3.4 switch=yes\nNew Line.fa phases=4 bus1=h"
    text = (CASES / "tie-without-neutral" / "feeder.dss").read_text().replace("New Line.fa phases=4 bus1=s", head)
    (tmp_path / "wires.dss").write_text(text)
    outage = outages.planned_outage(open_study(tmp_path / "wires.dss"), "fa")
    assert (outage.restore, outage.limit) == ([], "unsupplied")


def test_the_limits_hold_in_the_chosen_hours(ring):
    shape = f"New Loadshape.s npts=24 interval=1 mult=({'0.5 ' * 18}1 1 1 0.5 0.5 0.5)\nBatchEdit Load..* daily=s"
    then = f"{shape}\nEdit Line.d normamps=50"
    found = {
        hours: outages.planned_outage(ring(then, outage_hours=hours), "a").restore for hours in ("peak", "8-17", "20-6")
    }
    assert found == {"peak": [], "8-17": RESTORED, "20-6": []}


def test_plain_answers(ring, tmp_path, open_study):
    study = ring()
    with pytest.raises(InputError, match="no line, transformer, source or bus named Line.aa. Did you mean Line.a"):
        outages.planned_outage(study, "Line.aa")
    outage = outages.planned_outage(study, "Line.d")
    assert "No switch in the model lies between Line.d and its source" in outage.notices[0].text
    assert outage.isolate == ("Vsource.source", "Line.Head") and outage.unserved_customers == 2 and not outage.served_kw
    no_tie = ring(change=lambda text: text.replace("New Line.Tie", "!").replace("Open Line.Tie", "!"))
    assert "The feeder has no usable tie" in outages.planned_outage(no_tie, "a").limit_text


def test_a_branch_is_told_from_a_bus_of_its_name(tmp_path, open_study):
    rows = [
        "Name,From,To,R (ohm),X (ohm),P (kW),Q (kvar)",
        "1,1,2,1,1,90,9",
        "2,2,3,1,1,50,9",
        "Tie lines",
        "3,1,3,1,1",
    ]
    (path := tmp_path / "feeder.csv").write_text("\n".join(rows))
    study = open_study(path, base_kv=11)
    branch, by_ends, bus = (outages.planned_outage(study, at) for at in ("2", "3-2", "bus 2"))
    assert by_ends == branch and "between buses 2 and 3, and not bus 2" in branch.notices[0].text
    assert (branch.unserved_kw, round(bus.unserved_kw)) == (0, 90)


CLOSED_LOOP = """\
New Circuit.loop basekv=12.47 bus1=src MVAsc3=2000 MVAsc1=2000
New LineCode.wire r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km
New Line.Head src h switch=yes
New Line.a h a1 linecode=wire length=1
New Line.Far a1 a2 switch=yes
New Line.Link a2 w1 switch=yes
New Line.weak w1 w2 linecode=wire length=40
New Line.Other w2 src switch=yes
New Line.t src t1 linecode=wire length=2
New Line.Tie t1 a2 switch=yes
New Load.big bus1=a2 kv=12.47 kw=2000
New Load.small bus1=w1 kv=12.47 kw=100
Open Line.Tie 1
Set voltagebases=[12.47]
CalcVoltageBases
"""


@pytest.mark.parametrize("planned", [False, True])
def test_load_is_not_left_hanging_on_a_closed_loops_weak_side(planned, tmp_path, open_study):
    (path := tmp_path / "loop.dss").write_text(CLOSED_LOOP)
    study, plain = open_study(path), PlainOpenDss(path)
    outage = outages.plan_outage(study, "Line.a", planned)
    for action, name in (each for move in outage.forward for each in move.operations):
        plain.operate(action, name)
    plain.snapshot_kw()
    assert min(each for each in plain.dss.Circuit.AllBusMagPu() if each > 0.1) > 0.9
    assert drawn_kw(plain.dss) == pytest.approx(2100, rel=0.01) and not outage.unserved_kw
    export(study, tmp_path / "order.csv", True, outage=outage.at)
    decisions.set_locked(study, ["Line.Link", "Line.Other"], True)
    assert "outside the emergency limits" in outages.plan_outage(study, "Line.a", planned).notices[0].text


def test_the_fast_model_surveys_a_closed_loop_as_the_engine_does(tmp_path, open_study):
    (path := tmp_path / "loop.dss").write_text(CLOSED_LOOP)
    fast, exact = ([*outages.every_outage(open_study(path, alternatives=how))][-1] for how in ("estimate", "verify"))
    assert [(each.isolate, each.restore) for each in fast.rows] == [(each.isolate, each.restore) for each in exact.rows]
    on_loop = [next(each for each in survey.rows if each.at == "Line.a") for survey in (fast, exact)]
    assert "Line.Link" in on_loop[0].isolate and on_loop[0].vmin_pu == pytest.approx(on_loop[1].vmin_pu, abs=0.01)


def test_a_second_source_takes_over_from_the_first(ring, tmp_path):
    second = "New Vsource.other bus1=far basekv=12.47\nEdit Line.d bus1=far"
    study = ring(second)
    outage = outages.plan_outage(study, "source", planned=True)
    assert not outage.unserved_kw and outage.forward[-1].open == "Vsource.source"
    export(study, tmp_path / "during.dss", True, outage="source")
    plain = PlainOpenDss(study.feeder.path)
    plain.run(f'redirect "{tmp_path / "during.dss"}"')
    assert plain.snapshot_kw() == pytest.approx(outage.loss_kw, rel=1e-3)
    assert drawn_kw(plain.dss) == pytest.approx(outage.served_kw, rel=1e-3)


def test_rejecting_a_switch_plans_again_and_the_study_keeps_it(ring, tmp_path, open_study):
    study = ring()
    outage = outages.reject_switch(study, outages.plan_outage(study, "a"), "4711")
    assert outage.isolate == ("Line.Head",) and outage.stay_open == ("Line.Tie",) and not outage.restore
    study.history.undo()
    outages.accept_outage(study, study.review.outages[0])
    storage.save(study, tmp_path / "study.dnr")
    again = open_study(tmp_path / "study.dnr")
    assert again.review == study.review and again.review.outages[0].accepted
    decisions.set_locked(again, ["Line.Tie"], True)
    with pytest.raises(InputError, match="no longer holds"):
        export(again, tmp_path / "order.csv", outage="a")


def test_an_edited_plan_is_not_exported(ring, tmp_path):
    study = ring()
    outage = outages.plan_outage(study, "a")
    edits = [{"moves": outage.moves[:1] + outage.moves[2:]}, {"served_kw": 2100.0}, {"unserved_customers": 0}]
    for edit in (*edits, {"vmin_pu": None}, {"vmax_pu": 1.04}, {"worst_loading": 0.01}):
        study.history.amend(replace(study.review, outages=(replace(outage, **edit),)))
        with pytest.raises(ReplayError):
            export(study, tmp_path / "order.csv", True, outage="a")
    assert not (tmp_path / "order.csv").exists()


def test_an_order_states_what_the_fresh_engine_finds(ring, tmp_path):
    study = ring("New Generator.g bus1=b1 kv=12.47 kw=100")
    outage = outages.plan_outage(study, "a")
    export(study, tmp_path / "true.csv", True, outage="a")
    moves = tuple(replace(each, customers=77, current_a=1.0, notices=()) for each in outage.moves)
    study.history.amend(replace(study.review, outages=(replace(outage, moves=moves, notices=(), stay_open=("x",)),)))
    export(study, tmp_path / "edited.csv", True, outage="a")
    assert (tmp_path / "edited.csv").read_bytes() == (tmp_path / "true.csv").read_bytes()


@pytest.mark.parametrize(
    "element",
    [
        "Load.x bus1=b1 kv=12.47 kw=50 daily=exports_at_noon",
        "Load.x bus1=b1 kv=12.47 kw=-50",
        "Storage.x bus1=b1 kv=12.47 kwrated=50 state=idling",
        "IndMach012.x bus1=b1 kv=12.47 kw=50 kva=100",
        "Isource.x bus1=b1 amps=1",
    ],
)
def test_whatever_can_give_power_in_the_section_is_a_hazard(element, ring):
    shape = f"New Loadshape.exports_at_noon npts=24 interval=1 mult=({'1 ' * 11}-1 {'1 ' * 12})"
    outage = outages.planned_outage(ring(f"{shape}\nNew {element}", outage_hours="18-20"), "a", planned=True)
    assert f"HAZARD: {element.split()[0]} can energize the section" in outage.notices[0].text


def test_a_pandapower_networks_hazards(tmp_path, open_study):
    net = pp.create_empty_network()
    source, far = pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, source)
    pp.create_line(net, source, far, 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_load(net, far, 1, name="plain")
    pp.create_load(net, far, -0.1, name="solar")
    pp.create_ward(net, far, -0.1, 0, 0.3, 0, name="beyond")
    pp.to_json(net, str(tmp_path / "net.json"))
    outage = outages.planned_outage(open_study(tmp_path / "net.json"), "bus 1")
    hazards = " ".join(texts(outage.hazards))
    assert "solar" in hazards and "beyond" in hazards and "plain" not in hazards


def test_a_return_that_interrupts_restored_customers_is_warned_of(tmp_path, open_study):
    def second_interruptions(then):
        (path := tmp_path / "feeder.dss").write_text((CASES / "hazard-negative-load" / "feeder.dss").read_text() + then)
        outage = outages.planned_outage(open_study(path), "Line.a2")
        assert outage.restore == [("CLOSE", "Line.tie")]
        return [each for each in texts(outage_warnings(outage)) if "again. Give notice" in each]

    assert not second_interruptions("")
    # The tie holds its voltage only while the section's own load is off the weak source.
    weak = "Edit Vsource.source r1=2 x1=0.1 r0=2 x0=0.1\nEdit Load.a2 kw=3500\nEdit Line.b1 length=11\n"
    (warning,) = second_interruptions(weak)
    assert warning.startswith("On the return to normal") and "Line.tie" in warning and "1 restored customer" in warning


def test_every_format_has_the_steps_that_return_to_normal(ring, tmp_path, capsys):
    files = [tmp_path / f"out.{ending}" for ending in ("csv", "xlsx", "pdf", "dss", "dnr")]
    assert main(["outage", str(ring().feeder.path), "--at", "a", "--json", "--out", *map(str, files)]) == 0
    (result,) = json.loads(capsys.readouterr().out)["outages"]
    assert result["isolate"] == ["Line.Head", "Line.Cut"] and result["restore"] == [
        {"action": "CLOSE", "switch": "Line.Tie"}
    ]
    rows = list(csv.DictReader(files[0].read_text("utf-8-sig").splitlines()))
    assert [row["stage"] for row in rows] == ["isolate", "isolate", "restore", *["return"] * 3]
    assert rows[3]["check"].startswith("STOP") and "permits are the utility's own" in rows[1]["note"]
    assert openpyxl.load_workbook(files[1])["Return to normal"].max_row == 4
    pages = [page.extract_text() for page in pypdf.PdfReader(files[2]).pages]
    assert any("Return to normal" in each and "No. 4711" in each for each in pages) and f"of {len(pages)}" in pages[0]
    assert "! close Line.Cut (step 5)" in files[3].read_text()


def test_a_loss_plan_is_compared_with_the_start(tmp_path):
    with dnr_desktop.load(BUS33, alternatives="estimate", emergency_vmin=0.8, max_maneuvers=1) as study:
        (maneuver,) = study.optimize()
        before, after = ({each.at for each in study.every_outage(after_plan=later)} for later in (False, True))
        assert (before - after, after - before) == ({maneuver.open}, {maneuver.close})


def served_in_plain_opendss(plain, outage, hour):
    for action, name in (each for move in outage.forward for each in move.operations):
        plain.operate(action, name)
    plain.steps("daily", 0)
    plain.run(f"set hour={hour - 1}")
    plain.run("solve")
    found = drawn_kw(plain.dss) if plain.dss.Solution.Converged() else np.nan
    for action, name in (each for move in outage.moves[len(outage.forward) :] for each in move.operations):
        plain.operate(action, name)
    return found


@pytest.mark.parametrize(
    "name", ["Town", *(pytest.param(name, marks=[needs_reference, pytest.mark.slow]) for name in ("PSAU13", "CETU04"))]
)
def test_twenty_outages_serve_in_plain_opendss_what_is_stated(name, open_study):
    path = CEMIG[name][0] if name in CEMIG else TOWN
    study, plain, chance = open_study(path, alternatives="estimate"), PlainOpenDss(path), random.Random(0)
    *_, survey = outages.every_outage(study)
    restoring = [each for each in survey.rows if each.restore and "Vsource.source" not in each.isolate]
    limited = [each for each in restoring if each.limit not in ("", "section", "no_tie")]
    chosen = chance.sample(limited, min(8, len(limited)))
    for row in chosen + chance.sample([each for each in restoring if each not in chosen], 20 - len(chosen)):
        outage = outages.planned_outage(study, row.at, planned=chance.random() < 0.3)
        found = served_in_plain_opendss(plain, outage, int(outage.hour.split()[-1]))
        assert found == pytest.approx(outage.served_kw, rel=2e-3) and all(each.passed for each in outage.checks)
