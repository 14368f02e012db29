"""Load curves, as OpenDSS load shapes of 24 hours for each day type."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dnr_desktop.common.day_types import DAY_TYPES
from dnr_desktop.readers.bdgd import findings
from dnr_desktop.readers.bdgd.codes import DAY_CODES
from dnr_desktop.readers.bdgd.draft import ScriptDraft
from dnr_desktop.readers.bdgd.layers import QUARTER_HOURS
from dnr_desktop.settings.loads import TYPICAL_MONTH

_MIDDLES_H = np.arange(24) + 0.5
_SUN = np.sin(np.pi * np.clip(_MIDDLES_H - 6, 0, 12) / 12) ** 2


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    values: np.ndarray
    """(day type, hour), with a peak of 1."""

    @property
    def load_factor(self) -> float:
        """The mean over a typical month."""
        return float(np.average(self.values.mean(axis=1), weights=TYPICAL_MONTH))

    def points(self, day: str) -> str:
        return "npts=24 interval=1 mult=[" + " ".join(f"{each:.4f}" for each in self.values[DAY_TYPES.index(day)]) + "]"


class Curves:
    """Writes each as it is first used, with its weekday's points."""

    def __init__(self, draft: ScriptDraft, rows: pd.DataFrame) -> None:
        self._draft = draft
        hourly = rows[list(QUARTER_HOURS)].fillna(0).clip(lower=0).to_numpy().reshape(-1, 24, 4).mean(axis=2)
        self._given = dict(zip(zip(rows.COD_ID, rows.TIP_DIA, strict=True), hourly, strict=True))
        self._of_class: dict[str, Curve] = {}
        self._of_generation: dict[bool, Curve] = {}

    def _new(self, name: str, values: np.ndarray) -> Curve:
        by_day = np.broadcast_to(values, (len(DAY_TYPES), 24))
        curve = Curve(self._draft.name("LoadShape", name), by_day / by_day.max())
        self._draft.definitions.append(f"New LoadShape.{curve.name} {curve.points('weekday')}")
        return curve

    def of_class(self, code: str) -> Curve:
        if code not in self._of_class:
            self._of_class[code] = self._new(code, self._values_of(code))
        return self._of_class[code]

    def _values_of(self, code: str) -> np.ndarray:
        days = [self._given.get((code, DAY_CODES[day])) for day in DAY_TYPES]
        given = [each for each in days if each is not None]
        if not np.any(given):
            self._draft.findings.add(findings.UNKNOWN_CURVE, f"“{code}”")
            return np.ones(24)
        if len(given) < len(days):
            self._draft.findings.add(findings.CURVE_LACKS_DAYS, code)
        return np.array([given[0] if each is None else each for each in days])

    def of_generation(self, is_solar: bool) -> Curve:
        if is_solar not in self._of_generation:
            self._of_generation[is_solar] = self._new("sun", _SUN) if is_solar else self._new("steady", np.ones(24))
        return self._of_generation[is_solar]

    def edits_for(self, day: str) -> list[str]:
        """The commands that put the customers on that day's curves."""
        return [f"Edit LoadShape.{curve.name} {curve.points(day)}" for curve in self._of_class.values()]
