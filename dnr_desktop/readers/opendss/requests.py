"""What the child process that reads a model can be asked. It solves too, once it has read."""

import gc
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from opendssdirect import DSSException

from dnr_desktop.common.memory import give_back_freed_room
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.controls import hours_are_independent
from dnr_desktop.engines.opendss.recipe import packed
from dnr_desktop.engines.opendss.requests import Checkpoint, SolvingRequests
from dnr_desktop.engines.opendss.solver import Solver
from dnr_desktop.errors import InputError
from dnr_desktop.network.equipment import Equipment
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.opendss.model import DescribedModel, ReadScript
from dnr_desktop.readers.opendss.neighbours.join import join_masters
from dnr_desktop.readers.opendss.neighbours.joint import Joint
from dnr_desktop.readers.opendss.reader import read_model
from dnr_desktop.readers.opendss.text.master import read_master
from dnr_desktop.readers.source import ModelSource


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


def _for_solving(feeder: Feeder) -> Feeder:
    """Without what is large and of no use to a solver."""
    branches = replace(feeder.branches, line_types={}, why_inoperable={})
    return replace(feeder, branches=branches, schedules={}, equipment=Equipment())


class ReadingRequests(SolvingRequests):
    """First `read`, then `describe`, and then `become_solver`."""

    _joint: Joint | None = None

    def read(self, source: ModelSource, checkpoint: Checkpoint) -> ReadScript:
        with _reading(source.path):
            if source.neighbours:
                self._master, self._joint = join_masters(source, self._vocabulary, Path.cwd(), checkpoint)
            else:
                self._master = read_master(source, self._vocabulary, Path.cwd())
            script = self._master.script
            self._packed_script = packed(script.statements)
            return ReadScript(len(script.lines.bus_spelling), self._packed_script)

    def describe(self, source: ModelSource, checkpoint: Checkpoint) -> DescribedModel:
        with _reading(source.path):
            recipe, facts = read_model(source, self._master, self._packed_script, checkpoint)
            feeder = recipe.feeder
            self._pickled_recipe = pickle.dumps(replace(recipe, feeder=_for_solving(feeder)))
            del self._master
            if self._joint:
                feeder, facts = self._joint.marked(feeder), replace(facts, joint=self._joint)
            return DescribedModel(feeder, facts, hours_are_independent(), self._pickled_recipe)

    def become_solver(self, _: None, checkpoint: Checkpoint) -> None:
        """From a copy of the recipe. The first lay scattered among what reading made, and would hold on to its room."""
        gc.unfreeze()
        gc.collect()
        self._solver = Solver(pickle.loads(self._pickled_recipe))
        del self._pickled_recipe
        give_back_freed_room()
