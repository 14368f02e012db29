"""Sums of money in words, with their currency."""

from dnr_desktop.common.wording import amount
from dnr_desktop.study.economics import Economics, loss_factor


def money(value: float | None, currency: str) -> str:
    return amount(value, 0, currency or "currency units")


def annual_text(economics: Economics, saving: float) -> str:
    most = "at most " * (economics.is_upper_bound and saving > 0)
    return f"{most}{money(economics.annual_value(saving), economics.settings.currency)} a year"


def worth(economics: Economics, saving: float, devices: int) -> str:
    settings, payback = economics.settings, economics.payback_months(saving, devices)
    basis = " (an upper bound: as if this load lasted all year)" * economics.is_upper_bound
    if economics.unit == "kW" and settings.load_factor:
        basis = f" (at a loss factor of {loss_factor(settings.load_factor):.3f})"
    # A currency that has no name is mentioned once only.
    cost = amount(economics.switching_cost(devices), 0, settings.currency)
    paid = f", paid back in {'at least ' * economics.is_upper_bound}{amount(payback, 1, 'months')}"
    return f"{annual_text(economics, saving)}{basis}; switching costs {cost}{paid * (payback is not None)}"
