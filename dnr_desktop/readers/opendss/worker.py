"""The child process that reads a model, and then holds its compiled circuit."""

from dnr_desktop.common.child import Handler, serve
from dnr_desktop.engines.opendss.worker import handler_of, prepare_for_engine


def main() -> None:
    serve(_make_handler)


def _make_handler() -> Handler:
    prepare_for_engine()
    # Before the engine, as NumPy is.
    import scipy.sparse.csgraph  # noqa: F401

    from dnr_desktop.readers.opendss.requests import ReadingRequests

    return handler_of(ReadingRequests())
