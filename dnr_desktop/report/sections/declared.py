"""The model's year beside the one that the utility declared."""

from dnr_desktop.common.sentences import say, together
from dnr_desktop.network.declared import YearFigures
from dnr_desktop.report.model import Amount, Cell, Paragraph, Section, Table, answer

_ROWS = {
    "supplied_mwh": (say("Energy supplied, MWh"), 0),
    "served_mwh": (say("Energy of the customers, MWh"), 0),
    "loss_mwh": (say("Technical loss, MWh"), 0),
    "saifi": (say("SAIFI (FEC)"), 2),
    "saidi_h": (say("SAIDI (DEC), h"), 2),
}
"""By field, with its decimals."""
_HOW_A_YEAR = {
    "snapshot": say("One instant gives no year's energy."),
    "daily": say("The model's year is one weekday times 365."),
    "monthly": say("The model's year is one month times 12."),
}


def declared_section(modelled: YearFigures | None, declared: YearFigures | None, objective: str) -> Section:
    if not (modelled and declared):
        return answer()
    rows: list[tuple[Cell, ...]] = []
    for field, (label, decimals) in _ROWS.items():
        ours, theirs = getattr(modelled, field), getattr(declared, field)
        ratio = ours / theirs if ours is not None and theirs else None
        rows.append((label, Amount(ours, decimals), Amount(theirs, decimals), Amount(ratio, 2)))
    basis = say("The utility's SAIFI and SAIDI are measured, and include faults outside the model.")
    return answer(
        Table((say("A year"), say("Model"), say("Utility"), say("Ratio")), tuple(rows)),
        Paragraph(together(_HOW_A_YEAR.get(objective), basis), is_aside=True),
        title=say("Beside the utility's own figures"),
    )
