"""Numba's machine code for our kernels, kept so that it can be made when the product is built, and then shipped.

Numba's own cache will not do for that: it is tied to the processor that made it, and is read only from a folder that
can be written. Nothing here is compiled with `fastmath`, so code for any processor gives the same figures to the bit.
"""

import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from dnr_desktop.common.files import digest, write_atomically
from dnr_desktop.common.locations import user_folder
from dnr_desktop.errors import InputError

IN_PACKAGE = Path(__file__).resolve().parents[1] / "compiled"
_ANY_PROCESSOR = ("generic", "")
"""A processor's name and features, as NUMBA_CPU_NAME=generic leaves them."""


def _folders() -> Iterator[Path]:
    yield IN_PACKAGE
    with suppress(OSError):
        yield user_folder("kernel")


@cache
def _source_digest(file: str) -> str:
    return digest(Path(file).read_bytes())


class _Store(caching.NullCache):
    """For one function. A file is named after all that its code depends on, so none is ever out of date."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._file = function.__name__, inspect.getfile(function)

    def _file_name(self, signature: object, system: str, processor: tuple[str, str]) -> str:
        versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
        facts = _source_digest(self._file), str(signature), versions, system, processor
        return f"{self._name}-{digest(repr(facts).encode())[:24]}.bin"

    def load_overload(self, signature: object, context: Any) -> Any:
        """None if it has to be compiled."""
        system, name, features = context.codegen().magic_tuple()
        for folder in _folders():
            for processor in (_ANY_PROCESSOR, (name, features)):
                with suppress(OSError, EOFError, pickle.UnpicklingError):
                    parts = pickle.loads((folder / self._file_name(signature, system, processor)).read_bytes())
                    # All that running the code needs. Numba's own cache would load the whole compiler too.
                    rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        """In the first folder that can be written. With none, the next run compiles it again."""
        system, name, features = compiled.codegen.magic_tuple()
        data = serialize.dumps(compiled._reduce())
        for folder in _folders():
            with suppress(OSError, InputError):
                folder.mkdir(exist_ok=True)
                write_atomically(folder / self._file_name(signature, system, (name, features)), data)
                return


def kept_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba's `njit`, with the code kept. Whatever the function calls must be in its own file."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = _Store(function)
        return dispatcher

    return decorate
