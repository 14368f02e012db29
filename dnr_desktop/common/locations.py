"""Where the shipped files and the user's own data live."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped(folder: str) -> Path:
    """`resources`, `docs` or `sample_feeders`: inside the package when installed, beside it in a checkout."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def user_folder(name: str) -> Path:
    """A folder for logs, preferences or recovery files. `DNR_HOME` moves them all."""
    import platformdirs  # Here, since every child process imports this module and none needs it.

    home = os.environ.get("DNR_HOME") or platformdirs.user_data_dir("dnr-desktop", appauthor=False)
    folder = Path(home) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
