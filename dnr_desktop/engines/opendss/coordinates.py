"""Where a model's buses are."""

from pathlib import Path

import numpy as np

from dnr_desktop.engines.opendss.includes import coordinate_candidates
from dnr_desktop.engines.opendss.script import Script
from dnr_desktop.engines.protocol import ModelSource
from dnr_desktop.engines.tables import place_buses, read_coordinates
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder


def bus_coordinates(source: ModelSource, script: Script, feeder: Feeder) -> tuple[np.ndarray, Path | None]:
    """Also the file that gave them, if the script does not name it."""
    names = feeder.buses.names
    if source.coordinates:
        return feeder.buses.xy, None
    positions: dict[str, tuple[float, float]] = {}
    for path in script.coordinate_files:
        try:
            positions |= read_coordinates(path)
        except InputError as error:
            script.warnings.append(f"{error} Its coordinates are not used.")
    best = place_buses(names, positions | script.positions)
    if np.isfinite(best).any():
        return best, None
    found = None
    for path in coordinate_candidates(source.path):
        try:
            positions = read_coordinates(path)
        except InputError:
            continue
        xy = place_buses(names, positions)
        # A neighbour's file shares only the buses at the ties.
        if np.isfinite(xy[:, 0]).sum() > max(np.isfinite(best[:, 0]).sum(), min(len(positions), len(names)) / 2):
            best, found = xy, path
    return best, found
