"""One sequence: its numbers in every medium, its rules, and transfers that must not be made in parallel."""

import csv
import json

import openpyxl
import pytest

from dnr_desktop.errors import ReplayError
from dnr_desktop.report.export import export
from dnr_desktop.report.json.outage import outage_json
from dnr_desktop.switching.moves import Stage, SwitchingMove
from dnr_desktop.switching.rules import SwitchingRules
from dnr_desktop.workspace import decisions, outages
from dnr_desktop.workspace.orders import claim_of, make_loss_order
from tests.support.networks import write_ring
from tests.support.plain_opendss import PlainOpenDss

SWAP = ("Line.Tie", "Line.Cut")


@pytest.fixture
def ring(tmp_path, open_study):
    def opened(then="", change=str, **settings):
        def headed(text):
            head = "New Line.Head bus1=src bus2=h switch=yes\nNew Line.a bus1=h"
            return change(text.replace("New Line.a bus1=src", head))

        return open_study(write_ring(tmp_path, f"Open Line.Tie 1\n{then}", change=headed), **settings)

    return opened


def test_open_points_are_confirmed_and_numbered_apart_from_the_operations(ring, tmp_path):
    study = ring()
    result = json.loads(json.dumps(outage_json(study, outages.plan_outage(study, "c", planned=True))))
    expected = [("C1", "CONFIRM OPEN", "Line.Tie"), ("1", "OPEN", "Line.Cut"), ("2", "CLOSE", "Line.Cut")]
    assert [(each["number"], each["action"], each["device"]) for each in result["sequence"]] == expected
    assert result["steps"] == [{"step": 1, "action": "OPEN", "switch": "Line.Cut", "stage": "isolate"}]
    assert [tuple(each.values()) for each in result["assumed_positions"]] == [
        ("Line.Tie", "open"),
        ("Line.Cut", "closed"),
    ]
    for ending in ("csv", "xlsx"):
        export(study, tmp_path / f"order.{ending}", True, outage="c")
    rows = list(csv.DictReader((tmp_path / "order.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["step"], row["action"], row["switch"]) for row in rows] == expected[1:]
    assert "Keep open: Line.Tie." in rows[0]["note"]
    book = openpyxl.load_workbook(tmp_path / "order.xlsx")
    signed = [row for name in ("Steps to sign", "Return to normal") for row in list(book[name].values)[1:]]
    assert [(row[0], row[2], row[4]) for row in signed] == expected


def test_a_transfer_moves_the_same_load_in_a_loss_plan_and_in_an_outage(ring):
    study = ring("New Loadshape.low npts=24 interval=1 mult=(" + "0.3 " * 23 + "0.6)\nBatchEdit Load..* daily=low")
    decisions.accept(study, SWAP)
    _, opening = make_loss_order(study, False).operations
    transfer = outages.planned_outage(study, "a", planned=True).moves[0]
    assert (transfer.close, transfer.open) == SWAP and transfer.load_kw == pytest.approx(0.6 * 1200, rel=1e-3)
    assert "drawing 720 kW at peak load" in opening.check


@pytest.mark.parametrize("planned", [True, False])
def test_sources_thirty_degrees_apart_are_never_joined(planned, ring, tmp_path):
    second = "New Vsource.other bus1=far basekv=12.47 angle=30\nNew Line.d bus1=far"
    study = ring(change=lambda text: text.replace("New Line.d bus1=src", second))
    outage = outages.plan_outage(study, "a", planned)
    assert outage.unserved_loads == ("Load.one",)
    export(study, tmp_path / "order.csv", True, outage="a")
    rows = list(csv.DictReader((tmp_path / "order.csv").read_text("utf-8-sig").splitlines()))
    closed, plain = {"Line.Head", "Line.Cut"}, PlainOpenDss(study.feeder.path)
    for row in rows:
        closed ^= {row["switch"]}
        assert not closed.issuperset(SWAP)
        if row["stage"] != "return":
            plain.operate(row["action"], row["switch"])
    assert plain.snapshot_kw() == pytest.approx(outage.loss_kw, rel=1e-3)
    warned = [row["switch"] for row in rows if "interrupts 1 customer (1200 kW) in between" in row["check"]]
    assert warned == (["Line.Cut", "Line.Tie"] if planned else ["Line.Tie"])
    *_, survey = outages.every_outage(study)
    assert not any(move.parallel for row in survey.rows for move in row.moves)


def test_crossed_phases_supply_nobody(ring):
    study = ring(change=lambda text: text.replace("Line.Tie bus1=b5", "Line.Tie bus1=b5.2.1.3"))
    assert not outages.planned_outage(study, "a").restore


def test_the_rules_hold_from_any_positions(ring):
    feeder = ring().feeder
    tie, cut = map(feeder.find_branch, SWAP)
    rules = SwitchingRules(feeder, frozenset([cut]), frozenset([feeder.find_branch("Head")]))
    assert rules.positions_along([SwitchingMove("Line.Cut", "Line.Tie", Stage.TRANSFER)]) == [{cut}, {tie}]
    for move, why in [
        (SwitchingMove(*SWAP, Stage.TRANSFER), "closed already"),
        (SwitchingMove("Line.Cut", None, Stage.RESTORE), "leaves a loop"),
        (SwitchingMove(None, "Line.Head", Stage.ISOLATE), "may not be operated"),
        (SwitchingMove(None, "Line.Tie", Stage.ISOLATE), "do not return to normal"),
    ]:
        with pytest.raises(ReplayError, match=why):
            rules.positions_along([move])


def test_what_a_fresh_engine_has_confirmed_is_not_replayed(ring, monkeypatch):
    study = ring()
    decisions.accept(study, SWAP)
    study.replays.record(claim_of(study, study.review.accepted), study.review.accepted)
    monkeypatch.setattr(type(study.model), "opened_again", lambda *_: 1 / 0)
    assert len(make_loss_order(study, False).operations) == 2
    decisions.set_locked(study, ["Line.Head"], True)
    with pytest.raises(ZeroDivisionError):
        make_loss_order(study, False)
