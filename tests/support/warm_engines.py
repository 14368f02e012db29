"""Forks each OpenDSS child from a server that has done its imports, which take longer than most tests.

Every engine is still a new process. The commands that tests run, and tests marked `cold_engine`, start theirs as usual.
"""

import multiprocessing
import os
import subprocess
from types import SimpleNamespace

from dnr_desktop.readers.opendss import worker


def _serve(incoming, outgoing, folder):
    os.chdir(folder)
    for descriptor, end in enumerate((incoming, outgoing)):
        os.dup2(end.fileno(), descriptor)
        end.close()
    worker.main()


def _as_file(end, mode):
    with end:
        return os.fdopen(os.dup(end.fileno()), mode)


class _Forked:
    """As much of Popen as `Child` uses."""

    def __init__(self, folder):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.support.engine_preload", __name__])
        (incoming, to_child), (from_child, outgoing) = context.Pipe(False), context.Pipe(False)
        with incoming, outgoing:
            self._process = context.Process(target=_serve, args=(incoming, outgoing, folder), daemon=True)
            self._process.start()
        self.stdin, self.stdout, self.pid = _as_file(to_child, "wb"), _as_file(from_child, "rb"), self._process.pid
        self.kill, self.wait = self._process.kill, self._process.join

    def poll(self):
        return self._process.exitcode


def forking_subprocess(started):
    """A stand-in for the `subprocess` module, which adds what it forks to `started`."""

    def popen(command, **options):
        # The worker that reads can also do all that the one which only solves does.
        if ".opendss.worker" not in command[-1] or "forkserver" not in multiprocessing.get_all_start_methods():
            return subprocess.Popen(command, **options)
        started.append(_Forked(options["cwd"]))
        return started[-1]

    return SimpleNamespace(**vars(subprocess) | {"Popen": popen})
