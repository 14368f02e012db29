"""The one pass over a whole base. It files the rows by feeder, and finds the ties and sizes that a choice needs."""

import logging
import os
import sqlite3
import time
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from threading import Event

import pandas as pd
from filelock import FileLock, Timeout

from dnr_desktop.common.background import in_background, result_of
from dnr_desktop.common.files import digest
from dnr_desktop.common.locations import user_folder
from dnr_desktop.common.log import logged_step
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.readers.bdgd import layers
from dnr_desktop.readers.bdgd.files import base_digest
from dnr_desktop.readers.bdgd.geometry import Outlines
from dnr_desktop.readers.bdgd.index import SHARED, Index
from dnr_desktop.readers.bdgd.primary import read_primary
from dnr_desktop.readers.bdgd.rows import active_customers
from dnr_desktop.readers.bdgd.ties import OpenSwitch, TieFinder
from dnr_desktop.readers.circuits import ListedCircuit
from dnr_desktop.version import __version__

_log = logging.getLogger(__name__)
_KEPT_UNUSED_S = 90 * 24 * 3600
_CUSTOMER_LAYERS = (layers.PRIMARY_CUSTOMERS, layers.SECONDARY_CUSTOMERS)


def index_of(base: Path, stop: Event) -> Index:
    """Made at the first call for a base, and kept in the user's folder."""
    folder = user_folder("bdgd")
    # Another release may find other ties, and an index of other fields would pass for a base that lacks them.
    fields = digest(repr(layers.LAYERS).encode())[:8]
    file = folder / f"{base_digest(base)[:32]}-{__version__}-{fields}.sqlite"
    if not _is_usable(file, base):
        result_of(in_background(lambda: _make_once(file, base, stop)), stop)
        _remove_unused(folder)
    with suppress(OSError):
        os.utime(file)
    return Index(file, base)


def _is_usable(file: Path, base: Path) -> bool:
    try:
        return file.is_file() and bool(Index(file, base).fact("circuits"))
    except sqlite3.Error:
        return False


@contextmanager
def damaged_index_removed(index: Index) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, zlib.error):
        with suppress(OSError):
            index.file.unlink()
        sentence = say("The index of {file} was damaged. Open it again, and a new one is made.", file=index.base.name)
        raise InputError(sentence) from None


def _remove_unused(folder: Path) -> None:
    for file in folder.iterdir():
        with suppress(OSError):
            if file.stat().st_mtime < time.time() - _KEPT_UNUSED_S:
                file.unlink()


def _make_once(file: Path, base: Path, stop: Event) -> None:
    """Other processes that want the same base wait for this one."""
    lock, unfinished = FileLock(file.with_suffix(".lock")), file.with_suffix(".unfinished")
    while not lock.is_locked:
        _check(stop)
        with suppress(Timeout):
            lock.acquire(timeout=0.2)
    try:
        if not _is_usable(file, base):
            unfinished.unlink(missing_ok=True)
            with logged_step(_log, "Indexing %s", base):
                _fill(Index(unfinished, base), stop)
            os.replace(unfinished, file)
    except (OSError, sqlite3.Error) as error:
        sentence = say(
            "The index of {file} cannot be written in {folder}: {cause}.",
            file=base.name,
            folder=file.parent,
            cause=error,
        )
        raise InputError(sentence) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
        lock.release()


def _check(stop: Event) -> None:
    if stop.is_set():
        raise Stopped


def _fill(index: Index, stop: Event) -> None:
    # Imported here, so that a base which has an index does not wait for GDAL.
    from dnr_desktop.readers.bdgd.geodatabase import Geodatabase

    base = Geodatabase(index.base)
    index.create()
    known_feeders: set[str] = set()
    feeder_of_transformer: dict[str, str] = {}
    switch_tables: list[pd.DataFrame] = []
    stray_rows = Counter[str]()
    for layer in layers.LAYERS:
        for rows in base.chunks(layer):
            _check(stop)
            if layer is layers.SWITCH_UNITS:
                rows = _of_primary_switches(rows, switch_tables)
            feeders = _feeders_of(layer, rows, feeder_of_transformer)
            if layer is layers.FEEDERS:
                known_feeders.update(rows.COD_ID)
            elif layer is layers.SWITCHES:
                switch_tables.append(rows[["COD_ID", "CTMT"]])
            elif layer is layers.TRANSFORMERS:
                feeder_of_transformer.update(zip(rows.COD_ID, rows.CTMT, strict=True))
            elif layer in _CUSTOMER_LAYERS:
                rows["COD_ID"] = _customer_numbers(rows.COD_ID, layer)
            if layer.belongs_by:
                stray_rows[layer.name] += int((~feeders.isin(known_feeders)).sum())
            index.add_rows(layer, rows, feeders)
    if not known_feeders:
        raise InputError(say("{file} lists no feeder: its layer CTMT is empty.", file=index.base.name))
    index.add_fact("missing_layers", base.missing_layers)
    index.add_fact("unread_layers", base.unread_layers)
    index.add_fact("stray_rows", +stray_rows)
    _survey(index, Outlines(base.outlines(layers.SUBSTATIONS)), stop)


def _of_primary_switches(units: pd.DataFrame, switch_tables: list[pd.DataFrame]) -> pd.DataFrame:
    """With the CTMT of each feeder that lists the switch. EQSE also holds the other voltage levels' switches."""
    if not switch_tables:
        return units.iloc[:0]
    switches = pd.concat(switch_tables).drop_duplicates().rename(columns={"COD_ID": "UN_SE"})
    return units[~units.GRU_TEN.isin(["AT", "BT"])].merge(switches, on="UN_SE")


def _feeders_of(layer: layers.Layer, rows: pd.DataFrame, feeder_of_transformer: dict[str, str]) -> pd.Series:
    """Where a row's own CTMT differs from its transformer's, the transformer is right."""
    own = rows.CTMT if "CTMT" in rows else pd.Series(SHARED, rows.index)
    if layer.belongs_by != "UNI_TR_MT":
        return own
    by_transformer = rows.UNI_TR_MT.map(feeder_of_transformer)
    return by_transformer.where(by_transformer.notna(), own)


def _customer_numbers(codes: pd.Series, layer: layers.Layer) -> pd.Series:
    """A code has 64 letters, and only tells whether two rows are one customer's. Zero stands for none."""
    return pd.util.hash_pandas_object(layer.name + codes, index=False).where(codes != "", 0)


def _survey(index: Index, yards: Outlines, stop: Event) -> None:
    feeders = index.rows(layers.FEEDERS).drop_duplicates("COD_ID").sort_values(["SUB", "COD_ID"])
    substations = index.rows(layers.SUBSTATIONS)
    substation_names = dict(zip(substations.COD_ID, substations.NOME, strict=True))
    finder, circuits = TieFinder(yards), {}
    for feeder in feeders.itertuples():
        _check(stop)
        primary = read_primary(index, feeder)
        finder.add(primary)
        customers = (active_customers(index.rows(layer, [feeder.COD_ID])).sum() for layer in _CUSTOMER_LAYERS)
        circuits[feeder.COD_ID] = ListedCircuit(
            code=feeder.COD_ID,
            name=feeder.NOME,
            substation=feeder.SUB,
            substation_name=substation_names.get(feeder.SUB, ""),
            primary_km=primary.length_km,
            transformers=len(primary.transformers),
            customers=int(sum(customers)),
            ties={},
        )
    by_feeder: dict[str, list[OpenSwitch]] = {code: [] for code in circuits}
    for switch in finder.open_switches():
        for code in {switch.feeder, *(end.feeder for end in switch.ends)}:
            by_feeder[code].append(switch)
        sides = {(one.feeder, other.feeder) for one, other in zip(switch.ends, switch.ends[::-1], strict=True)}
        for own, other in sides:
            circuits[own].ties[other] = circuits[own].ties.get(other, 0) + 1
    index.add_fact("open_switches", {code: [asdict(each) for each in own] for code, own in by_feeder.items()})
    index.add_fact("circuits", [asdict(each) for each in circuits.values()])
