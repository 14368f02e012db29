"""Where a model's buses are."""

import re
from pathlib import Path

import numpy as np

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say, together, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.coordinates import place_buses, read_coordinates
from dnr_desktop.readers.opendss.text.includes import coordinate_candidates
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.source import ModelSource


def _is_named_latitude_first(path: Path) -> bool:
    return bool(re.search("lat.*lon", path.stem, re.IGNORECASE))


def bus_coordinates(source: ModelSource, script: Script, feeder: Feeder) -> tuple[np.ndarray, Path | None]:
    """Also the file that gave them, if the script does not name it."""
    names = feeder.buses.names
    if source.coordinates:
        return feeder.buses.xy, None
    positions: dict[str, tuple[float, float]] = {}
    for path in script.coordinate_files:
        try:
            positions |= read_coordinates(path, source.encoding, names, path in script.latitude_first, script.notices)
        except InputError as error:
            sentence = together(verbatim(str(error)), say("Its coordinates are not used."))
            script.notices.append(note("coordinates_unreadable", sentence))
    best = place_buses(names, positions | script.positions)
    if np.isfinite(best).any():
        return best, None
    found = None
    assumed_in_best: list[Notice] = []
    for path in coordinate_candidates(source.path):
        assumed: list[Notice] = []
        try:
            positions = read_coordinates(path, source.encoding, names, _is_named_latitude_first(path), assumed)
        except InputError:
            continue
        xy = place_buses(names, positions)
        # A neighbour's file shares only the buses at the ties.
        if np.isfinite(xy[:, 0]).sum() > max(np.isfinite(best[:, 0]).sum(), min(len(positions), len(names)) / 2):
            best, found, assumed_in_best = xy, path, assumed
    script.notices.extend(assumed_in_best)
    if found and _is_named_latitude_first(found):
        sentence = say(
            "By its name, {file} is taken to give latitude first, unless its header says otherwise. "
            "If it does not, name it in the script with BusCoords.",
            file=found.name,
        )
        script.notices.append(note("latitude_taken_first", sentence))
    return best, found
