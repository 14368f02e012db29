"""Writes the pictures in docs/images. Needs a display (Xvfb will do) and pdftoppm."""

import os
import subprocess
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dnr_desktop.gui.map.modes import MODES
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.report.order_table import CsvStyle
from tests.support.driver import Driver
from tests.support.reference import ROOT, TOWN

IMAGES = ROOT / "docs" / "images"


def take(driver, name):
    driver.settle(idle=True)
    driver.window.charts.redraw()
    driver.settle(idle=True)
    driver.window.map.canvas.settle()
    driver.window.grab().save(str(IMAGES / f"{name}.png"))


def colour_by(window, mode):
    window.map.mode.setCurrentIndex(MODES.index(mode))


def first_study(driver, scratch):
    window = driver.window
    take(driver, "opened")
    driver.click("optimize")
    take(driver, "plan")
    window.charts.show_page(window.charts.choices)
    take(driver, "choices")
    window.charts.show_page(window.charts.savings)
    driver.select(0)
    take(driver, "review")
    driver.session.accept_all()
    driver.session.export(scratch / "order.pdf", False, CsvStyle())
    driver.settle()
    for number, name in enumerate(("summary", "order"), start=1):
        page = ["-f", str(number), "-singlefile", "-r", "70", "-png"]
        subprocess.run(["pdftoppm", *page, scratch / "order.pdf", IMAGES / name], check=True)


def overload(driver, _scratch):
    window, settings = driver.window, driver.window.feeder_panel.settings
    window.feeder_panel.show_page(settings)
    editor = settings.rows["load_scale"].editor
    editor.selectAll()
    QTest.keyClicks(editor, "1.15")
    settings.apply_button.click()
    driver.settle()
    colour_by(window, "loading")
    driver.click("meet_limits")
    take(driver, "overload")


def capacity(driver, _scratch):
    dock = driver.window.capacity
    driver.click("capacity")
    dock.form.bus.setText("s12a6")
    dock.form.kw.setValue(1000)
    for button in (dock.check_button, dock.propose_button):
        button.click()
        driver.settle()
    take(driver, "capacity")


def outage(driver, _scratch):
    def fill_in(dialog):
        dialog.name.setText("Line.s5a0-s5a19")
        dialog.planned.setChecked(True)
        dialog.work.setText("Replace a pole")
        hours = dialog.hours
        hours.kind.setCurrentText("Between")
        hours.first.setCurrentText("08:00")
        hours.last.setCurrentText("12:00")
        dialog.accept()

    driver.will_answer(fill_in)
    driver.click("outage")
    take(driver, "outage")


def main(scratch):
    """Each job is done as its page says, in a window of its own."""
    for job in (first_study, overload, capacity, outage):
        Preferences().put("settings", {"currency": "EUR"})
        Preferences().put("layout", [])
        driver = Driver()
        driver.open(TOWN)
        job(driver, scratch)
        assert not driver.messages, driver.messages
        driver.close()


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    application = QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DNR_HOME"] = folder
        main(Path(folder))
