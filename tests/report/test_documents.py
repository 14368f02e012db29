"""The summary, the order and the annex."""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.common.notices import attention, danger
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.report import findings
from dnr_desktop.report.export import export
from dnr_desktop.report.model import Paragraph, Report, Table, answer, evidence
from dnr_desktop.report.pdf.labels import Box, LabelRoom
from dnr_desktop.report.pdf.scenes import Sketch
from dnr_desktop.workspace import decisions, outages
from dnr_desktop.workspace.orders import make_outage_order
from tests.support.documents import pdf_pages, pdf_text, workbook_text
from tests.support.networks import write_ring
from tests.support.reference import BUS33, CEMIG, TOWN, needs_reference

EVERYTHING = "summary,order,annex"


def documents_in(path):
    return list(dict.fromkeys(re.findall(r"(\w+), sheet \d", pdf_text(path))))


def test_the_parts_are_chosen_and_each_has_the_dangers(tmp_path):
    path = tmp_path / "order.pdf"
    with dnr_desktop.load(write_ring(tmp_path), parallel_current=1) as study:
        study.optimize()
        (hazard,) = (each.text for each in study.notices if each.severity == "danger")
        for parts, expected in (
            ({}, ["Summary", "Order"]),
            ({"report": "annex, Summary"}, ["Summary", "Annex"]),
            ({"report": ["order"]}, ["Order"]),
            ({"report": "annex"}, ["Annex"]),
        ):
            study.export(path, include_proposed=True, **parts)
            assert documents_in(path) == expected
            assert all(hazard in pdf_pages(path, each)[0] for each in expected)
        for wrong, cause in (("summary,map", "no part “map”"), ("", "at least one"), (None, "no part")):
            with pytest.raises(InputError, match=cause):
                study.export(path, report=wrong)


def test_the_command_refuses_a_wrong_part_before_it_reads_the_feeder(capsys):
    assert main(["optimize", "missing.dss", "--report", "crew", "--out", "order.pdf"]) == 2
    assert "summary, order, annex" in capsys.readouterr().err


def test_an_order_of_some_maneuvers_says_nothing_of_the_whole_plan(optimized, tmp_path):
    study = optimized(BUS33, alternatives="estimate")
    first = study.review.planned[0]
    decisions.accept(study, first.pair)
    export(study, tmp_path / "order.pdf", parts=EVERYTHING)
    (summary,), order = pdf_pages(tmp_path / "order.pdf", "Summary"), pdf_text(tmp_path / "order.pdf", "Order")
    assert f"falls by {first.saving:.2f} kW" in summary and "139.55" not in summary
    assert "3 maneuvers of the plan are not accepted" in summary and len(study.review.planned) == 4
    assert not re.search("SAIFI|MWh|Margin|--", order)
    assert "ext_grid" not in pdf_text(tmp_path / "order.pdf")


def test_a_new_section_reaches_paper_and_a_crowded_summary_loses_nothing(optimized, monkeypatch, tmp_path):
    rows = tuple((f"case{number}", "holds") for number in range(30))
    added = (
        answer(Table((say("Case"), say("Verdict")), rows)),
        evidence(say("Proof"), Paragraph(say("It is the best."))),
    )
    usual = findings.plan_report
    monkeypatch.setattr(findings, "plan_report", lambda *given: Report.of(*usual(*given).sections, *added))
    study, pdf = optimized(write_ring(tmp_path)), tmp_path / "order.pdf"
    export(study, pdf, True, parts=EVERYTHING)
    export(study, tmp_path / "order.xlsx", True)
    (summary,) = pdf_pages(pdf, "Summary")
    assert "case0 holds" in summary and "The annex has the other 24 rows." in summary
    for text in (pdf_text(pdf, "Annex"), workbook_text(tmp_path / "order.xlsx")):
        assert "case29 holds" in text and "It is the best." in text

    many = [
        kind("made_up", say("Notice {number}.", number=number)) for number in range(45) for kind in (danger, attention)
    ]
    study.notices += many
    export(study, pdf, True, parts="summary")
    assert all(pdf_text(pdf).count(each.text) == 2 for each in many[::20]) and "Approved by" in pdf_pages(pdf)[-1]


def test_longer_words_still_fit(optimized, monkeypatch, tmp_path):
    """Portuguese is about a third longer."""
    study, usual = optimized(write_ring(tmp_path), parallel_current=1), Sentence.worded

    def longer(sentence, *arguments, **options):
        if "sheet" not in sentence.template:
            template = re.sub(
                r"(?<![{:\w])[A-Za-z]{3,}", lambda word: word[0] + "o" * (len(word[0]) // 3), sentence.template
            )
            sentence = replace(sentence, template=template)
        return usual(sentence, *arguments, **options)

    monkeypatch.setattr(Sentence, "worded", longer)
    export(study, tmp_path / "order.pdf", True)
    assert len(pdf_pages(tmp_path / "order.pdf", "Summaryoo")) == 1
    assert re.search(
        r"Stepo Actionoo Deviceoo Checko firsto Doneo by Timeo .* 1 CLOSEO .* 2 OPENO ",
        pdf_text(tmp_path / "order.pdf"),
    )


@pytest.mark.parametrize("seed", range(3))
def test_no_label_covers_another_and_a_lesser_one_covers_no_line(seed):
    random, frame = np.random.default_rng(seed), Box(0, 0, 170, 100)
    room = LabelRoom(frame)
    room.add_lines(np.array([[[-500.0, 50], [900, 50]]]))
    places = random.uniform((0, 0), (170, 100), (30, 2))
    room.taken += [Box(x - 4, y - 4, x + 4, y + 4) for x, y in places[:6]]
    claims = [(room.claim(x, y, 40, 9, is_needed=place < 6), place < 6) for place, (x, y) in enumerate(places)]
    boxes = [box for box, _ in claims if box]
    assert all(box for box, is_needed in claims if is_needed) and len(boxes) > 6
    assert all(map(frame.holds, boxes)) and not any(one.meets(other) for one, other in combinations(boxes, 2))
    assert not any(box.bottom <= 50 <= box.top for box, is_needed in claims if box and not is_needed)


def test_every_marked_switch_has_its_line_and_the_workbook_keeps_its_sheets(open_study, tmp_path):
    head = "New Line.Head bus1=src bus2=h switch=yes\nNew Line.a bus1=h"
    study = open_study(write_ring(tmp_path, change=lambda text: text.replace("New Line.a bus1=src", head)))
    outages.plan_outage(study, "c", planned=True)
    sketch = Sketch(make_outage_order(study, "c", True))
    assert [each.step_number for each in sketch.marks] == ["C1", "1"]
    assert all(sketch.drawn[each.switch] for each in sketch.marks)
    export(study, tmp_path / "outage.xlsx", True, outage="c")
    book = openpyxl.load_workbook(tmp_path / "outage.xlsx")
    assert book.sheetnames[:6] == [
        "Order",
        "Summary",
        "Positions assumed",
        "Steps to sign",
        "Return to normal",
        "Left out",
    ]
    assert list(book["Left out"].values) == [("Load", "Bus", "Customers"), ("Load.two", "b4", 1)]


def test_an_unnamed_source_is_called_by_its_bus_and_keeps_its_name_for_programs(capsys, tmp_path):
    command = ["outage", str(BUS33), "--at", "ext_grid 0"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["outages"][0]["at"] == "ext_grid 0"
    assert main([*command, "--details", "--out", str(tmp_path / "order.pdf"), "--report", "summary,order,annex"]) == 0
    on_paper = " ".join(page.extract_text() for page in PdfReader(tmp_path / "order.pdf").pages)
    for words in (capsys.readouterr().out, on_paper):
        assert "Source at bus 1" in words and "ext_grid" not in words


@needs_reference
@pytest.mark.slow
def test_a_real_feeders_summary_and_order_are_short(optimized, tmp_path):
    study, path = optimized(CEMIG["BIIU05"][0]), tmp_path / "order.pdf"
    export(study, path, True)
    assert len(pdf_pages(path)) <= 3 and len(pdf_text(path).split()) < 700
    outage = outages.plan_outage(study, "BMT880746B", planned=True)
    export(study, path, True, outage=outage.at)
    assert re.search("C1 CONFIRM OPEN No. 51713 .* 5 OPEN No. 50735", pdf_pages(path, "Order")[0])


@pytest.mark.parametrize(
    ("goal", "figure"), [("balance", "Highest head current"), ("reliability", "SAIDI"), ("limits", "Worst loading")]
)
def test_the_summary_charts_the_goals_figure_and_the_scenarios_give_it(tmp_path, capsys, goal, figure):
    path = tmp_path / "order.pdf"
    options = ["--goal", goal, "--load-scale", "1.15", "--max-maneuvers", "1", "--also", "low:load-scale=1"]
    assert main(["optimize", str(TOWN), *options, "--out", str(path)]) == 0
    assert f"{figure}, after each maneuver" in " ".join(pdf_text(path).split())
    assert ("gives" in capsys.readouterr().out) == (goal != "limits")
