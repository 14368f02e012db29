"""How our own programs keep their memory. A script that imports the product keeps its own ways."""

import atexit
import ctypes
import gc
import sys
from typing import Any

_NEW_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
"""glibc's numbers for its options."""


def collect_seldom() -> None:
    """Imports make most of our objects, and keep them. Looking through those takes a fifth of a short command."""
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _glibc(function: str) -> Any:
    """None with any other C library."""
    return getattr(ctypes.CDLL(None), function, None) if sys.platform == "linux" else None


def give_back_freed_room() -> None:
    """After work that made and dropped many objects."""
    if trim := _glibc("malloc_trim"):
        trim(0)


def give_back_large_blocks() -> None:
    """Left alone, glibc keeps the room of freed arrays of up to 32 MB, and keeps it apart for each thread."""
    if set_option := _glibc("mallopt"):
        set_option(_ARENA_MAX, 1)
        set_option(_MMAP_THRESHOLD, 4 << 20)
        set_option(_TRIM_THRESHOLD, 16 << 20)
