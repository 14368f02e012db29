"""Our side of the paper's Tables 3, 5, 6, 7 and 9."""

from contextlib import closing
from dataclasses import replace
from statistics import mean
from threading import Event

from dnr_desktop.analysis.summary import summarize
from dnr_desktop.network.topology.counts import short_count
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import decisions, planning, storage
from tests.benchmarks.measuring import row, table
from tests.support.networks import final_loss
from tests.support.reference import BENCHMARKS, CEMIG, TABLE_9

PAPER_ORDER = {"bus33": "largest", "bus70": "largest", "bus84": "random", "bus136": "clusters"}


def ten_seeds(study, name, **options):
    """The best loss, how many seeds reach the best known one, and the mean flows to each seed's own best."""
    runs = []
    for seed in range(10):
        study.change_settings(replace(study.settings, **{"generations": 5, "population": 10} | options, seed=seed))
        list(planning.optimize(study))
        runs.append((final_loss(study), study.review.search.power_flows_to_best))
    reached = sum(loss < BENCHMARKS[name][1]["best_kw"] + 0.005 for loss, _ in runs)
    return f"{min(runs)[0]:.2f}", f"{reached} of 10", f"{mean(flows for _, flows in runs):.1f}"


def textbook_tables():
    settings = Settings(method="classic", alternatives="estimate")
    studies = {name: storage.open_feeder(BENCHMARKS[name][0], settings, Event()) for name in PAPER_ORDER}
    table("Table 3", "System", "Lines", "NO switches", "kV", "Load, MW", "Loss, kW", "Spanning trees")
    for name, study in studies.items():
        summary, feeder = summarize(study.model.grid), study.feeder
        row(
            name,
            len(feeder.branches.names),
            summary.open_switches,
            f"{feeder.buses.base_kv[0]:g}",
            f"{summary.load_kw / 1000:.2f}",
            f"{study.baseline.figures.loss:.2f}",
            short_count(summary.spanning_trees),
        )
    table("Tables 5, 6 and 7", "System", "Order", "Best loss, kW", "Reach the optimum", "Power flows to the best")
    for name, study in studies.items():
        for order in ("largest", "random", "clusters"):
            row(name, order + " (Table 5)" * (order == PAPER_ORDER[name]), *ten_seeds(study, name, order=order))
    row(
        "bus136",
        "random, 50 generations of 50",
        *ten_seeds(studies["bus136"], "bus136", order="random", generations=50, population=50),
    )


def field_table():
    table(
        "Table 9",
        "Feeder",
        "Before, MWh",
        "After",
        "Reduction",
        "%",
        "USD a month",
        "V before, kV",
        "V after, kV",
        "V change, %",
        "Refused",
    )
    for name, (days, *_) in TABLE_9.items():
        path, expected = CEMIG[name]
        with closing(storage.open_feeder(path, Settings(objective="monthly", days=days), Event())) as study:
            done = decisions.check(study, (expected["field_close"], expected["field_open"]))
        was, becomes = done.voltage_before_pu * done.base_kv, done.voltage_after_pu * done.base_kv
        row(
            name,
            *(f"{kwh / 1000:.1f}" for kwh in (done.before.loss, done.after.loss, done.saving)),
            f"{100 * done.saving / done.before.loss:.1f}",
            f"{study.economics.annual_value(done.saving) / 12:.0f}",
            f"{was:.3f}",
            f"{becomes:.3f}",
            f"{100 * (becomes / was - 1):.2f}",
            ", ".join(done.refused),
        )


def tables():
    textbook_tables()
    field_table()
