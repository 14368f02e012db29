"""The list of formats. Opening, the file dialogs, a batch's search and the exports all take from it."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from dnr_desktop.common.files import file_digest
from dnr_desktop.common.sentences import listing, say
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.readers.bdgd.format import BDGD
from dnr_desktop.readers.cgmes.format import CGMES
from dnr_desktop.readers.declaration import Format
from dnr_desktop.readers.matpower.format import MATPOWER
from dnr_desktop.readers.opendss.format import OPENDSS
from dnr_desktop.readers.pandapower.format import PANDAPOWER
from dnr_desktop.readers.pypsa.format import PYPSA
from dnr_desktop.readers.simbench.format import SIMBENCH
from dnr_desktop.readers.spreadsheets.format import TABLES

FORMATS = (OPENDSS, MATPOWER, PANDAPOWER, PYPSA, SIMBENCH, TABLES, BDGD, CGMES)
"""A file is of the first that claims it."""

MODEL_ENDINGS = tuple(dict.fromkeys(ending for each in FORMATS for ending in each.endings))
MODEL_EXPORTS = {export.suffix: export for each in FORMATS for export in each.exports}


def format_of_file(path: Path) -> Format | None:
    return next((each for each in FORMATS if each.claims(path)), None)


def format_of_folder(path: Path) -> Format | None:
    """For a folder that is itself one model."""
    return next((each for each in FORMATS if each.opens_folders and each.claims(path)), None)


def digest_of(path: Path) -> str:
    """Of any file that a model was read from."""
    model_format = format_of_file(path)
    return model_format.digest(path) if model_format else file_digest(path)


def ready_for(path: Path) -> AbstractContextManager[None]:
    """Begin what opening this file will wait for, by its ending alone. What is not used ends with the block."""
    found = next((each for each in FORMATS if path.name.lower().endswith(each.endings)), None)
    return found.get_ready() if found else nullcontext()


def format_of(feeder: Feeder) -> Format:
    return next(each for each in FORMATS if each.name == feeder.format)


def formats_in_words(taking: str | None = None) -> str:
    """Such as "OpenDSS (.dss), MATPOWER (.m, .mat)": all of them, or those that take a setting."""
    chosen = (each for each in FORMATS if taking is None or each.takes(taking))
    named = (say("{title} ({endings})", title=each.title, endings=", ".join(each.endings)) for each in chosen)
    return listing(named).english
