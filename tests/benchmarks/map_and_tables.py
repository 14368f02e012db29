"""The map with tiles from a server on loopback, and the tables, on the largest reference feeder. Needs a display."""

import os
import tempfile
import time
from contextlib import closing
from statistics import median

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from dnr_desktop.gui.app import prepare_process
from dnr_desktop.gui.map.tiles.server import TileServer
from tests.benchmarks.measuring import row, table
from tests.benchmarks.window import bare_curve, frame_ms, timed
from tests.support.driver import Driver, wait_until
from tests.support.reference import CEMIG
from tests.support.tiles import Server


def frames(driver, server):
    panel = driver.window.map
    canvas = panel.canvas
    table("A pan or zoom frame", "Map shows", "Tiles", "Ours, ms", "Bare curve, ms", "Ratio")
    for title, action in (("The plan", panel.fit), ("A maneuver", lambda: driver.select(0))):
        for source in (None, TileServer(server.address())):
            action()
            driver.session.stop()
            driver.settle(idle=True)
            canvas.tiles.use(source)
            rounds, start = [], canvas.box.viewRect()
            for _ in range(5):
                canvas.box.setRange(start, padding=0)
                canvas.settle()
                wait_until(lambda: not canvas.tiles.is_loading)
                with closing(bare_curve(canvas)) as bare:
                    plain = frame_ms(bare)
                QApplication.processEvents()
                rounds.append((frame_ms(canvas), plain))
            canvas.box.setRange(start, padding=0)
            ours, plain = map(median, zip(*rounds, strict=True))
            row(title, "on" if source else "off", f"{ours:.1f}", f"{plain:.1f}", f"{ours / plain:.1f}")


def stalls(driver, server):
    window = driver.window
    canvas, panel = window.map.canvas, window.tables.panel
    sort, bar = panel.grid.horizontalHeader().setSortIndicator, panel.grid.verticalScrollBar()
    table("The longest stall", "Action", "Rows", "ms")
    for title, action in (
        *(
            (
                f"Tiles from a {manner} server",
                lambda manner=manner: canvas.tiles.use(TileServer(server.address(manner))),
            )
            for manner in ("slow", "rubbish", "good")
        ),
        ("Zoom in, with new tiles and labels", lambda: canvas.zoom(0.2)),
        ("Flip before and after", window.map.flip),
        ("Open Tables", window.tables.toggle),
        ("Go to Branches", lambda: panel.tabs.setCurrentIndex(1)),
        ("Sort by a number", lambda: sort(2, Qt.SortOrder.DescendingOrder)),
        ("Sort by name", lambda: sort(0, Qt.SortOrder.AscendingOrder)),
        ("Scroll to the middle", lambda: bar.setValue(bar.maximum() // 2)),
        ("Select the whole plan", window.review.show_whole_plan),
        ("Filter", lambda: panel.filter.setText("12")),
        ("Clear the filter", panel.filter.clear),
        ("Select all", panel.grid.selectAll),
        ("Copy", panel.copy.trigger),
    ):
        began = time.monotonic()
        _, stall_ms = timed(
            driver, action, lambda _, began=began: time.monotonic() > began + 0.7 and not panel.jobs.running
        )
        row(title, f"{len(panel.model.rows):,}", f"{stall_ms:.0f}")


def map_and_tables():
    os.environ |= {"DNR_HOME": tempfile.mkdtemp(), "no_proxy": "127.0.0.1"}
    application = QApplication.instance() or QApplication([])
    application.setStyle("Fusion")
    application.setQuitOnLastWindowClosed(False)
    prepare_process()
    with closing(Driver()) as driver, closing(Server()) as server:
        driver.open(CEMIG["CETU04"][0])
        driver.click("optimize")
        frames(driver, server)
        stalls(driver, server)
