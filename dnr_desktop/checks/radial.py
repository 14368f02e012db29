"""Is a loop left closed?"""

from dnr_desktop.checks.change import Switching
from dnr_desktop.checks.verdict import Check
from dnr_desktop.network.tree import makes_new_loop


def check_radial(switching: Switching) -> Check:
    feeder, exchange = switching.feeder, switching.exchange
    if makes_new_loop(feeder, switching.after):
        return Check("not_radial", False, "A loop would be left closed.")
    if exchange and exchange[1] not in switching.tree_before.loop(exchange[0]):
        close, open_ = (feeder.branches.names[each] for each in exchange)
        return Check("not_radial", False, f"{open_} is not on the loop that {close} closes.")
    return Check("not_radial", True, "No loop is left closed.")
