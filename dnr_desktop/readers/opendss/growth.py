"""How far each load has grown by the year that the script sets."""

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import each

_SNAPSHOT = 0
_WHOLE_MATRIX = 2


def _admittances_s(year: int) -> np.ndarray:
    """Of each load in that year. The engine makes them from the power that the load is to draw."""
    dss.Solution.Year(year)
    # This command only marks the admittances as out of date.
    dss.Text.Command("buildy")
    dss.Solution.BuildYMatrix(_WHOLE_MATRIX, True)
    return np.array([np.hypot(*dss.CktElement.YPrim()[:2]) for _ in each(dss.Loads)])


def growth_factors() -> np.ndarray:
    """For each load in service, by its growth shape or the circuit's rate. The engine has no property for this."""
    year, mode = dss.Solution.Year(), int(dss.Solution.Mode())
    if not year:
        return np.ones(sum(1 for _ in each(dss.Loads)))
    # In any other mode, a shape at zero would hide the growth. Setting a mode also resets the controls.
    if mode != _SNAPSHOT:
        dss.Solution.Mode(_SNAPSHOT)
    written, grown = _admittances_s(0), _admittances_s(year)
    if mode != _SNAPSHOT:
        dss.Solution.Mode(mode)
    dss.Text.Command("buildy")
    return np.divide(grown, written, out=np.ones(len(written)), where=written > 0)
