"""Each protective device's figures in one state."""

import math
from collections.abc import Callable, Container
from functools import lru_cache

import numpy as np

from dnr_desktop.analysis.protection.customers import Customers
from dnr_desktop.analysis.protection.faults import NOT_EARTHED, Faults, fault_study
from dnr_desktop.analysis.protection.measuring import FaultView, fault_view
from dnr_desktop.analysis.protection.records import DeviceState
from dnr_desktop.analysis.protection.sections import NONE, Sections, Zones
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.equipment import SECTIONALIZER, Place
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.topology.tree import voltage_zones
from dnr_desktop.settings.reliability import FaultSettings, Thresholds

_STATES_KEPT = 4
_DEFAULT_ZERO = say("earth faults rest on OpenDSS's default zero sequence; supply r0 and x0 for the lines").english
_OTHER_LEVEL = say("faults behind a transformer are not followed, and its zone goes on behind one").english


def _figure(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _first(reasons: np.ndarray) -> str:
    return str(next(filter(None, reasons), ""))


class ProtectionModel:
    """Built once for a feeder and its settings."""

    def __init__(
        self, sections: Sections, customers: Customers, settings: FaultSettings, thresholds: Thresholds
    ) -> None:
        self.thresholds = thresholds
        self.sections, self.devices, self._grid = sections, sections.devices, sections.grid
        feeder = self._grid.feeder
        self.faults: Callable[[Configuration], Faults] = lru_cache(_STATES_KEPT)(fault_study(self._grid, settings))
        self._customers = np.bincount(sections.of_bus[feeder.loads.bus], customers.count, sections.count)
        self._level = voltage_zones(feeder)
        self._primary = np.flatnonzero(self._grid.primary_buses)

    def states(self, configuration: Configuration, solution: Solution | None) -> tuple[DeviceState, ...] | None:
        """Those nearest the source first. None for a state that is meshed or drops load."""
        zones = self.sections.zones(configuration)
        return tuple(self.by_gate(zones, configuration, solution).values()) if zones else None

    def _is_on_a_primary_winding(self, place: Place) -> bool:
        branches, (branch, bus) = self._grid.feeder.branches, place
        return bool(branches.kind[branch] == Kind.TRANSFORMER and bus == branches.from_bus[branch])

    def _load_a(self, place: Place, solution: Solution | None) -> float | None:
        """The highest of the period where the branch has a rating to tell it by, else that of the peak hour."""
        if solution is None or not (solution.converged and solution.verified):
            return None
        feeder, (branch, bus) = self._grid.feeder, place
        branches, base_kv = feeder.branches, feeder.buses.base_kv
        if self._is_on_a_primary_winding(place):
            # Only the secondary's currents are kept, so the primary's follows from the power.
            windings = np.flatnonzero(branches.element == branches.element[branch])
            buses = branches.to_bus[windings]
            power = solution.peak_voltage_pu[buses] * solution.peak_current_a[windings].conj() * base_kv[buses, None]
            drawn = np.isin(np.arange(3) + 3 * bus, feeder.conductors.from_node[feeder.conductors.branch == branch])
            return float(abs(power.sum()) / base_kv[bus] / max(drawn.sum(), 1))
        current_a = float(abs(solution.peak_current_a[branch]).max())
        if np.isfinite(branches.rating_a[branch]) and not self._grid.is_transformer[branch]:
            return max(current_a, float(solution.loading[branch] * branches.rating_a[branch]))
        return current_a

    def _residual_a(self, place: Place, solution: Solution | None) -> float | None:
        if solution is None or self._load_a(place, solution) is None or self._is_on_a_primary_winding(place):
            return None
        branch, _ = place
        return float(abs(solution.peak_current_a[branch].sum())) if self._grid.feeder.phase_count > 1 else 0.0

    def _place_name(self, place: Place) -> str:
        feeder, (branch, bus) = self._grid.feeder, place
        name = feeder.title_of(branch)
        return (
            say("{name} at {bus}", name=name, bus=feeder.buses.names[bus]).english
            if self._grid.is_transformer[branch]
            else name
        )

    def _buses_to_see(self, zones: Zones, tops: list[int]) -> dict[int, list[np.ndarray]]:
        """By each zone's top, in parts: its primary buses, up to the terminals of the next devices."""
        top_of = zones.top[self.sections.of_bus[self._primary]]
        order = np.argsort(top_of, kind="stable")
        firsts, ends = (np.searchsorted(top_of[order], tops, side).tolist() for side in ("left", "right"))
        by_zone = self._primary[order]
        buses = {top: [by_zone[first:end]] for top, first, end in zip(tops, firsts, ends, strict=True)}
        for top in reversed(tops):
            device, above = self.devices.devices[zones.device[top]], int(zones.top[zones.parent[top]])
            buses[top].append(terminal := np.array([device.bus]))
            if above in buses:
                # A sectionalizer only counts the trips of the device above it, which must see its faults too.
                buses[above] += buses[top] if device.type == SECTIONALIZER else [terminal]
        return buses

    def by_gate(
        self, zones: Zones, configuration: Configuration, solution: Solution | None, gates: Container[int] | None = None
    ) -> dict[int, DeviceState]:
        sections, faults, names = self.sections, self.faults(configuration), self._grid.feeder.buses.names
        is_top = (zones.top == np.arange(sections.count)) & (zones.device != NONE)
        tops = zones.order[is_top[zones.order]].tolist()
        in_series, customers = zones.sum_from_source(is_top.astype(int)), zones.sum_below(self._customers)
        phase_a, ground_a = (
            np.fmin.reduce(each, axis=1, initial=np.inf) for each in (faults.line_to_line_a, faults.line_to_ground_a)
        )
        start, states = sections.start, {}
        for top, parts in self._buses_to_see(zones, tops).items():
            gate, device = int(zones.gate[top]), self.devices.devices[zones.device[top]]
            if gates is not None and gate not in gates:
                continue
            here, place, measured_at = device.bus, (device.branch, device.bus), device.measured_at
            seen = np.concatenate(parts)
            own_level = self._level[seen] == self._level[here]
            buses = seen[own_level]
            unknown, earth_unknown = _first(faults.unknown[buses]), _first(faults.earth_unknown[buses])
            phase = math.inf if unknown else phase_a[buses].min()
            ground = math.inf if unknown or earth_unknown else ground_a[buses].min()
            weakest = min(phase, ground) if earth_unknown in ("", NOT_EARTHED) else math.inf
            weakest_bus = buses[(ground_a if ground <= phase else phase_a)[buses].argmin()]
            min_gap = unknown or earth_unknown or ("" if own_level.all() else _OTHER_LEVEL)
            if self._is_on_a_primary_winding(place) and (buses == here).all():
                # Its own terminals are all of its zone that has figures, and no measure of its weakest fault.
                phase = ground = weakest = math.inf
                min_gap = _OTHER_LEVEL
            earth_gap = "" if faults.earth_unknown[here] == NOT_EARTHED else faults.earth_unknown[here]
            max_gap = faults.unknown[here] or earth_gap
            view = FaultView()
            if measured_at:
                view = fault_view(device, self._grid.tree_of(configuration), self._level, buses)
            states[gate] = DeviceState(
                device=self.devices.name_of(device),
                type=device.type,
                customers=round(customers[top]),
                load_a=self._load_a(place, solution),
                max_fault_a=_figure(faults.strongest_a[here]),
                min_fault_a=_figure(weakest),
                min_phase_fault_a=_figure(phase),
                min_ground_fault_a=_figure(ground),
                weakest_bus=names[weakest_bus] if math.isfinite(weakest) else "",
                in_series=int(in_series[top]),
                reversed=bool(start.gate[zones.parent[top]] == gate),
                rating_a=device.rating_a,
                pickup_a=device.pickup_a,
                ground_pickup_a=device.ground_pickup_a,
                interrupting_ka=device.interrupting_ka,
                label=device.label or self._grid.feeder.branches.labels.get(device.branch, ""),
                origin=device.origin,
                residual_a=self._residual_a(measured_at or place, solution),
                lowest_pickup_a=device.trips_from_a,
                lowest_ground_pickup_a=device.ground_trips_from_a,
                ground_locks_out=device.ground_locks_out,
                measured_at=self._place_name(measured_at) if measured_at else "",
                measured_load_a=self._load_a(measured_at, solution) if measured_at else None,
                current_ratio=view.current_ratio,
                unseen_bus=view.unseen_bus,
                pickup_gap=device.pickup_gap,
                max_fault_gap=max_gap or (_DEFAULT_ZERO if faults.earth_doubtful[here] else ""),
                min_fault_gap=min_gap or (_DEFAULT_ZERO if faults.earth_doubtful[buses].any() else ""),
            )
        return states
