"""The window on the largest reference feeder. Needs a display; Xvfb will do."""

import os
import tempfile
import time
from statistics import median

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from dnr_desktop.gui.app import prepare_process
from dnr_desktop.search import warmup
from dnr_desktop.study.records import total_saving
from tests.benchmarks.measuring import row, table
from tests.support.driver import Driver
from tests.support.reference import CEMIG


def timed(driver, action, done=lambda jobs: not jobs.foreground):
    """Seconds until the work is done, and the longest gap between ticks of a 5 ms timer."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [time.perf_counter()]

    def tick():
        ticks.append(time.perf_counter())
        if done(driver.session.jobs):
            QTimer.singleShot(300, loop.quit)

    timer.timeout.connect(tick)
    timer.start()
    action()
    loop.exec()
    return ticks[-1] - ticks[0] - 0.3, np.diff(ticks).max() * 1000


def open_optimize_and_reject(driver, place, patient):
    session = driver.session
    opening = timed(driver, lambda: driver.window.files.open(CEMIG["CETU04"][0]))
    first = timed(driver, lambda: driver.click("optimize", wait=False))
    idle = (0, 0)
    if patient:
        idle = timed(driver, lambda: None, lambda jobs: not jobs.running or jobs.running.title != LOOKING_AHEAD)
    again = timed(driver, lambda: session.reject(driver.review.planned[place].pair, "", ()))
    seconds, stalls = zip(opening, first, idle, again, strict=True)
    saving = total_saving(driver.review.planned)
    return *(f"{each:.1f}" for each in seconds), f"{again[0] / first[0]:.2f}", f"{saving:.1f}", f"{max(stalls):.0f}"


def frame_ms(widget):
    box, times = widget.getViewBox(), []
    for step in range(60):
        began = time.perf_counter()
        box.scaleBy((0.97, 0.97)) if step % 2 else box.translateBy(x=box.viewRect().width() / 200)
        widget.viewport().repaint()
        times.append(time.perf_counter() - began)
    return median(times) * 1000


def bare_curve(canvas):
    drawing = canvas.drawing
    bare = pg.PlotWidget()
    for side in ("left", "bottom"):
        bare.hideAxis(side)
    points = drawing.routes[drawing.grid.judged_branches & drawing.placed][:, [0, 2]].reshape(-1, 2)
    bare.addItem(pg.PlotCurveItem(*points.T, connect="pairs"))
    bare.resize(canvas.size())
    bare.show()
    bare.setRange(canvas.box.viewRect(), padding=0)
    for _ in range(20):
        QApplication.processEvents()
        time.sleep(0.01)
    return bare


def responsiveness():
    os.environ["DNR_HOME"] = tempfile.mkdtemp()
    application = QApplication([])
    application.setStyle("Fusion")
    application.setQuitOnLastWindowClosed(False)
    prepare_process()
    driver = None
    columns = ("Open, s", "Optimize, s", "Idle, s", "Plan again, s", "Ratio", "Saving, kWh/day", "Longest stall, ms")
    table("The window on CETU04", "Maneuver rejected", *columns)
    for title, place, patient in (
        ("The last, at once", -1, False),
        ("The third, at once", 2, False),
        ("The second, at once", 1, False),
        ("The first, at once", 0, False),
        ("The first, once the window has looked ahead", 0, True),
    ):
        # A new window for each, so that no case gains by the flows of another.
        if driver:
            driver.close()
        driver = Driver()
        application.processEvents()
        warmup.start_loading()
        row(title, *open_optimize_and_reject(driver, place, patient))
    session, canvas = driver.session, driver.window.map.canvas
    table("A pan or zoom frame", "Map shows", "Ours, ms", "Bare curve, ms", "Ratio")
    for title, action in (("The feeder", driver.window.map.fit), ("A maneuver", lambda: driver.select(0))):
        action()
        session.stop()
        driver.settle(idle=True)
        bare = bare_curve(canvas)
        plain = frame_ms(bare)
        bare.close()
        ours = frame_ms(canvas)
        row(title, f"{ours:.1f}", f"{plain:.1f}", f"{ours / plain:.1f}")
    driver.close()
