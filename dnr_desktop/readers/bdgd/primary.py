"""One feeder's primary as the base has it, before anything is modelled."""

from dataclasses import dataclass
from functools import cached_property

from dnr_desktop.readers.bdgd import layers
from dnr_desktop.readers.bdgd.codes import CLOSED
from dnr_desktop.readers.bdgd.geometry import Position
from dnr_desktop.readers.bdgd.graph import PrimaryBranch, PrimaryGraph
from dnr_desktop.readers.bdgd.index import Index
from dnr_desktop.readers.bdgd.rows import Row

_PRIMARY_KV = 1.0


@dataclass(frozen=True, eq=False)
class Primary:
    """A node's name holds only within its feeder, since some bases number each feeder's afresh."""

    feeder: Row
    graph: PrimaryGraph
    open_switches: list[Row]
    """With those whose position is no known code."""
    transformers: list[Row]
    capacitors: list[Row]
    length_km: float

    @property
    def code(self) -> str:
        return self.feeder.COD_ID

    @cached_property
    def positions(self) -> dict[str, Position]:
        return self.graph.positions([*self.open_switches, *self.transformers])


def feeds_primary(transformer: Row) -> bool:
    return transformer.TEN_LIN_SE > _PRIMARY_KV


def read_primary(index: Index, feeder: Row) -> Primary:
    def rows(layer: layers.Layer) -> list[Row]:
        return list(index.rows(layer, [feeder.COD_ID]).itertuples(index=False))

    lines, switches, transformers = rows(layers.PRIMARY_LINES), rows(layers.SWITCHES), rows(layers.TRANSFORMERS)
    branches = [
        *(PrimaryBranch(layers.SWITCHES, row) for row in switches if row.P_N_OPE == CLOSED),
        *(PrimaryBranch(layers.REGULATORS, row) for row in rows(layers.REGULATORS)),
        *(PrimaryBranch(layers.TRANSFORMERS, row) for row in transformers if feeds_primary(row)),
        *(PrimaryBranch(layers.PRIMARY_LINES, row) for row in lines),
    ]
    return Primary(
        feeder=feeder,
        graph=PrimaryGraph(branches),
        open_switches=[row for row in switches if row.P_N_OPE != CLOSED],
        transformers=transformers,
        capacitors=rows(layers.CAPACITORS),
        length_km=sum(row.COMP for row in lines if row.COMP > 0) / 1000,
    )
