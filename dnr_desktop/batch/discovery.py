"""Finding the feeders under a folder."""

import os
import re
import zipfile
from pathlib import Path, PurePosixPath

from dnr_desktop.common.text import read_text
from dnr_desktop.errors import InputError
from dnr_desktop.readers.cgmes.files import holds_equipment
from dnr_desktop.readers.opendss.text.includes import ScriptIndex
from dnr_desktop.readers.opening import CGMES_SUFFIXES, MODEL_SUFFIXES
from dnr_desktop.readers.spreadsheets.reader import holds_branches
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.sheets import is_table_file

_SIGNATURES = {
    ".m": re.compile(r"\.(bus|branch|baseMVA)\s*=|^\s*baseMVA\s*=", re.MULTILINE),
    ".json": re.compile(r"pandapowerNet|\"bus\"\s*:\s*\{"),
}


def _looks_like_model(path: Path, tables: TableOptions) -> bool:
    """Other programs' files are passed over. A feeder that is merely broken is kept, to be reported."""
    suffix = path.suffix.lower()
    try:
        if suffix in CGMES_SUFFIXES:
            return holds_equipment(path)
        if is_table_file(path):
            return holds_branches(path, tables)
        if suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                return b'name="bus"' in book.read("xl/workbook.xml")
        if suffix not in _SIGNATURES:
            return True
        text = read_text(path)
        return not text.strip() or bool(_SIGNATURES[suffix].search(text))
    except (InputError, OSError, KeyError, zipfile.BadZipFile):
        return suffix in (".m", ".mat", ".json")


def _matches(relative: Path, pattern: str | None) -> bool:
    if not pattern:
        return True
    pattern = pattern.replace("\\", "/").lower()
    path = PurePosixPath(relative.as_posix().lower())
    return path.match(pattern) or path.match(pattern.replace("**/", "") or "*")


def find_feeders(folder: Path, pattern: str | None, output: Path, tables: TableOptions | None = None) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    files = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".") and Path(parent, name) != output]
        files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    files = sorted(
        file for file in files if file.suffix.lower() in MODEL_SUFFIXES and _matches(file.relative_to(folder), pattern)
    )
    index = ScriptIndex()
    masters = {file for file in files if file.suffix.lower() == ".dss" and index.is_master(file)}
    # A script that only runs another master is the same feeder again. One that adds to it makes it a part.
    masters -= {each for each in masters if index.parts(each) & masters and not index.adds_to_model(each)}
    masters -= {part for each in masters for part in index.parts(each) - {each}}
    others = (file for file in files if file.suffix.lower() != ".dss")
    found = sorted(masters | {file for file in others if _looks_like_model(file, tables or TableOptions())})
    if not found:
        raise InputError(f"No feeders were found under {folder}" + (f" that match {pattern}." if pattern else "."))
    return found
