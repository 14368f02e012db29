"""Every section's outage in turn, and the reliability that their transfers really give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.describing import describe
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase
from dnr_desktop.studies.restoration.fast_trials_by_section import FastTrialsBySection
from dnr_desktop.studies.restoration.loop_cuts import with_loop_cut
from dnr_desktop.studies.restoration.planning import FULL_BUDGET, FoundRestoration, find_plan
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey
from dnr_desktop.studies.restoration.verifying import Verifier

_TRIALS_IN_ALL, _LEAST_BUDGET = 150_000, 120
_QUICK_BUS_SECTIONS = 30_000


def _longer_waits(found: FoundRestoration) -> np.ndarray:
    """A year's further customer-hours and MWh, for the load that a tie reaches and the limits leave out."""
    contingency, blocks = found.contingency, found.contingency.blocks
    left_out = contingency.feeding(found.reachable).live & ~contingency.feeding(found.target).live
    if not left_out.any():
        return np.zeros(2)
    branches, inside = blocks.grid.feeder.branches, contingency.section.blocks[blocks.of_bus]
    faulted = inside[branches.from_bus] & inside[branches.to_bus]
    if contingency.section.own_line is not None:
        faulted[contingency.section.own_line] = True
    return contingency.emergency_case.criteria.reliability.longer_waits(
        contingency.origin, faulted, left_out[blocks.of_bus]
    )


def survey(
    emergency_case: EmergencyCase, origin: Configuration, locked: frozenset[int], verify: bool | None = None
) -> Iterator[OutageSurvey]:
    """The rows so far, after each. The engine verifies them where that is quick, unless `verify` says otherwise."""
    blocks, feeder = emergency_case.blocks, emergency_case.blocks.grid.feeder
    sections, fast_trials_by_section = blocks.sections(origin, locked), FastTrialsBySection(emergency_case, origin)
    if verify is None:
        verify = len(sections) * len(emergency_case.evaluator.weights) * (feeder.bus_count + 300) <= _QUICK_BUS_SECTIONS
    budget = min(FULL_BUDGET, max(_LEAST_BUDGET, _TRIALS_IN_ALL // len(sections) // feeder.phase_count))
    rows, waits = list[OutagePlan](), np.zeros(2)
    for section in sections:
        contingency = Contingency(emergency_case, origin, section, locked)
        parted = None if verify else fast_trials_by_section.on_a_loop(contingency)
        contingency = with_loop_cut(contingency, parted)
        verifier = Verifier(contingency) if verify else None
        found = find_plan(contingency, parted or fast_trials_by_section.usual, False, budget, verifier)
        rows.append(replace(describe(found, False, verifier), unserved_loads=()))
        waits += _longer_waits(found)
        if len(rows) < len(sections):
            yield OutageSurvey(tuple(rows), len(sections))
    usual = limited = emergency_case.criteria.reliability.indices(origin)
    if usual and usual.saifi and usual.saidi_h is not None:
        customer_hours, unsupplied_mwh = waits.tolist()
        saidi_h = usual.saidi_h + customer_hours / usual.customers
        limited = replace(usual, saidi_h=saidi_h, caidi_h=saidi_h / usual.saifi, ens_mwh=usual.ens_mwh + unsupplied_mwh)
    yield OutageSurvey(tuple(rows), len(sections), usual, limited)
