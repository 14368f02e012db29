"""What the utility says of a network's year, to hold the model against."""

from dataclasses import dataclass


@dataclass(frozen=True)
class YearFigures:
    """Figures for a whole year, the utility's or the model's. One that is not known is None."""

    supplied_mwh: float | None
    """Metered at the feeders' heads."""
    served_mwh: float | None
    """Billed to customers and street lamps."""
    loss_mwh: float | None
    """The technical loss of the lines and transformers."""
    saifi: float | None
    saidi_h: float | None
