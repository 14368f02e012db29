"""Judging any set of switch operations that a user names."""

from collections.abc import Sequence
from dataclasses import dataclass

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change, Switching
from dnr_desktop.analysis.checks.reliability import check_reliability, keeps_reliability
from dnr_desktop.analysis.checks.rules import exchange_checks, flow_checks, graph_checks, notices_about
from dnr_desktop.analysis.checks.verdict import Check, refusals
from dnr_desktop.analysis.figures import Figures, figures_of
from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import element, elements, say
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration, Kind, exchanged
from dnr_desktop.studies.reconfiguration.maneuvers import completed, described
from dnr_desktop.studies.reconfiguration.records import Robustness, StudiedManeuver
from dnr_desktop.studies.reconfiguration.robustness import robustness_notices, robustness_of
from dnr_desktop.studies.reconfiguration.search.run import SolvedManeuver

_UNSOUND = {"not_radial", "unsupplied"}


@dataclass(frozen=True)
class WhatIf:
    """The state that the operations leave, and the verdicts on it."""

    after: Figures | None
    checks: tuple[Check, ...]
    maneuvers: tuple[StudiedManeuver, ...]
    """The operations as close-and-open pairs, if they make such a sequence."""
    notices: tuple[Notice, ...]
    robustness: Robustness | None
    configuration: Configuration


def _as_maneuvers(
    base_case: BaseCase, closing: list[int], opening: list[int], locked: frozenset[int], ends_within_limits: bool
) -> list[StudiedManeuver]:
    """Pair the operations off, in the order given wherever that order works."""
    before, maneuvers = base_case.evaluator.start, []
    ends_well = keeps_reliability(base_case.criteria, before.configuration - set(closing) | set(opening))
    while closing and before.converged:
        pairs = ((close, open_) for close in closing for open_ in opening)
        state = before.configuration
        pair = next(
            (
                each
                for each in pairs
                if not _UNSOUND.intersection(refusals(exchange_checks(base_case.criteria, state, *each, locked)))
            ),
            None,
        )
        if pair is None:
            break
        after = base_case.solved(exchanged(state, *pair))
        change = Change(base_case.criteria, before, after, is_toward_limits=ends_within_limits)
        maneuver = described(base_case, SolvedManeuver(*pair, change), locked, ends_well)
        maneuvers += completed(base_case, [(maneuver, change)]) if after.converged else [maneuver]
        closing = [each for each in closing if each not in pair]
        opening = [each for each in opening if each not in pair]
        before = after
    return maneuvers


def evaluate(base_case: BaseCase, close: Sequence[str], open_: Sequence[str], locked: frozenset[int]) -> WhatIf:
    criteria, feeder = base_case.criteria, base_case.grid.feeder
    names = feeder.branches.names
    closing, opening = (list(dict.fromkeys(map(feeder.find_branch, given))) for given in (close, open_))
    for branch in closing + opening:
        if branch in closing and branch in opening:
            raise InputError(say("{name} is named both to close and to open.", name=names[branch]))
        if feeder.switches_are_lines and feeder.branches.kind[branch] != Kind.LINE:
            raise InputError(say("{name} is not a line, so it cannot be switched.", name=names[branch]))
    notices = [
        note("already_closed", say("{switch} is already closed.", switch=element(names[each])))
        for each in closing
        if each not in feeder.start
    ]
    notices += [
        note("already_open", say("{switch} is already open.", switch=element(names[each])))
        for each in opening
        if each in feeder.start
    ]
    closing = [each for each in closing if each in feeder.start]
    opening = [each for each in opening if each not in feeder.start]
    configuration = feeder.start - set(closing) | set(opening)
    for bank in (feeder.names_of(frozenset([each])) for each in closing + opening):
        if len(bank) > 1:
            sentence = say("{poles} are the poles of one switch, and are operated together.", poles=elements(bank))
            notices.append(note("poles_together", sentence))
    checks = graph_checks(Switching(criteria, feeder.start, configuration, locked))
    sound = not refusals(checks[:2])
    change = Change(criteria, criteria.start, base_case.solved(configuration))
    after = figures_of(criteria, change.after)
    if after or not change.after.converged:
        checks += [check for check in flow_checks(change) if check.rule != "voltage_rule"]
    maneuvers = _as_maneuvers(base_case, closing, opening, locked, after.within_limits) if sound and after else []
    checks += [check for each in maneuvers for check in each.checks if check.rule == "voltage_rule"]
    checks += check_reliability(criteria, configuration)
    robustness = robustness_of(base_case, change) if sound and after and (closing or opening) else None
    notices += [*(notices_about(change) if after else ()), *robustness_notices(robustness, base_case.unit)]
    notices += dict.fromkeys(notice for each in maneuvers for notice in each.protection_notices)
    return WhatIf(after, tuple(checks), tuple(maneuvers), tuple(notices), robustness, configuration)
