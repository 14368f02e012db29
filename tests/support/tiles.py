"""Tiles of our own: a server on loopback, and MBTiles files."""

import io
import math
import sqlite3
import threading
from contextlib import closing
from functools import lru_cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image, ImageDraw


def tile_at(lon, lat, zoom):
    """By the formula that OpenStreetMap publishes, with the fractions kept."""
    lat = math.radians(lat)
    return (lon + 180) / 360 * 2**zoom, (1 - math.log(math.tan(lat) + 1 / math.cos(lat)) / math.pi) / 2 * 2**zoom


@lru_cache(1000)
def picture(zoom, x, y, spot=None):
    """Streets of a sort, and a blue spot at a longitude and latitude."""
    image = Image.new("RGB", (256, 256), "#f2efe9")
    draw = ImageDraw.Draw(image)
    draw.rectangle((20 + x % 5 * 20, 30, 150, 90 + y % 5 * 20), "#c8e6b0")
    for place in (64, 192):
        draw.line((place, 0, place, 256), "#ffffff", 5)
        draw.line((0, place, 256, place), "#fcd6a4", 5)
    draw.text((80, 200), f"{zoom}/{x}/{y}", "#333333")
    if spot:
        across, down = ((each - whole) * 256 for each, whole in zip(tile_at(*spot, zoom), (x, y), strict=True))
        draw.ellipse((across - 14, down - 14, across + 14, down + 14), "#0000ff")
    image.save(data := io.BytesIO(), "PNG", compress_level=1)
    return data.getvalue()


def write_mbtiles(path, spot, zooms, reach=3):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("INSERT INTO metadata VALUES ('attribution', '<a href=\"x\">&copy; Ours</a>')")
        for zoom in zooms:
            xs, ys = (range(int(each) - reach, int(each) + reach + 1) for each in tile_at(*spot, zoom))
            rows = [(zoom, x, 2**zoom - 1 - y, picture(zoom, x, y, spot)) for x in xs for y in ys]
            database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        _, manner, *numbers = self.path.split("/")
        tile = tuple(map(int, numbers))
        self.server.requests.append((tile, self.headers["User-Agent"]))
        if manner == "slow":
            self.server.ended.wait(30)
        elif manner in ("missing", "refusing"):
            self.send_error(404 if manner == "missing" else 429)
        elif manner == "babbling":
            self.wfile.write(b"\x00 not HTTP at all")
        else:
            data = b"<html>Sign in</html>" if manner == "rubbish" else picture(*tile, self.server.spot)
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[:-40] if manner == "cut" else data)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests, self.spot, self.ended = [], None, threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def address(self, manner="good"):
        return f"http://127.0.0.1:{self.server_port}/{manner}/{{z}}/{{x}}/{{y}}"

    def close(self):
        self.ended.set()
        self.shutdown()
        self.server_close()
