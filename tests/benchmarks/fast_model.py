"""The fast model against the engine."""

import itertools
import time
from contextlib import closing
from threading import Event

import numpy as np

from dnr_desktop.network.feeder import exchanged
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.search.run import Task, start_run
from dnr_desktop.workspace import storage
from tests.benchmarks.measuring import row, table
from tests.support.reference import CEMIG, FOLDER

EXCHANGES = 20
IEEE = {
    "IEEE 123": FOLDER / "opendss" / "123Bus" / "IEEE123Switches.dss",
    "IEEE 8500": FOLDER / "opendss" / "8500-Node" / "Master.dss",
}


def states_to_compare(run):
    """Those that the search would look at first."""
    exchanges = itertools.islice(run.estimator(run.origin).exchanges(), EXCHANGES)
    return [exchanged(run.task.origin, *each.pair) for each in exchanges]


def compare(path, switchable="auto"):
    """Every forecast is made from the start alone, as the first plan's are."""
    with closing(storage.open_feeder(path, Settings(switchable=switchable), Event(), workers=2)) as study:
        run = start_run(study.base_case, Task(study.feeder.start, frozenset(study.base_case.criteria.out_of_phase)))
        start, states = run.origin, states_to_compare(run)
        if len(states) < EXCHANGES and switchable == "auto":
            return compare(path, "all")
        began = time.perf_counter()
        forecasts = [run.fast.forecast(state, start) for state in states]
        between = time.perf_counter()
        solved = run.evaluator.solve(states)
        seconds = between - began, time.perf_counter() - between
        pairs = [
            (ours, true) for ours, true in zip(forecasts, solved, strict=True) if ours.converged and true.converged
        ]
        judged = run.grid.judged_branches
        errors = np.array(
            [
                (
                    ours.loss - true.loss,
                    ours.vmin_pu - true.vmin_pu,
                    ours.loading[judged].max() - true.loading[judged].max(),
                )
                for ours, true in pairs
            ]
        )
        savings = np.array([abs(start.loss - true.loss) for _, true in pairs])
        controls = "regulators" * study.feeder.has_regulators + ", and others" * bool(run.fast.unfollowed)
        controls = (controls or "none") + "; every line a switch" * (switchable == "all")
        return controls, abs(errors), savings, start.loss, [each / len(states) for each in seconds]


def against_the_engine():
    errors = ("Saving: median error", "worst", "Worst, of the loss", "Lowest V: worst, p.u.", "Loading: worst, points")
    table("The fast model", "Feeder", "Controls", "Exchanges", *errors, "Fast, ms", "Engine, ms", "Ratio")
    for name, path in ({name: path for name, (path, _) in CEMIG.items()} | IEEE).items():
        controls, errors, savings, loss, (fast_s, engine_s) = compare(path)
        # A share of a saving that is next to nothing says nothing.
        shares = (errors[:, 0] / savings)[savings >= min(0.002 * loss, savings.max())]
        row(
            name,
            controls,
            len(errors),
            f"{np.median(shares):.2%}",
            f"{shares.max():.2%}",
            f"{errors[:, 0].max() / loss:.3%}",
            f"{errors[:, 1].max():.4f}",
            f"{100 * errors[:, 2].max():.2f}",
            f"{1000 * fast_s:.1f}",
            f"{1000 * engine_s:,.0f}",
            f"{engine_s / fast_s:,.0f}",
        )
