"""A child process that answers requests over its standard streams and dies with its parent.

`multiprocessing` would import the caller's main module again, which breaks a user's plain script,
and may not be used from a Dask worker.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from dnr_desktop.common.memory import collect_seldom, give_back_large_blocks
from dnr_desktop.errors import DnrError, Stopped

FROZEN_FLAG = "--child-module"
"""A bundle has no `python -c`; its launcher runs `main` in the module named after this flag."""

_NICER_BY = 10

Handler = Callable[[str, Any, Callable[[], None]], Any]


def _write(stream: IO[bytes], message: object) -> None:
    """The pickle, and then the contents of its arrays, which are so not copied. Each part follows its size."""
    arrays: list[pickle.PickleBuffer] = []
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL, buffer_callback=arrays.append)
    stream.write((1 + len(arrays)).to_bytes(8, "little"))
    for part in (memoryview(data), *(each.raw() for each in arrays)):
        stream.write(part.nbytes.to_bytes(8, "little"))
        stream.write(part)
    stream.flush()


def _read_bytes(stream: IO[bytes], size: int) -> bytearray:
    data = bytearray(size)
    if stream.readinto(data) < size:  # type: ignore[attr-defined]
        raise EOFError
    return data


def _read_number(stream: IO[bytes]) -> int:
    return int.from_bytes(_read_bytes(stream, 8), "little")


def _read(stream: IO[bytes]) -> Any:
    data, *arrays = [_read_bytes(stream, _read_number(stream)) for _ in range(_read_number(stream))]
    return pickle.loads(data, buffers=arrays)


@dataclass(frozen=True)
class Reply:
    """A child's answer to one request, or news of its death."""

    child: "Child"
    value: Any = None
    error: Exception | None = None
    died: bool = False

    def result(self) -> Any:
        if self.error:
            raise self.error
        return self.value


def _python() -> str:
    """pythonw.exe starts with no standard streams of its own, so a child could not keep libraries off its pipes."""
    program = Path(sys.executable)
    return str(program.with_name("python.exe") if program.name.lower() == "pythonw.exe" else program)


def _creation_flags(gives_way: bool) -> int:
    """Windows would otherwise open a console for each child."""
    if sys.platform != "win32":
        return 0
    return subprocess.CREATE_NO_WINDOW | (subprocess.BELOW_NORMAL_PRIORITY_CLASS if gives_way else 0)


class Child:
    """The parent's end. Answers, and the child's death, arrive on the `replies` queue."""

    gives_way = False
    """Whether children run at a lower priority. The window asks for that, as they can fill every core."""

    def __init__(self, module: str, replies: "queue.Queue[Reply]", scratch: Path) -> None:
        self.busy = False
        self.last_heard = time.monotonic()
        self._cancelled_at: float | None = None
        self._requests: queue.Queue[tuple[str, Any] | None] = queue.Queue()
        # Two processes that each start a thread for every core only slow one another.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        if getattr(sys, "frozen", False):
            command = [sys.executable, FROZEN_FLAG, module]
        else:
            command = [_python(), "-c", f"import {module} as child; child.main()"]
            folders = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=scratch,
            env=environment,
            creationflags=_creation_flags(self.gives_way),
        )
        if self.gives_way and sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICER_BY)
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()
        threading.Thread(target=self._talk, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: str, argument: Any) -> None:
        self.busy, self.last_heard, self._cancelled_at = True, time.monotonic(), None
        self._requests.put((request, pickle.dumps(argument)))

    def cancel(self) -> None:
        """The request in hand ends at its next checkpoint, with Stopped."""
        self._cancelled_at = time.monotonic()
        self._requests.put(("cancel", None))

    def ignores_cancel(self, grace_s: float) -> bool:
        return self.busy and self._cancelled_at is not None and time.monotonic() - self._cancelled_at > grace_s

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._requests.put(None)

    def _talk(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as stream:
            while message := self._requests.get():
                _write(stream, message)

    def _listen(self, replies: "queue.Queue[Reply]") -> None:
        assert self._process.stdout
        with contextlib.suppress(EOFError, OSError), self._process.stdout as stream:
            while True:
                message = _read(stream)
                self.last_heard = time.monotonic()
                if message:
                    self._cancelled_at = None
                    replies.put(Reply(self, *message))
                # Not to be held until the next comes: it can be a whole day's flows.
                del message
        replies.put(Reply(self, died=True))


def serve(make_handler: Callable[[], Handler]) -> None:
    """The child's end. The handler calls its checkpoint now and then, to show life and allow a cancel."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    give_back_large_blocks()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a library prints or reads must stay out of our messages.
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    requests: queue.Queue[tuple[str, Any]] = queue.Queue()
    cancelled = threading.Event()
    scratch = Path.cwd()

    def leave() -> None:
        if scratch.name.startswith("dnr-"):
            # Windows does not remove a folder that a process stands in. The last child to leave succeeds.
            with contextlib.suppress(OSError):
                os.chdir(scratch.parent)
            shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                request, argument = _read(incoming)
                if request == "cancel":
                    cancelled.set()
                else:
                    cancelled.clear()
                    requests.put((request, argument))
        leave()

    def answer(message: object) -> None:
        try:
            _write(outgoing, message)
        except OSError:
            leave()

    def checkpoint() -> None:
        if cancelled.is_set():
            raise Stopped
        answer(None)

    threading.Thread(target=listen, daemon=True).start()
    handler = make_handler()
    while True:
        try:
            # Unpickled here, not by the listener: it imports modules, which must not race the handler's own.
            request, argument = requests.get()
            answer((handler(request, pickle.loads(argument), checkpoint), None))
        except (DnrError, Stopped) as error:
            answer((None, error))
        except Exception as error:
            failure = RuntimeError(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            answer((None, failure))
