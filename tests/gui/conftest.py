import gc

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from tests.support.driver import Driver


@pytest.fixture
def new_driver(qtbot):
    """As in the application, only the window's thread collects garbage."""
    drivers = []
    gc.disable()
    yield lambda: drivers.append(Driver()) or drivers[-1]
    for each in drivers:
        each.close()
        assert each.session.jobs.running is None
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    drivers.clear()
    gc.collect()
    gc.enable()


@pytest.fixture
def driver(new_driver):
    return new_driver()


@pytest.fixture
def choose_file(monkeypatch):
    """The system's file dialogs are not Qt's to drive."""

    def choose(*paths):
        waiting = list(map(str, paths))
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (waiting.pop(0), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: waiting.pop(0))

    return choose
