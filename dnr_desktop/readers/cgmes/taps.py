"""What a tap changer does to its winding at its present step."""

import cmath
import math
from dataclasses import dataclass

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.readers.cgmes.draft import Draft
from dnr_desktop.readers.cgmes.objects import CimObject

_TABLES = {"RatioTapChanger": "RatioTapChangerTable", "PhaseTapChangerTabular": "PhaseTapChangerTable"}
_CHANGERS = (*_TABLES, "PhaseTapChangerLinear", "PhaseTapChangerSymmetrical", "PhaseTapChangerAsymmetrical")


@dataclass(frozen=True)
class Tap:
    """One tap changer, at its present step."""

    changer: CimObject
    step: float
    ratio: complex
    """Multiplies the winding's rated voltage."""
    point: CimObject | None = None
    """The row of its table, if it follows one."""

    def factor(self, name: str) -> float:
        """By which it multiplies the transformer's r, x, g or b."""
        return 1 + self.point.number(name, 0) / 100 if self.point else 1.0


def _present_step(draft: Draft, changer: CimObject) -> float:
    step, normal_step = changer.number("step"), changer.number("normalStep")
    if not math.isnan(step):
        return step
    draft.warn(
        note(
            "tap_position_assumed",
            say("Tap changers with no present step are at their solved one, else their normal one: {names}."),
        ),
        changer,
    )
    for solved in changer.linked_from("TapChanger", "SvTapStep"):
        return solved.needed("position")
    return changer.needed("neutralStep") if math.isnan(normal_step) else normal_step


def _ratio_by_formula(changer: CimObject, steps: float) -> complex:
    """`steps` are counted from neutral."""
    if not steps:
        return 1
    if changer.kind == "RatioTapChanger":
        return 1 + steps * changer.needed("stepVoltageIncrement") / 100
    if changer.kind == "PhaseTapChangerLinear":
        return cmath.rect(1, math.radians(steps * changer.needed("stepPhaseShiftIncrement")))
    added_pu = steps * changer.needed("voltageStepIncrement") / 100
    if changer.kind == "PhaseTapChangerSymmetrical":
        return cmath.rect(1, 2 * math.atan(added_pu / 2))
    return 1 + cmath.rect(added_pu, math.radians(changer.needed("windingConnectionAngle")))


def _tap(draft: Draft, changer: CimObject) -> Tap:
    step, table_name = _present_step(draft, changer), _TABLES.get(changer.kind)
    if table_name and (table := changer.link(table_name)):
        for point in table.linked_from(table_name, f"{table_name}Point"):
            if point.number("step") == step:
                ratio = cmath.rect(point.positive("ratio", 1), math.radians(point.number("angle", 0)))
                return Tap(changer, step, ratio, point)
        if changer.kind != "RatioTapChanger":
            raise changer.refusal(f"is at step {step:g}, which its table lacks")
        draft.warn(
            note(
                "tap_step_not_in_table",
                say("These are at a step that their table lacks, and follow their stepVoltageIncrement: {names}."),
            ),
            changer,
        )
    ratio = _ratio_by_formula(changer, step - changer.needed("neutralStep"))
    if changer.kind == "RatioTapChanger" and ratio.real <= 0:
        raise changer.refusal(f"is at step {step:g}, which leaves its winding no voltage")
    return Tap(changer, step, ratio)


def taps_of(draft: Draft, end: CimObject) -> list[Tap]:
    return [_tap(draft, changer) for changer in end.linked_from("TransformerEnd", *_CHANGERS)]
