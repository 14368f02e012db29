"""The circuit's RegControl objects."""

import math
from typing import NamedTuple

from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import numbers
from dnr_desktop.engines.opendss.controls import controls_are_off, regulated_windings
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.feeder import TapRule


class TapControl(NamedTuple):
    """`winding` counts from 0, as does the conductor that the rule senses."""

    name: str
    transformer: str
    winding: int
    reversible: bool
    enabled: bool
    rule: TapRule | None


def _rule(windings: list[tuple[str, int]]) -> TapRule | None:
    """Of the active control. None unless it senses and taps one winding of a transformer in the plain way."""
    control, transformer = dss.RegControls, dss.Transformers
    tapped, sensed = (control.Transformer(), control.Winding()), dss.Properties.Value("ptphase").lower()
    if tapped not in windings or dss.Properties.Value("bus") or numbers("ldc_z")[0] or control.VoltageLimit():
        return None
    transformer.Name(tapped[0])
    transformer.Wdg(tapped[1])
    ratio = control.PTRatio()
    return TapRule(
        position=windings.index(tapped),
        sensed=int(sensed) - 1 if sensed.isdecimal() else sensed,
        set_v=control.ForwardVreg() * ratio,
        band_v=control.ForwardBand() * ratio,
        compensation_ohm=complex(control.ForwardR(), control.ForwardX()) * ratio / (control.CTPrimary() or math.inf),
        winding_v=transformer.kV() * 1000 / math.sqrt(3) ** (dss.CktElement.NumPhases() > 1),
        step=(transformer.MaxTap() - transformer.MinTap()) / max(transformer.NumTaps(), 1),
        lowest=transformer.MinTap(),
        highest=transformer.MaxTap(),
        first=transformer.Tap(),
        most_steps=control.MaxTapChange(),
        delay_s=control.Delay(),
    )


def read_tap_controls() -> list[TapControl]:
    controls, windings = [], regulated_windings()
    for name in dss.RegControls.AllNames() if dss.RegControls.Count() else ():
        dss.RegControls.Name(name)
        enabled = bool(dss.CktElement.Enabled())
        control = TapControl(
            name=f"RegControl.{name}",
            transformer=key_of(dss.RegControls.Transformer()),
            winding=dss.RegControls.Winding() - 1,
            reversible=bool(dss.RegControls.IsReversible()),
            enabled=enabled,
            rule=_rule(windings) if enabled and not controls_are_off() else None,
        )
        controls.append(control)
    return controls
