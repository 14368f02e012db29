"""The OpenDSS child process, made to read one model after another."""

from dnr_desktop.common.child import serve
from dnr_desktop.readers.opendss import worker


def main():
    serve(_make_handler)


def _make_handler():
    handler = worker._make_handler()
    # Only now, since the worker sets the engine up before it is imported.
    from dnr_desktop.readers.opendss.neighbours.survey import start_afresh

    def handle(request, argument, checkpoint):
        if request == "read":
            start_afresh()
        return handler(request, argument, checkpoint)

    return handle
