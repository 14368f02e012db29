"""Tables of branches and buses, in CSV files or workbooks."""

from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.readers.declaration import Format, OpenModel, each_that, in_a_thread
from dnr_desktop.readers.pandapower.format import NETWORK_JSON
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.declaration import settings_of
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.sheets import TEXT_SUFFIXES, is_table_file


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.pandapower.model import open_converted
    from dnr_desktop.readers.spreadsheets.net import convert_tables

    return open_converted(source, lambda: convert_tables(source.path, source.tables, source.encoding))


def _holds_branches(path: Path, tables: TableOptions) -> bool:
    from dnr_desktop.readers.spreadsheets.reader import holds_branches

    return holds_branches(path, tables)


TABLES = Format(
    name="table",
    title=say("tables").english,
    endings=(*TEXT_SUFFIXES, ".xlsx"),
    open=in_a_thread(_open),
    exports=(NETWORK_JSON,),
    settings=frozenset({"encoding", *settings_of(TableOptions)}),
    recognises=is_table_file,
    find_feeders=each_that(_holds_branches),
)
