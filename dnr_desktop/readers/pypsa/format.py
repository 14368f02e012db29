"""The folder that PyPSA's `export_to_csv_folder` writes."""

from pathlib import Path

from dnr_desktop.readers.declaration import Format, OpenModel, in_a_thread
from dnr_desktop.readers.pandapower.format import NETWORK_JSON
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.tabular.folders import headers_of

_MAIN_FILE = "lines.csv"
_FILES = (_MAIN_FILE, "buses.csv", "network.csv", "loads.csv", "generators.csv", "transformers.csv")


def _open(source: ModelSource) -> OpenModel:
    from dnr_desktop.readers.pandapower.model import open_converted
    from dnr_desktop.readers.pypsa.net import convert_pypsa

    folder = source.path if source.path.is_dir() else source.path.parent
    return open_converted(source, lambda: convert_pypsa(folder, source.encoding))


def _is_pypsa(path: Path) -> bool:
    if path.name not in _FILES:
        return False
    lines = set(headers_of(path.with_name(_MAIN_FILE)))
    return {"bus0", "bus1"} <= lines and bool(lines & {"r", "x", "type"}) and path.with_name("buses.csv").is_file()


PYPSA = Format(
    name="pypsa",
    title="PyPSA",
    endings=(".csv",),
    open=in_a_thread(_open),
    exports=(NETWORK_JSON,),
    settings=frozenset({"encoding"}),
    recognises=_is_pypsa,
    find_feeders=lambda files, tables: [file for file in files if file.is_dir() or file.name == _MAIN_FILE],
    also_claims=lambda path: _is_pypsa(path / _MAIN_FILE),
    opens_folders=True,
)
