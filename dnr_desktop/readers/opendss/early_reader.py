"""The process that reads a model takes most of a second to start, which can pass while ours starts too."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dnr_desktop.engines.opendss.pool import ChildPool

_READING_MODULE = "dnr_desktop.readers.opendss.worker"
_waiting: list[ChildPool] = []


def pool_with_reader(path: Path) -> ChildPool:
    """Its only child is the reader: one that was started early, if there is one."""
    if _waiting:
        pool = _waiting.pop()
        pool.path = path
    else:
        pool = ChildPool(path)
        pool.start(_READING_MODULE)
    return pool


@contextmanager
def reader_started_early() -> Iterator[None]:
    _waiting.append(pool_with_reader(Path()))
    try:
        yield
    finally:
        if _waiting:
            _waiting.pop().close()
