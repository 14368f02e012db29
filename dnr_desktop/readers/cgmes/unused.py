"""The account of a model: what the reader did not ask for is known not to matter, or is named to the user."""

import re

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW, Affects
from dnr_desktop.readers.cgmes.classes import CONSUMERS, EARTHING
from dnr_desktop.readers.cgmes.controls import active_control
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.objects import CimObject


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


_CARRYING_NO_CURRENT = _any_of(
    "BusbarSection Junction Ground GroundDisconnector SurgeArrester PotentialTransformer CurrentTransformer "
    "FaultIndicator WaveTrap PostLineSensor"
)
_CLASSES_WITHOUT_EFFECT = _any_of(
    # Places, groups and names.
    r"(Sub)?GeographicalRegion Substation Line Bay Feeder (Sub)?LoadArea (Non)?ConformLoadGroup ControlArea\w* TieFlow "
    r"EquivalentNetwork BoundaryPoint BusNameMarker ReportingGroup Name\w* PSRType EnergySchedulingType BaseFrequency "
    # Drawings, measurements and solved states.
    r"Diagram\w* TextDiagramObject VisibilityLayer CoordinateSystem \w*Location PositionPoint Sv[A-Z]\w+ "
    r"(DC)?TopologicalIsland (Analog|Accumulator|Discrete|Measurement|StringMeasurement|ValueAlias|ValueTo)\w* "
    r"Command SetPoint RaiseLowerCommand Quality61850 "
    # What stands behind a generator, whose power is given.
    r"\w*GeneratingUnit (PhotoVoltaic|Battery|PowerElectronicsWind)Unit \w+Plant HydroPump FossilFuel "
    r"GrossToNetActivePowerCurve "
    # These count through the equipment that refers to them.
    r"RegulatingControl TapChangerControl LoadResponseCharacteristic ReactiveCapabilityCurve CurveData "
    r"OperationalLimit(Set|Type) \w+TapChangerTable(Point)?"
)
_PARTS = _any_of(
    r"Terminal ConnectivityNode TopologicalNode VoltageLevel BaseVoltage PowerTransformerEnd RatioTapChanger "
    r"PhaseTapChanger(Linear|Symmetrical|Asymmetrical|Tabular) NonlinearShuntCompensatorPoint "
    r"(Current|ApparentPower|ActivePower|Voltage)Limit"
)
"""The classes that are read and have no row of their own."""
_DESCRIPTIVE = _any_of(
    r"name shortName aliasName description mRID energyIdentCodeEic aggregate EquipmentContainer BaseVoltage "
    r"PSRType Location Substation Region ConnectivityNodeContainer TopologicalNode ConnectivityNode ReportingGroup "
    r"boundaryPoint (from|to)End\w+ BusNameMarker sequenceNumber endNumber OperationalLimitType EquivalentNetwork "
    r"EnergySchedulingType LoadGroup networkAnalysisEnabled"
)
_WITHOUT_EFFECT = {
    # The present state takes the place of the normal and the fixed one.
    "|".join(CONSUMERS): r"[pq]fixed(Pct)? grounded phaseConnection",
    "ACLineSegment": "shortCircuitEndTemperature",
    r"Switch|Breaker|\w*Disconnector|\w+Switch|\w+Breaker|Recloser|Fuse|Sectionaliser|Jumper": (
        r"retained inTransitTime switchOn\w+"
    ),
    # For the correction factors of IEC 60909, which fault currents here do not have.
    "PowerTransformer": r"isPartOfGeneratorUnit beforeSh\w+ highSideMinOperatingU operationalValues\w+ vectorGroup",
    # Read with two windings. With three, they are named as one.
    "PowerTransformerEnd": "[rxbg]0 [rx]ground grounded connectionKind",
    r"\w*TapChanger\w*": (
        r"(low|high)Step neutralU ltcFlag tculControlMode \w+Delay (stepVoltage|voltageStep|stepPhaseShift)Increment "
        r"windingConnectionAngle neutralStep"
    ),
    r"\w+ShuntCompensator\w*": (
        r"nomU (normal|maximum)Sections aVRDelay grounded switchOn\w+ voltageSensitivity [bg]0(PerSection)? "
        r"phaseConnection"
    ),
    # A source's power is a result, and a fixed power needs no range or nameplate.
    r"\w+Injection|\w+Machine|EnergySource|PowerElectronicsConnection|StaticVarCompensator": (
        r"[pq] (re)?activePower (min|max)[PQU] governorSCD ikSecond voltageFactor referencePriority qPercent type "
        r"operatingMode rated\w+ nominal\w+ GeneratingUnit PowerElectronicsUnit \w*ReactiveCapabilityCurve "
        r"voltageRegulationRange asynchronousMachineType voltageAngle voltageSetPoint sVCControlMode "
        r"(inductive|capacitive)Rating"
    ),
    "SeriesCompensator": r"varistor\w+",
}
_PROTECTION = (Affects.PROTECTION,)
_FAULT_FEED = Omission(
    say("the short-circuit data of machines and equivalents").english,
    _PROTECTION,
    say("Fault currents come from the external grids.").english,
)
_ZERO_SEQUENCE = Omission(
    say("the zero sequence of three-winding transformers and series impedances").english,
    _PROTECTION,
    say("Earth faults behind them are not worked out.").english,
)
_KNOWN_PROPERTIES = {
    (r"\w+Machine|\w+Injection|EnergySource|PowerElectronicsConnection", (
        r"[rx][02n]? sat\w+ earthing\w* ikk mu shortCircuitRotorType iaIrRatio rxLockedRotorRatio efficiency "
        r"polePairNumber reversible converterFedDrive maxIFault (min|max)(InitialSymShCCurrent|[RZ]\dTo[XZ]\dRatio)"
    )): _FAULT_FEED,
    ("EquivalentBranch|SeriesCompensator", r"[rx]0 (zero|negative|positive)[RX]\d\d"): _ZERO_SEQUENCE,
    (r"PhaseTapChanger\w+", "xMin xMax"): Omission(
        say("PhaseTapChanger.xMin and xMax").english,
        POWER_FLOW,
        say("The winding keeps its own reactance at every step.").english,
    ),
    ("StaticVarCompensator", "slope"): Omission(
        "StaticVarCompensator.slope", POWER_FLOW, say("It holds its target.").english
    ),
    (r"\w+", "breakingCapacity"): Omission(
        "breakingCapacity", _PROTECTION, say("Give it in the devices table.").english
    ),
}  # fmt: skip
_KNOWN_CLASSES = {
    "|".join(EARTHING): Omission(
        say("PetersenCoil and GroundingImpedance").english,
        _PROTECTION,
        say("Earth faults behind transformers are not worked out.").english,
    ),
    "MutualCoupling": Omission("MutualCoupling", _PROTECTION),
    r"\w+Schedule|RegularTimePoint|Season|DayType": Omission(
        say("schedules").english, POWER_FLOW, say("The study takes the one state of the SSH profile.").english
    ),
    r"(ACDCConverter)?DC\w+|PerLengthDCLineParameter|VsCapabilityCurve": Omission(
        say("the DC grid").english,
        (Affects.LOSSES, Affects.LOADING),
        say("Its loss and its ratings are not counted.").english,
    ),
}
_SAYING_NOTHING = re.compile(r"-?0*\.?0*|false", re.I)


def _unknown_class(each: CimObject) -> Omission:
    for kinds, omission in _KNOWN_CLASSES.items():
        if re.fullmatch(kinds, each.kind):
            return omission
    return Omission(each.kind, ANYTHING)


def _omit_property(draft: Draft, kind: str, name: str, stating: list[CimObject]) -> None:
    for kinds, names in _WITHOUT_EFFECT.items():
        if re.fullmatch(kinds, kind) and _any_of(names).fullmatch(name):
            return
    omission = Omission(name if ":" in name else f"{kind}.{name}", ANYTHING)
    for (kinds, names), known in _KNOWN_PROPERTIES.items():
        if re.fullmatch(kinds, kind) and _any_of(names).fullmatch(name):
            omission = known
            stating = [each for each in stating if not _SAYING_NOTHING.fullmatch(each.values[name])]
    for each in stating:
        draft.omit(omission, each)


def _omit_properties(draft: Draft, kind: str, found: list[CimObject]) -> None:
    unread = {name for each in found for name in each.values} - draft.objects.asked_for[kind]
    for name in sorted(unread):
        if not _DESCRIPTIVE.fullmatch(name):
            _omit_property(draft, kind, name, [each for each in found if name in each.values])


def _omit_three_winding_earthing(draft: Draft) -> None:
    for row in draft.rows["trafo3w"]:
        transformer = draft.objects.by_key[row["origin_id"]]
        if any(end.number("x0", 0) for end in transformer.linked_from("PowerTransformer", "PowerTransformerEnd")):
            draft.omit(_ZERO_SEQUENCE, transformer)


def _omit_controls(draft: Draft) -> None:
    """Those that are switched on, and that nothing in the network stands for."""
    for each in draft.objects.by_key.values():
        is_controlled = "controlEnabled" in each.values or any(name.endswith("Control") for name in each.values)
        if is_controlled and (control := active_control(each)) and control not in draft.settled:
            # A fixed power is what a control of reactive power or power factor gives.
            keeps_power = control.word("mode") in ("reactivePower", "powerFactor")
            if keeps_power and "q" in each.values and control.link("Terminal") in each.terminals:
                continue
            instead = say("Each stays as the SSH profile has it.").english
            draft.omit(
                Omission(say("the {kind} of {owner}", kind=control.kind, owner=each.kind).english, POWER_FLOW, instead),
                each,
            )


def _refuse_unknown_branches(draft: Draft, unknown: list[CimObject]) -> None:
    branches = [each for each in unknown if len(each.terminals) > 1 and each.kind not in EARTHING]
    if lost := [each.title for each in branches if draft.conducts(each)]:
        raise InputError(
            f"{draft.objects.path} has equipment that cannot be converted, and its power flow would be wrong without "
            f"it: {listed(lost, 10)}. Its class is not known."
        )


def omit_what_was_not_read(draft: Draft) -> None:
    """Once all else is read."""
    objects = draft.objects
    known = {row["origin_class"] for rows in draft.rows.values() for row in rows}
    known |= {kind for kind in objects.by_class if _PARTS.fullmatch(kind)}
    _omit_controls(draft)
    _omit_three_winding_earthing(draft)
    for kind, found in objects.by_class.items():
        if _CLASSES_WITHOUT_EFFECT.fullmatch(kind) or _CARRYING_NO_CURRENT.fullmatch(kind):
            continue
        unsettled = [each for each in found if each not in draft.settled]
        if kind in known:
            _omit_properties(draft, kind, unsettled)
            continue
        _refuse_unknown_branches(draft, unsettled)
        for each in unsettled:
            draft.omit(_unknown_class(each), each)
    for each in objects.by_key.values():
        if not each.is_defined and each.kind not in ("Terminal", "ConnectivityNode"):
            draft.omit(Omission("states of equipment that no EQ profile holds", ANYTHING), each)
