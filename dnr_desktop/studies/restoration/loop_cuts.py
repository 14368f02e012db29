"""Isolating a section of a loop that the model has closed leaves load hanging on the loop's other side."""

from dataclasses import replace

from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import breaks_a_limit
from dnr_desktop.studies.restoration.fast_trials import FastTrials

_MOST_TRIED = 3


def _candidates(contingency: Contingency) -> list[int]:
    """Switches on the broken loop. Where it carried least, it parts into what each side used to feed."""
    blocks, feeding = contingency.blocks, contingency.feeding(contingency.isolated)
    meshed = blocks.grid.meshed
    beside = {
        block for each in contingency.isolators if meshed[each] for block in blocks.ends[each] if feeding.live[block]
    }
    on_the_way = {feeding.switch[block] for first in beside for block in feeding.path(first)}
    operable = [each for each in on_the_way - contingency.barred if each < blocks.first_source and meshed[each]]
    if not operable:
        return []
    (before,) = contingency.emergency_case.evaluator.solve([contingency.origin])
    return sorted(operable, key=lambda each: (float(abs(before.peak_current_a[each]).max()), each))


def with_loop_cut(contingency: Contingency, fast_trials: FastTrials | None = None) -> Contingency:
    """If that side cannot carry it, the isolation opens one more switch, and the load beyond is restored.

    The engine judges that, unless it is given a fast model that follows the loop.
    """

    def fails(tried: Contingency) -> bool:
        if fast_trials is None:
            return breaks_a_limit(tried, tried.isolated)
        return bool((fast_trials.trial(tried.isolated).excess[:, tried.healthy] > 0).any())

    candidates = [] if contingency.sources_off else _candidates(contingency)
    if candidates and fails(contingency):
        for switch in candidates[:_MOST_TRIED]:
            if not fails(cut := replace(contingency, cuts=frozenset([switch]))):
                return cut
    return contingency
