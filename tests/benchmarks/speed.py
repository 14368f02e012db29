"""Each aim for speed and memory, as a ratio of two runs made one after the other.

DNR_LAST_RELEASE names a checkout of the last release. DNR_SPEED_ROWS names some of `GROUPS`, to run only those.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from openpyxl import load_workbook
from openpyxl.styles import Font

from tests.benchmarks.measuring import dnr, measured, row, table
from tests.benchmarks.real_feeders import bare_opendss
from tests.benchmarks.scaling import optimize_copies, write_copies
from tests.support.reference import BENCHMARKS, CEMIG, ROOT, TOWN
from tests.support.tables import write_csv, write_workbook

LAST_RELEASE = os.environ.get("DNR_LAST_RELEASE")
_HEADER = ("From", "To", "R (ohm)", "X (ohm)", "P (kW)", "Q (kvar)", "Status")


def _times(what, against, ours, theirs, aim):
    seconds, cpu = ours.seconds / theirs.seconds, ours.cpu_seconds / theirs.cpu_seconds
    row(what, against, f"{ours.seconds:.1f} s", f"{theirs.seconds:.1f} s", f"{seconds:.2f}", aim, f"{cpu:.2f}")


def _last_release(what, *arguments):
    """None, and a row that says why, where there is no checkout of it."""
    if not LAST_RELEASE:
        row(what, "the last release", "not measured: set DNR_LAST_RELEASE", "", "", "", "")
        return None
    # Its first run may compile its kernels.
    dnr("optimize", TOWN, checkout=LAST_RELEASE)
    return dnr(*arguments, checkout=LAST_RELEASE)


def _optimize_against_bare(name, aim):
    path = CEMIG[name][0]
    run = dnr("optimize", path)
    _times(f"`optimize` on {name}", "bare OpenDSS", run, bare_opendss(path, run.result), aim)
    return run


def _memory(name, run):
    what = f"Memory on {name}"
    if old := _last_release(what, "optimize", CEMIG[name][0]):
        sizes = f"{run.peak_mb:,.0f} MB", f"{old.peak_mb:,.0f} MB"
        row(what, "the last release", *sizes, f"{run.peak_mb / old.peak_mb:.2f}", "0.67", "")


def psau13(folder):
    run = _optimize_against_bare("PSAU13", "1.2")
    with_order = dnr("optimize", CEMIG["PSAU13"][0], "--out", folder / "order.csv")
    _times("With `--out order.csv`", "without it", with_order, run, "1.1")
    _memory("PSAU13", run)


def cetu04(folder):
    _memory("CETU04", _optimize_against_bare("CETU04", "1.0"))


def bhmr09(folder):
    _optimize_against_bare("BHMR09", "")


def first_run(folder):
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, ROOT]
    subprocess.run(install, check=True, stdout=sys.stderr)
    first, later = (dnr("optimize", TOWN, checkout=folder) for _ in range(2))
    _times("The first run on Town after `pip install`", "a later run", first, later, "2")


def _quickest(run):
    return min((run() for _ in range(3)), key=lambda each: each.seconds)


def bus33(folder):
    ours = _quickest(lambda: dnr("optimize", BENCHMARKS["bus33"][0]))
    importing = _quickest(lambda: measured([sys.executable, "-c", "import pandapower"]))
    _times("`optimize` on bus33", "`import pandapower`", ours, importing, "1.3")


def bus10476(folder):
    path = BENCHMARKS["bus10476"][0]
    run = dnr("optimize", path)
    what = f"`optimize` on bus10476, to {run.result['loss_after']:,.1f} kW"
    if old := _last_release(what, "optimize", path):
        _times(what, "the last release", run, old, "0.4, and 8,890 kW")


def scaling(folder):
    small, large = (optimize_copies(write_copies(folder, count)) for count in (4, 40))
    _times("40 copies of Town", "4 copies", large, small, "11")


def _chain(bus_count):
    return [_HEADER, *((bus - 1, bus, 0.1, 0.1, 10, 5, "closed") for bus in range(2, bus_count + 1))]


def tables(folder):
    plain = write_workbook(folder / "plain.xlsx", Branches=_chain(33))
    book = load_workbook(plain)
    for number in range(1, 2001):
        book.active[f"XFD{number}"].font = Font(bold=True)
    book.save(folder / "formatted.xlsx")
    too_large = write_csv(folder / "large.csv", _chain(600_000))

    def inspected(path, status=0):
        return _quickest(lambda: dnr("inspect", path, "--base-kv", 12.66, status=status))

    start_up, against = inspected(plain), "`inspect` on 33 buses"
    refusal = inspected(too_large, status=2)
    assert "limit" in refusal.log, refusal.log
    _times("Refusing a CSV of 600,000 buses", against, refusal, start_up, "2")
    _times("A workbook with formats in column XFD", against, inspected(folder / "formatted.xlsx"), start_up, "2")


GROUPS = {each.__name__: each for each in (psau13, cetu04, bhmr09, first_run, bus33, bus10476, scaling, tables)}


def ratios():
    table("Speed", "Measured", "Against", "Ours", "Theirs", "Ratio", "Aim", "Ratio of processor time")
    for name in os.environ.get("DNR_SPEED_ROWS", "").split() or GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            GROUPS[name](Path(folder))
