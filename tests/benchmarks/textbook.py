"""The guided search on the balanced test systems."""

from contextlib import closing
from statistics import mean
from threading import Event

from dnr_desktop.study import planning, storage
from dnr_desktop.study.settings import Settings
from tests.benchmarks.measuring import row, table
from tests.support.networks import final_loss
from tests.support.reference import BENCHMARKS


def fresh_run(name, **settings):
    """With an empty cache, so that the time holds every power flow but the start's."""
    with closing(
        storage.open_feeder(BENCHMARKS[name][0], Settings(alternatives="estimate", **settings), Event())
    ) as desk:
        list(planning.optimize(desk))
        return final_loss(desk), desk.review.search


def guided_search():
    table(
        "Test systems", "System", "Best known, kW", "Found, kW", "Seeds that reach it", "Power flows, mean", "Search, s"
    )
    for name, (_, expected) in BENCHMARKS.items():
        runs = [fresh_run(name, seed=seed) for seed in range(10 if expected["buses"] < 1000 else 1)]
        reached = sum(loss < expected["best_kw"] + 0.005 for loss, _ in runs)
        row(
            name, f"{expected['best_kw']:,.2f}", f"{max(loss for loss, _ in runs):,.2f}", f"{reached} of {len(runs)}",
            f"{mean(report.power_flows for _, report in runs):.1f}",
            f"{mean(report.search_seconds for _, report in runs):.2f}",
        )  # fmt: skip
    table("Search time on bus136", "Guided, s", "Classic, s", "Ratio")
    guided, classic = (fresh_run("bus136", method=method)[1].search_seconds for method in ("guided", "classic"))
    row(f"{guided:.2f}", f"{classic:.1f}", f"{classic / guided:.0f}")
