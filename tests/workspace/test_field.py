"""Field positions, against models edited by hand to the same positions, and against the plain engines."""

import csv
import json
import re

import pandapower as pp
import pytest

import dnr_desktop
from dnr_desktop import InputError
from dnr_desktop.cli.main import main
from tests.support.networks import random_network, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33

SWAPPED = {"now_closed": "tie", "now_open": "4711"}


def pairs(maneuvers):
    return [(each.close, each.open) for each in maneuvers]


def by_hand(folder, opened):
    """The 33-bus case with just these rows open."""
    head, table, tail = re.split(r"(?s)(?<=mpc.branch = \[)(.*?)(?=\])", BUS33.read_text("utf-8"), maxsplit=1)
    rows = [line.partition(";")[0].split() for line in table.splitlines() if re.match(r"\s*\d", line)]
    lines = [" ".join([*row[:10], str(int(n not in opened)), *row[11:]]) for n, row in enumerate(rows, 1)]
    path = folder / "by_hand.m"
    path.write_text(head + "\n" + ";\n".join(lines) + ";\n" + tail, "utf-8")
    return path


def plain_loss_kw(master, script):
    plain = PlainOpenDss(master, as_written=True)
    plain.run(f'redirect "{script}"')
    return plain.snapshot_kw()


def dnr(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_case_starts_as_one_edited_by_hand_and_its_exports_end_right(tmp_path):
    with (
        dnr_desktop.load(BUS33, now_closed=["s33", "s36"], now_open=["s6", "s16"], max_maneuvers=2) as study,
        dnr_desktop.load(by_hand(tmp_path, {6, 16, 34, 35, 37}), max_maneuvers=2) as edited,
    ):
        assert study.loss == pytest.approx(edited.loss)
        plan = study.optimize()
        assert plan and pairs(plan) == pairs(edited.optimize())
        assert study.reliability()["saidi_h"] == pytest.approx(edited.reliability()["saidi_h"])
        for name in ("after.json", "after.m", "order.csv"):
            study.export(tmp_path / name, include_proposed=True)
        loss = study.loss - sum(each.saving for each in plan)
    opened = {"s6", "s16", "s34", "s35", "s37"} - {each.close for each in plan} | {each.open for each in plan}
    net = pp.from_json(str(tmp_path / "after.json"))
    pp.runpp(net, numba=False)
    assert net.res_line.pl_mw.sum() * 1000 == pytest.approx(loss, rel=1e-5)
    case = (tmp_path / "after.m").read_text("utf-8")
    rows = re.search(r"(?s)mpc.branch = \[(.*?)\]", case)[1].strip().splitlines()
    assert {f"s{n}" for n, row in enumerate(rows, 1) if not float(row.split()[10])} == opened
    assert "% The study starts from the switches' positions in the field" in case
    first, *_ = csv.DictReader((tmp_path / "order.csv").read_text("utf-8-sig").splitlines())
    assert "other positions than the model's, at s6, s16, s33, s36" in first["check"]


@pytest.mark.parametrize("opening", ["Open Line.Tie 1", "Open Line.Tie 2", "Disable Line.Tie"])
def test_a_script_starts_as_one_edited_by_hand(opening, tmp_path):
    master = write_ring(tmp_path, opening)
    expected_kw = PlainOpenDss(write_ring(tmp_path, "Open Line.Cut 1", "by_hand.dss")).snapshot_kw()
    with dnr_desktop.load(master, objective="snapshot", **SWAPPED) as study:
        assert study.positions == {"Line.Cut": "open", "Line.Tie": "closed"}
        assert study.loss == pytest.approx(expected_kw, rel=1e-3)
        assert study.optimize() == []
        study.export(tmp_path / "after.dss")
    assert plain_loss_kw(master, tmp_path / "after.dss") == pytest.approx(expected_kw, rel=1e-3)


def test_a_plan_may_undo_what_the_field_did(tmp_path):
    master = write_ring(tmp_path, "Open Line.Cut 1")
    with dnr_desktop.load(master, objective="snapshot", now_open="tie", now_closed="cut") as study:
        assert pairs(study.optimize()) == [("Line.Tie", "Line.Cut")]
        study.export(tmp_path / "after.dss", include_proposed=True)
    assert plain_loss_kw(master, tmp_path / "after.dss") == pytest.approx(PlainOpenDss(master).snapshot_kw(), rel=1e-3)


def test_loops_and_dark_loads_are_reported_as_in_any_model(tmp_path):
    def said(study):
        return {(each.code, each.text) for each in study.notices if each.code != "field_positions"}

    with dnr_desktop.load(write_ring(tmp_path)) as study:
        for given, opening, code in (
            ({"closed": "tie"}, "", "loop"),
            ({"open": "cut"}, "Open Line.Tie 1\nOpen Line.Cut 1", "dark_load"),
        ):
            study.set_positions(**given)
            with dnr_desktop.load(write_ring(tmp_path, opening, "by_hand.dss"), switchable="flagged") as edited:
                assert study.loss == pytest.approx(edited.loss, rel=1e-3)
                assert code in dict(said(study)) and dict(said(study))[code] == dict(said(edited))[code]
            study.undo()
            assert study.positions == {}


def test_a_list_of_positions(tmp_path):
    listed, devices = tmp_path / "today.csv", tmp_path / "devices.csv"
    devices.write_text("switch,type,label\ns33,load-break,900\n")
    with dnr_desktop.load(BUS33, devices=devices) as study:
        for text, error in (
            ("switch,position\ns7,1\n", "line 2: the position of s7 must be open or closed"),
            ("s7,open\ns99,open\n", "line 2: .* no switch named s99"),
            ("s7,open\nS7,closed\n", "s7 is given as both open and closed"),
            ("a,b\ns7,open\n", "no header row"),
        ):
            listed.write_text(text)
            with pytest.raises(InputError, match=error):
                study.set_positions(file=listed)
        assert study.positions == {}
        for text in ("Chave;Estado;Obs\n900;Fechada;x\ns7;Aberta;\ns1;fechada;\n", "900 closed\ns7 OPEN\n"):
            listed.write_text(text)
            study.undo()
            study.set_positions(file=listed)
            assert study.positions == {"s7": "open", "s33": "closed"}
        with pytest.raises(InputError, match="never overwritten"):
            study.export(listed)
        study.export(tmp_path / "kept.dnr")
    listed.unlink()
    with dnr_desktop.load(tmp_path / "kept.dnr") as study:
        assert study.positions == {"s7": "open", "s33": "closed"}


def test_an_order_carried_out_is_the_new_start_until_undone(tmp_path):
    network = random_network(3)
    with dnr_desktop.load(network.write(tmp_path / "net.m"), vmin=0.5) as study:
        first, *rest = study.optimize()
        with pytest.raises(InputError, match="No maneuver has been accepted"):
            study.mark_carried_out("Ana")
        study.accept(first.close, first.open)
        before = study.loss
        with pytest.raises(InputError, match="Write the time"):
            study.mark_carried_out("Ana", when="31/7/2026")
        study.mark_carried_out("Ana", when="2026-07-31T14:30")
        assert study.loss == pytest.approx(before - first.saving) and pairs(study.maneuvers) == pairs(rest)
        study.undo()
        assert (study.loss, study.saving, study.carried_out) == (pytest.approx(before), first.saving, [])
        study.redo()
        study.export(tmp_path / "done.dnr")
    with dnr_desktop.load(tmp_path / "done.dnr") as study:
        assert study.carried_out == [{"maneuvers": tuple(pairs([first])), "by": "Ana", "when": "2026-07-31 14:30"}]
        assert study.positions == {first.close: "closed", first.open: "open"}
        assert any("carried out by Ana on 2026-07-31 14:30" in each for each in study.warnings)
        study.export(tmp_path / "replayed.csv", include_proposed=True)


def test_an_outage_starts_from_the_accepted_maneuvers_and_keeps_them(tmp_path, capsys):
    saved = tmp_path / "plan.dnr"
    with dnr_desktop.load(BUS33) as study:
        study.accept("s35", "s8")
        study.export(saved)
        study.outage("s10", after_accepted=True)
        study.accept_outage("s10")
        study.reject("s35", "s8")
        with pytest.raises(InputError, match="no longer holds"):
            study.export(tmp_path / "stale.csv", outage="s10")
    result = dnr(capsys, "outage", saved, "--at", "s10", "--out", tmp_path / "during.json", tmp_path / "order.csv")
    (outage,) = result["outages"]
    (expected,) = dnr(capsys, "outage", by_hand(tmp_path, {8, 33, 34, 36, 37}), "--at", "s10")["outages"]
    for key in ("steps", "return_to_normal", "open_after", "interrupted_kw", "vmin_after_pu"):
        assert outage[key] == (pytest.approx(expected[key]) if isinstance(expected[key], float) else expected[key])
    assert "outage_after_maneuvers" in [each["code"] for each in result["notices"]]
    lines = pp.from_json(str(tmp_path / "during.json")).line
    assert {f"s{row + 1}" for row in lines.index[~lines.in_service]} == set(expected["open_after"])

    done = dnr(capsys, "carried-out", saved, "--by", "Ana")
    assert done["positions"] == {"s8": "open", "s35": "closed"} and done["carried_out"][0]["by"] == "Ana"
    assert dnr(capsys, "inspect", saved, "--now-closed", "s33")["open"] == ["s8", "s34", "s36", "s37"]


def test_a_batch_gives_each_feeder_the_positions_that_it_has(tmp_path, capsys):
    (folder := tmp_path / "feeders").mkdir()
    write_ring(folder)
    given = ("--now-open", "cut", "--now-open", "of_another_feeder", "--objective", "snapshot", "--workers", 1)
    (tmp_path / "positions.csv").write_text("switch,position\ntie,open\nlisted,open")
    given += ("--now-closed", "shut", "--lock", "tie", "--lock", "mistyped", "--positions", tmp_path / "positions.csv")
    unknown, start = dnr(capsys, "batch", folder, "--out", tmp_path / "results", *given)["notices"]
    assert "Now open: Line.Cut." in start["text"] and "no supply" in start["text"]
    assert unknown["text"].endswith("were not used: listed, mistyped, of_another_feeder, shut.")
    assert dnr(capsys, "batch", folder, "--out", tmp_path / "results", *given)["notices"][0] == unknown
