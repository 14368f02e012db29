"""SAIFI, SAIDI, CAIDI and energy not supplied, analytically: one permanent fault at a time.

The nearest protective device above a fault interrupts everyone behind it. Those who can be supplied without the
faulted section are back after the switching time, and the rest after the repair.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dnr_desktop.analysis.protection.customers import Customers
from dnr_desktop.analysis.protection.sections import Sections, Zones
from dnr_desktop.analysis.reliability.exchanges import Exchanges
from dnr_desktop.analysis.reliability.failures import failures_of
from dnr_desktop.analysis.reliability.records import ROUNDING, Reliability, ReliabilityChange
from dnr_desktop.analysis.reliability.transfer import sum_over_dominators, usable_arcs
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.topology.tree import components
from dnr_desktop.settings.reliability import Rates

_STATES_KEPT = 256


@dataclass(frozen=True, eq=False)
class Interruptions:
    """A year's, by bus or by load; NaN where there is no supply."""

    per_year: np.ndarray
    hours: np.ndarray


class ReliabilityModel:
    """Built once for a feeder and its settings. Its methods give None for a state that is meshed or drops load."""

    def __init__(
        self,
        sections: Sections,
        customers: Customers,
        rates: Rates,
        average_kw: np.ndarray,
        barred_ties: Collection[int] = (),
    ) -> None:
        """`average_kw` is by load. `barred_ties` can carry no transfer, as when they are out of phase."""
        self.sections, self.customers = sections, customers
        grid, feeder = sections.grid, sections.grid.feeder
        branches, failures = feeder.branches, failures_of(sections, customers, rates)
        self.assumptions = failures.assumptions
        on_secondary = ~grid.primary_buses[branches.from_bus] & ~grid.primary_buses[branches.to_bus]
        per_year, repair_h = failures.per_year * ~on_secondary, failures.repair_h
        # Nobody waits for switching that takes longer than the repair.
        switching_h = np.minimum(rates.switching_hours, repair_h)
        frequency, switching, self._repairing = (
            np.bincount(sections.of_branch, weights, sections.count)
            for weights in (per_year, per_year * switching_h, per_year * (repair_h - switching_h))
        )
        # Frequency and hours travel as one complex number, which halves the passes over the graph.
        self._faults = frequency + 1j * switching
        self._arcs = usable_arcs(sections, barred_ties)
        self._waiting_h = sum_over_dominators(sections, self._arcs, self._repairing)

        secondary = components(feeder, on_secondary & ~branches.is_open)
        own, where = failures.per_year * on_secondary, secondary[branches.from_bus]
        by_secondary = np.bincount(where, own, len(secondary)) + 1j * np.bincount(where, own * repair_h, len(secondary))
        self._on_secondary = by_secondary[secondary]

        weights = np.array([customers.count, np.maximum(average_kw, 0) * customers.supplied / 1000])
        self._weights = np.array([np.bincount(sections.of_bus[feeder.loads.bus], w, sections.count) for w in weights])
        self._secondary_sums = weights @ self._on_secondary[feeder.loads.bus]
        self._customer_count = int(customers.count.sum())
        self._solved, self.indices, self.change = (
            lru_cache(4)(self._solve),
            lru_cache(_STATES_KEPT)(self._indices),
            lru_cache(_STATES_KEPT)(self._change),
        )
        start = self.indices(feeder.start)
        assert start, "every loop of the start lies within one section"
        self.start: Reliability = start

    def _solve(self, configuration: Configuration) -> tuple[Zones, np.ndarray] | None:
        """The zones, and each section's interruptions and hours."""
        if not (zones := self.sections.zones(configuration)):
            return None
        by_zone = np.zeros(self.sections.count, complex)
        np.add.at(by_zone, zones.top, self._faults * zones.live)
        waiting_h = self._waiting_h
        if not self._arcs[zones.feeding_arcs].all():
            # This state supplies a section by a way that no transfer would take.
            arcs = self._arcs.copy()
            arcs[zones.feeding_arcs] = True
            waiting_h = sum_over_dominators(self.sections, arcs, self._repairing)
        return zones, zones.sum_from_source(by_zone) + 1j * waiting_h

    def _indices(self, configuration: Configuration) -> Reliability | None:
        if not (solved := self._solved(configuration)):
            return None
        by_customers, by_power = (self._weights * solved[1]).sum(axis=1) + self._secondary_sums
        count, interruptions, hours = self._customer_count, float(by_customers.real), float(by_customers.imag)
        return Reliability(
            saifi=interruptions / count if count else None,
            saidi_h=hours / count if count else None,
            caidi_h=hours / interruptions if interruptions else None,
            ens_mwh=float(by_power.imag),
            customers=count,
        )

    def longer_waits(self, configuration: Configuration, faulted: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """A year's further customer-hours and MWh, if for faults on these branches those buses get no transfer."""
        sections, total = self.sections, np.zeros(2)
        if not (solved := self._solved(configuration)):
            return total
        waiting = np.bincount(sections.of_bus[left_out], minlength=sections.count) > 0
        for section in np.unique(sections.of_branch[faulted]).tolist():
            cut_off = solved[0].sum_from_source((np.arange(sections.count) == section).astype(int)) > 0
            transferred = sections.reach(self._arcs & (sections.arc_head != section))[0]
            total += self._repairing[section] * self._weights[:, transferred] @ (cut_off & waiting)[transferred]
        return total

    def by_bus(self, configuration: Configuration) -> Interruptions | None:
        if not (solved := self._solved(configuration)):
            return None
        (zones, by_section), section = solved, self.sections.of_bus
        both = np.where(zones.live[section], by_section[section] + self._on_secondary, np.nan * (1 + 1j))
        return Interruptions(both.real, both.imag)

    def by_load(self, configuration: Configuration) -> Interruptions | None:
        if not (by_bus := self.by_bus(configuration)):
            return None
        bus, supplied = self.sections.grid.feeder.loads.bus, self.customers.supplied
        return Interruptions(*(np.where(supplied, each[bus], np.nan) for each in (by_bus.per_year, by_bus.hours)))

    def _change(self, before: Configuration, after: Configuration) -> ReliabilityChange | None:
        was, now, old, new = self.indices(before), self.indices(after), self._solved(before), self._solved(after)
        if not (was and now and old and new):
            return None
        rise, count = (new[1] - old[1]).real, self._weights[0]
        gaining, losing = (round(count[sign * rise > ROUNDING].sum()) for sign in (-1, 1))
        assumed = self.assumptions
        return ReliabilityChange(
            was, now, assumed.rates_assumed, gaining, losing, assumed.heads_only, assumed.partly_checked
        )

    def after_each(
        self, configuration: Configuration, exchanges: Sequence[tuple[int, int]]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """For each pair to close and open: `rise_over` the start, and the change in MWh not supplied.

        A search's guide. It takes those who wait for a repair as unchanged, which `indices` does not.
        """
        solved, now, start = self._solved(configuration), self.indices(configuration), self.start
        if not (solved and now):
            return None
        loops, unchanged = Exchanges(solved[0], self._faults, self._weights.T), np.zeros(2)
        by_tie = {tie: loops.of(tie) for tie in {close for close, _ in exchanges}}
        by_customers, by_power = np.array([by_tie[close].get(open_, unchanged) for close, open_ in exchanges]).T
        by_customers = by_customers / max(self._customer_count, 1)
        saifi, saidi_h = (now.saifi or 0) + by_customers.real, (now.saidi_h or 0) + by_customers.imag
        return np.maximum(saifi / (start.saifi or 1), saidi_h / (start.saidi_h or 1)) - 1, by_power.imag
