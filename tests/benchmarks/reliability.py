"""What keeping reliability costs on the CEMIG feeders, and what studying it adds to the whole command."""

import contextlib
import cProfile
import multiprocessing
import os
import pstats
import re
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from threading import Event

from dnr_desktop.engines.protocol import ModelSource
from dnr_desktop.protection.rules import DeviceRule, DeviceTable
from dnr_desktop.search.guided import guided
from dnr_desktop.search.shortlist import Shortlist
from dnr_desktop.study.planning import task_of
from dnr_desktop.study.settings import Settings
from dnr_desktop.study.storage import open_feeder
from tests.benchmarks.measuring import dnr, row, table
from tests.support.reference import CEMIG

_OURS = re.compile(r"dnr_desktop.(protection|reliability|.*(equipment|fault_data|stated|reliability_json)\.py)")


@contextlib.contextmanager
def cemig_options():
    """The files name reclosers CTRR* and street lamps IP*."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "devices.csv").write_text("switch,type\nLine.CTRR*,recloser\n")
        yield "--devices", str(Path(folder, "devices.csv")), "--not-customer", "IP*"


def _cells(desk, keep):
    """The search and the engine's verifying of its plan, without the parallels and the headroom."""
    criteria = desk.base_case.criteria
    run = desk.base_case.run(replace(task_of(desk), keep_reliability=keep))
    list(guided(run, Shortlist(run)))
    end = run.plan[-1].after if run.plan else run.origin
    change = criteria.reliability.change(desk.feeder.start, end.configuration)
    backwards = sum(each.reversed for each in criteria.protection.states(end.configuration, end))
    return len(run.plan), f"{run.origin.loss - end.loss:.1f}", f"{change.percent('saifi'):+.1f}%", backwards


def with_and_without():
    columns = "Maneuvers", "Saving", "SAIFI", "Backwards"
    table("Least loss, and keeping reliability", "Feeder", "SAIFI", *columns, *(f"{name}, kept" for name in columns))
    settings = Settings(devices=DeviceTable((DeviceRule("Line.CTRR*", "recloser"),)), not_customer=("IP*",))
    for name, (path, _) in CEMIG.items():
        with contextlib.closing(open_feeder(path, settings, Event())) as desk:
            row(name, f"{desk.baseline.reliability.saifi:.2f}", *_cells(desk, False), *_cells(desk, True))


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
