"""Columns of our own in a pandapower network, for what a table or CGMES states and pandapower has no place for."""

import math
from dataclasses import replace
from typing import Any

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.engines.pandapower.elements import connected
from dnr_desktop.engines.pandapower.topology import NetBranch
from dnr_desktop.network.equipment import FUSE, Switchgear
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.topology.tree import supply_tree

OWN_PREFIX = "dnr_"
SWITCH, LABEL, NOT_OPERATED = "dnr_switch", "dnr_label", "dnr_not_operated"
FAILURES, REPAIR, NO_LENGTH = "dnr_failures_per_year", "dnr_repair_h", "dnr_length_unknown"
CUSTOMERS = "dnr_customers"


def _cells(net: Any, rows: list[NetBranch], column: str) -> dict[int, Any]:
    tables = {name: net[name][column].to_dict() for name in {row.table for row in rows} if column in net[name]}
    return {branch: tables[row.table][row.index] for branch, row in enumerate(rows) if row.table in tables}


def _texts(cells: dict[int, Any]) -> dict[int, str]:
    return {key: cell for key, cell in cells.items() if isinstance(cell, str) and cell}


def _amounts(cells: dict[int, Any]) -> dict[int, float]:
    return {key: cell for key, cell in cells.items() if isinstance(cell, int | float) and 0 <= cell < math.inf}


def annotated(feeder: Feeder, net: Any, rows: list[NetBranch]) -> Feeder:
    old, equipment = feeder.branches, feeder.equipment
    switches, barred = _texts(_cells(net, rows, SWITCH)), _texts(_cells(net, rows, NOT_OPERATED))
    flagged, fused, inoperable, length_km = (
        each.copy() for each in (old.flagged, old.fused, old.inoperable, old.length_km)
    )
    flagged[list(switches)] = True
    fused[[branch for branch, kind in switches.items() if kind == FUSE]] = True
    inoperable[list(barred)] = True
    length_km[[branch for branch, cell in _cells(net, rows, NO_LENGTH).items() if cell is True]] = 0
    branches = replace(
        old,
        flagged=flagged,
        fused=fused,
        inoperable=inoperable,
        length_km=length_km,
        labels=old.labels | _texts(_cells(net, rows, LABEL)),
        why_inoperable=barred | old.why_inoperable,
    )
    gear = list(equipment.switchgear)
    if typed := {branch: kind for branch, kind in switches.items() if kind in DEVICE_TYPES}:
        # A table does not say at which end of its line a device stands. It is taken at the end that is fed.
        parent = supply_tree(feeder, feeder.start).parent
        gear = [replace(each, type=typed.get(each.branch, each.type)) for each in gear]
        known = {each.branch for each in gear}
        for branch, kind in typed.items():
            if branch not in known:
                first, second = feeder.ends(branch)
                gear.append(Switchgear(branch, second if parent[first] == second else first, kind))
    # The table of plain loads comes first among the feeder's.
    customers = _amounts(dict(enumerate(connected(net, "load").get(CUSTOMERS, ()))))
    equipment = replace(
        equipment,
        switchgear=tuple(gear),
        failures_per_year=_amounts(_cells(net, rows, FAILURES)),
        repair_h=_amounts(_cells(net, rows, REPAIR)),
        customers={load: int(count) for load, count in customers.items()},
    )
    return replace(feeder, branches=branches, equipment=equipment)
