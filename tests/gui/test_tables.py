import csv
import random

import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import dnr_desktop
from dnr_desktop.analysis.checks.limits import Limits
from dnr_desktop.analysis.result_tables import TABLES, Comparison, ResultColumn, ResultTable, SolvedState
from dnr_desktop.errors import InputError
from dnr_desktop.gui.tables.model import ResultsModel
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.result_table import export_table, table_text
from tests.support.driver import wait_until
from tests.support.networks import random_network, write_ring
from tests.support.reference import BUS33

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def tables_of(study, after, solved=True):
    grid, states = study.model.grid, (study.feeder.start, after)
    both = [SolvedState(grid, each, study.base_case.solved(each) if solved else None) for each in states]
    comparison = Comparison(*both, Limits.stated(grid, 0.93, 1.05), 1.0, [], {}, {})
    return {title: {each.heading: each.values for each in make(comparison).columns} for title, make in TABLES.items()}


@pytest.mark.parametrize("seed", [1, 0])
def test_the_figures_agree_with_a_power_flow_of_our_own(seed, tmp_path, open_study):
    network = random_network(seed, sources=1 + seed)
    study = open_study(network.write(tmp_path / "case.m"))
    tie = min(network.open_rows)
    after = exchanged(network.open_rows, tie, study.model.grid.tree.loop(tie)[0])
    tables = tables_of(study, after)
    for when, state in (("before", network.open_rows), ("after", after)):
        loss_kw, lowest_pu, current_mva = network.solve(state)
        assert tables["Buses"][f"Lowest V, p.u. {when}"] == pytest.approx(network.voltages(state), abs=1e-6)
        current_a = current_mva * 1000 / 12.66 / 3**0.5
        assert tables["Branches"][f"Current at peak, A {when}"] == pytest.approx(current_a, abs=1e-2)
        assert set(np.flatnonzero(tables["Switches"][f"Position {when}"] == "open")) == state
        heads = tables["Feeder heads"]
        assert heads[f"I²R at peak, kW {when}"].sum() == pytest.approx(loss_kw, rel=1e-4)
        assert np.nanmin(heads[f"Lowest primary V, p.u. {when}"]) == pytest.approx(lowest_pu, abs=1e-6)
    unsolved = tables_of(study, after, solved=False)
    assert set(unsolved["Buses"]["Limits after"]) == {"not solved"}
    assert np.isnan(unsolved["Feeder heads"]["I²R at peak, kW after"]).all()


def test_sorting_and_filtering_lose_no_row_and_put_the_unknown_last(qtbot):
    chance = random.Random(0)
    numbers = [chance.choice([np.nan, chance.random()]) for _ in range(200)]
    order = chance.sample(range(200), 200)
    columns = [
        ResultColumn("Name", np.array([f"S{n}" for n in order], object)),
        ResultColumn("x", np.array(numbers), 2),
    ]
    table, model = ResultTable("", False, np.arange(200), columns), ResultsModel()
    for descends in (False, True):
        model.arrange(table, (0, descends), "", "")
        assert [order[row] for row in model.rows] == sorted(order, reverse=descends)
        model.arrange(table, (1, descends), "s1", "")
        known = sorted(
            (x for n, x in zip(order, numbers, strict=True) if str(n)[0] == "1" and x == x), reverse=descends
        )
        assert len(model.rows) == 111 and [numbers[row] for row in model.rows[: len(known)]] == known


def test_names_stay_text_and_an_input_is_never_overwritten(tmp_path, open_study):
    (tmp_path / "xy.csv").write_text("b1,1,1\nb2,2,2\n")
    study = open_study(write_ring(tmp_path), coordinates=tmp_path / "xy.csv")
    columns = [ResultColumn("Name", np.array(["=1+1", "a\tb"], object)), ResultColumn("x", np.array([-1.5, np.nan]), 2)]
    table, rows = ResultTable("Buses", True, np.arange(2), columns), np.arange(2)
    assert table_text(table, rows, ",").splitlines() == ["Name\tx", "'=1+1\t-1,50", '"a\tb"\t']
    export_table(study, tmp_path / "t.xlsx", table, rows, CsvStyle(), "")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert (sheet["A2"].data_type, sheet["A2"].value, sheet["B2"].value, sheet["B3"].value) == ("s", "=1+1", -1.5, None)
    with pytest.raises(InputError, match="never overwritten"):
        export_table(study, tmp_path / "xy.csv", table, rows, CsvStyle(), "")


def test_a_program_gets_the_same_tables(tmp_path):
    with dnr_desktop.load(BUS33) as study:
        study.accept("s35", "s8")
        study.export_table(tmp_path / "heads.csv", "feeder heads")
        with pytest.raises(InputError, match="They are buses"):
            study.export_table(tmp_path / "heads.csv", "lines")
        with (tmp_path / "heads.csv").open(encoding="utf-8-sig") as file:
            (head,) = csv.DictReader(file)
        assert float(head["I²R at peak, kW after"]) == pytest.approx(study.loss - study.saving, abs=0.01)


def test_switches_are_found_locked_copied_and_exported_from_the_keyboard(driver, choose_file, tmp_path):
    driver.open(BUS33)
    wait_until(driver.window.map.isVisible)
    driver.press("T", CONTROL)
    panel, canvas = driver.window.tables.panel, driver.window.map.canvas
    grid, whole = panel.grid, canvas.box.viewRect()
    panel.tabs.setCurrentIndex(2)
    QTest.keyClicks(panel.filter, "OPEN")
    grid.horizontalHeader().setSortIndicator(0, Qt.SortOrder.DescendingOrder)
    grid.setFocus()
    grid.selectRow(0)
    QTest.keyClick(grid, Qt.Key.Key_Down, SHIFT)
    wait_until(lambda: canvas.box.viewRect() != whole)
    QTest.keyClick(grid, "L")
    driver.settle()
    wait_until(lambda: panel.lock.text() == "Unlock")
    assert driver.review.locks == ("s37", "s36") and panel.count.text() == "5 of 37 rows, 2 selected"
    QTest.keyClick(grid, "C", CONTROL)
    wait_until(lambda: not panel.jobs.running)
    assert [line.split("\t")[:3] for line in QApplication.clipboard().text().splitlines()[1:]] == [
        ["s37", "", "locked"],
        ["s36", "", "locked"],
    ]
    choose_file(tmp_path / "table.csv")
    panel.export.trigger()
    driver.settle()
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file)] == ["Switch", "s37", "s36", "s35", "s34", "s33"]
    QTest.keyClick(grid, "L")
    driver.settle()
    assert not driver.review.locks and not driver.messages
    driver.window.map.clicked.emit(None, 17)
    assert panel.model.table.title == "Buses" and grid.selected.tolist() == [17]
