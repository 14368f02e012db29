"""What the indices take and give, as plain values that a study can keep."""

from dataclasses import dataclass

ROUNDING = 1e-9


@dataclass(frozen=True)
class Reliability:
    """A year's figures. An index is None where there is nothing to divide by."""

    saifi: float | None
    saidi_h: float | None
    caidi_h: float | None
    ens_mwh: float
    customers: int

    def rise_over(self, other: "Reliability") -> float:
        """The larger rise of SAIFI and SAIDI, as a share. Negative where both fall."""
        pairs = (self.saifi or 0, other.saifi or 0), (self.saidi_h or 0, other.saidi_h or 0)
        return max(mine / theirs - 1 if theirs else float(mine > 0) for mine, theirs in pairs)

    def is_worse_than(self, other: "Reliability") -> bool:
        return self.rise_over(other) > ROUNDING


@dataclass(frozen=True)
class ReliabilityChange:
    """From one state to another."""

    before: Reliability
    after: Reliability
    rates_assumed: bool
    """If so, the change in percent means more than the figures do."""
    customers_gaining: int | None = None
    """Those interrupted less often afterwards. None for a whole plan put together from its steps."""
    customers_losing: int | None = None
    heads_only: bool = False
    """No recloser or fuse is known, so a move within one feeder cannot change SAIFI."""
    partly_checked: bool = False
    """The model states something that may change the indices, and the study does not use it."""

    def percent(self, index: str) -> float | None:
        """The change in one field of Reliability."""
        before, after = getattr(self.before, index), getattr(self.after, index)
        return 100 * (after / before - 1) if before and after is not None else None

    @property
    def ens_saved_mwh(self) -> float:
        return self.before.ens_mwh - self.after.ens_mwh

    @property
    def rises(self) -> str:
        """Such as "SAIFI by 23.4% and SAIDI by 8.0%"; empty if neither rises."""
        clauses = []
        for name, index in (("SAIFI", "saifi"), ("SAIDI", "saidi_h")):
            before, after = getattr(self.before, index) or 0, getattr(self.after, index) or 0
            if after > before * (1 + ROUNDING):
                percent = self.percent(index)
                size = "from zero" if percent is None else f"by {percent:.1f}%" if percent >= 0.1 else "by under 0.1%"
                clauses.append(f"{name} {size}")
        return " and ".join(clauses)
