"""What is mended or left out in converting a base. Each kind is told once, with all that it concerns."""

from dataclasses import replace

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import loads, say

FEEDER_LEFT_OUT = attention(
    "feeder_without_head",
    say(
        "These feeders are left out, as no closed branch starts at their PAC_INI, and they have no single breaker "
        "to start from: {names}."
    ),
)
HEAD_AT_BREAKER = attention(
    "head_at_breaker", say("No branch starts at the PAC_INI of these feeders, so each is fed at its breaker: {names}.")
)
SOURCE_VOLTAGE_ASSUMED = attention(
    "source_voltage_assumed", say("These feeders have no usable TEN_OPE, and are fed at 1 p.u.: {names}.")
)
CUT_OFF = attention(
    "primary_cut_off", say("These primary elements are left out, as nothing joins them to their feeder: {names}.")
)
TIE_CUT_OFF = attention("tie_cut_off", say("These ties are left out, as one end is on a part with no supply: {names}."))
PRIMARY_PHASES_MENDED = attention(
    "primary_phases_mended",
    say("These primary elements name phases that do not reach them, and are put on those that do: {names}."),
)
SECONDARY_PHASES_MENDED = note(
    "secondary_phases_mended",
    say(
        "These secondary lines and customers name phases that do not reach them, and are put on those that do: {names}."
    ),
)
UNKNOWN_PHASES = attention(
    "unknown_phase_code",
    say("These phase codes are unknown, so all the phases that reach the element are used: {names}."),
)
UNKNOWN_SWITCH_TYPE = attention(
    "unknown_switch_code",
    say("These switches have a TIP_UNID that is unknown, and are taken as switches that clear no fault: {names}."),
)
BLADE_BREAKS_LOAD = attention(
    "blade_breaks_load",
    say(
        "These blades are taken as load-break switches, as their ABER_CRG says. Confirm whether the crew needs a "
        "load-break tool for them: {names}."
    ),
)
BREAKS_NO_LOAD = attention(
    "breaks_no_load",
    say("These load-break switches are taken as blades, as their ABER_CRG says that they break no load: {names}."),
)
UNKNOWN_CURRENT = attention(
    "unknown_current_code", say("These switches have a COR_NOM that is no known code, and is not used: {names}.")
)
UNKNOWN_LINK = note("unknown_fuse_link", say("These fuses have no rating, as their CAP_ELO is no known link: {names}."))
UNKNOWN_CONDUCTOR = attention(
    "unknown_conductor",
    say(
        "SEGCON lacks these conductors, or their resistance. Their lines have its median impedance and no rating: "
        "{names}."
    ),
)
DOUBTFUL_CONDUCTOR = attention(
    "doubtful_conductor",
    say("The resistance of these conductors does not fit their rating. It is used as SEGCON gives it: {names}."),
)
NO_LENGTH = attention("no_length", say("These lines have no length in COMP, and are taken as 0.1 m long: {names}."))
UNKNOWN_CURVE = attention(
    "unknown_curve", say("CRVCRG lacks these curves, or has only zeros, so their customers draw steadily: {names}.")
)
CURVE_LACKS_DAYS = note("curve_lacks_days", say("These curves lack a day type, for which another stands: {names}."))
UNKNOWN_CAPACITOR = attention(
    "unknown_capacitor_code", say("These capacitor banks are left out, as their POT_NOM is no known code: {names}.")
)
REGULATOR_ASSUMED = attention(
    "regulator_assumed",
    say(
        "EQRE lacks a known POT_NOM or a usable TEN_REG for these regulators. One with no size is unrated, and one "
        "with no setting holds 1 p.u.: {names}."
    ),
)
REGULATOR_SET_HIGH = attention(
    "regulator_set_high",
    say(
        "The TEN_REG of these regulators is over 1.04 p.u., so their assumed band of ±1% lets the buses behind them "
        "pass 1.05 p.u. Confirm their settings: {names}."
    ),
)
TRANSFORMER_ASSUMED = attention(
    "transformer_assumed",
    say(
        "These transformers have no usable losses, and are given 0.3% with no load and 1.5% more at full load: {names}."
    ),
)
TRANSFORMER_UNUSABLE = attention(
    "transformer_unusable",
    say("These transformers lack POT_NOM or TEN_LIN_SE, so their customers are put on the primary: {names}."),
)
TAP_NOT_USED = note("tap_not_used", say("These transformers have a TAP outside 0.85 to 1.15, taken as 1: {names}."))
OTHERS_TRANSFORMER = note(
    "idle_transformers",
    say("These transformers are left out, as they are private or out of service, and have no secondary load: {names}."),
)
OUT_OF_SERVICE = note(
    "equipment_out_of_service",
    say("These are marked as out of service. Closed switches and regulators stay as plain connections: {names}."),
)
AT_TRANSFORMER = note(
    "customers_at_transformer",
    say("No line joins these customers' nodes to their transformer, so they are put at its terminals: {names}."),
)
SECONDARY_CUT_OFF = note(
    "secondary_cut_off", say("These secondary lines are left out, as nothing joins them to their transformer: {names}.")
)
NO_GENERATION = note("no_generation", say("These generators are left out, as they gave no energy: {names}."))
NEGATIVE_ENERGY = attention("negative_energy", say("A negative energy is taken as zero at these nodes: {names}."))


class DataFindings:
    """Gathers the names for each of the notices above."""

    def __init__(self) -> None:
        self._names: dict[Notice, dict[str, None]] = {}

    def add(self, kind: Notice, name: str) -> None:
        self._names.setdefault(kind, {})[name] = None

    @property
    def notices(self) -> list[Notice]:
        return [
            kind.reworded(replace(kind.sentence, values=(("names", loads(names)),)))
            for kind, names in self._names.items()
        ]
