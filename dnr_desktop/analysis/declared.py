"""The model's year beside the one that the utility declared."""

from collections.abc import Iterator

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say
from dnr_desktop.network.declared import YearFigures

_LIKELY_RATIO = 1.5
"""Another load model or calendar alone can move a loss by about this factor."""


def modelled_year(base_case: BaseCase) -> YearFigures:
    """The period studied, repeated for a year. One instant says nothing of a year's energy."""
    start, indices = base_case.evaluator.start, base_case.criteria.reliability.start
    economics = Economics(base_case.settings, base_case.unit)

    def mwh(amount: float) -> float | None:
        return None if base_case.unit == "kW" else economics.annual_mwh(amount)

    return YearFigures(
        supplied_mwh=mwh(start.supplied),
        served_mwh=mwh(start.served),
        loss_mwh=mwh(start.loss),
        saifi=indices.saifi if indices else None,
        saidi_h=indices.saidi_h if indices else None,
    )


def declared_notices(base_case: BaseCase) -> Iterator[Notice]:
    declared = base_case.grid.feeder.declared
    if not declared or not declared.loss_mwh or base_case.load_scale != 1:
        return
    loss_mwh = modelled_year(base_case).loss_mwh
    if loss_mwh and not 1 / _LIKELY_RATIO <= loss_mwh / declared.loss_mwh <= _LIKELY_RATIO:
        sentence = say(
            "The model loses {ratio:.2f} times what the utility declared, which is {declared:,.0f} MWh a year. "
            "Savings may be wrong by as much.",
            ratio=loss_mwh / declared.loss_mwh,
            declared=declared.loss_mwh,
        )
        yield attention("loss_unlike_declared", sentence)
