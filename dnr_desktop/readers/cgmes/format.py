"""CGMES models, as XML files or their archive. XML names its own encoding."""

import zipfile
from pathlib import Path

from dnr_desktop.readers.declaration import Format, OpenModel, each_that, in_a_thread
from dnr_desktop.readers.pandapower.format import NETWORK_JSON
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.model_files import TableOptions


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.cgmes.net import convert_cgmes
    from dnr_desktop.readers.pandapower.model import open_converted

    return open_converted(source, lambda: convert_cgmes(source.path, source.tables.parts))


def _holds_equipment(path: Path, tables: TableOptions) -> bool:
    from dnr_desktop.readers.cgmes.files import holds_equipment

    try:
        return holds_equipment(path)
    except (KeyError, zipfile.BadZipFile):
        return False


CGMES = Format(
    name="cgmes",
    title="CGMES",
    endings=(".zip", ".xml", ".rdf"),
    open=in_a_thread(_open),
    exports=(NETWORK_JSON,),
    settings=frozenset({"parts"}),
    find_feeders=each_that(_holds_equipment),
)
