"""What is proved of each plan, and what that costs."""

import re

from dnr_desktop.workspace.proving import PROVING
from tests.benchmarks.measuring import dnr, row, table
from tests.support.reference import BENCHMARKS, CEMIG


def what_is_proved(names=(*BENCHMARKS, *CEMIG)):
    table("What is proved", "Feeder", "Maneuvers", "Meets the limits", "Proved", "Proof, s", "Command, s", "Added, %")
    for name in names:
        run = dnr("optimize", (BENCHMARKS | CEMIG)[name][0], "--verbose")
        logged = re.search(rf"{PROVING}: done in ([\d.]+) s", run.log)
        seconds = float(logged[1]) if logged else 0.0
        outside = run.result["buses_out_of_limits_after"] or run.result["overloaded_branches_after"]
        row(
            name,
            len(run.result["maneuvers"]),
            "no" if outside else "yes",
            run.result["optimality"] or "nothing",
            f"{seconds:.2f}",
            f"{run.seconds:.1f}",
            f"{100 * seconds / (run.seconds - seconds):.1f}",
        )
