"""The window on the largest reference feeder. Needs a display; Xvfb will do."""

import itertools
import os
import tempfile
import time
from statistics import median

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from dnr_desktop.gui.app import prepare_process
from dnr_desktop.studies.reconfiguration.records import total_saving
from dnr_desktop.studies.reconfiguration.search import warmup
from tests.benchmarks.measuring import row, table
from tests.support.driver import Driver
from tests.support.plain_opendss import PlainOpenDss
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


def open_optimize_and_reject(driver, place, bare_day_s):
    session = driver.session
    began, mapped, planned = time.perf_counter(), [], []
    pages = driver.window.centralWidget()
    pages.currentChanged.connect(lambda _: mapped.append(time.perf_counter() - began))
    opening = timed(driver, lambda: driver.window.files.open(CEMIG["CETU04"][0]))
    began = time.perf_counter()
    session.search_updated.connect(lambda update: update.proposed and planned.append(time.perf_counter() - began))
    first = timed(driver, lambda: driver.click("optimize", wait=False))
    if place >= len(driver.review.planned):
        return None
    rejected, began, shown = driver.review.planned[place].pair, time.perf_counter(), []
    session.search_updated.connect(lambda update: update.proposed and shown.append(time.perf_counter() - began))
    again = timed(driver, lambda: session.reject(rejected, "", ()), lambda jobs: shown and not jobs.foreground)
    seconds, stalls = zip(opening, first, again, strict=True)
    review = driver.review
    return (
        *(
            f"{each:.1f} ({each / bare_day_s:.2f})"
            for each in (mapped[0], seconds[0], planned[0], seconds[1], shown[0], seconds[2])
        ),
        len(review.planned),
        review.search.power_flows - 1 + review.search.plan_power_flows,
        f"{total_saving(review.planned):.1f}",
        f"{max(stalls):.0f}",
    )


def bare_day_seconds():
    plain = PlainOpenDss(CEMIG["CETU04"][0])
    began = time.perf_counter()
    plain.day()
    return time.perf_counter() - began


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
    points = drawing.routes[drawing.grid.judged_branches & drawing.placed].reshape(-1, 2)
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
    bare_day_s = bare_day_seconds()
    times = ("Map shown", "Start solved", "Plan shown", "Verified", "New plan shown", "Verified again")
    counts = ("Maneuvers", "Days verified", "Saving, kWh/day", "Longest stall, ms")
    title = f"The window on CETU04, in seconds (and in bare days of {bare_day_s:.1f} s)"
    table(title, "Maneuver rejected", *times, *counts)
    for place in itertools.count():
        # A new window for each, so that no case gains by the flows of another.
        if driver:
            driver.close()
        driver = Driver()
        application.processEvents()
        warmup.start_loading()
        if (cells := open_optimize_and_reject(driver, place, bare_day_s)) is None:
            break
        row(place + 1, *cells)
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
