"""What the utility says of a network's year, to hold the model against."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Declared:
    """Figures for a whole year. One that the file does not give is None."""

    supplied_mwh: float | None
    """Metered at the feeders' heads."""
    served_mwh: float | None
    """Billed to customers and street lamps."""
    loss_mwh: float | None
    """The technical loss of the lines and transformers."""
    saifi: float | None
    saidi_h: float | None
