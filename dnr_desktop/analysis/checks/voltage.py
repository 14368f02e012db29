"""Is every bus at the switches' voltage levels within its limits?"""

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.checks.partly import against_stated_limits
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, STILL_BROKEN, Check, digits_to_tell_apart
from dnr_desktop.common.sentences import Sentence, bus, figure, say


def check_lowest_voltage(change: Change) -> Check:
    return against_stated_limits(_check(change, 1), change, is_lower=True)


def check_highest_voltage(change: Change) -> Check:
    return against_stated_limits(_check(change, -1), change, is_lower=False)


def _check(change: Change, sign: int) -> Check:
    """`sign` is 1 for the lower limit and -1 for the upper."""
    criteria, low = change.criteria, sign > 0
    now, at_start = (each.bus_vmin_pu if low else each.bus_vmax_pu for each in (change.after, criteria.start))
    stated, tolerated = (each.lowest_pu if low else each.highest_pu for each in (criteria.limits, criteria.tolerated))
    limit = criteria.vmin_pu if low else criteria.vmax_pu
    room, spare = (np.nan_to_num(sign * (now - each), nan=np.inf, posinf=np.inf) for each in (stated, tolerated))
    if np.isinf(room).all():
        return Check("voltage", True, say("No bus at the switches' voltage is supplied."), caveat=NOT_CHECKED)
    passed = bool(spare.min() >= 0)
    worst = int((room if passed else spare).argmin())
    value = float(now[worst])
    digits = 4 if passed else digits_to_tell_apart(value, limit, 4)
    values = {"voltage": figure(value, f".{digits}f"), "bus": bus(change.feeder.buses.names[worst]), "limit": limit}
    if room[worst] != room.min():
        reading = say("Voltage {voltage} p.u. at bus {bus}, limit {limit:g}", **values)
    elif low:
        reading = say("Lowest voltage {voltage} p.u. at bus {bus}, limit {limit:g}", **values)
    else:
        reading = say("Highest voltage {voltage} p.u. at bus {bus}, limit {limit:g}", **values)
    is_broken, was_broken = room[worst] < 0, sign * (at_start[worst] - stated[worst]) < 0
    if is_broken and (was_broken or passed):
        sentence = _against_the_start(reading, at_start[worst], was_broken, passed)
    elif passed and sign * (value - limit) < -5e-5:
        sentence = say("{reading}, judged to the nearest 0.001.", reading=reading)
    else:
        sentence = say("{reading}.", reading=reading)
    margin = f"{sign * (value - limit):+.{digits}f} p.u."
    return Check("voltage", passed, sentence, margin, STILL_BROKEN if passed and is_broken else "")


def _against_the_start(reading: Sentence, start_pu: float, was_broken: bool, passed: bool) -> Sentence:
    """For a bus outside its limit, which may stay so if it gets no worse."""
    values = {"reading": reading, "allowance_pu": VOLTAGE_ALLOWANCE_PU, "start_pu": start_pu}
    if not passed:
        return say(
            "{reading}: already broken, and over {allowance_pu:g} worse than the {start_pu:.4f} "
            "that it had at the start.",
            **values,
        )
    if was_broken:
        return say(
            "{reading}: already broken, and not over {allowance_pu:g} worse than the {start_pu:.4f} "
            "that it had at the start.",
            **values,
        )
    return say(
        "{reading}: just broken, on a feeder already outside its limits, and not over {allowance_pu:g} worse than "
        "the {start_pu:.4f} that it had at the start.",
        **values,
    )
