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
from tests.benchmarks.measuring import row, table
from tests.support.driver import Driver
from tests.support.reference import CEMIG


def timed(driver, action):
    """Seconds until the work is done, and the longest gap between ticks of a 5 ms timer."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [time.perf_counter()]

    def tick():
        ticks.append(time.perf_counter())
        if not driver.session.jobs.foreground:
            QTimer.singleShot(300, loop.quit)

    timer.timeout.connect(tick)
    timer.start()
    action()
    loop.exec()
    return ticks[-1] - ticks[0] - 0.3, np.diff(ticks).max() * 1000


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
    driver = Driver()
    prepare_process()
    application.processEvents()
    warmup.start_loading()
    session, canvas = driver.session, driver.window.map.canvas
    table("The window on CETU04", "Work", "Seconds", "Longest stall, ms")
    for title, action in (
        ("Open", lambda: driver.window.files.open(CEMIG["CETU04"][0])),
        ("Optimize", lambda: driver.click("optimize", wait=False)),
        (
            "Plan again after rejecting the last maneuver",
            lambda: session.reject(driver.review.planned[-1].pair, "", ()),
        ),
        ("Plan again after rejecting the first", lambda: session.reject(driver.review.planned[0].pair, "", ())),
    ):
        seconds, stall = timed(driver, action)
        row(title, f"{seconds:.1f}", f"{stall:.0f}")
    session.stop()
    driver.settle(idle=True)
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
