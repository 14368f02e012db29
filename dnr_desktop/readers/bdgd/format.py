"""BDGD, as a File Geodatabase, zipped or not, or as a GeoPackage."""

from pathlib import Path
from threading import Event

from dnr_desktop.readers.bdgd.files import base_digest, is_base
from dnr_desktop.readers.circuits import Catalogue
from dnr_desktop.readers.declaration import Format, OpenModel
from dnr_desktop.readers.opendss.format import SCRIPT
from dnr_desktop.readers.source import ModelSource


def _open(source: ModelSource, stop: Event, workers: int) -> OpenModel:
    from dnr_desktop.readers.bdgd.model import open_circuits

    return open_circuits(source, stop, workers)


def _catalogue(path: Path, stop: Event) -> Catalogue:
    from dnr_desktop.readers.bdgd.indexing import index_of

    return index_of(path, stop).catalogue()


BDGD = Format(
    name="bdgd",
    title="BDGD",
    endings=(".gdb.zip", ".gdb", ".gpkg"),
    open=_open,
    exports=(SCRIPT,),
    settings=frozenset({"circuits", "substations", "month"}),
    also_claims=is_base,
    opens_folders=True,
    catalogue=_catalogue,
    digest=base_digest,
)
