"""What a child process can be asked. The parent only hands statements and recipes on, so they travel pickled."""

import pickle
from collections.abc import Callable

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.solver import Solver
from dnr_desktop.engines.protocol import Case, Flow

Checkpoint = Callable[[], None]


class SolvingRequests:
    """A child builds the circuit while another describes it, and then adopts the recipe and solves."""

    def __init__(self) -> None:
        self._vocabulary = circuit.start_engine()
        self._statements_run = 0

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
