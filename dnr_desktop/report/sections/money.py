"""What a saving is worth, and how its year was obtained."""

from dnr_desktop.analysis.economics import Economics, loss_factor
from dnr_desktop.common.sentences import Sentence, say, together
from dnr_desktop.report.figures import ANNUAL_ENERGY, ANNUAL_VALUE, PAYBACK, SWITCHING_COST, Worth
from dnr_desktop.report.model import Amount
from dnr_desktop.settings.settings import Settings


def money(value: float | None, settings: Settings) -> Sentence:
    return Amount(value, 0, settings.currency, is_money=True).sentence


def value_a_year(worth: Worth) -> Sentence:
    value = ANNUAL_VALUE.amount(worth, worth.economics).sentence
    if worth.economics.is_upper_bound and worth.saving > 0:
        return say("at most {value} a year", value=value)
    return say("{value} a year", value=value)


def _how_the_year_was_obtained(economics: Economics) -> Sentence:
    if economics.unit == "kWh/day":
        return say("the day studied, times 365")
    if economics.unit == "kWh/month":
        return say("the month studied, times 12")
    if economics.unit != "kW":
        return say("the whole period studied")
    if load_factor := economics.settings.load_factor:
        return say("8,760 hours at a loss factor of {factor:.3f}", factor=loss_factor(load_factor))
    return say("an upper bound: as if this load lasted all year")


def _cost(worth: Worth) -> Sentence:
    economics = worth.economics
    cost, payback = SWITCHING_COST.amount(worth, economics).sentence, PAYBACK.amount(worth, economics)
    if payback.value is None:
        return say("Switching costs {cost}.", cost=cost)
    if economics.is_upper_bound:
        return say("Switching costs {cost}, paid back in at least {time}.", cost=cost, time=payback.sentence)
    return say("Switching costs {cost}, paid back in {time}.", cost=cost, time=payback.sentence)


def _of_interruptions(worth: Worth) -> Sentence | None:
    economics = worth.economics
    if not economics.settings.interruption_cost:
        return None
    share = money(economics.annual_value(0, worth.ens_saved_mwh), economics.settings)
    return say("The value includes {share} for the change in energy not supplied.", share=share)


def what_it_is_worth(worth: Worth) -> Sentence:
    economics = worth.economics
    value = say(
        "That is {energy}, worth {value} ({basis}).",
        energy=ANNUAL_ENERGY.amount(worth, economics).sentence,
        value=value_a_year(worth),
        basis=_how_the_year_was_obtained(economics),
    )
    return together(value, _of_interruptions(worth), _cost(worth))


def the_year_and_the_cost(worth: Worth) -> Sentence:
    """To follow a headline that gives the energy and the value a year."""
    year = say("The year is {basis}.", basis=_how_the_year_was_obtained(worth.economics))
    return together(year, _of_interruptions(worth), _cost(worth))


def prices(settings: Settings) -> Sentence:
    values = {
        "energy": say("{price:,g} {currency}", context="money", price=settings.energy_price, currency=settings.currency)
        if settings.currency
        else say("{price:,g}", price=settings.energy_price),
        "switch": settings.switch_cost,
        "outage": settings.interruption_cost,
    }
    if settings.interruption_cost:
        return say("{energy} per MWh, {switch:,g} per switch, {outage:,g} per MWh not supplied", **values)
    return say("{energy} per MWh, {switch:,g} per switch", **values)
