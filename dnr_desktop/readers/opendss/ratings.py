"""The ratings that a model states, as opposed to the engine's defaults. Each call is about the active element."""

import math

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import numbers
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.readers.opendss.text.script import Script

_DEFAULT_RATING_A = 400.0
PLACEHOLDER_RATING_A = 9999.0
_MONTH_STARTS_H = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_RATINGS = ("normamps", "ratings")


def _option(name: str) -> str:
    dss.Text.Command(f"get {name}")
    return dss.Text.Result().strip()


def _known_seasons(month: int | None) -> list[int]:
    """Those that the model's season signal names in the month, or in the whole year. Empty if it has none."""
    signal = key_of(_option("seasonsignal"))
    if not _option("seasonrating").lower().startswith("y") or signal not in map(key_of, dss.XYCurves.AllNames()):
        return []
    dss.XYCurves.Name(signal)
    hours = np.arange(*(_MONTH_STARTS_H[month - 1 : month + 1] if month else _MONTH_STARTS_H[[0, -1]]))
    return np.unique(np.interp(hours, dss.XYCurves.XArray(), dss.XYCurves.YArray()).astype(int)).tolist()


class Ratings:
    """Of several seasonal ratings the lowest counts, among the seasons that may be the one studied."""

    def __init__(self, script: Script, month: int | None) -> None:
        self._stated = script.stated
        # Asking every line for its seasons would add a tenth to the reading of a large model.
        self._seasonal = any(self._stated.of(kind, ["ratings", "seasons"]) for kind in self._stated.by_class)
        self._seasons = _known_seasons(month) if self._seasonal else []

    def _lowest(self, normal: float, seasonal: list[float]) -> float:
        if len(seasonal) > 1 and self._seasons:
            return min(seasonal[season] if 0 <= season < len(seasonal) else normal for season in self._seasons)
        return min([normal, *seasonal])

    def of_line(self, name: str, code: str) -> float:
        normal_a = dss.Lines.NormAmps()
        # A wire has no default rating, so one that comes through a geometry or a spacing was stated.
        stated = (
            normal_a != _DEFAULT_RATING_A
            or not self._stated.with_code(key_of(name)).isdisjoint(_RATINGS)
            or not self._stated.on(key_of(f"linecode.{code}")).isdisjoint(_RATINGS)
            or dss.Lines.Geometry()
            or dss.Lines.Spacing()
        )
        seasonal_a = numbers("ratings") if self._seasonal else []
        seasonal_a = [] if seasonal_a == [_DEFAULT_RATING_A] else seasonal_a
        if seasonal_a and min(seasonal_a) > 0 and normal_a == _DEFAULT_RATING_A:
            stated = stated and len(seasonal_a) > 1 and min(seasonal_a) <= normal_a
        normal_a, *seasonal_a = (
            rating if 0 < rating < PLACEHOLDER_RATING_A else math.inf
            for rating in (normal_a if stated else 0, *seasonal_a)
        )
        return self._lowest(normal_a, seasonal_a)

    def of_reactor(self, name: str) -> float:
        rating_a = dss.CktElement.NormalAmps()
        is_stated = "normamps" in self._stated.on(key_of(name))
        return rating_a if is_stated and 0 < rating_a < PLACEHOLDER_RATING_A else math.inf

    def transformer_kva(self, name: str) -> float:
        """Of the first winding. The engine's default for `ratings` is the same whatever the size."""
        seasonal_kva = numbers("ratings") if "ratings" in self._stated.with_code(key_of(name)) else []
        return self._lowest(numbers("NormHkVA")[0], seasonal_kva)
