"""What a saving is worth, and what switching costs."""

from dataclasses import dataclass

from dnr_desktop.study.settings import Settings

_TIMES_A_YEAR = {"kW": 8760, "kWh/day": 365, "kWh/month": 12}
"""A snapshot is counted as if its load lasted all year, which overstates a saving at peak load."""


@dataclass(frozen=True)
class Economics:
    """Turns a saving in the study's unit into energy and money a year."""

    settings: Settings
    unit: str

    def annual_mwh(self, saving: float) -> float:
        return saving * _TIMES_A_YEAR[self.unit] / 1000

    def annual_value(self, saving: float) -> float:
        return self.annual_mwh(saving) * self.settings.energy_price

    def switching_cost(self, devices: int) -> float:
        return devices * self.settings.switch_cost

    def payback_months(self, saving: float, devices: int) -> float | None:
        value = self.annual_value(saving)
        return 12 * self.switching_cost(devices) / value if value > 0 else None

    @property
    def least_saving(self) -> float:
        """What one maneuver must save to pay back in time. A snapshot has no energy, so no cut-off."""
        if self.unit == "kW" or not self.settings.payback_months:
            return 0.0
        return self.switching_cost(2) / max(self.annual_value(1) * self.settings.payback_months / 12, 1e-12)
