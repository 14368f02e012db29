"""Is every primary line and transformer within its rating?"""

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, PARTLY_CHECKED, STILL_BROKEN, Check, digits_to_tell_apart
from dnr_desktop.common.wording import counted

_MORE_CURRENT = 1.02


def _unrated_with_more_current(change: Change) -> int:
    unrated = change.criteria.grid.unrated_branches
    before, after = (abs(each.peak_current_a[unrated]) for each in (change.before, change.after))
    return int((after > before * _MORE_CURRENT + 0.1).any(axis=1).sum())


def check_loading(change: Change) -> Check:
    criteria, loading, branches = change.criteria, change.after.loading, change.feeder.branches
    judged = loading * criteria.grid.judged_branches
    if not judged.any():
        has_ratings = (change.before.loading * criteria.grid.judged_branches).any()
        cause = "No branch that still carries current has a rating" if has_ratings else "The file gives no ratings"
        return Check("ampacity", True, f"{cause}, so current is not limited.", caveat=NOT_CHECKED)
    over = loading - criteria.tolerated.loading
    passed = bool(over.max() <= 0)
    branch = int((judged if passed else over).argmax())
    share = float(loading[branch])
    most = round(float(np.nan_to_num(criteria.limits.loading[branch], posinf=1)), 4)
    digits = 1 if passed else digits_to_tell_apart(100 * share, 100 * most, 1)
    # A transformer's worst winding need not be the one whose amperes we keep.
    in_amperes = np.isfinite(branches.rating_a[branch]) and not criteria.grid.is_transformer[branch]
    subject = "A pole of " * (branch in branches.poles) + change.feeder.title_of(branch)
    text = f"{subject} carries {share:.{digits}%} of its "
    text += f"{branches.rating_a[branch]:,.0f} A rating" if in_amperes else "rating"
    text += f", of {most:.0%} allowed in an emergency" * (most != 1)
    caveat, broken = "", share > criteria.limits.loading[branch]
    if broken and criteria.tolerated.loading[branch] > criteria.limits.loading[branch]:
        text += f": already overloaded, and {'not ' * passed}over {LOADING_ALLOWANCE:.0%} worse than at the start"
        caveat = STILL_BROKEN
    if passed and (unrated := _unrated_with_more_current(change)):
        text += f". {counted(unrated, 'branch that takes', 'branches that take')} more current"
        text += f" {'has' if unrated == 1 else 'have'} no rating"
        caveat = caveat or PARTLY_CHECKED
    return Check("ampacity", passed, text + ".", f"{most - share:+.{digits}%}", caveat * passed)
