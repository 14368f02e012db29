import os
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage

from dnr_desktop.errors import InputError
from dnr_desktop.gui.map.tiles import background, server
from dnr_desktop.gui.map.tiles.mbtiles import MbTiles
from dnr_desktop.gui.map.tiles.server import TileServer
from dnr_desktop.gui.map.tiles.source import Tile, TileError
from tests.support.driver import wait_until
from tests.support.networks import write_ring
from tests.support.tiles import Server, picture, write_mbtiles

SPOT = -43.9371, -19.9213


@pytest.fixture
def tile_server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with closing(Server()) as ours:
        ours.spot = SPOT
        yield ours


def placed_ring(folder):
    folder.mkdir(exist_ok=True)
    rows = [f"b{n},{SPOT[0] + 0.0071 * (n - 1)},{SPOT[1] + 0.0013 * (n - 1) ** 2}\n" for n in range(7)]
    (folder / "xy.csv").write_text("".join(rows))
    return write_ring(folder, "Open Line.Tie 1\nBusCoords xy.csv")


def loaded(canvas):
    canvas.settle()
    wait_until(lambda: not canvas.tiles.is_loading)


def spot_is_under_its_bus(driver):
    canvas, drawing = driver.window.map.canvas, driver.session.view.drawing
    at = canvas.to_pixels.map(QPointF(*drawing.buses[drawing.bus_by_name["b1"]]))
    image = canvas.viewport().grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    red, green, blue, _ = np.array(image.constBits(), int).reshape(image.height(), -1, 4).T
    spot = np.argwhere((abs(red - green) < 8) & (blue - red > 100))
    return len(spot) > 0 and (spot.min(axis=0) + spot.max(axis=0) + 1) / 2 == pytest.approx(at.toTuple(), abs=2)


def test_tiles_come_only_when_asked_for_and_within_the_policy(driver, tile_server, tmp_path):
    def choose(dialog):
        assert dialog.none.isChecked()
        dialog.server.click()
        dialog.address.setText("http://127.0.0.1/no/numbers")
        dialog.accept()
        assert dialog.isVisible() and "{z}" in dialog.error.text()
        dialog.address.setText(tile_server.address())
        dialog.accept()

    driver.open(placed_ring(tmp_path))
    canvas = driver.window.map.canvas
    wait_until(canvas.isVisible)
    loaded(canvas)
    assert canvas.tiles.source is None
    driver.will_answer(choose)
    driver.window.commands["background"].trigger()
    loaded(canvas)
    assert spot_is_under_its_bus(driver) and canvas.tiles.credit == "Tiles: 127.0.0.1"
    tiles, agents = zip(*tile_server.requests, strict=True)
    assert len(set(tiles)) == len(tiles) and all(each.startswith("DNR-Desktop/") for each in agents)
    (zoom,) = {tile[0] for tile in tiles}
    plane, seen = (
        canvas.drawing.layout.plane,
        canvas.to_pixels.inverted()[0].mapRect(canvas.viewport().rect().toRectF()),
    )
    (left, bottom), (right, top) = (
        plane.to_world(np.array(each.toTuple())) * 2**zoom for each in (seen.topLeft(), seen.bottomRight())
    )
    assert all(left - 1 < x < right and top - 1 < y < bottom for _, x, y in tiles), "a tile was prefetched"
    canvas.tiles.use(TileServer(tile_server.address()))
    loaded(canvas)
    assert spot_is_under_its_bus(driver) and len(tile_server.requests) == len(tiles), "the cache was not used"
    driver.open(placed_ring(tmp_path / "other"))
    assert canvas.tiles.source is None


def test_a_failing_source_gives_a_message_and_loses_nothing(driver, tile_server, tmp_path, monkeypatch):
    monkeypatch.setattr(background, "SLOW_S", 0.05)
    driver.open(placed_ring(tmp_path))
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    panel = driver.window.map
    whole = write_mbtiles(tmp_path / "whole #1.mbtiles", SPOT, [14], reach=2)
    (tmp_path / "cut.mbtiles").write_bytes(whole.read_bytes()[:6000])
    (tmp_path / "text.mbtiles").write_text("no database")
    for source, words in (
        (TileServer(tile_server.address("slow")), "slow to answer"),
        (TileServer(tile_server.address("missing")), "no tile"),
        (TileServer(tile_server.address("rubbish")), "not a map tile"),
        (MbTiles(tmp_path / "cut.mbtiles"), "cut.mbtiles cannot be read"),
        (MbTiles(tmp_path / "text.mbtiles"), "text.mbtiles cannot be read"),
        (MbTiles(tmp_path / "gone.mbtiles"), "not there"),
    ):
        panel.canvas.tiles.use(source)
        panel.canvas.settle()
        wait_until(lambda words=words: words in panel.note.text(), 10)
    assert not (tmp_path / "gone.mbtiles").exists() and not os.listdir(os.environ["DNR_HOME"] + "/tiles")
    panel.canvas.tiles.use(MbTiles(whole))
    loaded(panel.canvas)
    assert spot_is_under_its_bus(driver) and panel.canvas.tiles.credit == "© Ours"
    assert len(driver.review.accepted) == 1 and not driver.messages


def test_a_server_that_fails_is_named_and_an_old_tile_stands_in(tile_server, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT_S", 0.2)
    tile = Tile(3, 2, 1)
    for manner, words in (("slow", "too long"), ("cut", "broke off"), ("babbling", "cannot be"), ("refusing", "429")):
        source = TileServer(tile_server.address(manner))
        source.prepare()
        with pytest.raises(TileError, match=f"127.0.0.1 .*{words}"):
            source.read(tile)
    asked = len(tile_server.requests)
    with pytest.raises(TileError, match="429"):
        source.read(Tile(3, 2, 2))
    assert len(tile_server.requests) == asked, "a server that refuses is left alone"
    monkeypatch.setattr(server, "TIMEOUT_S", 10)
    source = TileServer(tile_server.address())
    source.prepare()
    source.keep(tile, source.read(tile))
    (cached,) = os.scandir(os.environ["DNR_HOME"] + "/tiles")
    os.utime(cached, (0, time.time() - 8 * 86_400))
    tile_server.close()
    assert source.read(tile) == picture(*tile, SPOT)
    with pytest.raises(TileError, match="cannot be reached"):
        source.read(Tile(3, 2, 2))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("DELETE FROM tiles", "no tiles"),
        ("DROP TABLE tiles", "no such table"),
        ("INSERT INTO metadata VALUES ('format', 'pbf')", "vector tiles"),
    ],
)
def test_an_mbtiles_file_that_cannot_be_shown_says_why(change, words, tmp_path):
    path = write_mbtiles(tmp_path / "tiles.mbtiles", SPOT, [2], reach=0)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(change)
    with pytest.raises(TileError, match=words):
        MbTiles(path).prepare()


@pytest.mark.parametrize("address", ["", "file:///{z}/{x}/{y}", "http://[/{z}/{x}/{y}", "http://{s}.test/{z}/{x}/{y}"])
def test_what_is_no_tile_address_is_refused(address):
    with pytest.raises(InputError):
        server.host_of(address)
