"""How often each branch fails and for how long: as the model states, else as assumed, with a record of which."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.protection.customers import Customers
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.common.notices import Notice, verbatim_notes
from dnr_desktop.common.sentences import Sentence, listing, say, say_counted, together
from dnr_desktop.common.wording import listed
from dnr_desktop.network.feeder import Kind
from dnr_desktop.network.not_used import Affects, affecting
from dnr_desktop.settings.reliability import Rates


@dataclass(frozen=True)
class Assumptions:
    """What the indices rest on besides the model's own data."""

    lines_stated: int
    lines_assumed: int
    """Primary lines whose failure rate is the setting's."""
    repairs_assumed: int
    customers_assumed: int
    """Loads taken as one customer each."""
    breakers_assumed: int
    heads_only: bool
    """No protective device is known but the breakers assumed at the feeder heads."""
    sentence: Sentence
    notices: tuple[Notice, ...]
    """What was left out, or matched nothing."""
    partly_checked: bool = False

    @property
    def rates_assumed(self) -> bool:
        """If so, lead with the change in percent."""
        return self.lines_assumed > 0


@dataclass(frozen=True, eq=False)
class Failures:
    """Arrays by branch."""

    per_year: np.ndarray
    repair_h: np.ndarray
    assumptions: Assumptions


def _spread(stated: dict[int, float], size: int) -> np.ndarray:
    values = np.full(size, np.nan)
    values[list(stated)] = list(stated.values())
    return values


def _assumed_of_switching(
    sections: Sections, customers: Customers, rates: Rates, breakers: int, heads_only: bool
) -> Iterator[Sentence]:
    """Clauses on how a fault is cleared and isolated, and on whom it interrupts."""
    yield say("{hours:g} h to isolate and transfer, through ties of unlimited capacity", hours=rates.switching_hours)
    if any(each.remote for each in sections.devices.devices):
        yield say("the same time for a remote switch as for any other")
    if sections.grid.every_line_switchable:
        yield say("a switch at both ends of every line")
    if customers.assumed:
        yield say_counted(
            "one customer for each of 1 load", "one customer for each of {count:,} loads", customers.assumed
        )
    if breakers:
        yield say_counted("a breaker at 1 feeder head", "a breaker at {count:,} feeder heads", breakers)
    if heads_only:
        yield say("no recloser or fuse, as none is named")


def _left_out(customers: Customers, not_used: list[str]) -> Iterator[Sentence]:
    if dark := int((~customers.supplied).sum()):
        yield say_counted(
            "Not counted, being dark from the start: 1 load.",
            "Not counted, being dark from the start: {count:,} loads.",
            dark,
        )
    if customers.excluded:
        yield say_counted(
            "Not counted as customers: 1 load.", "Not counted as customers: {count:,} loads.", customers.excluded
        )
    if not_used:
        yield say("Partly checked, as the study does not use the model's {what}.", what=listed(not_used))


def failures_of(sections: Sections, customers: Customers, rates: Rates) -> Failures:
    grid, devices = sections.grid, sections.devices
    branches, equipment = grid.feeder.branches, grid.feeder.equipment
    per_year, repair_h = (
        _spread(each, len(branches.names)) for each in (equipment.failures_per_year, equipment.repair_h)
    )
    live = grid.tree.live[branches.from_bus] | grid.tree.live[branches.to_bus]
    is_line = (branches.kind == Kind.LINE) & grid.judged_branches & live
    unstated, length_km = np.isnan(per_year), branches.length_km
    # A switch or fuse written as a line of no length is not a line that lacks one.
    lines = is_line & ((length_km > 0) | ~(branches.flagged | branches.fused) | grid.switched_lines)
    no_lengths = not length_km[lines].any() and unstated[lines].all()
    if no_lengths:
        length_km = lines.astype(float)
    assumed, unmeasured = (lines & unstated & chosen for chosen in (length_km > 0, length_km <= 0))
    per_year = np.where(unstated, assumed * length_km * rates.failure_rate, per_year)
    per_year[list(grid.unusable_ties)] = 0
    unrepaired = np.isnan(repair_h) & (per_year > 0)
    breakers = sum(each.origin == "assumed" and not branches.is_open[each.branch] for each in devices.devices)
    heads_only = all(each.origin == "assumed" for each in devices.devices if each.is_protective)
    transformers = len(grid.one_for_each_element(grid.is_transformer & live))
    transformers -= int((grid.is_transformer & live & ~unstated).sum())
    lines_stated = int((lines & ~unstated).sum())
    clauses = []
    if assumed.any() and lines_stated:
        clauses.append(
            say(
                "{rate:g} faults a km-year on {assumed:,} of {lines:,} primary lines",
                rate=rates.failure_rate,
                assumed=assumed.sum(),
                lines=lines.sum(),
            )
        )
    elif assumed.any():
        clauses.append(say("{rate:g} faults a km-year on every primary line", rate=rates.failure_rate))
    if no_lengths:
        clauses.append(say("1 km for each line, as the model gives no lengths"))
    if count := int(unmeasured.sum()):
        clauses.append(
            say_counted(
                "no faults on 1 line of unknown length", "no faults on {count:,} lines of unknown length", count
            )
        )
    if transformers:
        clauses.append(say_counted("no faults in 1 transformer", "no faults in {count:,} transformers", transformers))
    if unrepaired.any() and equipment.repair_h:
        clauses.append(say("{hours:g} h to repair where the model gives no time", hours=rates.repair_hours))
    elif unrepaired.any():
        clauses.append(say("{hours:g} h to repair", hours=rates.repair_hours))
    clauses += _assumed_of_switching(sections, customers, rates, int(breakers), heads_only)
    if any(per_year[loop].any() for loop in grid.loops):
        clauses.append(
            say("that a fault on a closed loop interrupts all that it feeds, which overstates a meshed grid's indices")
        )
    if per_year[~grid.judged_branches & ~grid.is_transformer].any():
        clauses.append(say("that a fault on a secondary interrupts all of that secondary and nothing else"))
    not_used = [each.what for each in affecting(grid.feeder.not_used, Affects.RELIABILITY)]
    of_the_model = verbatim_notes("model_failure_rates", equipment.failure_notes)
    assumptions = Assumptions(
        lines_stated=lines_stated,
        lines_assumed=int(assumed.sum()),
        repairs_assumed=int(unrepaired.sum()),
        customers_assumed=customers.assumed,
        breakers_assumed=int(breakers),
        heads_only=heads_only,
        sentence=together(say("Assumed: {clauses}.", clauses=listing(clauses, "; ")), *_left_out(customers, not_used)),
        notices=(*devices.notices, *sections.notices, *customers.notices, *of_the_model),
        partly_checked=bool(not_used),
    )
    return Failures(per_year, np.where(np.isnan(repair_h), rates.repair_hours, repair_h), assumptions)
