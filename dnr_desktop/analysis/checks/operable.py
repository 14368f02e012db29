"""May these switches be operated?"""

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.verdict import Check


def _why_not(switching: Switching, switch: int) -> str | None:
    criteria, branches = switching.criteria, switching.feeder.branches
    if switch in switching.before and (reason := criteria.unusable_ties.get(switch)):
        return f"cannot be used: {reason}"
    if branches.inoperable[switch] and (reason := branches.why_inoperable.get(switch)):
        return f"cannot be used: {reason}"
    if switch in switching.locked or branches.inoperable[switch]:
        return "is locked"
    if switch in criteria.barred_fuses:
        return "is a fuse"
    if not criteria.grid.switchable[switch]:
        return "is a fuse" if branches.fused[switch] else "is not a switch"
    return None


def check_operable(switching: Switching) -> Check:
    for switch in (*sorted(switching.before - switching.after), *sorted(switching.after - switching.before)):
        if reason := _why_not(switching, switch):
            leads_nowhere = not switching.criteria.grid.tree.live[list(switching.feeder.ends(switch))].all()
            code = "unsupplied" if leads_nowhere and switch in switching.before else "locked"
            return Check(code, False, f"{switching.feeder.title_of(switch)} {reason}.")
    return Check("locked", True, "Neither switch is locked.")
