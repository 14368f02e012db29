"""Telling on standard error how far a long run has come: a bar in a terminal, else a line now and then."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dnr_desktop.common.wording import printable

_LINE_EVERY_S = 2.0
Tell = Callable[[str, float | None], None]
"""Takes what is being done, and the share of it that is done if that is known."""


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def _bar() -> Iterator[Tell]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def show(activity: str, fraction: float | None) -> None:
            bar.tasks[0].total = None if fraction is None else 1
            bar.update(task, description=printable(activity), completed=fraction or 0)

        yield show


@contextmanager
def progress() -> Iterator[Tell]:
    is_verbose = logging.getLogger("dnr_desktop").isEnabledFor(logging.DEBUG)
    if sys.stderr.isatty() and not is_verbose:
        with _bar() as show:
            yield show
        return
    said_at = -math.inf

    def now_and_then(activity: str, _fraction: float | None) -> None:
        nonlocal said_at
        if time.monotonic() - said_at > _LINE_EVERY_S:
            said_at = time.monotonic()
            tell(activity)

    yield now_and_then
