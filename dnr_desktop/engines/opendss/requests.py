"""What a child process can be asked. The parent only hands statements and recipes on, so they travel pickled."""

import pickle
from collections.abc import Callable

from dnr_desktop.common.memory import give_back_freed_room
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.recipe import unpacked
from dnr_desktop.engines.opendss.solver import Solver
from dnr_desktop.engines.protocol import Case, Flow

Checkpoint = Callable[[], None]


class SolvingRequests:
    """A child builds the circuit while another describes it, and then adopts the recipe and solves."""

    def __init__(self) -> None:
        self._vocabulary = circuit.start_engine()
        self._has_run_script = False

    def build(self, packed_script: bytes, checkpoint: Checkpoint) -> None:
        circuit.run(unpacked(packed_script), checkpoint)
        self._has_run_script = True

    def adopt(self, pickled_recipe: bytes, checkpoint: Checkpoint) -> None:
        recipe = pickle.loads(pickled_recipe)
        if not self._has_run_script:
            self.build(recipe.packed_script, checkpoint)
        circuit.run(recipe.settling, checkpoint)
        self._solver = Solver(recipe)
        give_back_freed_room()

    def solve(self, case: Case, checkpoint: Checkpoint) -> Flow:
        return self._solver.solve(case, checkpoint)
