"""The devices table, as the settings and the study file keep it."""

import math
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.errors import InputError

FIGURES = ("rating_a", "pickup_a", "ground_pickup_a", "interrupting_ka")
MOST_INTERRUPTING_KA = 300


@dataclass(frozen=True)
class DeviceRule:
    """What the user says of a switch, or of all that match a pattern. None leaves a figure as it was."""

    switch: str
    """A name, a crew label, or a pattern with * and ?."""
    type: str
    rating_a: float | None = None
    pickup_a: float | None = None
    ground_pickup_a: float | None = None
    interrupting_ka: float | None = None
    remote: bool | None = None
    label: str = ""

    def __post_init__(self) -> None:
        if not self.switch.strip():
            raise InputError("A device needs the name of its switch.")
        if self.type not in DEVICE_TYPES:
            raise InputError(f"The type of {self.switch} must be one of {', '.join(DEVICE_TYPES)}, not “{self.type}”.")
        for name in FIGURES:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise InputError(f"{name} of {self.switch} must be a number above 0, not {value}.")
        if (self.interrupting_ka or 0) > MOST_INTERRUPTING_KA:
            raise InputError(f"interrupting_ka of {self.switch} is in kA, such as 12.5, not {self.interrupting_ka:g}.")


@dataclass(frozen=True)
class DeviceTable:
    """The rows themselves are kept, so that a study does not depend on the file that they came from."""

    rules: tuple[DeviceRule, ...] = ()
    source: Path | None = None
    """That file, which no export may overwrite."""
    notes: tuple[str, ...] = ()
    """Sentences on what in it is not used, or had to be assumed."""
