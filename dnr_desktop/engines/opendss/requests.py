"""What a child process can be asked. The parent only hands statements and recipes on, so they travel pickled."""

import gc
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from opendssdirect import DSSException

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.controls import hours_are_independent
from dnr_desktop.engines.opendss.recipe import ExportFacts
from dnr_desktop.engines.opendss.solver import Solver
from dnr_desktop.engines.protocol import Case, Flow, ModelSource
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.opendss.neighbours.join import join_masters
from dnr_desktop.readers.opendss.neighbours.joint import Joint
from dnr_desktop.readers.opendss.reader import read_model
from dnr_desktop.readers.opendss.text.master import read_master

Checkpoint = Callable[[], None]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    # Reading makes a million small objects and no cycles; collecting would add a third to its time.
    gc.disable()
    try:
        yield
    except DSSException as error:
        raise InputError(f"{path}: {circuit.cause_of(error)}") from None
    except KeyError as error:
        raise InputError(f"{path}: {error} is not a usable name. Look for an unclosed quote.") from None
    finally:
        gc.freeze()
        gc.enable()


class Requests:
    """The first child reads and describes. Another builds the same circuit meanwhile, and then adopts the recipe."""

    def __init__(self) -> None:
        self._vocabulary = circuit.start_engine()
        self._statements_run = 0
        self._joint: Joint | None = None

    def read(self, source: ModelSource, checkpoint: Checkpoint) -> tuple[int, bytes]:
        """How many buses the script names, and its statements."""
        with _reading(source.path):
            if source.neighbours:
                self._master, self._joint = join_masters(source, self._vocabulary, Path.cwd(), checkpoint)
            else:
                self._master = read_master(source, self._vocabulary, Path.cwd())
            script = self._master.script
            return len(script.lines.bus_spelling), pickle.dumps(script.statements)

    def describe(self, source: ModelSource, checkpoint: Checkpoint) -> tuple[Feeder, ExportFacts, bool, bytes]:
        with _reading(source.path):
            recipe, facts = read_model(source, self._master, checkpoint)
            # A solver has no use for our copy of the shapes, which can be large.
            feeder, recipe = recipe.feeder, replace(recipe, feeder=replace(recipe.feeder, schedules={}))
            self._solver = Solver(recipe)
            del self._master
            if self._joint:
                feeder, facts = self._joint.marked(feeder), replace(facts, joint=self._joint)
            return feeder, facts, hours_are_independent(), pickle.dumps(recipe)

    def build(self, pickled_statements: bytes, checkpoint: Checkpoint) -> None:
        statements = pickle.loads(pickled_statements)
        circuit.run(statements, checkpoint)
        self._statements_run = len(statements)

    def adopt(self, pickled_recipe: bytes, checkpoint: Checkpoint) -> None:
        recipe = pickle.loads(pickled_recipe)
        circuit.run(recipe.statements[self._statements_run :], checkpoint)
        self._solver = Solver(recipe)

    def solve(self, case: Case, checkpoint: Checkpoint) -> Flow:
        return self._solver.solve(case, checkpoint)
