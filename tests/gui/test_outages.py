"""Outages in the real window: one under review, and all of them."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dnr_desktop.gui.map.modes import COLOURINGS, LEFT_OUT
from dnr_desktop.gui.map.outage_colours import by_outage
from dnr_desktop.gui.outages import surveying
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.workspace import outages
from dnr_desktop.workspace.study_file import read_study
from tests.support.documents import workbook_text
from tests.support.protected import write_trade_off
from tests.support.reference import BUS33, TOWN


def click_on(driver, name, button):
    canvas, view = driver.window.map.canvas, driver.session.view
    place = canvas.box.mapViewToScene(QPointF(*view.drawing.symbols[view.feeder.find_branch(name)]))
    QTest.mouseClick(canvas.viewport(), button, pos=canvas.mapFromScene(place))


def choose_on_map(driver, name, text):
    click_on(driver, name, Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    action = next(each for each in menu.actions() if each.text() == text)
    menu.hide()
    action.trigger()
    driver.settle()


def steps(driver):
    table = driver.window.outage_panel.steps
    return [tuple(table.item(row, place).text() for place in (1, 2, 3)) for row in range(table.rowCount())]


def colour_label(driver, colouring, name):
    scene = driver.window.map.scene
    made = colouring(scene)
    return made.labels[made.classes[scene.feeder.find_branch(name)]]


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_an_outage_is_picked_reviewed_exported_and_kept(driver, choose_file, tmp_path):
    window, panel = driver.window, driver.window.outage_panel
    driver.open(write_trade_off(tmp_path))
    choose_on_map(driver, "a", "Fault here…")
    assert panel.isVisible() and driver.session.unsaved
    assert ("Isolate", "Open", "Cut") in steps(driver)
    driver.will_answer(lambda dialog: dialog.accept())
    choose_on_map(driver, "b", "Planned work here…")
    assert [(each.at, each.planned) for each in driver.review.outages] == [("Line.a", False), ("Line.b", True)]
    assert colour_label(driver, by_outage, "b") == "dead, in the section"
    assert "1" in [text for text, _ in window.map.canvas.labels.placed]

    assert steps(driver)[0] == ("Isolate", "Confirm open", "Tie") and panel.steps.item(0, 0).text() == "C1"
    panel.steps.selectRow(1)
    driver.click("reject")
    assert window.outages.shown.rejected == ("Line.Cut",) and "Cut" not in [each[2] for each in steps(driver)]
    driver.click("undo")
    driver.click("accept")
    choose_file(tmp_path / "order.csv", tmp_path / "study.dnr")
    driver.will_answer(lambda dialog: dialog.accept())
    driver.click("export")
    exported = [(row["action"], row["switch"]) for row in rows_of(tmp_path / "order.csv")]
    assert exported == [("OPEN", "Line.Cut"), ("CLOSE", "Line.Cut")]

    # A setting that changes no step leaves it accepted; a lock that does, does not.
    driver.session.change_settings(replace(driver.session.view.settings, emergency_vmin=0.85))
    driver.settle()
    assert window.outages.shown.verified and window.outages.shown.accepted
    assert "out of date" in panel.which.itemText(0)
    driver.session.set_locked("Line.Cut", True)
    driver.settle()
    assert "No longer accepted" in panel.state.text() and "Cut" not in [each[2] for each in steps(driver)]
    driver.click("undo")
    assert window.outages.shown.accepted and not driver.review.locks

    driver.click("save")
    assert not driver.session.unsaved and len(read_study(tmp_path / "study.dnr").review.outages) == 2
    panel.remove.click()
    driver.settle()
    assert driver.session.unsaved and window.review_panel.isVisible() and not driver.messages

    driver.will_answer(lambda dialog: (dialog.name.setText("<b>nowhere"), dialog.accept()))
    driver.click("outage")
    assert "no line, transformer, source or bus named <b>nowhere" in driver.messages[0]


def test_every_outage_can_be_stopped_opened_and_outdated(driver, choose_file, monkeypatch, tmp_path):
    window, dock = driver.window, driver.window.survey
    driver.open(write_trade_off(tmp_path))
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()

    def stopped_at_once(study, origin):
        for survey in outages.every_outage(study, origin):
            driver.session.jobs.stop_event.set()
            yield survey

    with monkeypatch.context() as patch:
        patch.setattr(surveying, "every_outage", stopped_at_once)
        driver.click("every_outage")
    assert dock.model.rowCount() == 1 and "Stopped, so incomplete: 1 of 4" in dock.warning.text()
    choose_file(tmp_path / "part.csv")
    dock.export.click()
    driver.settle()
    (row,) = rows_of(tmp_path / "part.csv")
    assert row["Survey"].startswith("incomplete") and row["Backup after the plan"] == "not compared"

    monkeypatch.setattr(surveying, "SLICE_S", 0)
    dock.again.click()
    driver.settle()
    assert dock.run.backup.is_complete and dock.model.rowCount() == 2 and "incomplete" not in dock.warning.text()
    assert colour_label(driver, COLOURINGS[LEFT_OUT], "b") != "none"
    click_on(driver, "b", Qt.MouseButton.LeftButton)
    driver.settle()
    assert window.outages.shown.at == "Line.b" and not driver.review.outages and len(dock.grid.selected) == 1

    driver.session.set_locked("Line.Tie", True)
    driver.session.undo()
    driver.settle()
    assert dock.run.backup is None and not dock.model.rowCount() and "dropped" in dock.warning.text()
    assert window.map.scene.backup is None


def test_a_section_that_the_plan_leaves_worse_backed_up_is_marked(driver, monkeypatch, tmp_path):
    def worse_after(study, origin):
        for survey in outages.every_outage(study, origin):
            rows = (replace(each, unserved_kw=99.0) if each.at == "s3" else each for each in survey.rows)
            yield survey if origin == study.feeder.start else replace(survey, rows=tuple(rows))

    monkeypatch.setattr(surveying, "every_outage", worse_after)
    dock = driver.window.survey
    driver.open(BUS33)
    driver.click("optimize")
    details = driver.window.review_panel.details
    assert "Backup" in details.toPlainText()
    driver.click("every_outage")
    assert "Backup" not in details.toPlainText() and "1 section worse backed up" in details.toPlainText()
    # The survey is of the whole plan, and says nothing of a part of it.
    driver.window.review_panel.step(1)
    driver.click("accept")
    for include_proposed in (True, False):
        driver.session.export(tmp_path / "order.xlsx", include_proposed, CsvStyle())
        driver.settle()
        assert ("worse backed up" in workbook_text(tmp_path / "order.xlsx")) == include_proposed
    driver.window.review.show_whole_plan()
    assert "1 section worse backed up" in dock.warning.text() and "s3 (0 → 99 kW)" in dock.warning.text()
    assert dock.model.table.subsets["Worse after the plan"].sum() == 1
    assert colour_label(driver, COLOURINGS[LEFT_OUT], "s3") == "none"
    driver.window.map.flip()
    assert colour_label(driver, COLOURINGS[LEFT_OUT], "s3") != "none"


@pytest.mark.parametrize("path", [TOWN, BUS33], ids=lambda path: path.stem)
def test_rows_open_while_the_rest_are_studied_and_export_in_every_format(driver, choose_file, tmp_path, path, recwarn):
    window, dock = driver.window, driver.window.survey
    driver.open(path)
    driver.click("every_outage", wait=False)
    window.outages.look_at(driver.session.view.feeder.sources[0].name)
    driver.settle()
    assert dock.run.backup.is_complete and window.outages.shown.unserved_kw > 0
    for row in range(1, 6):
        dock.grid.selectRow(row)
        driver.settle()
        window.map.flip()
        window.grab()
        assert window.outages.shown.at == dock.run.backup.before.rows[dock.model.rows[row]].at
    formats = []

    def export_as(dialog, index):
        formats[:] = [dialog.format.itemData(each) for each in range(dialog.format.count())]
        dialog.format.setCurrentIndex(index)
        dialog.include_proposed.setChecked(True)
        choose_file(tmp_path / f"order{dialog.suffix}")
        dialog.accept()

    index = 0
    while index < max(len(formats), 1):
        driver.will_answer(lambda dialog, index=index: export_as(dialog, index))
        driver.click("export")
        assert not driver.messages and (tmp_path / f"order{formats[index]}").stat().st_size
        index += 1
    assert len(driver.review.outages) == 1
    assert not [each for each in recwarn if each.category is RuntimeWarning]


def test_an_outage_is_recovered_and_planned_again_when_shown(new_driver, tmp_path):
    first = new_driver()
    first.open(write_trade_off(tmp_path))
    first.window.outages.plan("b", planned=False)
    first.settle()
    first.click("accept")
    first.window.review.show_whole_plan()
    first.session.change_settings(replace(first.session.view.settings, emergency_vmin=0.85))
    first.settle()
    (copy,) = Path(os.environ["DNR_HOME"]).rglob("*.dnr")
    (tmp_path / "copy.dnr").write_bytes(copy.read_bytes())
    second = new_driver()
    second.session.open(tmp_path / "copy.dnr", first.session.view.settings, tmp_path / "trade.dss", recovered=True)
    second.settle()
    assert not second.review.outages[0].verified
    second.window.commands["outages"].trigger()
    second.settle()
    assert second.review.outages[0].verified and second.review.outages[0].accepted and steps(second)
