"""Devices and the two plans, in the real window."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from dnr_desktop.analysis.protection.table import read_devices
from dnr_desktop.common.sentences import bus, element, say
from dnr_desktop.gui.map.modes import COLOURINGS
from dnr_desktop.settings.devices import DeviceRule
from tests.support.driver import wait_until
from tests.support.protected import write_trade_off


def test_one_click_takes_either_plan(driver, tmp_path):
    driver.open(write_trade_off(tmp_path))
    driver.click("optimize")
    driver.settle(idle=True)
    assert "every state that they allow was estimated" in driver.window.review_panel.details.toPlainText()
    charts = driver.window.charts
    assert charts.tabText(charts.indexOf(charts.choices)).endswith("(2 plans)")
    charts.show_page(charts.choices)
    assert [each.title for each in driver.review.rivals] == ["Least loss", "Keeps reliability"]
    assert "makes reliability worse" in driver.window.review_panel.details.toPlainText()
    charts.redraw()
    QTest.mouseClick(charts.choices.cards[1].button, Qt.MouseButton.LeftButton)
    driver.settle(idle=True)
    assert driver.session.view.settings.keep_reliability and not driver.review.planned
    charts.redraw()
    chart, mark = charts.choices.chart, charts.choices.markers.points()[0].pos()
    place = chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(mark.x(), mark.y())))
    QTest.mouseClick(chart.viewport(), Qt.MouseButton.LeftButton, pos=place)
    wait_until(lambda: driver.review.planned, 20)
    driver.settle(idle=True)
    assert not driver.session.view.settings.keep_reliability and driver.review.planned[0].complete
    driver.select(0)
    details = driver.window.review_panel.details
    assert "Not checked: " in details.toPlainText() and "whether it sees its weakest fault" not in details.toPlainText()
    details.unfold_all()
    assert "whether it sees its weakest fault" in details.toPlainText()


def test_the_devices_table_is_edited_saved_and_shown(driver, choose_file, tmp_path):
    driver.open(write_trade_off(tmp_path))
    choose_file(tmp_path / "devices.csv", tmp_path / "saved.csv")

    def edit(dialog):
        dialog.buttons["Load CSV…"].click()
        dialog.buttons["Add row"].click()
        for column, text in ((0, "sp?r"), (3, "150")):
            dialog.rows.item(3, column).setText(text)
        assert [dialog.rows.item(row, 8).text() for row in (2, 3)] == ["no switch", "1: Line.spur"]
        dialog.buttons["Save CSV…"].click()
        dialog.accept()

    driver.will_answer(edit)
    driver.window.feeder_panel.settings.devices_button.click()
    driver.settle()
    view = driver.session.view
    assert view.settings.devices.rules == read_devices(tmp_path / "saved.csv").rules and driver.session.unsaved
    assert ",'=1+1" in (tmp_path / "saved.csv").read_text("utf-8-sig")
    start, end = view.feeder.start, view.feeder.buses.names.index("d2")
    guard = view.devices.devices[view.protection_zones(start)[end]]
    assert (view.devices.name_of(guard), guard.type, guard.pickup_a) == ("Line.spur", "recloser", 150)
    assert abs(view.interruptions(start).per_year[end] - 0.065 * 21) < 1e-9
    driver.session.set_device_type("Line.Cut", "sectionalizer")
    driver.settle()
    assert driver.session.view.devices.by_branch[view.feeder.find_branch("Cut")].type == "sectionalizer"


def test_the_map_shows_devices_zones_and_who_loses(driver, tmp_path):
    panel = driver.window.map
    driver.open(write_trade_off(tmp_path))
    numbered = DeviceRule("Line.Tie", "load-break", label="7&7")
    settings = driver.session.view.settings
    driver.session.change_settings(replace(settings, devices=replace(settings.devices, rules=(numbered,))))
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    find = driver.session.view.feeder.find_branch
    types = next(each for each in panel.switch_menu(find("Cut")).actions() if each.text() == "Device type").menu()
    next(each for each in types.actions() if each.text() == "Recloser").trigger()
    driver.settle()
    legend = panel.legend.accessibleDescription()
    assert all(each in legend for each in ("Recloser", "Load-break, open", "Breaker, assumed"))

    def label(mode, name):
        colouring = COLOURINGS[mode](panel.scene)
        return colouring.labels[colouring.classes[find(name)]]

    assert (label("protection zone", "a"), label("protection zone", "b")) == ("a", "Cut")
    assert label("who gains and loses", "b") == "more often (36 customers)"
    assert label("who gains and loses", "a") == "as often"
    before = label("interruptions", "b")
    panel.flip()
    assert label("protection zone", "b") == "d" and label("interruptions", "b") != before

    view, cell = driver.session.view, driver.window.review_panel.tables["plan"].item(0, 1)
    assert cell.text() == "No. 7&7" and "No. 7&amp;7 (Line.Tie)" in cell.toolTip()
    sentence = say("{switch} is not bus {bus}.", switch=element("Line.Tie"), bus=bus("Line.Tie"))
    assert view.in_crew_terms(sentence) == "No. 7&7 (Line.Tie) is not bus Line.Tie."
