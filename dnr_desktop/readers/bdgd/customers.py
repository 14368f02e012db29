"""Customers, street lamps and generators, each with its energy on its curve."""

import calendar
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import loads, say
from dnr_desktop.readers.bdgd import findings, layers
from dnr_desktop.readers.bdgd.curves import Curve, Curves
from dnr_desktop.readers.bdgd.draft import ScriptBus, ScriptDraft
from dnr_desktop.readers.bdgd.index import Index
from dnr_desktop.readers.bdgd.rows import active_customers

POWER_FACTOR = 0.92
ON_PRIMARY = (layers.PRIMARY_CUSTOMERS, layers.PRIMARY_GENERATORS)
ON_SECONDARY = (layers.SECONDARY_CUSTOMERS, layers.LAMPS, layers.SECONDARY_GENERATORS)
_GENERATORS = (layers.PRIMARY_GENERATORS, layers.SECONDARY_GENERATORS)
_OTHER_THAN_SOLAR = ("CGH", "PCH", "UHE", "UTE", "EOL", "UTN")
"""How the register codes of such plants begin."""
_MOST_SOLAR_CAPACITY_FACTOR = 0.3
_CONSTANT_POWER = "model=1 vminpu=0.8 vmaxpu=1.2"


@dataclass(frozen=True, slots=True)
class MeteredUnit:
    """One row of a customer, a lamp or a generator."""

    pac: str
    phase_code: str
    transformer: str
    mean_kw: float
    customers: int
    curve_code: str | None
    """None for a generator."""
    is_solar: bool = False


def _mean_kw(draft: ScriptDraft, rows: pd.DataFrame, month: int | None) -> pd.Series:
    kwh = rows[list(layers.MONTHS if month is None else layers.MONTHS[month - 1 : month])].fillna(0)
    for pac in rows.PAC[(kwh < 0).any(axis=1)]:
        draft.findings.add(findings.NEGATIVE_ENERGY, pac)
    days = 365 if month is None else calendar.monthrange(2023, month)[1]
    return kwh.clip(lower=0).sum(axis=1) / (24 * days)


def read_connections(
    draft: ScriptDraft, index: Index, feeder: str, wanted: tuple[layers.Layer, ...], month: int | None
) -> Iterator[MeteredUnit]:
    """With the mean power of that month, or else of the year."""
    for layer in wanted:
        rows = index.rows(layer, [feeder])
        rows["mean_kw"] = _mean_kw(draft, rows, month)
        rows["customers"] = active_customers(rows).astype(int) if "COD_ID" in rows else 0
        for row in rows.itertuples():
            place = row.PAC, row.FAS_CON, getattr(row, "UNI_TR_MT", "")
            if layer not in _GENERATORS:
                if row.mean_kw or row.customers:
                    yield MeteredUnit(*place, row.mean_kw, row.customers, row.TIP_CC)
            elif row.mean_kw:
                runs_at_night = 0 < row.POT_INST < row.mean_kw / _MOST_SOLAR_CAPACITY_FACTOR
                is_solar = not runs_at_night and not row.CEG_GD.startswith(_OTHER_THAN_SOLAR)
                yield MeteredUnit(*place, row.mean_kw, 0, None, is_solar)
            else:
                draft.findings.add(findings.NO_GENERATION, row.CEG_GD or row.PAC)


@dataclass(frozen=True)
class _Group:
    """Connections that become one load or one generator."""

    bus: ScriptBus
    phases: str
    curve: Curve
    is_generator: bool


class ConnectionWriter:
    """Adds up those that share a bus, phases and a curve."""

    def __init__(self, draft: ScriptDraft, curves: Curves) -> None:
        self._draft, self._curves = draft, curves
        self._mean_kw: dict[_Group, float] = {}
        self._customers = Counter[_Group]()
        self._left_out: list[MeteredUnit] = []

    def add(self, connection: MeteredUnit, bus: ScriptBus | None) -> None:
        """With no bus, it is counted as left out."""
        if bus is None:
            self._left_out.append(connection)
            return
        phases = "".join(sorted(self._draft.phases_at(bus, connection.phase_code, connection.pac)))
        code = connection.curve_code
        curve = self._curves.of_generation(connection.is_solar) if code is None else self._curves.of_class(code)
        group = _Group(bus, phases, curve, is_generator=code is None)
        self._mean_kw[group] = self._mean_kw.get(group, 0) + connection.mean_kw
        self._customers[group] += connection.customers

    def write(self) -> None:
        for group, mean_kw in self._mean_kw.items():
            bus, curve = group.bus, group.curve
            power = f"{bus.connection(group.phases)} kw={mean_kw / curve.load_factor:.6g}"
            if group.is_generator:
                kind, own = "Generator", "pf=1"
            else:
                kind, own = "Load", f"pf={POWER_FACTOR} numcust={self._customers[group]}"
            name = f"{bus.name}_{group.phases}_{curve.name}"
            self._draft.add(kind, name, f"{power} {own} {_CONSTANT_POWER} daily={curve.name}")

    def notices(self) -> Iterator[Notice]:
        if self._left_out:
            sentence = say(
                "Left out, as their node or transformer is not on a supplied part of the primary: {customers:,} "
                "customers, {load_kw:,.1f} kW of mean load and {generation_kw:,.1f} kW of mean generation ({nodes}).",
                customers=sum(each.customers for each in self._left_out),
                load_kw=sum(each.mean_kw for each in self._left_out if each.curve_code is not None),
                generation_kw=sum(each.mean_kw for each in self._left_out if each.curve_code is None),
                nodes=loads(dict.fromkeys(each.transformer or each.pac for each in self._left_out)),
            )
            yield attention("customers_left_out", sentence)
