"""Sums of money in words, with their currency."""

from dnr_desktop.analysis.economics import Economics, loss_factor
from dnr_desktop.common.wording import amount


def money(value: float | None, currency: str) -> str:
    return amount(value, 0, currency)


def annual_text(economics: Economics, saving: float, ens_saved_mwh: float = 0.0) -> str:
    most = "at most " * (economics.is_upper_bound and saving > 0)
    return f"{most}{money(economics.annual_value(saving, ens_saved_mwh), economics.settings.currency)} a year"


def worth(economics: Economics, saving: float, devices: int, ens_saved_mwh: float = 0.0) -> str:
    settings, payback = economics.settings, economics.payback_months(saving, devices, ens_saved_mwh)
    basis = " (an upper bound: as if this load lasted all year)" * economics.is_upper_bound
    if economics.unit == "kW" and settings.load_factor:
        basis = f" (at a loss factor of {loss_factor(settings.load_factor):.3f})"
    if settings.interruption_cost:
        outages = amount(economics.annual_value(0, ens_saved_mwh), 0, settings.currency)
        basis += f", with {outages} for the change in energy not supplied"
    cost = amount(economics.switching_cost(devices), 0, settings.currency)
    paid = f", paid back in {'at least ' * economics.is_upper_bound}{amount(payback, 1, 'months')}"
    return (
        f"{annual_text(economics, saving, ens_saved_mwh)}{basis}; switching costs {cost}{paid * (payback is not None)}"
    )
