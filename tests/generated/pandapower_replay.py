"""A network's states in plain pandapower, each on a new copy."""

from copy import deepcopy

import numpy as np
import pandapower as pp
from pandapower.topology import create_nxgraph

from tests.generated.rules import ROOT, State, count_loops


def solve(model, opened):
    """The state with these switches and lines open, or None if it does not converge."""
    net = deepcopy(model.net)
    for name in opened ^ model.opened:
        net.switch.loc[net.switch.name == name, "closed"] = name not in opened
        net.line.loc[net.line.name == name, "in_service"] = name not in opened
    if (loss := _loss(net)) is None:
        return None
    graph = create_nxgraph(net)
    graph.add_edges_from((ROOT, bus) for bus in net.ext_grid.bus[net.ext_grid.in_service] if bus in graph)
    state = State(loss=loss, loops=count_loops(graph))
    voltages = _results(net, "bus").filter(regex="^vm_")
    for index, name in net.bus.name[net.bus.vn_kv == model.kv].items():
        state.note_voltages(name, voltages.loc[index])
    for table in ("load", "asymmetric_load"):
        for index, load in net[table].iterrows():
            mw = _results(net, table).filter(regex="^p_").loc[index].sum()
            state.drawn[load["name"]] = 1000 * mw
            if voltages.loc[load.bus].notna().all():
                state.connected.add(load["name"])
    for table in ("line", "trafo", "trafo3w"):
        for index, name in net[table].name.items():
            state.note_loading(name, _results(net, table).loading_percent[index] / 100)
    return state


def exported_loss(model, master, export):
    return _loss(pp.from_json(str(export)))


def _results(net, table):
    return net[f"res_{table}_3ph" if len(net.asymmetric_load) else f"res_{table}"]


def _loss(net):
    """Solve, and return the kW that enter the branches and do not leave them."""
    try:
        (pp.runpp_3ph if len(net.asymmetric_load) else pp.runpp)(net, numba=False, max_iteration=100)
    except pp.LoadflowNotConverged:
        return None
    if _results(net, "bus").filter(regex="^vm_").isna().all(axis=None):
        return None
    ends = "^p_([abc]_)?(from|to|hv|mv|lv)_mw$"
    tables = [table for table in ("line", "trafo", "trafo3w", "impedance") if len(net[table])]
    return 1000 * sum(np.nansum(_results(net, table).filter(regex=ends).to_numpy(float)) for table in tables)
