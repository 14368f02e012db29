"""What the indices take and give, as plain values that a study can keep."""

from dataclasses import dataclass

from dnr_desktop.common.sentences import Sentence, say, together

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

    def _rise(self, name: str, index: str) -> Sentence | None:
        before, after = getattr(self.before, index) or 0, getattr(self.after, index) or 0
        if after <= before * (1 + ROUNDING):
            return None
        if (percent := self.percent(index)) is None:
            return say("{index} from zero", index=name)
        if percent < 0.1:
            return say("{index} by under 0.1%", index=name)
        return say("{index} by {percent:.1f}%", index=name, percent=percent)

    @property
    def rises(self) -> Sentence:
        """Such as "SAIFI by 23.4% and SAIDI by 8.0%"; empty if neither rises."""
        saifi, saidi = self._rise(say("SAIFI").english, "saifi"), self._rise(say("SAIDI").english, "saidi_h")
        return say("{first} and {second}", first=saifi, second=saidi) if saifi and saidi else together(saifi, saidi)

    @property
    def rises_on_its_rates(self) -> Sentence:
        """The same, saying so if the failure rates are assumed."""
        return say("{rises}, on assumed failure rates", rises=self.rises) if self.rates_assumed else self.rises
