"""How often each branch fails and for how long: as the model states, else as assumed, with a record of which."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.protection.customers import Customers
from dnr_desktop.analysis.protection.sections import Sections
from dnr_desktop.common.wording import counted, listed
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
    sentence: str
    notes: tuple[str, ...]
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
    share = f"{assumed.sum():,} of {lines.sum():,} primary lines" if lines_stated else "every primary line"
    clauses = {
        f"{rates.failure_rate:g} faults a km-year on {share}": assumed.any(),
        "1 km for each line, as the model gives no lengths": no_lengths,
        f"no faults on {counted(int(unmeasured.sum()), 'line')} of unknown length": unmeasured.any(),
        f"no faults in {counted(transformers, 'transformer')}": transformers,
        f"{rates.repair_hours:g} h to repair{' where the model gives no time' * bool(equipment.repair_h)}": (
            unrepaired.any()
        ),
        f"{rates.switching_hours:g} h to isolate and transfer, through ties of unlimited capacity": True,
        "the same time for a remote switch as for any other": any(each.remote for each in devices.devices),
        "a switch at both ends of every line": grid.every_line_switchable,
        f"one customer for each of {counted(customers.assumed, 'load')}": customers.assumed,
        f"a breaker at {counted(breakers, 'feeder head')}": breakers,
        "no recloser or fuse, as none is named": heads_only,
        "that a fault on a closed loop interrupts all that it feeds, which overstates a meshed grid's indices": (
            any(per_year[loop].any() for loop in grid.loops)
        ),
        "that a fault on a secondary interrupts all of that secondary and nothing else": (
            per_year[~grid.judged_branches & ~grid.is_transformer].any()
        ),
    }
    notes = [*devices.notes, *sections.notes, *customers.notes, *equipment.failure_notes]
    dark = int((~customers.supplied).sum())
    left_out = f" Not counted, being dark from the start: {counted(dark, 'load')}." * bool(dark)
    left_out += f" Not counted as customers: {counted(customers.excluded, 'load')}." * bool(customers.excluded)
    if not_used := [each.what for each in affecting(grid.feeder.not_used, Affects.RELIABILITY)]:
        left_out += f" Partly checked, as the study does not use the model's {listed(not_used)}."
    assumptions = Assumptions(
        lines_stated=lines_stated,
        lines_assumed=int(assumed.sum()),
        repairs_assumed=int(unrepaired.sum()),
        customers_assumed=customers.assumed,
        breakers_assumed=int(breakers),
        heads_only=heads_only,
        sentence=f"Assumed: {'; '.join(text for text, holds in clauses.items() if holds)}.{left_out}",
        notes=tuple(notes),
        partly_checked=bool(not_used),
    )
    return Failures(per_year, np.where(np.isnan(repair_h), rates.repair_hours, repair_h), assumptions)
