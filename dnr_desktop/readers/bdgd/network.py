"""Writing the chosen feeders, each outwards from its head, and then the ties between them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.network.equipment import BREAKER, RECLOSER
from dnr_desktop.readers.bdgd import codes, findings, layers
from dnr_desktop.readers.bdgd.curves import Curves
from dnr_desktop.readers.bdgd.customers import ON_PRIMARY, ON_SECONDARY, ConnectionWriter, MeteredUnit, read_connections
from dnr_desktop.readers.bdgd.draft import Level, ScriptBus, ScriptDraft
from dnr_desktop.readers.bdgd.graph import PrimaryBranch, PrimaryGraph
from dnr_desktop.readers.bdgd.index import Index
from dnr_desktop.readers.bdgd.lines import LineWriter, add_connection
from dnr_desktop.readers.bdgd.primary import Primary, feeds_primary
from dnr_desktop.readers.bdgd.rows import Row, in_service
from dnr_desktop.readers.bdgd.switches import WrittenSwitch, add_switch
from dnr_desktop.readers.bdgd.ties import Node, OpenSwitch
from dnr_desktop.readers.bdgd.transformers import TransformerWriter, add_regulator, is_usable

Item = TypeVar("Item")
_STIFF_SOURCE = "r1=0 x1=0.0001 r0=0 x0=0.0001"


def _grouped(pairs: Iterable[tuple[str, Item]]) -> defaultdict[str, list[Item]]:
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return groups


def _feeding_node(draft: ScriptDraft, primary: Primary) -> str | None:
    """PAC_INI; or the free end of the feeder's breaker, where that stands before PAC_INI or PAC_INI is no node."""
    at, first = primary.graph.at, primary.feeder.PAC_INI
    switches = [each for each in primary.graph.branches if each.layer is layers.SWITCHES]

    def free_ends(branches: list[PrimaryBranch], *types: str) -> list[str]:
        rows = (each.row for each in branches if codes.SWITCH_TYPES.get(each.row.TIP_UNID) in types)
        return [pac for row in rows for pac in (row.PAC_1, row.PAC_2) if len(at.get(pac, ())) == 1]

    if first in at:
        before = free_ends([each for each in switches if each in at[first]], BREAKER, RECLOSER)
        return before[0] if len(before) == 1 and len(at[first]) > 1 else first
    if len(ends := free_ends(switches, BREAKER)) == 1:
        draft.findings.add(findings.HEAD_AT_BREAKER, primary.code)
        return ends[0]
    draft.findings.add(findings.FEEDER_LEFT_OUT, f"{primary.code} (“{first}”)")
    return None


def _check_codes(primary: Primary) -> None:
    """Those without which there is no telling what is connected, or at what voltage."""
    if primary.feeder.TEN_NOM not in codes.VOLTAGE_KV:
        sentence = say(
            "In CTMT, the TEN_NOM of {feeder} is “{code}”, which is no known voltage code. 13.8 kV is 49.",
            feeder=primary.code,
            code=primary.feeder.TEN_NOM,
        )
        raise InputError(sentence)
    for switch in primary.open_switches:
        if switch.P_N_OPE != codes.OPEN and in_service(switch):
            sentence = say(
                "In UNSEMT, the P_N_OPE of {switch} is “{code}”. It must be A (open) or F (closed).",
                switch=switch.COD_ID,
                code=switch.P_N_OPE,
            )
            raise InputError(sentence)


class NetworkWriter:
    """Only what a feeder's head reaches is written. The rest is named in the draft's findings."""

    def __init__(self, index: Index, month: int | None) -> None:
        self._index, self._month = index, month
        self.draft = ScriptDraft()
        self.curves = Curves(self.draft, index.rows(layers.CURVES))
        self.connections = ConnectionWriter(self.draft, self.curves)
        self.switches: list[WrittenSwitch] = []
        self._lines = LineWriter(self.draft, index.rows(layers.CONDUCTORS))
        self._regulator_units = _grouped((row.UN_RE, row) for row in index.rows(layers.REGULATOR_UNITS).itertuples())
        self._switch_units: dict[str, dict[str, list[Row]]] = {}
        self._buses: dict[Node, ScriptBus] = {}

    def _rows(self, layer: layers.Layer, feeder: str) -> Iterable[Row]:
        return self._index.rows(layer, [feeder]).itertuples()

    def add_feeder(self, primary: Primary) -> None:
        if (head := _feeding_node(self.draft, primary)) is None:
            return
        _check_codes(primary)
        units = _grouped((row.UNI_TR_MT, row) for row in self._rows(layers.TRANSFORMER_UNITS, primary.code))
        switch_units = self._rows(layers.SWITCH_UNITS, primary.code)
        self._switch_units[primary.code] = _grouped((row.UN_SE, row) for row in switch_units)
        buses = self._add_primary(primary, head, units)
        self._buses |= {Node(primary.code, pac): bus for pac, bus in buses.items()}
        for row in primary.capacitors:
            self._add_capacitor(row, buses.get(row.PAC_1) or buses.get(row.PAC_2))
        # A customer that owns its transformer is metered on the primary, and may be given the transformer's far node.
        behind_own = {row.PAC_2: buses[row.PAC_1] for row in primary.transformers if row.PAC_1 in buses}
        for each in read_connections(self.draft, self._index, primary.code, ON_PRIMARY, self._month):
            self.connections.add(each, buses.get(each.pac) or behind_own.get(each.pac))
        self._add_service_transformers(primary, buses, units)

    def _add_source(self, primary: Primary, head: str) -> ScriptBus:
        feeder, draft = primary.feeder, self.draft
        level, voltage_pu = Level(codes.VOLTAGE_KV[feeder.TEN_NOM], is_primary=True), feeder.TEN_OPE
        if not 0.8 <= voltage_pu <= 1.2:
            draft.findings.add(findings.SOURCE_VOLTAGE_ASSUMED, primary.code)
            voltage_pu = 1.0
        bus = draft.bus(head, "ABC", level, primary.positions.get(head))
        # The first source is the circuit's own, which OpenDSS names Source.
        kind = "Vsource" if draft.sources else "Circuit"
        name = draft.name("Vsource", primary.code)
        draft.sources.append(
            f"New {kind}.{name} bus1={bus.name} basekv={level.line_kv:g} pu={voltage_pu:g} {_STIFF_SOURCE}"
        )
        return bus

    def _add_primary(self, primary: Primary, head: str, units: dict[str, list[Row]]) -> dict[str, ScriptBus]:
        draft, buses = self.draft, {head: self._add_source(primary, head)}
        unreached = dict.fromkeys(primary.graph.branches)
        for branch, near_pac, far_pac in primary.graph.walk(head):
            del unreached[branch]
            row, near, is_transformer = branch.row, buses[near_pac], branch.layer is layers.TRANSFORMERS
            phases = draft.phases_at(near, row.FAS_CON_P if is_transformer else row.FAS_CON, row.COD_ID)
            if far_pac not in buses:
                level = Level(row.TEN_LIN_SE, is_primary=True) if is_transformer else near.level
                buses[far_pac] = draft.bus(far_pac, phases, level, primary.positions.get(far_pac, near.position))
            far = buses[far_pac]
            if branch.layer is layers.PRIMARY_LINES:
                self._lines.add(branch, near, far, phases)
            elif is_transformer:
                if not is_usable(row):
                    raise InputError(say("In UNTRMT, {transformer} has no POT_NOM.", transformer=row.COD_ID))
                TransformerWriter(draft, row, units[row.COD_ID], near).to_primary(far)
            elif not in_service(row):
                draft.findings.add(findings.OUT_OF_SERVICE, row.COD_ID)
                add_connection(draft, row.COD_ID, near, far, phases)
            elif branch.layer is layers.REGULATORS:
                add_regulator(draft, row, self._regulator_units[row.COD_ID], near, far, phases)
            else:
                self._add_switch(row, near, far, phases)
        for branch in unreached:
            draft.findings.add(findings.CUT_OFF, branch.row.COD_ID)
        return buses

    def _add_switch(self, row: Row, near: ScriptBus, far: ScriptBus, phases: str) -> None:
        units = self._switch_units.get(row.CTMT, {}).get(row.COD_ID, ())
        if switch := add_switch(self.draft, row, units, near, far, phases):
            self.switches.append(switch)

    def add_tie(self, tie: OpenSwitch, row: Row) -> None:
        one, other = (self._buses.get(end) for end in tie.ends)
        if not (one and other):
            self.draft.findings.add(findings.TIE_CUT_OFF, tie.code)
            return
        # Its own phases, whether or not they reach it: the checks of a maneuver find what closing it would supply.
        self._add_switch(
            row, one, other, codes.phases_of(row.FAS_CON) or self.draft.phases_at(one, row.FAS_CON, tie.code)
        )

    def _add_capacitor(self, row: Row, bus: ScriptBus | None) -> None:
        if not in_service(row):
            self.draft.findings.add(findings.OUT_OF_SERVICE, row.COD_ID)
        elif bus is None:
            self.draft.findings.add(findings.CUT_OFF, row.COD_ID)
        elif row.POT_NOM not in codes.REACTIVE_KVAR:
            self.draft.findings.add(findings.UNKNOWN_CAPACITOR, f"{row.COD_ID} (“{row.POT_NOM}”)")
        else:
            connection = bus.connection(self.draft.phases_at(bus, row.FAS_CON, row.COD_ID))
            self.draft.add("Capacitor", row.COD_ID, f"{connection} kvar={codes.REACTIVE_KVAR[row.POT_NOM]:g}")

    def _add_service_transformers(
        self, primary: Primary, buses: dict[str, ScriptBus], units: dict[str, list[Row]]
    ) -> None:
        draft, code = self.draft, primary.code
        connections = read_connections(draft, self._index, code, ON_SECONDARY, self._month)
        served = _grouped((each.transformer, each) for each in connections)
        branches = _grouped(
            (row.UNI_TR_MT, PrimaryBranch(layer, row))
            for layer in (layers.SECONDARY_SWITCHES, layers.SECONDARY_LINES, layers.SERVICE_LINES)
            for row in self._rows(layer, code)
            if getattr(row, "P_N_OPE", codes.CLOSED) != codes.OPEN
        )
        for row in primary.transformers:
            if feeds_primary(row):
                continue
            if (bus := buses.get(row.PAC_1) or buses.get(row.PAC_2)) is None:
                draft.findings.add(findings.CUT_OFF, row.COD_ID)
                continue
            own = served.pop(row.COD_ID, [])
            if not own and not (in_service(row) and row.POS in ("", codes.UTILITYS_OWN)):
                draft.findings.add(findings.OTHERS_TRANSFORMER, row.COD_ID)
            elif not is_usable(row):
                draft.findings.add(findings.TRANSFORMER_UNUSABLE, row.COD_ID)
                for each in own:
                    self.connections.add(each, bus)
            else:
                terminals = TransformerWriter(draft, row, units[row.COD_ID], bus).to_secondary(bus.position)
                start = row.PAC_2 if row.PAC_1 in buses else row.PAC_1
                self._add_secondary(PrimaryGraph(branches.pop(row.COD_ID, [])), row, {start: terminals}, own)
        for unplaced in served.values():
            for each in unplaced:
                self.connections.add(each, None)

    def _add_secondary(
        self, graph: PrimaryGraph, transformer: Row, buses: dict[str, ScriptBus], served: list[MeteredUnit]
    ) -> None:
        """`buses` has the transformer's terminals."""
        draft, ((start, terminals),) = self.draft, buses.items()
        positions, unreached = graph.positions([transformer]), dict.fromkeys(graph.branches)
        for branch, near_pac, far_pac in graph.walk(start):
            row, near = branch.row, buses.get(near_pac)
            # A lone neutral supplies nothing.
            if near is None or codes.phases_of(row.FAS_CON) == "":
                continue
            del unreached[branch]
            phases = draft.phases_at(near, row.FAS_CON, row.COD_ID)
            if far_pac not in buses:
                buses[far_pac] = draft.bus(far_pac, phases, near.level, positions.get(far_pac, near.position))
            if branch.layer is layers.SECONDARY_SWITCHES:
                add_connection(draft, f"BT_{row.COD_ID}", near, buses[far_pac], phases)
            else:
                self._lines.add(branch, near, buses[far_pac], phases)
        for branch in unreached:
            draft.findings.add(findings.SECONDARY_CUT_OFF, branch.row.COD_ID)
        for each in served:
            if each.pac not in buses:
                draft.findings.add(findings.AT_TRANSFORMER, each.pac)
            self.connections.add(each, buses.get(each.pac, terminals))
