"""The child process that holds one compiled circuit."""

import gc
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dnr_desktop.common.child import serve
from dnr_desktop.errors import InputError


def main() -> None:
    os.environ["OPENDSSDIRECT_PY_USE_NUMPY"] = "1"
    # opendssdirect would import pandas, which takes most of a second and is not used here.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    serve(_make_handler)


def _make_handler() -> Callable[[str, Any, Callable[[], None]], Any]:
    # The engine's library keeps a pointer to the environment, and crashes if an import then changes that.
    import scipy.sparse.csgraph  # noqa: F401
    from opendssdirect import DSSException

    from dnr_desktop.engines.opendss import circuit
    from dnr_desktop.engines.opendss.controls import hours_are_independent
    from dnr_desktop.engines.opendss.reader import read_model
    from dnr_desktop.engines.opendss.solver import Solver

    vocabulary = circuit.start_engine()
    solvers: list[Solver] = []

    def handle(request: str, argument: Any, checkpoint: Callable[[], None]) -> Any:
        if request == "solve":
            return solvers[0].solve(argument, checkpoint)
        if request == "rebuild":
            recipe = pickle.loads(argument)
            circuit.run(recipe.statements, checkpoint)
            solvers.append(Solver(recipe))
            return None
        # Reading makes a million small objects and no cycles; collecting would add a third to its time.
        gc.disable()
        try:
            recipe, facts = read_model(argument, vocabulary, Path.cwd(), checkpoint)
            solvers.append(Solver(recipe))
        except DSSException as error:
            raise InputError(f"{argument.path}: {circuit.cause_of(error)}") from None
        except KeyError as error:
            raise InputError(f"{argument.path}: {error} is not a usable name. Look for an unclosed quote.") from None
        finally:
            gc.freeze()
            gc.enable()
        # The parent only hands the recipe on, so it need not pay for unpickling it.
        return recipe.feeder, facts, hours_are_independent(), pickle.dumps(recipe)

    return handle
