"""The running account that `--verbose` turns on, for a user to send with a question.

Modules log to `logging.getLogger(__name__)`, and never above INFO: what a user must know is a notice or an error.
"""

import logging
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dnr_desktop.common.language import in_english
from dnr_desktop.version import __version__

_LIBRARIES = (
    "opendssdirect.py",
    "dss-python",
    "pandapower",
    "numpy",
    "scipy",
    "numba",
    "pydantic",
    "PySide6-Essentials",
)
_log = logging.getLogger(__name__)


class _EnglishFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        with in_english():
            return super().format(record)


@contextmanager
def logged_to(*handlers: logging.Handler) -> Iterator[None]:
    """Send the product's whole log to these for a while, beginning with the versions. With none, nothing changes."""
    product = logging.getLogger("dnr_desktop")
    level = product.level
    for handler in handlers:
        handler.setFormatter(_EnglishFormatter("%(asctime)s %(name)s: %(message)s"))
        product.addHandler(handler)
    if handlers:
        product.setLevel(logging.DEBUG)
        _log.info("DNR Desktop %s, Python %s, %s", __version__, platform.python_version(), platform.platform())
        _log.info("Libraries: %s", ", ".join(f"{name} {_version_of(name)}" for name in _LIBRARIES))
    try:
        yield
    finally:
        product.setLevel(level)
        for handler in handlers:
            product.removeHandler(handler)
            handler.close()


def _version_of(library: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "(unknown)"


@contextmanager
def logged_step(log: logging.Logger, doing: str, *values: object) -> Iterator[None]:
    """Log that a step begins, and how and when it ends. `doing` has logging's placeholders for the values."""
    log.info(doing, *values)
    began = time.perf_counter()
    try:
        yield
    except BaseException as error:
        log.info(f"{doing}: ended after %.2f s by %r", *values, time.perf_counter() - began, error)
        raise
    log.info(f"{doing}: done in %.2f s", *values, time.perf_counter() - began)
