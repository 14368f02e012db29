"""A network's loads and generators with their series, as the layers above the engines see them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, POWER_COLUMNS, Cell, injecting
from dnr_desktop.engines.pandapower.series import Following, TableSeries
from dnr_desktop.network.shapes import STEADY, Schedule, Shape
from dnr_desktop.readers.pandapower.describe import element_phases
from dnr_desktop.readers.pandapower.frames import Frame, clock_notes, common_step_s, first_day
from dnr_desktop.readers.pandapower.saved_series import SeriesLink

_Product = tuple[Shape, ...]


def _terms(table: str, element: dict[str, Any], reactive: bool) -> list[tuple[float, tuple[str, ...]]]:
    """What an element draws in kW or kvar is a sum of terms, each a constant times some of its cells."""
    if table == "motor":
        cos_phi, efficiency = element["cos_phi"], element["efficiency_percent"]
        share = math.sqrt(max(cos_phi**-2 - 1, 0)) if reactive and cos_phi else float(not reactive)
        return [(1000 * share / efficiency if efficiency else 0, POWER_COLUMNS[table])]
    sign = 1 if table in LOAD_COLUMNS or table == "storage" else -1
    scaling = ("scaling",) if "scaling" in POWER_COLUMNS[table] else ()
    ending = "_mvar" if reactive else "_mw"
    return [(sign * 1000, (column, *scaling)) for column in POWER_COLUMNS[table] if column.endswith(ending)]


def _combined(sums: dict[_Product, float]) -> tuple[float, Shape]:
    """One shape for a sum of products, and its peak."""
    parts = list(dict.fromkeys(shape for product in sums for shape in product))
    step_s = min(shape.step_s for shape in parts)
    clock_s = step_s * np.arange(1, round(max(shape.length_s for shape in parts) / step_s) + 1)
    values = np.zeros(len(clock_s))
    for product, factor in sums.items():
        values += factor * math.prod(shape.at(clock_s) for shape in product)
    peak = float(values[abs(values).argmax()]) or 1.0
    return peak, Shape(" with ".join(shape.name for shape in parts), (values / peak).astype(np.float32), step_s)


class _Shapes:
    """Gives each element's power as one size and one shape, and gathers the shapes."""

    def __init__(self, followed: dict[Cell, Following]) -> None:
        self._followed = followed
        self._products: dict[_Product, tuple[float, Shape]] = {}
        self.places: dict[Shape, int] = {}

    def power(self, table: str, index: int, element: dict[str, Any], reactive: bool) -> tuple[float, int]:
        sums: dict[_Product, float] = defaultdict(float)
        for constant, columns in _terms(table, element, reactive):
            cells = [self._followed.get((table, column, index), (element[column], None)) for column in columns]
            product = tuple(shape for _, shape in cells if shape is not None)
            sums[product] += constant * math.prod(factor for factor, _ in cells)
        if len(sums) > 1:
            sums = {product: size for product, size in sums.items() if size}
        product, size = next(iter(sums.items()), ((), 0.0))
        if len(sums) > 1:
            size, shape = _combined(sums)
        elif len(product) > 1:
            if product not in self._products:
                self._products[product] = _combined({product: 1.0})
            peak, shape = self._products[product]
            size *= peak
        elif product:
            [shape] = product
        else:
            return size, STEADY
        return size, self.places.setdefault(shape, len(self.places))


def _schedule(net: Any, phase_count: int, followed: dict[Cell, Following]) -> Schedule:
    """The loads come first, in the feeder's order."""
    shapes = _Shapes(followed)
    bus, phases, is_load, powers = [], [], [], []
    for table in POWER_COLUMNS:
        if net[table].empty:
            continue
        elements = injecting(net, table)
        bus += net.bus.index.get_indexer(elements.bus).tolist()
        phases += element_phases(table, elements, phase_count).tolist()
        is_load += [table in LOAD_COLUMNS] * len(elements)
        numbers = elements.filter([*POWER_COLUMNS[table], "cos_phi", "efficiency_percent"]).astype(float).fillna(0)
        for index, element in numbers.to_dict("index").items():
            powers.append([*shapes.power(table, index, element, False), *shapes.power(table, index, element, True)])
    kw, active, kvar, reactive = np.nan_to_num(np.array(powers, float).reshape(-1, 4)).T
    return Schedule(
        shapes=tuple(shapes.places),
        bus=np.array(bus, int),
        phases=np.array(phases, int),
        is_load=np.array(is_load, bool),
        kva=kw + 1j * kvar,
        active=active.astype(int),
        reactive=reactive.astype(int),
    )


def _frames(links: Iterable[SeriesLink]) -> list[Frame]:
    return list(dict.fromkeys(link.frame for link in links))


def table_series(net: Any, links: dict[Cell, SeriesLink]) -> TableSeries:
    """With each shape once. Controllers that shared a source are saved with a copy each."""
    usual_step_s = common_step_s(_frames(links.values())) if links else 0
    by_content: dict[tuple[str, float, bytes], Shape] = {}
    by_identity: dict[int, Shape] = {}
    for link in links.values():
        if id(link.values) not in by_identity:
            shape = Shape(link.name, link.values, link.frame.step_s or usual_step_s)
            by_identity[id(link.values)] = by_content.setdefault(
                (link.name, shape.step_s, link.values.tobytes()), shape
            )
    return TableSeries(
        net, {cell: Following(link.factor, by_identity[id(link.values)]) for cell, link in links.items()}
    )


def _named(links: list[SeriesLink]) -> str:
    return listed(dict.fromkeys(link.name for link in links), 10)


def schedules_of(net: Any, phase_count: int, series: TableSeries, saved: dict[Cell, SeriesLink]) -> dict[str, Schedule]:
    """Links in `saved` that `series` does not follow are those of loads, which a profile replaces."""
    daily = _schedule(net, phase_count, {})
    replaced = _named([link for cell, link in saved.items() if cell not in series.followed])
    notes = (
        [say("The profile replaces the loads' saved time series ({replaced}).", replaced=replaced).english]
        if replaced
        else []
    )
    if not series.followed:
        return {"daily": replace(daily, notes=tuple(notes))}
    yearly = _schedule(net, phase_count, series.followed)
    frames = _frames(saved[cell] for cell in series.followed)
    unused = say(
        "The saved time series ({named}) are not used: the tables' own values are.", named=_named(list(saved.values()))
    ).english
    return {
        "daily": replace(daily, notes=(unused,)),
        "yearly": replace(yearly, first_day=first_day(frames), notes=(*clock_notes(frames), *notes)),
    }
