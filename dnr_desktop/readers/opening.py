"""From a file to its engine. Each engine is imported only when a file needs it."""

import os
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np

from dnr_desktop.common.background import in_background, result_of
from dnr_desktop.common.text import checked_encoding
from dnr_desktop.engines.protocol import Engine, ModelSource
from dnr_desktop.errors import InputError
from dnr_desktop.tabular.sheets import TEXT_SUFFIXES, is_table_file
from dnr_desktop.tabular.small_tables import place_buses, read_coordinates

CGMES_SUFFIXES = (".zip", ".xml", ".rdf")
MODEL_SUFFIXES = (".dss", ".m", ".mat", ".json", ".xlsx", *TEXT_SUFFIXES, *CGMES_SUFFIXES)
_PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _open_balanced(source: ModelSource) -> Engine:
    from dnr_desktop.engines.pandapower.engine import open_balanced, open_converted

    path, options = source.path, source.tables
    if path.suffix.lower() in CGMES_SUFFIXES:
        from dnr_desktop.readers.cgmes.net import convert_cgmes

        return open_converted(path, partial(convert_cgmes, path, options.parts), source.steady_loads)
    if is_table_file(path):
        from dnr_desktop.readers.spreadsheets.net import convert_tables

        return open_converted(path, partial(convert_tables, path, options, source.encoding), source.steady_loads)
    return open_balanced(source.path, source.encoding, source.steady_loads)


def open_engine(source: ModelSource, stop: Event, workers: int | None = None) -> Engine:
    path, suffix = source.path, source.path.suffix.lower()
    if suffix in _PICKLE_SUFFIXES:
        raise InputError(
            f"{path} is a pickle, and loading a pickle can run any code. "
            "Save the network with pandapower.to_json and open that."
        )
    if not os.path.exists(path):
        raise InputError(f"{path}: the file does not exist.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Open the master file in it, or optimize the folder as a batch.")
    if suffix not in MODEL_SUFFIXES:
        raise InputError(
            f"{path} is not a kind of file that can be opened. Feeders are OpenDSS (.dss), "
            "MATPOWER (.m, .mat), pandapower (.json, .xlsx), tables (.csv, .xlsx) or CGMES (.zip, .xml)."
        )
    if source.neighbours and suffix != ".dss":
        raise InputError(f"{path.name} cannot have neighbours: only OpenDSS masters (.dss) are joined.")
    if source.encoding:
        checked_encoding(source.encoding)
    # Read first, so that a faulty table is refused before the wait for the model.
    positions = read_coordinates(source.coordinates, source.encoding) if source.coordinates else {}
    engine: Engine
    if suffix == ".dss":
        from dnr_desktop.engines.opendss.engine import OpenDssEngine

        engine = OpenDssEngine(source, stop, workers or min(2, usable_cores()))
    elif source.day_files:
        raise InputError(f"Day files are OpenDSS load shapes. For {path.name}, give a profile instead.")
    else:
        engine = result_of(in_background(lambda: _open_balanced(source)), stop)
    if source.coordinates:
        names = engine.feeder.buses.names
        try:
            if not all(map(str.isascii, positions)):
                positions = read_coordinates(source.coordinates, source.encoding, names)
            xy = place_buses(names, positions)
            if np.isnan(xy).all():
                raise InputError(f"{source.coordinates} names none of the buses of {path.name}.")
        except InputError:
            engine.close()
            raise
        engine.feeder = replace(engine.feeder, buses=replace(engine.feeder.buses, xy=xy))
    return engine
