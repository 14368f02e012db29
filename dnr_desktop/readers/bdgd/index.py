"""A base's rows, filed by feeder in an SQLite file of our own, so that opening a feeder reads only its rows."""

import io
import json
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.readers.bdgd.layers import Layer
from dnr_desktop.readers.circuits import Catalogue, ListedCircuit

SHARED = ""
"""In place of a feeder's code, for the rows of a table that all feeders share."""


def _packed(rows: pd.DataFrame) -> bytes:
    texts = {name: rows[name].to_numpy(str).dtype for name in rows.select_dtypes(exclude="number")}
    records = rows.to_records(index=False, column_dtypes=texts)
    stream = io.BytesIO()
    np.save(stream, records, allow_pickle=False)
    return zlib.compress(stream.getvalue(), 1)


def _unpacked(data: bytes) -> pd.DataFrame:
    return pd.DataFrame(np.load(io.BytesIO(zlib.decompress(data)), allow_pickle=False))


def _no_rows(layer: Layer) -> pd.DataFrame:
    numbers = (*layer.numbers, *layer.yearly_sums, "LON_1", "LAT_1", "LON_2", "LAT_2")
    return pd.DataFrame({name: np.zeros(0, object) for name in layer.texts} | {name: np.zeros(0) for name in numbers})


class Index:
    """Beside the rows it keeps facts about the whole base, each under a name."""

    def __init__(self, file: Path, base: Path) -> None:
        self.file, self.base = file, base

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.file)) as connection, connection:
            yield connection

    def create(self) -> None:
        with self._connected() as connection:
            connection.execute("CREATE TABLE rows (layer TEXT, feeder TEXT, data BLOB)")
            connection.execute("CREATE INDEX by_feeder ON rows (layer, feeder)")
            connection.execute("CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT)")

    def add_rows(self, layer: Layer, rows: pd.DataFrame, feeders: pd.Series) -> None:
        """`feeders` has each row's."""
        parts = ((layer.name, feeder, _packed(part)) for feeder, part in rows.groupby(feeders, sort=False))
        with self._connected() as connection:
            connection.executemany("INSERT INTO rows VALUES (?, ?, ?)", parts)

    def add_fact(self, name: str, value: Any) -> None:
        with self._connected() as connection:
            connection.execute("INSERT INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def rows(self, layer: Layer, feeders: Sequence[str] = (SHARED,)) -> pd.DataFrame:
        query = "SELECT data FROM rows WHERE layer = ? AND feeder = ? ORDER BY rowid"
        with self._connected() as connection:
            parts = [_unpacked(data) for each in feeders for (data,) in connection.execute(query, (layer.name, each))]
        return pd.concat(parts, ignore_index=True) if parts else _no_rows(layer)

    def fact(self, name: str) -> Any:
        with self._connected() as connection:
            return json.loads(connection.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()[0])

    def catalogue(self) -> Catalogue:
        return Catalogue(self.base, tuple(ListedCircuit(**each) for each in self.fact("circuits")))
