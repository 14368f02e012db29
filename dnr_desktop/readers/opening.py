"""From a file of any format to an open model."""

import os
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from dnr_desktop.common.files import why_not_found
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.text import checked_encoding
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.coordinates import place_buses, read_coordinates
from dnr_desktop.readers.declaration import Format, OpenModel
from dnr_desktop.readers.formats import format_of_file, format_of_folder, formats_in_words
from dnr_desktop.readers.source import ModelSource

_PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _format_to_open(source: ModelSource) -> Format:
    """Refuses what cannot be opened, and settings without which the model would not be the one meant."""
    path = source.path
    if path.suffix.lower() in _PICKLE_SUFFIXES:
        raise InputError(
            f"{path} is a pickle, and loading a pickle can run any code. "
            "Save the network with pandapower.to_json and open that."
        )
    if not os.path.exists(path):
        raise InputError(f"{path}: {why_not_found(path)}.")
    if path.is_dir() and not format_of_folder(path):
        raise InputError(f"{path} is a folder. Open the master file in it, or optimize the folder as a batch.")
    if (found := format_of_file(path)) is None:
        raise InputError(f"{path} is not a kind of file that can be opened. Feeders are {formats_in_words()}.")
    if source.neighbours and not found.takes("neighbours"):
        raise InputError(
            f"{path.name} cannot have neighbours: only {formats_in_words('neighbours')} models are joined."
        )
    if source.day_files and not found.takes("day_files"):
        raise InputError(f"Day files are OpenDSS load shapes. For {path.name}, give a profile instead.")
    return found


def _placed(feeder: Feeder, file: Path, positions: dict[str, tuple[float, float]], encoding: str | None) -> Feeder:
    names = feeder.buses.names
    if not all(map(str.isascii, positions)):
        # The model's names tell which code page the file is in.
        positions = read_coordinates(file, encoding, names)
    xy = place_buses(names, positions)
    if np.isnan(xy).all():
        raise InputError(f"{file} names none of the buses of {feeder.path.name}.")
    return replace(feeder, buses=replace(feeder.buses, xy=xy))


def open_engine(source: ModelSource, stop: Event, workers: int | None = None) -> OpenModel:
    model_format = _format_to_open(source)
    if source.encoding:
        checked_encoding(source.encoding)
    # Read first, so that a faulty table is refused before the wait for the model.
    assumed: list[Notice] = []
    positions = read_coordinates(source.coordinates, source.encoding, warnings=assumed) if source.coordinates else {}
    model = model_format.open(source, stop, workers or min(2, usable_cores()))
    if source.coordinates:
        try:
            placed = _placed(model.feeder, source.coordinates, positions, source.encoding)
            model.feeder = replace(placed, notices=(*placed.notices, *assumed))
        except InputError:
            model.close()
            raise
    return model
