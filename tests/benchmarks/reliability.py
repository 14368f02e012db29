"""What keeping reliability costs on the CEMIG feeders, and what studying it adds to the whole command."""

import contextlib
import cProfile
import multiprocessing
import os
import pstats
import re
import tempfile
import time
from pathlib import Path

from dnr_desktop.engines.protocol import ModelSource
from tests.benchmarks.measuring import dnr, row, saving, table
from tests.support.reference import CEMIG

_OURS = re.compile(r"dnr_desktop.(protection|reliability|.*(equipment|fault_data|stated|reliability_json)\.py)")


@contextlib.contextmanager
def cemig_options():
    """The files name reclosers CTRR* and street lamps IP*."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "devices.csv").write_text("switch,type\nLine.CTRR*,recloser\n")
        yield "--devices", str(Path(folder, "devices.csv")), "--not-customer", "IP*"


def _cells(result):
    backwards = sum(each["reversed"] for each in result["protection_after"])
    return len(result["maneuvers"]), f"{saving(result):.1f}", f"{result['saifi_change_percent']:+.1f}%", backwards


def with_and_without():
    columns = "Maneuvers", "Saving", "SAIFI", "Backwards"
    table("Least loss, and keeping reliability", "Feeder", "SAIFI", *columns, *(f"{name}, kept" for name in columns))
    with cemig_options() as options:
        for name, (path, _) in CEMIG.items():
            free, kept = (dnr("optimize", path, *options, *more).result for more in ((), ("--keep-reliability",)))
            row(name, f"{free['reliability_before']['saifi']:.2f}", *_cells(free), *_cells(kept))


def _seconds_in_ours(work):
    """Processor time in calls that enter those modules. Profiling slows them, so this errs high."""
    with cProfile.Profile(time.thread_time) as profile:
        work()
    return sum(
        seconds
        for (file, *_), (*_, callers) in pstats.Stats(profile).stats.items()
        for (caller, *_), (*_, seconds) in callers.items()
        if _OURS.search(file) and not _OURS.search(caller) and caller != "~"
    )


def _reading(path):
    os.environ["OPENDSSDIRECT_PY_USE_NUMPY"] = "1"
    from dnr_desktop.engines.opendss.requests import Requests

    requests, source = Requests(), ModelSource(path)
    requests.read(source, lambda: None)
    return _seconds_in_ours(lambda: requests.describe(source, lambda: None))


def _studying(arguments):
    from dnr_desktop.cli.main import main

    with open(os.devnull, "w") as nothing, contextlib.redirect_stdout(nothing), contextlib.redirect_stderr(nothing):
        return _seconds_in_ours(lambda: main([*arguments, "--json"]))


def added_time():
    table("Time added on CETU04", "Options", "Whole command, s", "Reading the data, s", "Studying it, s", "Added")
    path, context = CEMIG["CETU04"][0], multiprocessing.get_context("spawn")
    with cemig_options() as options, context.Pool(1, maxtasksperchild=1) as pool:
        reading = pool.apply(_reading, [path])
        for title, more in (("Defaults", ()), ("Devices and fault currents", (*options, "--source-ohms", "0,1,0,1"))):
            arguments = ["optimize", str(path), *more]
            whole, studying = dnr(*arguments).seconds, pool.apply(_studying, [arguments])
            added = reading + studying
            row(title, f"{whole:.1f}", f"{reading:.2f}", f"{studying:.2f}", f"{added / (whole - added):.1%}")
