"""The child process that holds one compiled circuit."""

import os
import sys

from dnr_desktop.common.child import Handler, serve


def main() -> None:
    serve(_make_handler)


def _make_handler() -> Handler:
    prepare_for_engine()
    # It would add 35 MB. Barred, it cannot be imported too late either.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    from dnr_desktop.engines.opendss.requests import SolvingRequests

    return handler_of(SolvingRequests())


def prepare_for_engine() -> None:
    """Before anything imports opendssdirect."""
    os.environ["OPENDSSDIRECT_PY_USE_NUMPY"] = "1"
    # opendssdirect would import pandas, which takes most of a second and is not used here.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    # The engine's library keeps a pointer to the environment, and crashes if an import then changes that.
    import numpy  # noqa: F401


def handler_of(requests: object) -> Handler:
    """Answers each request by the method of its name."""
    return lambda request, argument, checkpoint: getattr(requests, request)(argument, checkpoint)
