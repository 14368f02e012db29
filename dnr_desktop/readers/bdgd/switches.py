"""The primary's switches, and what the protection and reliability checks know of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dnr_desktop.network.equipment import BLADE, FUSE, LOAD_BREAK, Switchgear
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.bdgd import findings
from dnr_desktop.readers.bdgd.codes import (
    CURRENT_A,
    EQUIPMENT_SWITCH,
    FUSE_LINK,
    NOT_STATED,
    OPEN,
    SOLID_BLADE,
    SWITCH_TYPES,
    YES_OR_NO,
)
from dnr_desktop.readers.bdgd.draft import ScriptBus, ScriptDraft
from dnr_desktop.readers.bdgd.rows import Row

_LINK_CURVES = {"K": "klink", "T": "tlink"}


@dataclass(frozen=True)
class WrittenSwitch:
    """What the base says of a switch, and an OpenDSS script cannot."""

    line: str
    type: str
    is_remote: bool | None
    rating_a: float | None
    """Of a fuse, its link's."""
    has_link_curve: bool = False


def _type_of(draft: ScriptDraft, row: Row, units: Sequence[Row]) -> str | None:
    kind = BLADE if row.TIP_UNID == EQUIPMENT_SWITCH else SWITCH_TYPES.get(row.TIP_UNID)
    if kind is None:
        draft.findings.add(findings.UNKNOWN_SWITCH_TYPE, f"{row.COD_ID} (“{row.TIP_UNID}”)")
    if kind == FUSE and row.CAP_ELO == SOLID_BLADE:
        kind = BLADE
    breaks_load = {YES_OR_NO.get(unit.ABER_CRG) for unit in units}
    if kind == BLADE and breaks_load == {True}:
        draft.findings.add(findings.BLADE_BREAKS_LOAD, row.COD_ID)
        return LOAD_BREAK
    if kind == LOAD_BREAK and False in breaks_load:
        draft.findings.add(findings.BREAKS_NO_LOAD, row.COD_ID)
        return BLADE
    return kind


def _rating_a(draft: ScriptDraft, row: Row, units: Sequence[Row]) -> float | None:
    """The least that is stated, of the switch or of any of its units."""
    stated = {each.COR_NOM for each in (row, *units)}.difference(NOT_STATED)
    for code in sorted(stated - CURRENT_A.keys()):
        draft.findings.add(findings.UNKNOWN_CURRENT, f"{row.COD_ID} (“{code}”)")
    return min((CURRENT_A[code] for code in stated if code in CURRENT_A), default=None)


def add_switch(
    draft: ScriptDraft, row: Row, units: Sequence[Row], near: ScriptBus, far: ScriptBus, phases: str
) -> WrittenSwitch | None:
    """One row of UNSEMT, with its units from EQSE. None for a switch of unknown type."""
    label = " ".join(row.COD_ID.split())
    ends = f"bus1={near.terminal(phases)} bus2={far.terminal(phases)} phases={len(phases)}"
    rating_a = _rating_a(draft, row, units)
    rating = f" normamps={rating_a:g}" if rating_a else ""
    name = draft.add("Line", row.COD_ID, f"{ends} switch=yes{rating} !numEQ {label}")
    if row.P_N_OPE == OPEN:
        draft.openings.append(f"Open Line.{name} 1")
    if (kind := _type_of(draft, row, units)) is None:
        return None
    switch = WrittenSwitch(f"Line.{name}", kind, YES_OR_NO.get(row.TLCD), None if kind == FUSE else rating_a)
    if kind != FUSE:
        return switch
    setting = ""
    if link := FUSE_LINK.fullmatch(row.CAP_ELO):
        link_a = 0.5 if link["amperes"].startswith("0") else float(link["amperes"])
        switch = replace(switch, rating_a=link_a, has_link_curve=link["speed"] in _LINK_CURVES)
        setting = f" ratedcurrent={link_a:g} fusecurve={_LINK_CURVES.get(link['speed'], 'klink')}"
    else:
        draft.findings.add(findings.UNKNOWN_LINK, f"{row.COD_ID} (“{row.CAP_ELO}”)")
    draft.add("Fuse", name, f"monitoredobj=Line.{name} monitoredterm=1{setting}")
    return switch


def switchgear_of(feeder: Feeder, switches: list[WrittenSwitch]) -> tuple[Switchgear, ...]:
    """A link's melting current is the one that the script's reader found from its curve."""
    melting_a = {each.branch: each.pickup_a for each in feeder.equipment.switchgear}
    branches = {switch: feeder.find_branch(switch.line) for switch in switches}
    return tuple(
        Switchgear(
            branch,
            feeder.ends(branch)[0],
            switch.type,
            rating_a=switch.rating_a,
            pickup_a=melting_a.get(branch) if switch.has_link_curve else None,
            remote=switch.is_remote,
        )
        for switch, branch in branches.items()
    )
