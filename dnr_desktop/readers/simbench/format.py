"""A SimBench grid, as its folder of CSV files."""

from pathlib import Path

from dnr_desktop.readers.declaration import Format, OpenModel, in_a_thread
from dnr_desktop.readers.pandapower.format import NETWORK_JSON
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.tabular.folders import headers_of

_MAIN_FILE = "Line.csv"
_FILES = (_MAIN_FILE, "Node.csv", "LineType.csv", "Load.csv", "Switch.csv", "ExternalNet.csv", "Transformer.csv")


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.pandapower.model import open_converted
    from dnr_desktop.readers.simbench.net import convert_simbench

    folder = source.path if source.path.is_dir() else source.path.parent
    return open_converted(source, lambda: convert_simbench(folder, source.encoding))


def _is_simbench(path: Path) -> bool:
    return path.name in _FILES and {"id", "nodeA", "nodeB", "type"} <= set(headers_of(path.with_name(_MAIN_FILE)))


SIMBENCH = Format(
    name="simbench",
    title="SimBench",
    endings=(".csv",),
    open=in_a_thread(_open),
    exports=(NETWORK_JSON,),
    settings=frozenset({"encoding"}),
    recognises=_is_simbench,
    find_feeders=lambda files, tables: [file for file in files if file.is_dir() or file.name == _MAIN_FILE],
    also_claims=lambda path: _is_simbench(path / _MAIN_FILE),
    opens_folders=True,
)
