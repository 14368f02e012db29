"""What a format declares of itself, in the `format.py` of its folder.

Every declaration is imported at each start, so its functions import the reader and the engine only when called.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Protocol

from dnr_desktop.common.background import in_background, result_of
from dnr_desktop.common.files import file_digest
from dnr_desktop.engines.protocol import Engine
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.readers.circuits import Catalogue
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.model_files import TableOptions


class OpenModel(Engine, Protocol):
    """A model that has been read: it can be solved, and written back."""

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        """The model in this configuration, as one of its format's `exports`."""


Opener = Callable[[ModelSource, Event, int], OpenModel]
"""Is given the event that stops it, and how many processes it may use."""
Finder = Callable[[list[Path], TableOptions], Iterable[Path]]
"""Of the files that a format claims in a folder, those that are each a whole feeder."""


@dataclass(frozen=True)
class ModelExport:
    """A kind of file that a model can be written as, in the configuration after a plan."""

    suffix: str
    title: str
    comment_mark: str = ""
    """Empty if the file can hold no comment."""
    opening_command: Callable[[str, int], str] | None = None
    """The line that opens an element at a terminal, in a file that is a script."""
    is_users_model: Callable[[Path], bool] = lambda path: False
    """Whether a file that exists is a model of the user's own, which no export may overwrite."""


@dataclass(frozen=True)
class Format:
    """A kind of model file."""

    name: str
    """As `Feeder.format` and the JSON have it."""
    title: str
    endings: tuple[str, ...]
    """In lower case."""
    open: Opener
    exports: tuple[ModelExport, ...]
    settings: frozenset[str] = frozenset()
    """Those that it takes, of the settings that only some formats do."""
    recognises: Callable[[Path], bool] = lambda path: True
    """Tells its own files from another format's of the same ending."""
    find_feeders: Finder = lambda files, tables: files
    size_bytes: Callable[[Path], int] = lambda path: path.stat().st_size
    """Roughly, of the whole model, so that a batch can start with its largest."""
    also_claims: Callable[[Path], bool] = lambda path: False
    """Tells its own files that have none of its endings."""
    opens_folders: bool = False
    catalogue: Callable[[Path, Event], Catalogue] | None = None
    """Lists the feeders to choose from, where one file holds many."""
    digest: Callable[[Path], str] = file_digest
    """As `Feeder.files` has it."""
    get_ready: Callable[[], AbstractContextManager[None]] = nullcontext
    """Begins what `open` would wait for, such as a process, while the caller is still busy with its own imports."""

    def claims(self, path: Path) -> bool:
        return (path.name.lower().endswith(self.endings) and self.recognises(path)) or self.also_claims(path)

    def takes(self, setting: str) -> bool:
        return setting in self.settings


def in_a_thread(open_model: Callable[[ModelSource], OpenModel]) -> Opener:
    """For a reader that cannot be interrupted. Stop leaves it behind."""
    return lambda source, stop, workers: result_of(in_background(lambda: open_model(source)), stop)


def each_that(holds_feeder: Callable[[Path, TableOptions], bool], keep_unreadable: tuple[str, ...] = ()) -> Finder:
    """Passes over other programs' files. One that cannot be read is kept if it has such an ending, to be reported."""

    def is_kept(path: Path, tables: TableOptions) -> bool:
        try:
            return holds_feeder(path, tables)
        except (InputError, OSError):
            return path.suffix.lower() in keep_unreadable

    return lambda files, tables: [file for file in files if is_kept(file, tables)]
