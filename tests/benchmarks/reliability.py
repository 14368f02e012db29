"""What keeping reliability costs on the CEMIG feeders, and what studying it adds to the whole command."""

import contextlib
import io
import multiprocessing
import os
import pkgutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from threading import Event
from unittest import mock

from dnr_desktop.cli.main import main
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.devices import DeviceRule, DeviceTable
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.search.guided import guided
from dnr_desktop.studies.reconfiguration.search.run import start_run
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.workspace.planning import task_of
from dnr_desktop.workspace.storage import open_feeder
from tests.benchmarks.measuring import row, table
from tests.support.reference import CEMIG

_ENTRIES = (
    "study.base_case.models_for",
    "study.maneuvers.review_protection",
    "reliability.indices.ReliabilityModel._change",
    "report.json.reliability.whole_keys",
)


@contextlib.contextmanager
def cemig_options():
    """The files name reclosers CTRR* and street lamps IP*."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "devices.csv").write_text("switch,type\nLine.CTRR*,recloser\n")
        yield "--devices", str(Path(folder, "devices.csv")), "--not-customer", "IP*"


def _cells(study, keep):
    """The search and the engine's verifying of its plan, without the parallels and the headroom."""
    criteria = study.base_case.criteria
    run = start_run(study.base_case, replace(task_of(study), keep_reliability=keep))
    list(guided(run, Shortlist(run)))
    end = run.plan[-1].after if run.plan else run.origin
    change = criteria.reliability.change(study.feeder.start, end.configuration)
    backwards = sum(each.reversed for each in criteria.protection.states(end.configuration, end))
    return len(run.plan), f"{run.origin.loss - end.loss:.1f}", f"{change.percent('saifi'):+.1f}%", backwards


def with_and_without():
    columns = "Maneuvers", "Saving", "SAIFI", "Backwards"
    table("Least loss, and keeping reliability", "Feeder", "SAIFI", *columns, *(f"{name}, kept" for name in columns))
    settings = Settings(devices=DeviceTable((DeviceRule("Line.CTRR*", "recloser"),)), not_customer=("IP*",))
    for name, (path, _) in CEMIG.items():
        with contextlib.closing(open_feeder(path, settings, Event())) as study:
            row(name, f"{study.baseline.reliability.saifi:.2f}", *_cells(study, False), *_cells(study, True))


@contextlib.contextmanager
def _timing(*targets):
    """The processor time of each call of these functions."""
    seconds = []

    def timed(function):
        def call(*arguments):
            began, result = time.thread_time(), function(*arguments)
            seconds.append(time.thread_time() - began)
            return result

        return call

    with contextlib.ExitStack() as stack:
        for target in targets:
            name = f"dnr_desktop.{target}"
            stack.enter_context(mock.patch(name, timed(pkgutil.resolve_name(name))))
        yield seconds


def _reading(path):
    """In the command, the engine's own process does this."""
    os.environ["OPENDSSDIRECT_PY_USE_NUMPY"] = "1"
    from dnr_desktop.readers.opendss.requests import ReadingRequests

    requests, source = ReadingRequests(), ModelSource(path)
    with _timing("readers.opendss.describe.with_equipment") as seconds:
        requests.read(source, lambda: None)
        requests.describe(source, lambda: None)
    return sum(seconds)


def _command(arguments):
    """Processor time in the study of reliability and protection, and in the whole command with its engines."""
    with _timing(*_ENTRIES) as seconds, contextlib.redirect_stdout(io.StringIO()):
        assert main([*arguments, "--json"]) == 0
    return sum(seconds), sum(os.times()[:4])


def added_time():
    """Two cores take at least half of the processor time, however busy the machine is. So the share errs high."""
    table("Processor time on CETU04", "Options", "Whole command, s", "Reading the data, s", "Studying it, s", "Added")
    path, context = CEMIG["CETU04"][0], multiprocessing.get_context("spawn")
    with cemig_options() as options, context.Pool(1, maxtasksperchild=1) as pool:
        reading = pool.apply(_reading, [path])
        for title, more in (("Devices and fault currents", (*options, "--source-ohms", "0,1,0,1")), ("Defaults", ())):
            studying, whole = pool.apply(_command, [["optimize", str(path), *more]])
            added = reading + studying
            row(title, f"{whole:.1f}", f"{reading:.2f}", f"{studying:.2f}", f"{added / ((whole - added) / 2):.1%}")
