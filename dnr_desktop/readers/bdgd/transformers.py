"""Transformers and regulators."""

from collections.abc import Sequence

from dnr_desktop.readers.bdgd import findings
from dnr_desktop.readers.bdgd.codes import APPARENT_KVA, phases_of
from dnr_desktop.readers.bdgd.draft import ROOT_3, Level, ScriptBus, ScriptDraft
from dnr_desktop.readers.bdgd.geometry import Position
from dnr_desktop.readers.bdgd.rows import Row, stated

USUAL_REACTANCE_PERCENT = 3.5
_USUAL_IRON_PERCENT, _USUAL_COPPER_PERCENT = 0.3, 1.5
_MOST_LOSS_PERCENT = 10.0
_THROUGH_RATIO = 10
"""A regulator of ±10% passes ten times its own kVA."""
_UNRATED_REGULATOR_KVA = 100_000.0
_HIGHEST_SETTING_PU = 1.04
"""Its band then ends at PRODIST's limit of 1.05 p.u."""


def is_usable(transformer: Row) -> bool:
    return transformer.POT_NOM > 0 and transformer.TEN_LIN_SE > 0


def _iron_and_copper_percent(draft: ScriptDraft, row: Row, units: Sequence[Row]) -> tuple[float, float]:
    iron_w = stated(row.PER_FER, sum(stated(unit.PER_FER, 0) for unit in units))
    total_w = stated(row.PER_TOT, sum(stated(unit.PER_TOT, 0) for unit in units))
    iron_percent, copper_percent = iron_w / (10 * row.POT_NOM), (total_w - iron_w) / (10 * row.POT_NOM)
    if copper_percent <= 0 or iron_percent + copper_percent > _MOST_LOSS_PERCENT:
        draft.findings.add(findings.TRANSFORMER_ASSUMED, row.COD_ID)
        return _USUAL_IRON_PERCENT, _USUAL_COPPER_PERCENT
    return iron_percent, copper_percent


def _reactance_percent(units: Sequence[Row]) -> float:
    given = [unit.XHL for unit in units if unit.XHL > 0]
    return sum(given) / len(given) if given else USUAL_REACTANCE_PERCENT


class TransformerWriter:
    """One row of UNTRMT, with its units from EQTRMT. The phases of its two sides decide how it is wound."""

    def __init__(self, draft: ScriptDraft, row: Row, units: Sequence[Row], primary: ScriptBus) -> None:
        self._draft, self._row, self._primary = draft, row, primary
        self._phases = draft.phases_at(primary, row.FAS_CON_P, row.COD_ID)
        self._iron_percent, self._copper_percent = _iron_and_copper_percent(draft, row, units)
        self._reactance_percent = _reactance_percent(units)
        self._tap = stated(row.TAP, 1.0)
        if not 0.85 <= self._tap <= 1.15:
            draft.findings.add(findings.TAP_NOT_USED, row.COD_ID)
            self._tap = 1.0

    def to_secondary(self, position: Position | None) -> ScriptBus:
        """Writes it, and returns the bus at its low-voltage terminals."""
        row, line_kv = self._row, self._row.TEN_LIN_SE
        low = "".join(dict.fromkeys((phases_of(row.FAS_CON_S) or "") + (phases_of(row.FAS_CON_T) or "")))
        if not low:
            self._draft.findings.add(findings.UNKNOWN_PHASES, f"{row.COD_ID} (“{row.FAS_CON_S}”)")
            low = self._phases

        def terminals(phases: str, level: Level) -> ScriptBus:
            return self._draft.bus(row.PAC_2 or f"{row.COD_ID}_BT", phases, level, position)

        if len(self._phases) == 3:
            bus = terminals("ABC", Level(line_kv, False))
            self._unit("ABC", [bus.terminal("ABC")], line_kv, row.POT_NOM, "conns=[delta wye]")
        elif len(low) == 1:
            bus = terminals(low, Level(line_kv * ROOT_3, False))
            self._unit(self._phases, [bus.terminal(low)], line_kv, row.POT_NOM)
        elif len(self._phases) == 2 and len(low) == 3:
            # An open delta: one centre-tapped unit, and another that gives the high leg.
            bus = terminals(low, Level(line_kv, False, low[:2]))
            self._unit(self._phases[0], _halves(bus), line_kv / 2, row.POT_NOM / 2)
            self._unit(self._phases[1], [bus.terminal(low[1:])], line_kv, row.POT_NOM / 2)
        else:
            bus = terminals(low[:2], Level(line_kv, False, low[:2]))
            self._unit(self._phases, _halves(bus), line_kv / 2, row.POT_NOM)
        return bus

    def to_primary(self, far: ScriptBus) -> None:
        """Between two primary voltages, with both sides in earthed wye."""
        if len(self._phases) == 3:
            self._unit("ABC", [far.terminal("ABC")], far.level.line_kv, self._row.POT_NOM)
            return
        for phase in self._phases:
            kva = self._row.POT_NOM / len(self._phases)
            self._unit(phase, [far.terminal(phase)], far.level.to_neutral_kv(phase), kva)

    def _unit(self, phases: str, windings: list[str], winding_kv: float, kva: float, connections: str = "") -> None:
        level, count = self._primary.level, len(windings)
        primary_kv = level.to_neutral_kv(phases) if len(phases) == 1 else level.line_kv
        r, x = self._copper_percent, self._reactance_percent
        if count == 1:
            impedance = f"xhl={x:.4g} %loadloss={r:.5g}"
        else:
            # The usual split of an interlaced centre-tapped winding.
            impedance = f"xhl={1.2 * x:.4g} xht={1.2 * x:.4g} xlt={0.8 * x:.4g} %rs=[{r / 2:.5g} {r:.5g} {r:.5g}]"

        def by_winding(first: float, others: float) -> str:
            return "[" + " ".join(f"{each:.6g}" for each in [first, *[others] * count]) + "]"

        properties = [
            f"phases={3 if len(phases) == 3 else 1} windings={1 + count}",
            f"buses=[{' '.join([self._primary.terminal(phases), *windings])}]",
            connections,
            f"kvs={by_winding(primary_kv, winding_kv)} kvas={by_winding(kva, kva)} taps={by_winding(1, self._tap)}",
            f"{impedance} %noloadloss={self._iron_percent:.5g}",
        ]
        self._draft.add("Transformer", self._row.COD_ID, " ".join(filter(None, properties)))


def _halves(bus: ScriptBus) -> list[str]:
    first, second = tuple(bus.level.centre_tapped)
    return [f"{bus.terminal(first)}.0", bus.terminal(second).replace(".", ".0.")]


def add_regulator(
    draft: ScriptDraft, row: Row, units: Sequence[Row], near: ScriptBus, far: ScriptBus, phases: str
) -> None:
    """A unit in wye on each phase, however the bank is wound, with the bank's rating and losses."""
    sized = [unit for unit in units if unit.POT_NOM in APPARENT_KVA]
    setting_pu = next((unit.TEN_REG for unit in units if 0.9 <= unit.TEN_REG <= 1.1), None)
    if not sized or not setting_pu:
        draft.findings.add(findings.REGULATOR_ASSUMED, row.COD_ID)
    if setting_pu and round(setting_pu, 4) > _HIGHEST_SETTING_PU:
        draft.findings.add(findings.REGULATOR_SET_HIGH, row.COD_ID)
    kva = min(map(_through_kva, sized), default=_UNRATED_REGULATOR_KVA)
    iron_w = sum(stated(unit.PER_FER, 0) for unit in sized) / len(phases)
    copper_w = max(sum(stated(unit.PER_TOT, 0) for unit in sized) / len(phases) - iron_w, 1.0)
    for phase in phases:
        kv = near.level.to_neutral_kv(phase)
        name = draft.add(
            "Transformer",
            f"{row.COD_ID}_{phase}",
            f"phases=1 windings=2 buses=[{near.terminal(phase)} {far.terminal(phase)}] kvs=[{kv:.6g} {kv:.6g}] "
            f"kvas=[{kva:.6g} {kva:.6g}] xhl={_reactance_percent(sized) / _THROUGH_RATIO:.4g} "
            f"%noloadloss={iron_w / (10 * kva):.5g} %loadloss={copper_w / (10 * kva):.5g} normhkva={kva:.6g}",
        )
        # On a base of 100 V, so that the band of 2 V is 2%.
        setting = f"vreg={100 * (setting_pu or 1):.5g} band=2 ptratio={10 * kv:.6g}"
        draft.add("RegControl", name, f"transformer={name} winding=2 {setting}")


def _through_kva(unit: Row) -> float:
    """What one phase may carry, to neutral."""
    per_phase = {3: 3.0, 2: ROOT_3}.get(len(phases_of(unit.LIG_FAS_P) or ""), 1.0)
    return _THROUGH_RATIO * APPARENT_KVA[unit.POT_NOM] / per_phase
