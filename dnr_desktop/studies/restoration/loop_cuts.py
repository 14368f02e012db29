"""Isolating a section of a loop that the model has closed leaves load hanging on the loop's other side."""

from dataclasses import replace

from dnr_desktop.studies.restoration.contingency import Situation
from dnr_desktop.studies.restoration.trials import Screen, breaks_a_limit

_MOST_TRIED = 3


def _candidates(situation: Situation) -> list[int]:
    """Switches on the broken loop. Where it carried least, it parts into what each side used to feed."""
    blocks, feeding = situation.blocks, situation.feeding(situation.isolated)
    meshed = blocks.grid.meshed
    beside = {
        block for each in situation.isolators if meshed[each] for block in blocks.ends[each] if feeding.live[block]
    }
    on_the_way = {feeding.switch[block] for first in beside for block in feeding.path(first)}
    operable = [each for each in on_the_way - situation.barred if each < blocks.first_source and meshed[each]]
    if not operable:
        return []
    (before,) = situation.basis.evaluator.solve([situation.origin])
    return sorted(operable, key=lambda each: (float(abs(before.peak_current_a[each]).max()), each))


def with_loop_cut(situation: Situation, screen: Screen | None = None) -> Situation:
    """If that side cannot carry it, the isolation opens one more switch, and the load beyond is restored.

    The engine judges that, unless it is given a fast model that follows the loop.
    """

    def fails(tried: Situation) -> bool:
        if screen is None:
            return breaks_a_limit(tried, tried.isolated)
        return bool((screen.trial(tried.isolated).excess[:, tried.healthy] > 0).any())

    candidates = [] if situation.sources_off else _candidates(situation)
    if candidates and fails(situation):
        for switch in candidates[:_MOST_TRIED]:
            if not fails(cut := replace(situation, cuts=frozenset([switch]))):
                return cut
    return situation
