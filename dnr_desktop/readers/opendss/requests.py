"""What the child process that reads a model can be asked. It solves too, once it has read."""

import gc
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from opendssdirect import DSSException

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.controls import hours_are_independent
from dnr_desktop.engines.opendss.requests import Checkpoint, SolvingRequests
from dnr_desktop.engines.opendss.solver import Solver
from dnr_desktop.errors import InputError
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


class ReadingRequests(SolvingRequests):
    """First `read`, and then `describe`."""

    _joint: Joint | None = None

    def read(self, source: ModelSource, checkpoint: Checkpoint) -> ReadScript:
        with _reading(source.path):
            if source.neighbours:
                self._master, self._joint = join_masters(source, self._vocabulary, Path.cwd(), checkpoint)
            else:
                self._master = read_master(source, self._vocabulary, Path.cwd())
            script = self._master.script
            return ReadScript(len(script.lines.bus_spelling), pickle.dumps(script.statements))

    def describe(self, source: ModelSource, checkpoint: Checkpoint) -> DescribedModel:
        with _reading(source.path):
            recipe, facts = read_model(source, self._master, checkpoint)
            # A solver has no use for our copy of the shapes, which can be large.
            feeder, recipe = recipe.feeder, replace(recipe, feeder=replace(recipe.feeder, schedules={}))
            self._solver = Solver(recipe)
            del self._master
            if self._joint:
                feeder, facts = self._joint.marked(feeder), replace(facts, joint=self._joint)
            return DescribedModel(feeder, facts, hours_are_independent(), pickle.dumps(recipe))
