"""Scaling the loads to what was metered at the feeder head: a month's energy, or a series of readings."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event

import numpy as np

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import say, together
from dnr_desktop.engines.protocol import Case, Engine, Flow
from dnr_desktop.errors import InputError
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.period import Period
from dnr_desktop.network.grid import Grid

_CALIBRATED_WITHIN = 2e-4
_MOST_CALIBRATION_STEPS = 10
_FITTED_WITHIN = 5e-4
"""Of the highest reading."""
_STEPS_FITTED, _BUS_STEPS_FITTED = 24, 50_000
_MOST_STEPS_FITTED = 192
_USUAL_POWER_FACTOR = 0.92
_LIKELY_PEAK_SCALE = (0.1, 3.5)
"""A quarter-hour's energy taken for power is out by 4, and MW taken for kW by 1,000."""
_MOST_SCALE = 100


def calibrate(month: Objective, metered_mwh: float, solve: Callable[[Objective], Evaluator]) -> tuple[float, Evaluator]:
    """The factor on every load that makes the sources deliver the metered energy, by the secant method."""
    target_kwh, scale = metered_mwh * 1000, 1.0
    previous = (0.0, 0.0)
    for _ in range(_MOST_CALIBRATION_STEPS):
        try:
            evaluator = solve(month.scaled(scale))
        except InputError:
            if scale == 1.0:
                raise
            break
        # The meter also counted the hours that we leave out.
        supplied = evaluator.start.supplied * sum(month.weights) / evaluator.weights.sum()
        if abs(supplied - target_kwh) <= _CALIBRATED_WITHIN * target_kwh:
            return scale, evaluator
        slope = (supplied - previous[1]) / (scale - previous[0])
        previous = scale, supplied
        scale = scale + (target_kwh - supplied) / slope if slope > 0 else 2 * scale
        if not 0.01 < scale < 100 or scale == previous[0]:
            break
    raise InputError(
        say(
            "No scaling of the loads gives {metered_mwh:,g} MWh at the feeder head; at {scale:.3g} times the "
            "model's loads it is {own_mwh:,.1f} MWh. Check that the figure is one month's, in MWh.",
            metered_mwh=metered_mwh,
            scale=previous[0],
            own_mwh=previous[1] / 1000,
        )
    )


def _head_current_a(grid: Grid, flow: Flow) -> np.ndarray:
    """The mean of the phases, of all that enters the primary's voltage level from the sources' side."""
    feeder = grid.feeder
    branches, base_kv = feeder.branches, feeder.buses.base_kv
    level_kv = base_kv[grid.judged_buses].max()
    above = base_kv > 1.1 * level_kv
    above[[source.bus for source in feeder.sources]] = True
    heads = np.flatnonzero((above[branches.from_bus] != above[branches.to_bus]) & ~branches.is_open)
    at = branches.to_bus[heads]
    into = np.where(above[at], -1, 1) * base_kv[at] / level_kv
    voltage = flow.voltage_pu[:, at]
    in_phase = flow.current_a[:, heads] * np.exp(-1j * np.angle(voltage))
    return abs((in_phase * into[:, None]).sum(axis=1)).mean(axis=1)


def _nominal_kw(grid: Grid, period: Period) -> tuple[float, np.ndarray]:
    """Of the loads, which are steady; and of the generation at each step."""
    demand = Demand(grid, period.schedule)
    blocks = np.array_split(np.arange(period.step_count), 1 + period.step_count // 2000)
    given_kw = [-(demand.total_kw * ~demand.is_load) @ demand.values(period.instants(steps)) for steps in blocks]
    return float(demand.total_kw @ demand.is_load), np.concatenate(given_kw)


def _steps_to_fit(grid: Grid, scale: np.ndarray, generation: np.ndarray) -> np.ndarray:
    """All of a short period; else some that span the range of the load, and of the generation."""
    if len(scale) <= max(_STEPS_FITTED, min(_MOST_STEPS_FITTED, _BUS_STEPS_FITTED // grid.feeder.bus_count)):
        return np.arange(len(scale))
    spans = (scale, generation, scale - generation) if np.ptp(generation) else (scale,)
    levels = ((each, np.linspace(each.min(), each.max(), _STEPS_FITTED // len(spans))) for each in spans)
    return np.unique([abs(each - level).argmin() for each, wanted in levels for level in wanted])


def fit_to_readings(engine: Engine, grid: Grid, period: Period, unit: str, stop: Event) -> tuple[Period, Notice]:
    """The multipliers under which the feeder head, losses and generation included, shows the period's readings."""
    readings, (load_kw, generation_kw) = period.load_scale, _nominal_kw(grid, period)
    level_kv = grid.feeder.buses.base_kv[grid.judged_buses].max()
    per_unit = (3**0.5 * level_kv * _USUAL_POWER_FACTOR if unit == "A" else 1) / max(load_kw, 1e-9)
    generation, peak = generation_kw / max(load_kw, 1e-9), abs(readings).max() or 1
    scale = (readings * per_unit + generation).clip(0)
    steps = _steps_to_fit(grid, scale, generation)
    for attempt in range(_MOST_CALIBRATION_STEPS):
        period, flow = replace(period, load_scale=scale), None
        if scale.max() < _MOST_SCALE:
            hours = period.hours(steps, whole=len(steps) == period.step_count)
            (flow,) = engine.solve([Case(grid.feeder.start, hours)], stop)
        if flow is None or flow.converged.mean() < 0.9:
            raise InputError(
                say(
                    "The profile's highest reading, {peak:,.0f} {unit}, would take {scale:,.3g} times the "
                    "model's {load_kw:,.0f} kW of load, which cannot be solved. Check its unit.",
                    peak=peak,
                    unit=unit,
                    scale=scale.max(),
                    load_kw=load_kw,
                )
            )
        solved = steps[flow.converged]
        missing = readings[solved] - (_head_current_a(grid, flow) if unit == "A" else flow.source_kw)[flow.converged]
        if abs(missing).max() <= _FITTED_WITHIN * peak or attempt == _MOST_CALIBRATION_STEPS - 1:
            break
        terms = np.c_[np.ones(len(scale)), scale, scale**2, scale**3, generation, generation**2, scale * generation]
        correction = terms @ np.linalg.lstsq(terms[solved], missing, rcond=1e-8)[0]
        if len(steps) == period.step_count:
            correction[solved] = missing
        elif abs(correction[solved]).max() <= _FITTED_WITHIN * peak:
            break
        scale = (scale + correction * per_unit).clip(0)
    sentence = say(
        "The profile is read as {unit} at the feeder head. Loads at {least:.3g} to {most:.3g} times the model's give "
        "its readings within {error:.1%} of the highest, at the {steps} steps tried.",
        unit=unit,
        least=scale.min(),
        most=scale.max(),
        error=abs(missing).max() / peak,
        steps=len(solved),
    )
    if unit == "A" and generation.any():
        sentence = together(sentence, say("Amperes have no direction: power is taken to flow in."))
    if not _LIKELY_PEAK_SCALE[0] < scale.max() < _LIKELY_PEAK_SCALE[1]:
        doubt = say("That is far from the model's own load. Check the profile's unit, its column and its meter.")
        return period, attention("profile_far_from_model", together(sentence, doubt))
    return period, note("profile_fitted", sentence)
