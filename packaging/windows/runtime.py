"""Python for Windows, with the product's libraries, from the lock files."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from windows import unused
from windows.locks import CONDA_CREATE, LIBRARIES_LOCK, PYTHON_LOCK, PYTHON_VERSION, TESTS_LOCK, pins_in

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build" / "windows"
PIP_INSTALL = (sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile")
SITE_PACKAGES = Path("Lib", "site-packages")
_DLLS_OF_PYTHONS_MODULES = ("ffi-*", "libbz2", "libcrypto-*", "libexpat", "liblzma", "libssl-*", "sqlite3")


def _fetched(lock: Path, fetch: Callable[[Path, Path], None]) -> Path:
    """The folder of what a lock file names. It is fetched again only when the file changes."""
    folder, stamp = BUILD / "fetched" / lock.stem, BUILD / "fetched" / f"{lock.stem}.sha256"
    wanted = hashlib.sha256(lock.read_bytes()).hexdigest()
    if not stamp.is_file() or stamp.read_text() != wanted:
        print(f"Fetching what {lock.name} names.", flush=True)
        stamp.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        fetch(lock, folder)
        stamp.write_text(wanted)
    return folder


def _fetch_python(lock: Path, folder: Path) -> None:
    subprocess.run([*CONDA_CREATE, "--no-deps", "--always-copy", "--prefix", folder, *pins_in(lock)], check=True)
    # Licences stay behind in micromamba's cache, which may be gone by the next build.
    for record in (folder / "conda-meta").glob("*.json"):
        licences = Path(json.loads(record.read_text("utf-8"))["extracted_package_dir"], "info", "licenses")
        if licences.is_dir():
            shutil.copytree(licences, record.with_suffix(".licences"))


def _fetch_wheels(lock: Path, folder: Path) -> None:
    for_windows = ["--platform", "win_amd64", "--python-version", PYTHON_VERSION, "--only-binary", ":all:"]
    subprocess.run([*PIP_INSTALL, *for_windows, "--target", folder, "--requirement", lock], check=True)


def python() -> Path:
    return _fetched(PYTHON_LOCK, _fetch_python)


def libraries() -> Path:
    return _fetched(LIBRARIES_LOCK, _fetch_wheels)


def test_libraries() -> Path:
    return _fetched(TESTS_LOCK, _fetch_wheels)


def _link_all(source: Path, target: Path, is_unused: Callable[[Path], bool]) -> None:
    for file in source.rglob("*"):
        if file.is_file() and not is_unused(place := file.relative_to(source)):
            (target / place).parent.mkdir(parents=True, exist_ok=True)
            os.link(file, target / place)


def assemble(folder: Path, further_paths: tuple[str, ...] = ()) -> None:
    """A Python that looks for modules in its own folder, and in `further_paths`, and nowhere else."""
    shutil.rmtree(folder, ignore_errors=True)
    _link_all(python(), folder, unused.in_python)
    _link_all(libraries(), folder / SITE_PACKAGES, unused.in_libraries)
    # Beside the modules that load them, they need no entry on the PATH.
    for pattern in _DLLS_OF_PYTHONS_MODULES:
        (library,) = (python() / "Library" / "bin").glob(f"{pattern}.dll")
        os.link(library, folder / "DLLs" / library.name)
    # With this file Python ignores PYTHONHOME and PYTHONPATH, which a GIS on the same desk often sets.
    paths = (*further_paths, "Lib", "DLLs", "Lib\\site-packages")
    (folder / f"python{PYTHON_VERSION.replace('.', '')}._pth").write_text("\n".join(paths) + "\n", "utf-8")
