"""OpenDSS scripts."""

from contextlib import AbstractContextManager
from pathlib import Path
from threading import Event

from dnr_desktop.common.files import read_bytes
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.readers.declaration import Format, ModelExport, OpenModel
from dnr_desktop.readers.opendss.text.includes import ScriptIndex
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.model_files import TableOptions


def _open(source: ModelSource, stop: Event, workers: int) -> OpenModel:
    from dnr_desktop.readers.opendss.model import OpenDssModel

    return OpenDssModel(source, stop, workers)


def _get_ready() -> AbstractContextManager[None]:
    from dnr_desktop.readers.opendss.early_reader import reader_started_early

    return reader_started_early()


def _masters(files: list[Path], tables: TableOptions) -> set[Path]:
    index = ScriptIndex()
    masters = set(filter(index.is_master, files))
    # A script that only runs another master is the same feeder again. One that adds to it makes it a part.
    masters -= {each for each in masters if index.parts(each) & masters and not index.adds_to_model(each)}
    return masters - {part for each in masters for part in index.parts(each) - {each}}


def _size_bytes(master: Path) -> int:
    """A master is tiny, and its parts lie beside it."""
    return sum(file.stat().st_size for file in master.parent.glob("*.[dD][sS][sS]"))


def _is_users_master(path: Path) -> bool:
    from dnr_desktop.readers.opendss.export import WHOLE_MODEL_TITLE
    from dnr_desktop.readers.opendss.neighbours.export import is_joined_export

    is_ours = is_joined_export(path) or read_bytes(path).startswith(WHOLE_MODEL_TITLE.encode())
    return ScriptIndex().is_master(path) and not is_ours


SCRIPT = ModelExport(
    ".dss",
    say("OpenDSS script to run after the master").english,
    comment_mark="!",
    opening_command=lambda name, terminal: f"open {quoted(name)} {terminal}",
    is_users_model=_is_users_master,
)
OPENDSS = Format(
    name="opendss",
    title="OpenDSS",
    endings=(".dss",),
    open=_open,
    exports=(SCRIPT,),
    settings=frozenset({"encoding", "includes", "day_files", "neighbours", "month"}),
    find_feeders=_masters,
    size_bytes=_size_bytes,
    get_ready=_get_ready,
)
