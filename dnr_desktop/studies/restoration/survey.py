"""Every section's outage in turn, and the reliability that their transfers really give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.contingency import Situation
from dnr_desktop.studies.restoration.describing import describe
from dnr_desktop.studies.restoration.emergency_case import Basis
from dnr_desktop.studies.restoration.fast_trials import Screens
from dnr_desktop.studies.restoration.loop_cuts import with_loop_cut
from dnr_desktop.studies.restoration.planning import FULL_BUDGET, Found, find_plan
from dnr_desktop.studies.restoration.records import Outage, Survey
from dnr_desktop.studies.restoration.verifying import Verifier

_TRIALS_IN_ALL, _LEAST_BUDGET = 150_000, 120
_QUICK_BUS_SECTIONS = 30_000


def _longer_waits(found: Found) -> np.ndarray:
    situation, blocks = found.situation, found.situation.blocks
    left_out = situation.feeding(found.reachable).live & ~situation.feeding(found.target).live
    if not left_out.any():
        return np.zeros(2)
    branches, inside = blocks.grid.feeder.branches, situation.section.blocks[blocks.of_bus]
    faulted = inside[branches.from_bus] & inside[branches.to_bus]
    faulted[[each for each in [situation.section.own_line] if each is not None]] = True
    return situation.basis.criteria.reliability.longer_waits(situation.origin, faulted, left_out[blocks.of_bus])


def survey(basis: Basis, origin: Configuration, locked: frozenset[int], verify: bool | None = None) -> Iterator[Survey]:
    """The rows so far, after each. The engine verifies them where that is quick, unless `verify` says otherwise."""
    blocks, feeder = basis.blocks, basis.blocks.grid.feeder
    sections, screens = blocks.sections(origin, locked), Screens(basis, origin)
    if verify is None:
        verify = len(sections) * len(basis.evaluator.weights) * (feeder.bus_count + 300) <= _QUICK_BUS_SECTIONS
    budget = min(FULL_BUDGET, max(_LEAST_BUDGET, _TRIALS_IN_ALL // len(sections) // feeder.phase_count))
    rows, waits = list[Outage](), np.zeros(2)
    for section in sections:
        situation = Situation(basis, origin, section, locked)
        parted = None if verify else screens.on_a_loop(situation)
        situation = with_loop_cut(situation, parted)
        verifier = Verifier(situation) if verify else None
        found = find_plan(situation, parted or screens.usual, False, budget, verifier)
        rows.append(replace(describe(found, False, verifier), unserved_loads=()))
        waits += _longer_waits(found)
        if len(rows) < len(sections):
            yield Survey(tuple(rows), len(sections))
    usual = limited = basis.criteria.reliability.indices(origin)
    if usual and usual.saifi and usual.saidi_h is not None:
        saidi_h = usual.saidi_h + float(waits[0]) / usual.customers
        limited = replace(
            usual, saidi_h=saidi_h, caidi_h=saidi_h / usual.saifi, ens_mwh=usual.ens_mwh + float(waits[1])
        )
    yield Survey(tuple(rows), len(sections), usual, limited)
