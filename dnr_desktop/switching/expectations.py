"""What a crew is told to check and to expect at a step.

No figure has a thousands separator: where the decimal mark is a comma, 1,500 would be read as one and a half.
`when` is the hour that the figures are for.
"""

import math

from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.common.sentences import Sentence, element, elements, say, say_counted
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.switching.moves import SwitchingMove, WorkSection

AT_PEAK_LOAD = say("at peak load")
OWN_PROCEDURE = say(
    "Proving dead, earthing, locks, tags and permits are the utility's own procedure, and are not in this order."
)
HOLD = say("STOP. Go on only once the work is done, every earth is removed and every permit is cancelled.")
IN_PHASE = say("Confirm that both sides are live and in phase.")
FAULT_CLEARED = say(
    "Confirm that the protection has cleared the fault, and that this switch is dead or can break load."
)
OPEN_POINT = say("It bounds the section. Confirm that it is open on every phase, and keep it open.")
AT_BOTH_ENDS = say("At both its ends.")
SOURCE_ON = say("The model has no switch for it: have it switched on upstream.")
SOURCE_OFF = say("The model has no switch for it: have it switched off upstream.")
BLOCK_FOR_LOOP = say("Put its control on manual before the loop is closed.")
BLOCK_FOR_TRANSFER = say("Put its control on manual before the load is transferred.")
BLOCK_AT_NEUTRAL = say("Run it to neutral and put its control on manual. It will be fed backwards, and stays blocked.")
RELEASE = say("Confirm that the loop is open, then return its control to automatic.")
_MOST_OPEN_POINTS = 50


def _phase_volts(feeder: Feeder, switch: str) -> float:
    to_bus = feeder.branches.to_bus[feeder.find_branch(switch)]
    return float(feeder.buses.base_kv[to_bus]) * 1000 / math.sqrt(3)


def _upper_bound_a(current_a: float) -> float:
    """A small current is not rounded to none, which a crew would take for a dead line."""
    return max(current_a, 1.0)


def _pole_names(feeder: Feeder, switch: str) -> list[str]:
    return [pole.name for pole in feeder.poles_of(feeder.find_branch(switch))]


def confirm_closed(feeder: Feeder, switch: str) -> Sentence:
    poles = _pole_names(feeder, switch)
    return say_counted(
        "Confirm that {poles} is closed on every phase.",
        "Confirm that {poles} are closed on every phase.",
        len(poles),
        poles=elements(poles, None),
    )


def confirm_open(feeder: Feeder, switch: str) -> Sentence:
    poles = _pole_names(feeder, switch)
    return say_counted(
        "Confirm that {poles} is open on every phase: the two sides must never be joined.",
        "Confirm that {poles} are open on every phase: the two sides must never be joined.",
        len(poles),
        poles=elements(poles, None),
    )


def beside_open_tie(tie: str) -> Sentence:
    """For a further open device on a tie's line."""
    return say("Confirm that {tie} is open. This switches no load.", tie=element(tie))


def across_tie(feeder: Feeder, tie: str, parallel: Parallel, when: Sentence) -> Sentence:
    # A meter across the tie reads the difference between two phasors.
    turned_pu = 2 * math.sin(math.radians(parallel.angle_across_deg) / 2)
    figures = {
        "volts": math.hypot(parallel.voltage_across_pu, turned_pu) * _phase_volts(feeder, tie),
        "voltage_pu": parallel.voltage_across_pu,
        "angle_deg": parallel.angle_across_deg,
        "when": when,
    }
    if parallel.tie_current_a is None:
        return say(
            "Expect up to {volts:.0f} V across the open tie on each phase ({voltage_pu:.3f} p.u. in magnitude and "
            "{angle_deg:.1f}°), {when}.",
            **figures,
        )
    return say(
        "Expect up to {volts:.0f} V across the open tie on each phase ({voltage_pu:.3f} p.u. in magnitude and "
        "{angle_deg:.1f}°), and {current_a:.0f} A through it once closed, {when}.",
        current_a=_upper_bound_a(parallel.tie_current_a),
        **figures,
    )


def breaks_parallel(parallel: Parallel | None) -> Sentence:
    if parallel is None or parallel.opening_current_a is None:
        return say("The current that it interrupts is not known.")
    if parallel.opening_current_a < 1:
        return say("It interrupts less than 1 A.")
    return say("It interrupts {current_a:.0f} A.", current_a=parallel.opening_current_a)


def moves_load(move: SwitchingMove, tie: str, when: Sentence) -> Sentence:
    return say_counted(
        "Opening moves 1 customer onto {tie}, drawing {load_kw:.0f} kW {when}.",
        "Opening moves {count} customers onto {tie}, drawing {load_kw:.0f} kW {when}.",
        move.customers,
        tie=element(tie),
        load_kw=move.load_kw,
        when=when,
    )


def voltage_after(feeder: Feeder, tie: str, voltage_pu: float, when: Sentence) -> Sentence:
    volts = voltage_pu * _phase_volts(feeder, tie)
    return say("Then expect {volts:.0f} V to neutral at the tie, {when}.", volts=volts, when=when)


def _with_current(sentence: Sentence, move: SwitchingMove) -> list[Sentence]:
    if move.current_a is None:
        return [sentence]
    return [sentence, say("Expect up to {current_a:.0f} A.", current_a=_upper_bound_a(move.current_a))]


def picks_up(move: SwitchingMove, when: Sentence) -> list[Sentence]:
    if not move.load_kw:
        return [say("It picks up no load.")]
    load = say_counted(
        "It picks up 1 customer, drawing {load_kw:.0f} kW {when}, before any cold-load rise.",
        "It picks up {count} customers, drawing {load_kw:.0f} kW {when}, before any cold-load rise.",
        move.customers,
        load_kw=move.load_kw,
        when=when,
    )
    return _with_current(load, move)


def interrupts(move: SwitchingMove, when: Sentence) -> list[Sentence]:
    if not move.load_kw:
        return [say("It interrupts no load.")]
    load = say_counted(
        "It interrupts 1 customer, drawing {load_kw:.0f} kW {when}.",
        "It interrupts {count} customers, drawing {load_kw:.0f} kW {when}.",
        move.customers,
        load_kw=move.load_kw,
        when=when,
    )
    return _with_current(load, move)


def once_isolated(section: WorkSection) -> tuple[Sentence, ...]:
    sentences = [say("The section is now isolated.")]
    if section.open_points:
        sentences.append(say("Keep open: {ties}.", ties=elements(section.open_points, _MOST_OPEN_POINTS)))
    sentences += [hazard.sentence for hazard in section.hazards]
    sentences.append(OWN_PROCEDURE)
    if not section.planned:
        sentences.append(say("If a device further upstream has tripped, it may now be closed again."))
    return tuple(sentences)
