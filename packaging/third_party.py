"""THIRD-PARTY-NOTICES.txt, for the bundle and the Windows installer."""

import json
from importlib import metadata
from pathlib import Path

from dnr_desktop.version import __version__

ROOT = Path(__file__).resolve().parents[1]
_WORDS_OF_LICENCE_FILES = ("LICEN", "COPYING", "NOTICE")


def library_notice(library: metadata.Distribution) -> str:
    about = library.metadata
    licence = about["License-Expression"] or (about["License"] or "").partition("\n")[0]
    named = (file for file in library.files or () if any(word in file.name.upper() for word in _WORDS_OF_LICENCE_FILES))
    texts = (Path(file.locate()).read_text("utf-8", "replace") for file in named if not file.suffix.startswith(".py"))
    return "\n\n".join([f"{library.name} {library.version} {licence}", *dict.fromkeys(texts)])


def notices(software: list[str], libraries_in: str) -> str:
    """The notices of that software, between ours and those of the fonts and samples."""
    samples = json.loads((ROOT / "sample_feeders" / "catalogue.json").read_text("utf-8"))
    parts = [
        f"DNR Desktop {__version__} contains the software and data below.\n"
        "Qt and PySide6 are used under the LGPL version 3 (https://www.gnu.org/licenses/lgpl-3.0.html), and KLUSolveX "
        f"under the LGPL version 2.1.\nThey are separate libraries in {libraries_in}, which you may replace. "
        "Qt's source is at https://download.qt.io.",
        *software,
        "DejaVu fonts\n\n" + (ROOT / "resources" / "fonts" / "LICENSE.txt").read_text("utf-8"),
        "Sample feeders\n\n" + "\n".join(f"{each['title']}: {each['credit']}" for each in samples),
    ]
    return f"\n\n{'=' * 100}\n\n".join(parts) + "\n"
