"""Fault currents at every primary bus of one configuration, with no load and the taps as the file has them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dnr_desktop.analysis.protection.thevenin import Feed, Paths, Thevenin
from dnr_desktop.common.sentences import say
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import Tree
from dnr_desktop.settings.reliability import FaultSettings

NOT_EARTHED = say("the system is not earthed there, so an earth fault draws only charging current").english
_UNEARTHED_OHM = 1e4
_SUPPLY = say("supply {setting} R1,X1,R0,X0", setting=FaultSettings.named("source_ohms"))
_PAIRS = ((0, 1), (1, 2), (2, 0))


@dataclass(frozen=True, eq=False)
class Faults:
    """Arrays by bus, in amperes; NaN where the bus lacks the phases, or the data cannot give the figure."""

    three_phase_a: np.ndarray
    """(bus, phase)."""
    line_to_line_a: np.ndarray
    """(bus, pair): AB, BC and CA, with the grid at its weakest."""
    line_to_ground_a: np.ndarray
    """(bus, phase), through the fault resistance, with the grid at its weakest."""
    strongest_a: np.ndarray
    """In any phase, for any bolted fault. Where `earth_unknown` says so, only among faults clear of earth."""
    unknown: np.ndarray
    """A clause on why a bus has no figures, and what to supply; empty where it has them."""
    earth_unknown: np.ndarray
    earth_doubtful: np.ndarray
    """Whether its earth faults rest on the engine's default for the zero sequence of a line."""


def _feeds(feeder: Feeder, settings: FaultSettings, weakest: bool) -> dict[int, Feed]:
    infeeds, feeds = {each.bus: each for each in feeder.equipment.infeeds}, {}
    for source in feeder.sources:
        bus, infeed = source.bus, infeeds.get(source.bus)
        voltage_kv = infeed.voltage_kv if infeed else float(feeder.buses.base_kv[bus])
        called = say("at bus {bus}", bus=feeder.buses.names[bus]) if source.is_unnamed else source.name
        if bus in feeds:
            feeds[bus] = Feed(
                unknown=say(
                    "several sources stand on bus {name}; model them as one", name=feeder.buses.names[bus]
                ).english
            )
        elif infeed and infeed.unusable:
            feeds[bus] = Feed(
                unknown=say("its source is {source}, and {unusable}", source=called, unusable=infeed.unusable).english
            )
        elif ohms := settings.source_ohms:
            feeds[bus] = Feed(voltage_kv, complex(*ohms[:2]), complex(*ohms[2:]))
        elif infeed and infeed.positive_ohm is not None:
            positive, zero = (weakest and infeed.weakest_ohm) or (infeed.positive_ohm, infeed.zero_ohm)
            lacking = infeed.lacking or say("it has no x0x_min and r0x0_min").english
            why = (
                say(
                    "its source is {source}, and {lacking}; {supply}",
                    source=called,
                    lacking=lacking,
                    supply=_SUPPLY,
                ).english
                if zero is None
                else ""
            )
            feeds[bus] = Feed(voltage_kv, positive, positive if zero is None else zero, earth_unknown=why)
        else:
            lacking = infeed.lacking if infeed else say("the model states no impedance for it").english
            feeds[bus] = Feed(
                unknown=say(
                    "its source is {source}, and {lacking}; {supply}",
                    source=called,
                    lacking=lacking,
                    supply=_SUPPLY,
                ).english
            )
    return feeds


def _earthed_a(supply: Thevenin, live: np.ndarray, phases: tuple[int, ...], fault_ohm: float = 0.0) -> np.ndarray:
    """With these phases joined to earth, (bus, phase)."""
    chosen = live[:, phases].all(axis=1)
    impedance = supply.impedance_ohm[chosen][:, phases][:, :, phases] + (fault_ohm + 1e-9) * np.eye(len(phases))
    current = np.full((len(live), len(phases)), np.nan)
    current[chosen] = abs(np.linalg.solve(impedance, supply.voltage_v[chosen][:, phases, None])[:, :, 0])
    return current


def _between_a(supply: Thevenin, live: np.ndarray, phases: tuple[int, ...]) -> np.ndarray:
    """With these phases joined to one another alone, (bus, phase). Each other phase returns by the first."""
    chosen, meshes = live[:, phases].all(axis=1), np.eye(3)[:, phases[1:]] - np.eye(3)[:, phases[:1]]
    impedance = meshes.T @ supply.impedance_ohm[chosen] @ meshes + 1e-9 * np.eye(len(phases) - 1)
    current = np.full((len(live), len(phases)), np.nan)
    current[chosen] = abs(meshes @ np.linalg.solve(impedance, (supply.voltage_v[chosen] @ meshes)[:, :, None]))[
        :, phases, 0
    ]
    return current


def _unknown(tree: Tree, feeds: dict[int, Feed]) -> Faults:
    """Most models have only a placeholder for a source, and then no path is worth summing."""
    size = len(tree.parent)
    why, nothing = np.empty(size, object), np.full((size, 3), np.nan)
    why[:] = say("it has no supply").english
    why[list(feeds)] = [feed.unknown for feed in feeds.values()]
    why = why[tree.nearest_marked(np.zeros(size, bool))]
    return Faults(nothing, nothing, nothing, nothing[:, 0], why, np.full(size, "", object), np.zeros(size, bool))


def fault_study(grid: Grid, settings: FaultSettings) -> Callable[[Configuration], Faults]:
    """The fault currents of any state, with the sources worked out once."""
    strong_feeds, weak_feeds = (_feeds(grid.feeder, settings, weakest) for weakest in (False, True))
    return partial(_fault_currents, grid, settings, strong_feeds, weak_feeds)


def _fault_currents(
    grid: Grid,
    settings: FaultSettings,
    strong_feeds: dict[int, Feed],
    weak_feeds: dict[int, Feed],
    configuration: Configuration,
) -> Faults:
    feeder = grid.feeder
    if all(feed.unknown for feed in strong_feeds.values()):
        return _unknown(grid.tree_of(configuration), strong_feeds)
    paths = Paths(grid, grid.tree_of(configuration))
    strong = paths.thevenin(strong_feeds)
    weak = strong if weak_feeds == strong_feeds else paths.thevenin(weak_feeds)
    live = grid.supply.live_nodes(configuration)
    live = (live[:, [0, 0, 0]] if feeder.phase_count == 1 else live) & (strong.unknown == "")[:, None]
    earth_unknown = np.where(strong.earth_unknown != "", strong.earth_unknown, weak.earth_unknown)
    floats = (live & (abs(strong.impedance_ohm.diagonal(axis1=1, axis2=2)) > _UNEARTHED_OHM)).any(axis=1)
    earth_unknown[floats & (earth_unknown == "")] = NOT_EARTHED
    earthed = live & (earth_unknown == "")[:, None]
    three_phase_a = _between_a(strong, live, (0, 1, 2))
    bolted = [three_phase_a, *(_between_a(strong, live, pair) for pair in _PAIRS)]
    bolted += [_earthed_a(strong, earthed, phases) for phases in ((0,), (1,), (2,), *_PAIRS, (0, 1, 2))]
    return Faults(
        three_phase_a=three_phase_a,
        line_to_line_a=np.column_stack([_between_a(weak, live, pair)[:, 0] for pair in _PAIRS]),
        line_to_ground_a=np.hstack([_earthed_a(weak, earthed, (phase,), settings.fault_ohms) for phase in range(3)]),
        strongest_a=np.fmax.reduce(np.hstack(bolted), axis=1),
        unknown=strong.unknown,
        earth_unknown=earth_unknown,
        earth_doubtful=strong.earth_doubtful,
    )
