"""An open OpenDSS model. A child process reads it, and stays on as the engine's first solver."""

from dataclasses import dataclass
from threading import Event

from dnr_desktop.engines.opendss.engine import OpenDssEngine
from dnr_desktop.engines.opendss.pool import ChildPool
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.readers.opendss.early_reader import pool_with_reader
from dnr_desktop.readers.opendss.export import ExportFacts, script_after
from dnr_desktop.readers.opendss.neighbours.export import joined_script_after
from dnr_desktop.readers.opendss.neighbours.nearby import with_nearby_masters
from dnr_desktop.readers.source import ModelSource

_SHARE_FROM_BUSES = 1000
"""A smaller model solves faster than a second process starts."""


@dataclass(frozen=True)
class ReadScript:
    """The reader's first answer, with which other children can start to build the circuit."""

    bus_count: int
    packed_statements: bytes


@dataclass(frozen=True)
class DescribedModel:
    """The reader's second answer, once it has compiled the circuit."""

    feeder: Feeder
    export_facts: ExportFacts
    hours_are_independent: bool
    pickled_recipe: bytes


def _read(source: ModelSource, pool: ChildPool, stop: Event, workers: int) -> DescribedModel:
    (reader,) = pool.children
    reader.send("read", source)
    script: ReadScript = pool.answers(stop)[reader]
    reader.send("describe", source)
    solvers = [pool.start() for _ in range(workers - 1)] if script.bus_count >= _SHARE_FROM_BUSES else []
    for child in solvers:
        child.send("build", script.packed_statements)
    described: DescribedModel = pool.answers(stop)[reader]
    reader.send("become_solver", None)
    for child in solvers:
        child.send("adopt", described.pickled_recipe)
    return described


class OpenDssModel(OpenDssEngine):
    """The engine, with what it takes to export the model."""

    def __init__(self, source: ModelSource, stop: Event, workers: int) -> None:
        pool = pool_with_reader(source.path)
        try:
            described = _read(source, pool, stop, workers)
            feeder = with_nearby_masters(described.feeder)
        except BaseException:
            pool.close()
            raise
        super().__init__(feeder, pool, described.pickled_recipe, described.hours_are_independent)
        self._facts = described.export_facts

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        if self._facts.joint:
            return joined_script_after(self.feeder, self._facts, self._facts.joint, configuration).encode()
        return script_after(self.feeder, self._facts, configuration).encode()
