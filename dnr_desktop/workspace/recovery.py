"""Copies of unsaved work, which outlive a killed process."""

import uuid
from pathlib import Path

from filelock import FileLock, Timeout

from dnr_desktop.common.files import write_atomically
from dnr_desktop.common.locations import user_folder
from dnr_desktop.workspace.study_file import SavedStudy, study_bytes


def _lock_of(path: Path) -> FileLock:
    """The system frees it when its holder dies, which tells an abandoned copy from a running window's."""
    return FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)


def discard(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_suffix(".lock").unlink(missing_ok=True)


class RecoveryCopy:
    """One window's copy, locked for as long as that window runs."""

    def __init__(self) -> None:
        self._path = user_folder("recovery") / f"{uuid.uuid4().hex}.dnr"
        self._lock = _lock_of(self._path)

    def write(self, study: SavedStudy) -> None:
        if not self._lock.is_locked:
            self._lock.acquire()
        write_atomically(self._path, study_bytes(study, self._path))

    def clear(self) -> None:
        self._lock.release(force=True)
        discard(self._path)


def abandoned_copies() -> list[Path]:
    """Newest first."""
    found = []
    for path in user_folder("recovery").glob("*.dnr"):
        try:
            with _lock_of(path):
                found.append((path.stat().st_mtime, path))
        except (Timeout, FileNotFoundError):
            continue
    return [path for _, path in sorted(found, reverse=True)]
