"""Is every primary line and transformer within its rating?"""

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, PARTLY_CHECKED, STILL_BROKEN, Check, digits_to_tell_apart
from dnr_desktop.common.sentences import Sentence, element, figure, say, say_counted, together

_MORE_CURRENT = 1.02


def _unrated_with_more_current(change: Change) -> int:
    unrated = change.criteria.grid.unrated_branches
    before, after = (abs(each.peak_current_a[unrated]) for each in (change.before, change.after))
    return int((after > before * _MORE_CURRENT + 0.1).any(axis=1).sum())


def _unlimited(change: Change) -> Check:
    if (change.before.loading * change.criteria.grid.judged_branches).any():
        sentence = say("No branch that still carries current has a rating, so current is not limited.")
    else:
        sentence = say("The file gives no ratings, so current is not limited.")
    return Check("ampacity", True, sentence, caveat=NOT_CHECKED)


def _what_it_carries(change: Change, branch: int, share: Sentence, allowed: float) -> Sentence:
    """A clause."""
    branches, name = change.feeder.branches, element(change.feeder.title_of(branch))
    subject = say("A pole of {bank}", bank=name) if branch in branches.poles else name
    rating_a = branches.rating_a[branch]
    # A transformer's worst winding need not be the one whose amperes we keep.
    if np.isfinite(rating_a) and not change.criteria.grid.is_transformer[branch]:
        load = say(
            "{branch} carries {share} of its {rating_a:,.0f} A rating", branch=subject, share=share, rating_a=rating_a
        )
    else:
        load = say("{branch} carries {share} of its rating", branch=subject, share=share)
    if allowed == 1:
        return load
    if allowed == round(change.criteria.max_loading, 4):
        return say("{load}, against a planning limit of {allowed:.0%}", load=load, allowed=allowed)
    return say("{load}, of {allowed:.0%} allowed in an emergency", load=load, allowed=allowed)


def check_loading(change: Change) -> Check:
    criteria, loading = change.criteria, change.after.loading
    judged = loading * criteria.grid.judged_branches
    if not judged.any():
        return _unlimited(change)
    over = loading - criteria.tolerated.loading
    passed = bool(over.max() <= 0)
    branch = int((judged if passed else over).argmax())
    share, limit = float(loading[branch]), criteria.limits.loading[branch]
    most = round(float(np.nan_to_num(limit, posinf=1)), 4)
    digits = 1 if passed else digits_to_tell_apart(100 * share, 100 * most, 1)
    load, caveat = _what_it_carries(change, branch, figure(share, f".{digits}%"), most), ""
    if not (share > limit and criteria.tolerated.loading[branch] > limit):
        sentence = say("{load}.", load=load)
    elif passed:
        caveat = STILL_BROKEN
        sentence = say(
            "{load}: already overloaded, and not over {allowance:.0%} worse than at the start.",
            load=load,
            allowance=LOADING_ALLOWANCE,
        )
    else:
        sentence = say(
            "{load}: already overloaded, and over {allowance:.0%} worse than at the start.",
            load=load,
            allowance=LOADING_ALLOWANCE,
        )
    if passed and (unrated := _unrated_with_more_current(change)):
        gap = say_counted(
            "1 branch that takes more current has no rating.",
            "{count:,} branches that take more current have no rating.",
            unrated,
        )
        sentence, caveat = together(sentence, gap), caveat or PARTLY_CHECKED
    return Check("ampacity", passed, sentence, f"{most - share:+.{digits}%}", caveat)
