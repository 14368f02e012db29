"""The guided search on the balanced test systems."""

from contextlib import closing
from statistics import mean
from threading import Event

from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import planning, storage
from tests.benchmarks.measuring import dnr, row, table
from tests.support.networks import final_loss
from tests.support.reference import BENCHMARKS


def fresh_run(name, **settings):
    """With an empty cache, so that the time holds every power flow but the start's."""
    with closing(
        storage.open_feeder(BENCHMARKS[name][0], Settings(alternatives="estimate", **settings), Event())
    ) as study:
        list(planning.optimize(study))
        return final_loss(study), study.review.search


def guided_search():
    table(
        "Test systems",
        "System",
        "Best known, kW",
        "Found, kW",
        "Seeds that reach it",
        "Fast flows",
        "Power flows",
        "Search, s",
        "Whole command, s",
    )
    for name, (_, expected) in BENCHMARKS.items():
        runs = [fresh_run(name, seed=seed) for seed in range(10 if expected["buses"] < 1000 else 1)]
        whole = dnr("optimize", BENCHMARKS[name][0])
        reached = sum(loss < expected["best_kw"] + 0.005 for loss, _ in runs)
        row(
            name,
            f"{expected['best_kw']:,.2f}",
            f"{max(loss for loss, _ in runs):,.2f}",
            f"{reached} of {len(runs)}",
            f"{mean(report.fast_flows for _, report in runs):,.0f}",
            f"{mean(report.power_flows + report.plan_power_flows for _, report in runs):.1f}",
            f"{whole.result['search_seconds']:.2f}",
            f"{whole.seconds:.1f}",
        )
