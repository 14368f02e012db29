"""Reading a solved hour out of the engine's flat arrays."""

from dataclasses import dataclass

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.protocol import Flow


@dataclass(frozen=True, eq=False)
class Leads:
    """For each monitored voltage, the two nodes that it reads between, and the volts that are 1 p.u."""

    plus: np.ndarray
    minus: np.ndarray
    base_v: np.ndarray


@dataclass(frozen=True, eq=False)
class Meters:
    """Where each of our figures is in the engine's arrays. One past their end reads as zero."""

    bus_nodes: np.ndarray
    bus_base_v: np.ndarray
    leads: Leads
    load_elements: np.ndarray
    series_elements: np.ndarray
    generators: np.ndarray
    """Two rows: their places among the feeder's devices, and among the engine's elements."""
    to_end_currents: np.ndarray
    rated_currents: np.ndarray
    """Every conductor that has a rating, at every terminal, sorted by branch."""
    ratings_a: np.ndarray
    rated_branches: np.ndarray
    first_rated: np.ndarray

    def loss_kw(self, drawn_kw: np.ndarray) -> float:
        """The engine's `Circuit.Losses`, for which it would work out every element's currents once more."""
        return float(drawn_kw[self.series_elements].sum())

    def record(self, flow: Flow, row: int, drawn_kw: np.ndarray) -> None:
        """`drawn_kw` is what each of the engine's elements takes."""
        flow.source_kw[row] = -dss.Circuit.TotalPower()[0]
        volts = np.append(dss.Circuit.AllBusVolts().view(complex), 0)
        flow.voltage_pu[row] = volts[self.bus_nodes] / self.bus_base_v
        flow.monitored_pu[row] = abs(volts[self.leads.plus] - volts[self.leads.minus]) / self.leads.base_v
        flow.load_kw[row] = drawn_kw[self.load_elements]
        flow.generation_kw[row, self.generators[0]] = -drawn_kw[self.generators[1]]
        amps = np.append(dss.PDElements.AllCurrents().view(complex), 0).astype(np.complex64)
        flow.current_a[row] = -amps[self.to_end_currents]
        if self.rated_branches.size:
            shares = abs(amps[self.rated_currents]) / self.ratings_a
            flow.loading[row, self.rated_branches] = np.maximum.reduceat(shares, self.first_rated)
