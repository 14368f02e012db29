"""What a saving is worth, and what switching costs."""

from dataclasses import dataclass

from dnr_desktop.settings.settings import Settings

_TIMES_A_YEAR = {"kW": 8760, "kWh/day": 365, "kWh/month": 12, "kWh/year": 1}


def loss_factor(load_factor: float) -> float:
    """The mean loss over the loss at peak, by Buller and Woodrow's formula."""
    return 0.3 * load_factor + 0.7 * load_factor**2


@dataclass(frozen=True)
class Economics:
    """Turns a saving in the study's unit into energy and money a year."""

    settings: Settings
    unit: str

    @property
    def is_upper_bound(self) -> bool:
        """With no load factor, a snapshot is counted as if its load lasted all year."""
        return self.unit == "kW" and self.settings.load_factor is None

    def annual_mwh(self, saving: float) -> float:
        share = loss_factor(self.settings.load_factor or 1) if self.unit == "kW" else 1
        return saving * _TIMES_A_YEAR[self.unit] * share / 1000

    def annual_value(self, saving: float, ens_saved_mwh: float = 0.0) -> float:
        return self.annual_mwh(saving) * self.settings.energy_price + ens_saved_mwh * self.settings.interruption_cost

    @property
    def loss_per_mwh(self) -> float:
        """The saving that is worth as much as one MWh a year less not supplied."""
        return self.settings.interruption_cost / max(self.annual_value(1), 1e-12)

    def switching_cost(self, devices: int) -> float:
        return devices * self.settings.switch_cost

    def payback_months(self, saving: float, devices: int, ens_saved_mwh: float = 0.0) -> float | None:
        value = self.annual_value(saving, ens_saved_mwh)
        return 12 * self.switching_cost(devices) / value if value > 0 else None

    @property
    def least_saving(self) -> float:
        """What one maneuver must save to pay back in time. An upper bound gives no cut-off."""
        if self.is_upper_bound or not self.settings.payback_months:
            return 0.0
        return self.switching_cost(2) / max(self.annual_value(1) * self.settings.payback_months / 12, 1e-12)
