"""A model opened by itself, with no study around it."""

from threading import Event

from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.source import ModelSource


def open_model(path, **given):
    return open_engine(ModelSource(path, **given), Event())
