"""Scaling every load, including those that the engine's LoadMult passes over."""

from dataclasses import dataclass

import numpy as np
from opendssdirect import dss

STEADY_SHAPE = "dnr_steady"
STEADY_LOADS = (
    f"new loadshape.{STEADY_SHAPE} npts=1 interval=1 mult=(1)",
    f"batchedit load..* daily={STEADY_SHAPE} yearly={STEADY_SHAPE}",
)
"""A load's shape can be replaced, but not taken away."""


@dataclass(frozen=True)
class Unscaled:
    """What LoadMult does not reach: loads by their status, and the shapes in kW that loads follow."""

    fixed: tuple[str, ...]
    exempt: tuple[str, ...]
    """LoadMult does reach these in yearly mode."""
    shapes: tuple[str, ...]
    shared_shapes: tuple[str, ...]
    """Generation follows these too, so they are left alone."""


class LoadScaler:
    """For one built circuit, whose loads are as written when this is made."""

    def __init__(self, unscaled: Unscaled) -> None:
        self._unscaled, self._multiplier = unscaled, dss.Solution.LoadMult()
        self._scales = {"fixed": 1.0, "exempt": 1.0, "shapes": 1.0}
        self._written_kva: dict[str, tuple[float, float]] = {}
        self._written_points: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def apply(self, scale: float, schedule: str) -> None:
        if self._multiplier * scale != dss.Solution.LoadMult():
            dss.Solution.LoadMult(self._multiplier * scale)
        for kind, wanted in (("fixed", scale), ("exempt", 1.0 if schedule == "yearly" else scale), ("shapes", scale)):
            if self._scales[kind] != wanted:
                self._scales[kind] = wanted
                for name in getattr(self._unscaled, kind):
                    (self._scale_shape if kind == "shapes" else self._scale_load)(name, wanted)

    def forget_shapes(self) -> None:
        """Before another day's values replace them."""
        self.apply(1.0, "")
        self._written_points.clear()

    def _scale_load(self, name: str, scale: float) -> None:
        loads = dss.Loads
        loads.Name(name)
        kw, kvar = self._written_kva.setdefault(name, (loads.kW(), loads.kvar()))
        loads.kW(kw * scale)
        loads.kvar(kvar * scale)

    def _scale_shape(self, name: str, scale: float) -> None:
        shape = dss.LoadShape
        shape.Name(name)
        active, reactive = self._written_points.setdefault(name, (shape.PMult(), shape.QMult()))
        shape.PMult(active * scale)
        if len(reactive) == len(active) and reactive.any():
            shape.QMult(reactive * scale)
