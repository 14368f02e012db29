"""A script's states in plain OpenDSS, each in a newly compiled circuit."""

from functools import cache
from itertools import combinations
from math import sqrt

import networkx as nx
import numpy as np
from opendssdirect import DSSException, dss

from tests.generated.rules import ROOT, State, count_loops

PHASE_NODES = (1, 2, 3, 5, 6, 7)
NEUTRAL_NODE = 4


def solve(model, opened):
    """The state with these lines open, or None if it does not converge. The script's own Solve is left out."""
    engine = _engine()
    for line in model.text.splitlines():
        if line != "Solve":
            engine.Text.Command(line)
    engine.Text.Command("BatchEdit SwtControl..* enabled=no")
    for line in sorted(model.opened - opened):
        engine.Text.Commands([f"Enable {line}", f"Close {line} 1", f"Close {line} 2"])
    for line in sorted(opened):
        engine.Text.Command(f"Open {line} 1")
    state = State()
    for hour, converged in enumerate(_hours(engine, model)):
        if not converged:
            return None
        state.loss += engine.Circuit.Losses()[0] / 1000
        _read_voltages(engine, model, state)
        _read_flows(engine, model, state, hour)
    _read_connections(engine, model, state)
    return state


def exported_loss(model, master, export):
    engine = _engine()
    try:
        engine.Text.Command(f'Redirect "{master}"')
    except DSSException:
        # The master's own Solve is a snapshot, whose controls need not settle.
        if not model.features["ends with solve"]:
            raise
    engine.Text.Command(f'Redirect "{export}"')
    loss = 0
    for converged in _hours(engine, model):
        if not converged:
            return None
        loss += engine.Circuit.Losses()[0] / 1000
    return loss


@cache
def _engine():
    """One context serves all states, as each script begins with Clear and a context's memory is never freed."""
    dss.Basic.AllowChangeDir(False)
    return dss.NewContext()


def _hours(engine, model):
    """Solve each hour in turn, and yield whether it converged."""
    daily = model.features["daily"]
    engine.Text.Command("Set tolerance=1e-6 maxiterations=100 maxcontroliter=100")
    if daily:
        engine.Text.Command("Set mode=daily stepsize=1h number=1")
    for _ in range(24 if daily else 1):
        try:
            engine.Solution.Solve()
        except DSSException:
            yield False
        else:
            yield engine.Solution.Converged()


def _complex(pairs):
    return np.asarray(pairs, dtype=float).view(complex)


def _read_voltages(engine, model, state):
    volts = dict(zip(engine.Circuit.AllNodeNames(), _complex(engine.Circuit.AllBusVolts()), strict=True))
    system = model.features["system"]
    for bus in sorted(model.judged_buses):
        phases = [volts[f"{bus}.{node}"] for node in PHASE_NODES if f"{bus}.{node}" in volts]
        if system == "delta":
            line_volts = [abs(one - other) for one, other in combinations(phases, 2)]
        else:
            neutral = volts[f"{bus}.{NEUTRAL_NODE}"] if system.startswith("four-wire") else 0
            line_volts = [abs(phase - neutral) * sqrt(3) for phase in phases]
        state.note_voltages(bus, [each / (1000 * model.kv) for each in line_volts])


def _read_flows(engine, model, state, hour):
    element = engine.CktElement
    for name in engine.Loads.AllNames():
        engine.Circuit.SetActiveElement(f"load.{name}")
        state.drawn[name, hour] = _complex(element.Powers()).real.sum()
    for name, ratings in model.ratings.items():
        engine.Circuit.SetActiveElement(name)
        amps = abs(_complex(element.Currents())).reshape(len(ratings), -1)[:, :3].max(axis=1)
        for terminal, loading in enumerate(amps / ratings, start=1):
            state.note_loading(f"{name} terminal {terminal}", loading)


def _terminals(engine):
    """For each terminal of the active element, each conductor's (bus, node), or None where it is open."""
    element = engine.CktElement
    nodes = np.reshape(element.NodeOrder(), (element.NumTerminals(), -1)).tolist()
    return [
        [None if element.IsOpen(terminal + 1, k + 1) else (bus.split(".")[0], node) for k, node in enumerate(row)]
        for terminal, (bus, row) in enumerate(zip(element.BusNames(), nodes, strict=True))
    ]


def _read_connections(engine, model, state):
    """Trace each phase to a source, and each neutral by wire to the star point of a supply transformer."""
    phases, neutrals, loads = nx.MultiGraph(), nx.Graph(), {}
    phases.add_node(ROOT)
    neutrals.add_edges_from((ROOT, (bus, NEUTRAL_NODE)) for bus in ("sa", "sb"))
    for name in engine.Circuit.AllElementNames():
        kind = name.split(".")[0].lower()
        engine.Circuit.SetActiveElement(name)
        if kind not in ("vsource", "line", "transformer", "autotrans", "load") or not engine.CktElement.Enabled():
            continue
        first, *others = _terminals(engine)
        if kind == "load":
            loads[name] = first
        elif kind == "vsource":
            phases.add_edges_from((ROOT, end) for end in first if end)
        else:
            for other in others:
                for ends in list(zip(first, other, strict=True))[: engine.CktElement.NumPhases()]:
                    if all(ends) and ends[1][1]:
                        (neutrals if ends[0][1] == NEUTRAL_NODE else phases).add_edge(*ends)
    live, returned = (nx.node_connected_component(graph, ROOT) for graph in (phases, neutrals))
    state.loops = count_loops(phases)
    state.connected = {(name, end) for name, ends in loads.items() for end in ends if end in live}
    state.with_neutral = {name for name, ends in loads.items() if live & set(ends) and returned & set(ends)}
    depth = nx.single_source_shortest_path_length(phases, ROOT)
    for name, (source, regulated) in model.one_way.items():
        if depth.get((regulated, 1), np.inf) < depth.get((source, 1), np.inf):
            state.backwards.add(name)
