"""SAIFI, SAIDI, CAIDI and energy not supplied, analytically: one permanent fault at a time.

The nearest protective device above a fault interrupts everyone behind it. Those who can be supplied without the
faulted section are back after the switching time, and the rest after the repair.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.tree import components
from dnr_desktop.protection.customers import Customers
from dnr_desktop.protection.sections import Sections, Zones
from dnr_desktop.reliability.failures import Rates, failures_of
from dnr_desktop.reliability.transfer import sum_over_dominators, usable_arcs

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Reliability:
    """A year's figures. An index is None where there is nothing to divide by."""

    saifi: float | None
    saidi_h: float | None
    caidi_h: float | None
    ens_mwh: float
    customers: int

    def is_worse_than(self, other: "Reliability") -> bool:
        """In SAIFI or in SAIDI, by more than rounding."""
        pairs = (self.saifi, other.saifi), (self.saidi_h, other.saidi_h)
        return any((mine or 0) > (theirs or 0) * (1 + _ROUNDING) for mine, theirs in pairs)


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

    def _by_section(self, zones: Zones) -> np.ndarray:
        by_zone = np.zeros(self.sections.count, complex)
        np.add.at(by_zone, zones.top, self._faults * zones.live)
        waiting_h = self._waiting_h
        if not self._arcs[zones.feeding_arcs].all():
            # This state supplies a section by a way that no transfer would take.
            arcs = self._arcs.copy()
            arcs[zones.feeding_arcs] = True
            waiting_h = sum_over_dominators(self.sections, arcs, self._repairing)
        return zones.sum_from_source(by_zone) + 1j * waiting_h

    def indices(self, configuration: Configuration) -> Reliability | None:
        if not (zones := self.sections.zones(configuration)):
            return None
        by_customers, by_power = (self._weights * self._by_section(zones)).sum(axis=1) + self._secondary_sums
        count, interruptions, hours = self._customer_count, float(by_customers.real), float(by_customers.imag)
        return Reliability(
            saifi=interruptions / count if count else None,
            saidi_h=hours / count if count else None,
            caidi_h=hours / interruptions if interruptions else None,
            ens_mwh=float(by_power.imag),
            customers=count,
        )

    def by_bus(self, configuration: Configuration) -> Interruptions | None:
        if not (zones := self.sections.zones(configuration)):
            return None
        section = self.sections.of_bus
        both = np.where(zones.live[section], self._by_section(zones)[section] + self._on_secondary, np.nan * (1 + 1j))
        return Interruptions(both.real, both.imag)

    def by_load(self, configuration: Configuration) -> Interruptions | None:
        if not (by_bus := self.by_bus(configuration)):
            return None
        bus, supplied = self.sections.grid.feeder.loads.bus, self.customers.supplied
        return Interruptions(*(np.where(supplied, each[bus], np.nan) for each in (by_bus.per_year, by_bus.hours)))

    def gaining_and_losing(self, before: Configuration, after: Configuration) -> tuple[int, int] | None:
        """How many customers are interrupted less often afterwards, and how many more often."""
        old, new = self.by_load(before), self.by_load(after)
        if not (old and new):
            return None
        change, count = new.per_year - old.per_year, self.customers.count
        return int(count[change < -_ROUNDING].sum()), int(count[change > _ROUNDING].sum())
