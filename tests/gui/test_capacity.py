"""A connection request in the real window."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.networks import write_ring


def choose_at_bus(driver, bus, text):
    canvas, view = driver.window.map.canvas, driver.session.view
    place = canvas.box.mapViewToScene(QPointF(*view.drawing.buses[view.feeder.find_bus(bus)]))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton, pos=canvas.mapFromScene(place))
    menu = QApplication.activePopupWidget()
    next(each for each in menu.actions() if each.text() == text).trigger()
    menu.close()
    driver.settle()


def test_from_a_bus_on_the_map_to_a_plan_with_the_connection(driver, tmp_path):
    driver.open(write_ring(tmp_path))
    driver.settle(idle=True)
    dock = driver.window.capacity
    choose_at_bus(driver, "b2", "Connect load at bus b2…")
    now, after, _ = driver.review.capacities[0].answer.options
    assert f"{now.kw:,.1f} kW fits now" in dock.report.toPlainText()
    assert "steady-state voltage and loading only" in dock.report.toPlainText()
    for kw, verdict in ((now.kw, "Yes"), (after.kw + 1, "No:"), (after.kw - 1, "does after 1 maneuver")):
        dock.form.kw.setValue(kw)
        assert verdict in dock.report.toPlainText().splitlines()[0]
        assert ("Switch first" in dock.report.toPlainText()) == (verdict != "Yes")

    for button in (dock.propose_button, dock.add_button):
        button.click()
        driver.settle(idle=True)
    (maneuver,) = driver.review.planned
    assert maneuver.pair == ("Line.Tie", "Line.Cut") and 0.93 <= maneuver.after.vmin_pu < 0.931
    assert "proposed load" in driver.window.review_panel.details.toPlainText()
    assert "is in the study" in dock.report.toPlainText() and not dock.add_button.isEnabled()


def test_an_answer_is_saved_and_is_shown_only_while_it_holds(driver, tmp_path):
    driver.open(write_ring(tmp_path))
    dock = driver.window.capacity
    driver.click("capacity")
    dock.form.bus.setText("B4")
    dock.form.kind.setCurrentIndex(1)
    QTest.keyClick(dock.form.kw, Qt.Key.Key_Return)
    driver.settle()
    answer = dock.report.toPlainText()
    assert answer.startswith("Generation at bus b4") and driver.session.unsaved
    driver.session.save(tmp_path / "study.dnr")
    driver.settle()
    driver.open(tmp_path / "study.dnr")
    driver.click("capacity")
    assert dock.report.toPlainText() == answer
    assert any(driver.window.map._marked)
    driver.session.set_locked("Line.Cut", True)
    driver.settle()
    assert not any(driver.window.map._marked)
    assert "Check again" in dock.report.toPlainText() and not dock.propose_button.isEnabled()
