"""What is minimised: loss at one instant, or energy lost over weighted hours."""

from dataclasses import dataclass, replace

from dnr_desktop.engines.protocol import Hour

UNITS = {"snapshot": "kW", "daily": "kWh/day", "monthly": "kWh/month"}


@dataclass(frozen=True)
class Objective:
    """The hours whose weighted losses are summed."""

    name: str
    hours: tuple[Hour, ...]
    weights: tuple[float, ...]
    """How many times each hour occurs."""

    @property
    def unit(self) -> str:
        return UNITS[self.name]

    def scaled(self, factor: float) -> "Objective":
        return replace(self, hours=tuple(replace(hour, load_scale=hour.load_scale * factor) for hour in self.hours))

    def without(self, left_out: tuple[Hour, ...]) -> "Objective":
        kept = [pair for pair in zip(self.hours, self.weights, strict=True) if pair[0] not in left_out]
        return Objective(self.name, tuple(hour for hour, _ in kept), tuple(weight for _, weight in kept))
