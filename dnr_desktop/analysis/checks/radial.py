"""Is a loop left closed?"""

from dnr_desktop.analysis.checks.change import Switching
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.sentences import element, say
from dnr_desktop.network.topology.tree import makes_new_loop


def check_radial(switching: Switching) -> Check:
    feeder, exchange = switching.feeder, switching.exchange
    on_loop = bool(exchange and exchange[1] in switching.tree_before.loop(exchange[0]))
    # Counting loops is slow on a large feeder, and one switch on the tie's own loop, with none beside it, is enough.
    parts_loop = exchange and on_loop and not switching.criteria.grid.meshed[exchange[1]]
    if not parts_loop and makes_new_loop(feeder, switching.after):
        return Check("not_radial", False, say("A loop would be left closed."))
    if exchange and not on_loop:
        close, open_ = (element(feeder.branches.names[each]) for each in exchange)
        return Check(
            "not_radial", False, say("{open} is not on the loop that {close} closes.", open=open_, close=close)
        )
    return Check("not_radial", True, say("No loop is left closed."))
