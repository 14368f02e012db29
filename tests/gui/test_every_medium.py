"""The terminal, the window, the JSON, the CSV, the workbook and the PDF tell the same story. The JSON is the oracle."""

import csv
import json
import re
from dataclasses import dataclass

import openpyxl
import pytest

from dnr_desktop.cli.main import main
from dnr_desktop.report.figures import INDICES, OUTAGE, STATE, WORTH
from dnr_desktop.report.model import PERCENT
from tests.support.documents import pdf_pages, pdf_text, squeezed, workbook_text
from tests.support.reference import CASES

FOR_PEOPLE = ("terminal", "window", "workbook", "PDF")


@dataclass
class Told:
    result: dict
    short: dict[str, str]
    """By medium: what is on show at first."""
    whole: dict[str, str]


@pytest.fixture
def tell(capsys, driver, tmp_path):
    """Runs a command for every medium, and opens its study in the window."""

    def printed(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    def run(*command, show):
        files = [word for ending in ("csv", "xlsx", "pdf", "dnr") for word in ("--out", tmp_path / f"order.{ending}")]
        result = json.loads(printed(*command, "--json", *files, "--report", "summary,order,annex"))
        driver.open(tmp_path / "order.dnr")
        details = show(driver.window)
        driver.settle(idle=True)
        folded = details.toPlainText()
        details.unfold_all()
        pdf, workbook = tmp_path / "order.pdf", tmp_path / "order.xlsx"
        short = printed(*command), folded, workbook_text(workbook, "Summary"), pdf_text(pdf, "Summary")
        whole = printed(*command, "--details"), details.toPlainText(), workbook_text(workbook), pdf_text(pdf)
        return Told(result, *(dict(zip(FOR_PEOPLE, map(squeezed, each), strict=True)) for each in (short, whole)))

    return run


def in_words(figure, value):
    if figure.unit == PERCENT:
        return f"{value:.{figure.decimals}%}"
    is_loss = figure.key in ("loss_{}", "served_{}", "saving")
    return f"{value:,.{2 if is_loss else figure.decimals}f}"


def assert_figures_agree(told, figures, result, *whens):
    """Each is beside its label, with its unit at most between them."""
    for figure in figures:
        values = [result[figure.key.format(when)] for when in whens or ("",)]
        if any(values):
            numbers = r"\D+".join(re.escape(in_words(figure, each)) for each in values)
            for medium, text in told.whole.items():
                assert re.search(rf"{re.escape(figure.label.text)}\D* {numbers}(?![\d,.]\d)", text), (
                    medium,
                    figure.key,
                )


def assert_notices_are_in_place(told, severities):
    notices = told.result["notices"]
    assert {each["severity"] for each in notices} >= severities
    for notice in notices:
        is_pressing = notice["severity"] in ("danger", "attention")
        for medium, text in (told.short if is_pressing else told.whole).items():
            if medium == "window" and notice["code"] == "backup_not_checked":
                continue
            if notice["severity"] == "not checked":
                # Devices that share a question share a line, and documents name a setting by its label.
                wanted = [*notice["elements"], notice["text"].split("--")[0].rsplit(": ")[-1]]
            else:
                wanted = notice["text"].split("--")[:1]
            assert all(squeezed(each) in text for each in wanted), (medium, notice)
    assert all("Not checked: " in text for text in told.short.values())


def assert_steps_agree(told, sequence, folder, way_back_sheet):
    """`sequence` is the JSON's. A loss plan's back-out is only in the documents."""
    steps = [(each["number"], each["action"], each["device"]) for each in sequence]
    rows = list(csv.DictReader((folder / "order.csv").read_text("utf-8-sig").splitlines()))
    operations = [each for each in steps if each[0].isdecimal()]
    assert [(row["step"], row["action"], row["switch"]) for row in rows] == operations
    book = openpyxl.load_workbook(folder / "order.xlsx")
    assert [(str(row[0]), row[2], row[3]) for row in list(book["Order"].values)[1:]] == operations
    signed = [row for name in ("Steps to sign", way_back_sheet) for row in list(book[name].values)[1:]]
    signed_steps = [(row[0], row[2], row[4]) for row in signed]
    assert signed_steps[: len(steps)] == steps
    order = pdf_text(folder / "order.pdf", "Order")
    assert re.findall(r" ([BCR]*\d+) (CONFIRM OPEN|CLOSE|OPEN) (\S+)", order) == signed_steps
    in_terminal = re.findall(r" (C?\d+) \w+ (Confirm open|Close|Open) (Line\S+)", told.whole["terminal"])
    assert [(number, action.upper(), device) for number, action, device in in_terminal] == steps
    for step, row in zip(sequence, signed, strict=False):
        for words in (*step["expect"], *step["afterwards"], *(each["text"] for each in step["notices"])):
            assert words in order and words in row[6]
    assert f" {steps[0][0]} {steps[0][1]} " in pdf_pages(folder / "order.pdf", "Order")[0] and "--" not in order
    return steps


def test_a_plan(tell, driver, tmp_path):
    def show(window):
        window.session.select(None)
        return window.review_panel.details

    limits = "--load-factor", "0.5", "--parallel-current", "1"
    told = tell("optimize", CASES / "single-phase-tie-bank" / "feeder.dss", *limits, show=show)
    result = told.result
    assert len(assert_steps_agree(told, result["sequence"], tmp_path, "Back-out steps")) == 4
    assert_figures_agree(told, STATE, result, "before", "after")
    assert_figures_agree(told, WORTH, result)
    assert_figures_agree(told, INDICES[:2], result["reliability_before"])
    assert_notices_are_in_place(told, {"danger", "not checked"})

    # Three poles close and one switch opens, and that is two switches.
    assert result["switching_cost"] == 200
    headline = f"{result['annual_mwh']:.1f} MWh a year", f"worth {result['annual_value']:,.0f}.", "Switching costs 200,"
    assert all(words in text for words in headline for text in told.short.values())
    (maneuver,), table = result["maneuvers"], driver.window.review_panel.tables["plan"]
    cells = [table.item(0, column).text() for column in range(table.columnCount())]
    assert f"{maneuver['saving']:.2f}" in cells and "sec" in cells
    *_, last = csv.DictReader((tmp_path / "order.csv").read_text("utf-8-sig").splitlines())
    assert float(last["saving"]) == pytest.approx(result["saving"], abs=1e-4)


def test_an_outage(tell, driver, tmp_path):
    def show(window):
        window.outages.show("Line.a2")
        return window.outage_panel.details

    model = tmp_path / "feeder.dss"
    more = "New Line.spare bus1=b1 bus2=a2 switch=yes\nOpen Line.spare 1\nNew Load.dark bus1=x kw=1\nSet voltagebases"
    model.write_text((CASES / "hazard-other-generator" / "feeder.dss").read_text().replace("Set voltagebases", more))
    told = tell("outage", model, "--at", "a2", "--planned", show=show)
    (result,) = told.result["outages"]
    steps = assert_steps_agree(told, result["sequence"], tmp_path, "Return to normal")
    table = driver.window.outage_panel.steps
    shown = [[table.item(row, column).text() for column in (0, 2, 3)] for row in range(table.rowCount())]
    assert [(number, action.upper(), f"Line.{name}") for number, action, name in shown] == steps
    assert steps[0][0] == "C1"
    assert_figures_agree(told, OUTAGE, result)
    assert_notices_are_in_place(told, {"danger", "attention", "not checked"})
    assert result["unserved_loads"] == ["Load.a2"] and all("Load.a2 a2 1" in text for text in told.whole.values())
