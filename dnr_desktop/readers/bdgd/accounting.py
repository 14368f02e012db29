"""What the user is told of a conversion as a whole: its assumptions, its open switches, and what it did not use."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import pandas as pd

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import Sentence, listing, loads, say
from dnr_desktop.network.declared import YearFigures
from dnr_desktop.network.not_used import ANYTHING, MOST_NAMED, POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.bdgd import layers
from dnr_desktop.readers.bdgd.codes import NOT_STATED
from dnr_desktop.readers.bdgd.customers import POWER_FACTOR
from dnr_desktop.readers.bdgd.index import Index
from dnr_desktop.readers.bdgd.lines import EARTH_RETURN_OHM_PER_KM, ZERO_SEQUENCE_REACTANCE_RATIO
from dnr_desktop.readers.bdgd.rows import active_customers
from dnr_desktop.readers.bdgd.ties import REACH_M, OpenSwitch, Role
from dnr_desktop.readers.bdgd.transformers import USUAL_REACTANCE_PERCENT
from dnr_desktop.readers.circuits import with_counts


def assumptions(month: int | None) -> list[Notice]:
    if month is None:
        energy = say("Each customer draws the mean of its twelve months' energy, on the hourly means of its curve.")
    else:
        energy = say("Each customer draws its energy of month {month}, on the hourly means of its curve.", month=month)
    sentences = {
        "source": say("The substation is not modelled: each feeder has a source of no impedance, at its TEN_OPE."),
        "energy": energy,
        "loads": say(
            "Loads draw constant power at a power factor of {factor:g}, between phases where they have several. "
            "Non-technical losses are not added to them.",
            factor=POWER_FACTOR,
        ),
        "generation": say(
            "Generators give their metered energy at a power factor of 1: from 6 to 18 h as solar panels do, or "
            "steadily where their register code or their output shows another kind."
        ),
        "primary": say(
            "A primary line's zero sequence is R1 + {ohm:g} Ω/km and {ratio:g} times X1. Lines have no capacitance, "
            "and are rated at CNOM, or CMAX in an emergency.",
            ohm=EARTH_RETURN_OHM_PER_KM,
            ratio=ZERO_SEQUENCE_REACTANCE_RATIO,
        ),
        "secondary": say("A secondary's neutral is like its phases, and is earthed only at the transformer."),
        "transformers": say(
            "A transformer or bank on three phases is one delta–wye unit. Each stands at its TAP, and has a reactance "
            "of {percent:g}% unless EQTRMT gives one.",
            percent=USUAL_REACTANCE_PERCENT,
        ),
        "controls": say(
            "A regulator holds each phase within 1% of its TEN_REG, in one direction, and passes ten times its own "
            "kVA. Capacitor banks are always on."
        ),
        "devices": say("Switches stand in their normal positions. A cutout with a solid blade (LAM) is no fuse."),
        "switch_ratings": say(
            "A switch carries its least COR_NOM. One that breaks load is taken to break that current too, and a fuse "
            "to break none."
        ),
    }
    return [note(f"assumed_{name}", sentence) for name, sentence in sentences.items()]


def _ambiguous(switch: OpenSwitch) -> Sentence:
    nodes = listing(say("{node} of {feeder}", node=each.pac, feeder=each.feeder) for each in switch.candidates)
    return say("{switch} ({nodes})", switch=loads([switch.code]), nodes=nodes)


def open_switch_notices(switches: Sequence[OpenSwitch], chosen: Collection[str]) -> Iterator[Notice]:
    def having(role: Role) -> list[OpenSwitch]:
        return [each for each in switches if each.role == role and all(end.feeder in chosen for end in each.ends)]

    def named(role: Role, most_shown: int | None = 5) -> dict[str, object]:
        return {"switches": loads((each.code for each in having(role)), most_shown), "reach": REACH_M}

    if ambiguous := having(Role.AMBIGUOUS):
        sentence = say(
            "These open switches are left out, as each could join several lines within {reach:g} m: {switches}.",
            reach=REACH_M,
            switches=listing(map(_ambiguous, ambiguous), "; "),
        )
        yield attention("tie_ambiguous", sentence)
    if having(Role.LEADS_NOWHERE):
        sentence = say(
            "These open switches are left out, as they lead nowhere: no line ends within {reach:g} m of {switches}.",
            **named(Role.LEADS_NOWHERE, None),
        )
        yield attention("tie_leads_nowhere", sentence)
    if having(Role.TIE_TO_PASSING_LINE):
        sentence = say(
            "These ties are joined to the one line of another feeder that passes within {reach:g} m. It does not end "
            "there, so confirm each before it is closed: {switches}.",
            **named(Role.TIE_TO_PASSING_LINE, None),
        )
        yield attention("tie_to_passing_line", sentence)
    if having(Role.IN_SUBSTATION):
        sentence = say(
            "Open switches in a substation are no field ties, and are left out: {switches}.",
            **named(Role.IN_SUBSTATION),
        )
        yield note("open_in_substation", sentence)
    if having(Role.OF_EQUIPMENT):
        sentence = say(
            "Open switches that bypass a device or serve a capacitor bank are no ties, and are left out: {switches}.",
            **named(Role.OF_EQUIPMENT),
        )
        yield note("open_at_equipment", sentence)
    if having(Role.OUT_OF_SERVICE):
        sentence = say(
            "Open switches that are marked as out of service are left out: {switches}.", **named(Role.OUT_OF_SERVICE)
        )
        yield note("open_out_of_service", sentence)
    touching = (each for each in switches if any(end.feeder in chosen for end in each.ends))
    if others := Counter(end.feeder for each in touching for end in each.ends if end.feeder not in chosen):
        sentence = say(
            "Ties lead to feeders that were not chosen, and can be used only if those are opened too: {feeders}.",
            feeders=with_counts(others.most_common()),
        )
        yield attention("neighbours_not_opened", sentence)


def missing_layer_notices(index: Index) -> Iterator[Notice]:
    if missing := index.fact("missing_layers"):
        sentence = say(
            "The base lacks these layers, so the model has nothing of what they would hold: {layers}.",
            layers=", ".join(missing),
        )
        yield attention("layers_missing", sentence)


_HARMLESS_LAYERS = {
    "Areas, poles and the base's dates": "ARAT CONJ PONNOT BASE LAYER_STYLES",
    "The whole company's balances": "BE EP PT PNT INDGER",
    "Asset records that add nothing electrical": "EQME EQTRM EQCR EQSIAT EQTRSX BAY",
    "Beyond the substation's transformers": "CTAT SSDAT UNSEAT UNCRAT UNREAT UCAT UCAT_TAB UGAT UGAT_TAB",
}
_NO_SUBSTATION = (
    (Affects.LOADING, Affects.VOLTAGE),
    say("Load that moves is not held against the substation's capacity."),
)
_UNREAD_LAYERS = {
    **dict.fromkeys(("UNTRAT", "UNTRS", "EQTRAT", "EQTRS", "BAR"), _NO_SUBSTATION),
    "UNCRBT": (POWER_FLOW, say("The secondaries have no capacitors.")),
}


def not_used(index: Index, feeders: Sequence[str]) -> Iterator[NotUsed]:
    """A layer is counted over the whole base, and a field over these feeders."""
    harmless = {name for names in _HARMLESS_LAYERS.values() for name in names.split()}
    for name, count in index.fact("unread_layers").items():
        if name not in harmless:
            affects, instead = _UNREAD_LAYERS.get(name, (ANYTHING, Sentence()))
            yield NotUsed(name, count, affects, instead=instead)
    for name, count in index.fact("stray_rows").items():
        instead = say("These rows of the base name no known feeder or transformer.")
        yield NotUsed(name, count, (), instead=instead)
    transformers = index.rows(layers.TRANSFORMERS, feeders)
    if fused := transformers.COD_ID[~transformers.CAP_ELO.isin(NOT_STATED)].tolist():
        instead = say("Faults are studied on the primary only.")
        yield NotUsed("UNTRMT.CAP_ELO", len(fused), (), tuple(fused[:MOST_NAMED]), instead)


def _mwh(rows: pd.DataFrame, fields: Sequence[str]) -> float | None:
    return float(rows[list(fields)].sum().sum()) / 1000 or None


def declared(index: Index, feeders: pd.DataFrame) -> YearFigures:
    """SAIFI and SAIDI are the means of the connected customers' own FIC and DIC."""
    codes = feeders.COD_ID.tolist()
    tables = [index.rows(layer, codes) for layer in (layers.PRIMARY_CUSTOMERS, layers.SECONDARY_CUSTOMERS)]
    served_mwh = sum(_mwh(rows, layers.MONTHS) or 0 for rows in (*tables, index.rows(layers.LAMPS, codes)))

    def per_customer(field: str) -> float | None:
        total, count = 0.0, 0
        for rows in tables:
            is_counted = active_customers(rows) & rows[field].notna()
            # A customer's earlier rows hold the interruptions of their months.
            is_theirs = is_counted | (rows.COD_ID != 0) & rows.COD_ID.isin(rows.COD_ID[is_counted])
            total, count = total + float(rows[field][is_theirs].sum()), count + int(is_counted.sum())
        return total / count if count else None

    return YearFigures(
        supplied_mwh=_mwh(feeders, layers.MONTHS),
        served_mwh=served_mwh or None,
        loss_mwh=_mwh(feeders, layers.DECLARED_LOSSES),
        saifi=per_customer("FIC"),
        saidi_h=per_customer("DIC"),
    )
