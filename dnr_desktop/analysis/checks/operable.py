"""May these switches be operated?"""

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import Sentence, element, say


def _why_not(switching: Switching, switch: int) -> Sentence | None:
    criteria, branches = switching.criteria, switching.feeder.branches
    name = element(switching.feeder.title_of(switch))
    reason = criteria.unusable_ties.get(switch) if switch in switching.before else None
    if not reason and branches.inoperable[switch]:
        reason = branches.why_inoperable.get(switch)
    if reason:
        return say("{switch} cannot be used: {reason}.", switch=name, reason=reason)
    if switch in switching.locked or branches.inoperable[switch]:
        return say("{switch} is locked.", switch=name)
    is_switchable = criteria.grid.switchable[switch]
    if switch in criteria.barred_fuses or (branches.fused[switch] and not is_switchable):
        return say("{switch} is a fuse.", switch=name)
    return None if is_switchable else say("{switch} is not a switch.", switch=name)


def needs_a_switch(title: str) -> Notice:
    sentence = say("{line} is a plain line: a switch must first be installed there.", line=element(title))
    return attention("needs_a_switch", sentence)


def plain_line_notices(switching: Switching) -> list[Notice]:
    opened = (switching.after - switching.before) & switching.criteria.grid.plain_lines
    return [needs_a_switch(switching.feeder.title_of(line)) for line in sorted(opened)]


def check_operable(switching: Switching) -> Check:
    for switch in (*sorted(switching.before - switching.after), *sorted(switching.after - switching.before)):
        if reason := _why_not(switching, switch):
            leads_nowhere = not switching.criteria.grid.tree.live[list(switching.feeder.ends(switch))].all()
            code = "unsupplied" if leads_nowhere and switch in switching.before else "locked"
            return Check(code, False, reason)
    return Check("locked", True, say("Neither switch is locked."))
