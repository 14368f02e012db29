"""Writes the pictures in docs/images. Needs a display (Xvfb will do) and pdftoppm."""

import os
import subprocess
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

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


def main(scratch):
    driver = Driver()
    window = driver.window
    driver.open(TOWN)
    take(driver, "opened")
    driver.click("optimize")
    window.charts.show_page(window.charts.choices)
    take(driver, "plans")
    window.charts.show_page(window.charts.savings)
    driver.select(0)
    take(driver, "review")
    driver.select(next(row for row, each in enumerate(driver.review.alternatives) if each.refused), "alternative")
    window.map.mode.setCurrentIndex(1)
    window.charts.show_page(window.charts.profile)
    window.feeder_panel.show_page(window.feeder_panel.settings)
    window.set_theme("dark")
    take(driver, "refused")
    window.set_theme("light")
    window.feeder_panel.fold()
    window.outages.plan("Line.s5a0-s5a19", planned=False)
    take(driver, "outage")
    window.review.show_whole_plan()
    driver.session.accept_all()
    driver.session.export(scratch / "order.pdf", False, CsvStyle())
    driver.settle()
    for number, name in enumerate(("summary", "order"), start=1):
        page = ["-f", str(number), "-singlefile", "-r", "70", "-png"]
        subprocess.run(["pdftoppm", *page, scratch / "order.pdf", IMAGES / name], check=True)
    driver.close()


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    application = QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DNR_HOME"] = folder
        Preferences().put("settings", {"currency": "EUR"})
        main(Path(folder))
