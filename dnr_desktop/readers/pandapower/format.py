"""pandapower's JSON files and workbooks."""

import re
import zipfile
from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.common.text import read_text
from dnr_desktop.readers.declaration import Format, ModelExport, OpenModel, each_that, in_a_thread
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.sheets import is_table_file

_SIGNATURE = re.compile(r"pandapowerNet|\"bus\"\s*:\s*\{")


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.pandapower.model import open_network

    return open_network(source)


def _holds_network(path: Path, tables: TableOptions) -> bool:
    if path.suffix.lower() == ".json":
        text = read_text(path)
        return not text.strip() or bool(_SIGNATURE.search(text))
    try:
        with zipfile.ZipFile(path) as book:
            return b'name="bus"' in book.read("xl/workbook.xml")
    except (KeyError, zipfile.BadZipFile):
        return False


NETWORK_JSON = ModelExport(".json", say("pandapower network after the plan").english)
PANDAPOWER = Format(
    name="pandapower",
    title="pandapower",
    endings=(".json", ".xlsx"),
    open=in_a_thread(_open),
    exports=(NETWORK_JSON,),
    settings=frozenset({"encoding"}),
    recognises=lambda path: not is_table_file(path),
    find_feeders=each_that(_holds_network, keep_unreadable=(".json",)),
)
