import gc
import os
from contextlib import ExitStack, closing
from importlib import import_module
from threading import Event

import psutil
import pytest

from dnr_desktop.common import child
from dnr_desktop.workspace import planning, storage
from tests.support.warm_engines import forking_subprocess

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DNR_LANGUAGE"] = "en"


def _compile_own_share_of_kernels():
    """Two workers compile one kernel each, if none is kept. Else both would compile both, as would their children."""
    modules = {"gw0": "studies.reconfiguration.search.kernel_arrays", "gw1": "flows.approximate.sweep"}
    if module := modules.get(os.environ.get("PYTEST_XDIST_WORKER")):
        import_module(f"dnr_desktop.{module}").exercise()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish():
    """No worker is given a test until all are through this."""
    _compile_own_share_of_kernels()
    # What the imports made lives to the end, so no garbage collection need look at it again.
    gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("DNR_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def no_process_left_behind(request, monkeypatch):
    before, forked = set(psutil.Process().children()), []
    if not request.node.get_closest_marker("cold_engine"):
        monkeypatch.setattr(child, "subprocess", forking_subprocess(forked))
    yield
    engines = [each for each in set(psutil.Process().children()) - before if "child.main()" in " ".join(each.cmdline())]
    assert not engines and all(each.poll() is not None for each in forked)


@pytest.fixture
def open_study():
    from dnr_desktop.settings.settings import Settings

    with ExitStack() as stack:

        def opened(path, **settings):
            if path.suffix == ".dnr":
                return stack.enter_context(closing(storage.open_study(path, Event())))
            return stack.enter_context(closing(storage.open_feeder(path, Settings(**settings), Event())))

        yield opened


@pytest.fixture
def optimized(open_study):
    def run(path, **settings):
        study = open_study(path, **settings)
        list(planning.optimize(study))
        return study

    return run
