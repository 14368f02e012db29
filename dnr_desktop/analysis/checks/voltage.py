"""Is every bus at the switches' voltage levels within its limits?"""

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.checks.partly import against_stated_limits
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, STILL_BROKEN, Check, digits_to_tell_apart


def check_lowest_voltage(change: Change) -> Check:
    return against_stated_limits(_check(change, 1), change, is_lower=True)


def check_highest_voltage(change: Change) -> Check:
    return against_stated_limits(_check(change, -1), change, is_lower=False)


def _check(change: Change, sign: int) -> Check:
    """`sign` is 1 for the lower limit and -1 for the upper."""
    criteria, low = change.criteria, sign > 0
    now, at_start = (each.bus_vmin_pu if low else each.bus_vmax_pu for each in (change.after, criteria.start))
    stated, tolerated = (each.lowest_pu if low else each.highest_pu for each in (criteria.limits, criteria.tolerated))
    limit, word = (criteria.vmin_pu, "Lowest") if low else (criteria.vmax_pu, "Highest")
    room, spare = (np.nan_to_num(sign * (now - each), nan=np.inf, posinf=np.inf) for each in (stated, tolerated))
    if np.isinf(room).all():
        return Check("voltage", True, "No bus at the switches' voltage is supplied.", caveat=NOT_CHECKED)
    passed = bool(spare.min() >= 0)
    bus = int((room if passed else spare).argmin())
    value = float(now[bus])
    digits = 4 if passed else digits_to_tell_apart(value, limit, 4)
    subject = f"{word} voltage" if room[bus] == room.min() else "Voltage"
    text = f"{subject} {value:.{digits}f} p.u. at bus {change.feeder.buses.names[bus]}, limit {limit:g}"
    was_broken = sign * (at_start[bus] - stated[bus]) < 0
    if room[bus] < 0 and (was_broken or passed):
        text += ": already broken" if was_broken else ": just broken, on a feeder already outside its limits"
        text += f", and {'not ' * passed}over {VOLTAGE_ALLOWANCE_PU:g} worse than"
        text += f" the {at_start[bus]:.4f} that it had at the start"
    elif passed and sign * (value - limit) < -5e-5:
        text += ", judged to the nearest 0.001"
    margin = f"{sign * (value - limit):+.{digits}f} p.u."
    return Check("voltage", passed, text + ".", margin, STILL_BROKEN * bool(passed and room[bus] < 0))
