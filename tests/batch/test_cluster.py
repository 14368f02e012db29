from dataclasses import replace
from threading import Event

import psutil
import pytest

from dnr_desktop.batch import cluster
from dnr_desktop.batch.runner import run_batch
from dnr_desktop.errors import EngineError, InputError, Stopped
from tests.batch.helpers import job_processes, make_rings
from tests.support.cluster import loopback_cluster


class OnceRunning(Event):
    """A stop that acts on the worker's job process as soon as there is one."""

    def __init__(self, worker, act):
        super().__init__()
        self.worker, self.act, self.job = worker, act, None

    def is_set(self):
        if not self.job and (found := job_processes(self.worker.pid)):
            self.job = found[0]
            self.act(self)
        return super().is_set()


def press_stop(stop):
    # A suspended job cannot end by finishing.
    stop.job.suspend()
    stop.set()


def press_ctrl_c(stop):
    stop.job.suspend()
    raise KeyboardInterrupt


def test_a_stop_ends_the_jobs_and_a_lack_of_workers_is_reported(tmp_path, monkeypatch):
    """One test, as a cluster takes seconds to start."""
    monkeypatch.setattr(cluster, "_WORKERS_WITHIN_S", 0)
    monkeypatch.setattr(cluster, "_COUNT_WORKERS_EVERY_S", 0)
    with loopback_cluster(tmp_path, workers=1) as (address, (worker,)):
        options = replace(make_rings(tmp_path, 2), scheduler=address)
        for act, ending in ((press_stop, Stopped), (press_ctrl_c, KeyboardInterrupt)):
            stop = OnceRunning(worker, act)
            with pytest.raises(ending):
                list(run_batch(options, stop))
            survivors = job_processes(worker.pid)
            for each in survivors:
                each.kill()
            assert not survivors and not stop.job.is_running()
        stop = OnceRunning(worker, lambda _: worker.kill())
        with pytest.raises(EngineError, match="no workers left"):
            list(run_batch(options, stop))
        assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs([stop.job], timeout=30)[1])
        with pytest.raises(InputError, match="has no workers. Start"):
            list(run_batch(options, Event()))
