"""Generated bases, from the generator of the sample."""

import importlib.util
import sys
from threading import Event

from dnr_desktop.readers.bdgd.conversion import convert
from dnr_desktop.readers.bdgd.indexing import index_of
from dnr_desktop.readers.source import ModelSource
from tests.support.reference import ROOT

_spec = importlib.util.spec_from_file_location("make_bdgd", ROOT / "packaging" / "make_bdgd.py")
make_bdgd = sys.modules["make_bdgd"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(make_bdgd)
sample, write_base, by_month = make_bdgd.sample, make_bdgd.write_base, make_bdgd.by_month
ALL = ("LAG", "SER")


def converted(path, substations=ALL, **given):
    return convert(index_of(path, Event()), ModelSource(path, substations=substations, **given))


def named_by(notices):
    """The elements of each notice, by its code."""
    return {each.code: set(each.elements) for each in notices}


def yearly_kwh(layers, *names):
    return sum(
        value for name in names for row in layers[name] for field, value in row.items() if field.startswith("ENE_")
    )
