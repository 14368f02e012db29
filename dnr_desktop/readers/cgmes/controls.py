"""Regulating controls: whether one acts, and the voltage that it asks for."""

import math

from dnr_desktop.readers.cgmes.nodes import Nodes
from dnr_desktop.readers.cgmes.objects import CimObject

_LOWEST_TARGET_PU, _HIGHEST_TARGET_PU = 0.5, 1.5


def control_of(equipment: CimObject) -> CimObject | None:
    return equipment.link("RegulatingControl") or equipment.link("TapChangerControl")


def active_control(equipment: CimObject) -> CimObject | None:
    """The equipment and its control each have a flag, and either one turns it off."""
    control = control_of(equipment)
    flags = (equipment.flag("controlEnabled"), control.flag("enabled") if control else False)
    return control if True in flags and False not in flags else None


def plausible_pu(voltage_kv: float, nominal_kv: float) -> float:
    """NaN for what cannot be a set point, such as the 0 of one that was never set."""
    voltage_pu = voltage_kv / nominal_kv
    return voltage_pu if _LOWEST_TARGET_PU < voltage_pu < _HIGHEST_TARGET_PU else math.nan


def target_pu(control: CimObject, nodes: Nodes, own_terminal: CimObject | None = None) -> float:
    """At the terminal that it regulates. NaN unless it regulates voltage."""
    terminal = control.link("Terminal") or own_terminal
    if control.word("mode") != "voltage" or terminal is None or not nodes.is_placed(terminal):
        return math.nan
    target, nominal_kv = control.number("targetValue"), nodes.kv(nodes.bus(terminal))
    # Exports write the multiplier `none` both for volts and for kilovolts.
    in_volts = control.word("targetValueUnitMultiplier") == "none" and target > 100 * nominal_kv
    return plausible_pu(target / 1000 if in_volts else target, nominal_kv)
