"""Does every load keep its supply? Asked of our graph, and again of the engine's result."""

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Switching
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.sentences import Elements, Sentence, bus, loads, say, say_counted
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.topology.supply import loads_on


def _names(feeder: Feeder, chosen: np.ndarray) -> Elements:
    return loads((feeder.loads.names[load] for load in chosen), 3)


def _lost_phase(feeder: Feeder, lost: np.ndarray) -> Sentence:
    """`lost` is by bus and phase."""
    if (dark := loads_on(feeder, lost)).size:
        return say_counted(
            "1 load would lose supply on one phase or more: {loads}.",
            "{count:,} loads would lose supply on one phase or more: {loads}.",
            dark.size,
            loads=_names(feeder, dark),
        )
    return say(
        "Equipment at bus {bus} would lose a phase.", bus=bus(feeder.buses.names[int(lost.any(axis=1).argmax())])
    )


def _lost_neutral(feeder: Feeder, cut: np.ndarray) -> Sentence:
    """`cut` is by use of a neutral."""
    neutrals = feeder.neutrals
    assert neutrals
    if (users := np.unique(neutrals.used_by_load[cut & (neutrals.used_by_load >= 0)])).size:
        return say_counted(
            "1 load would lose the neutral, or an earthed supply: {loads}.",
            "{count:,} loads would lose the neutral, or an earthed supply: {loads}.",
            users.size,
            loads=_names(feeder, users),
        )
    name = feeder.buses.names[neutrals.node_bus[neutrals.used_node[cut][0]]]
    return say("Equipment at bus {bus} would lose the neutral, or an earthed supply.", bus=bus(name))


def check_connected(switching: Switching) -> Check:
    grid, feeder = switching.criteria.grid, switching.feeder
    if (lost := grid.lost_nodes(switching.after)).any():
        return Check("unsupplied", False, _lost_phase(feeder, lost))
    if not feeder.neutrals:
        return Check("unsupplied", True, say("Every load keeps all its phases."))
    if (cut := grid.lost_neutrals(switching.after)).any():
        return Check("unsupplied", False, _lost_neutral(feeder, cut))
    return Check("unsupplied", True, say("Every load keeps all its phases and its neutral."))


def check_served(change: Change) -> Check | None:
    if not (dropped := change.after.dropped_loads).size:
        return None
    sentence = say_counted(
        "1 load would lose all or most of the power drawn at the start, by the power flow: {loads}.",
        "{count:,} loads would lose all or most of the power drawn at the start, by the power flow: {loads}.",
        dropped.size,
        loads=_names(change.feeder, dropped),
    )
    return Check("unsupplied", False, sentence)
