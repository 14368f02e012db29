"""The exact versions that the installer carries, and choosing them anew."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PYTHON_LOCK, LIBRARIES_LOCK, TESTS_LOCK = (HERE / f"{name}.lock" for name in ("python", "libraries", "tests"))
PYTHON_VERSION = "3.11"
CONDA_CREATE = ("micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--channel", "conda-forge")
_HEADER = "# Written by: python packaging/run.py windows --lock\n"
_HELD_BACK = ("PySide6-Essentials==6.8.3", "pydantic==2.6.4")
"""We ship only what we can run. Later releases of these need parts of Windows that Wine 8 lacks."""
_NOT_SHIPPED = ("pip", "setuptools", "wheel", "packaging", "tk", "tzdata", "ca-certificates")
"""What conda-forge installs beside Python, and the product does without."""


def pins_in(lock: Path) -> list[str]:
    return [line for line in lock.read_text("utf-8").splitlines() if not line.startswith("#")]


def _python_pins() -> list[str]:
    command = [*CONDA_CREATE, "--name", "unused", "--dry-run", "--json", f"python={PYTHON_VERSION}"]
    packages = json.loads(subprocess.check_output(command))["actions"]["LINK"]
    shipped = (each for each in packages if each["name"] not in _NOT_SHIPPED)
    return sorted(f"{each['name']}=={each['version']}={each['build']}" for each in shipped)


def _library_pins(held: list[str], *options: str) -> list[str]:
    """By uv, since pip would judge each requirement's markers as Linux's."""
    with tempfile.TemporaryDirectory() as folder:
        constraints = Path(folder, "constraints.txt")
        constraints.write_text("\n".join(held))
        command = [sys.executable, "-m", "uv", "pip", "compile", "--system-certs", "--no-header", "--no-annotate"]
        command += ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON_VERSION]
        command += ["--only-binary", ":all:", "--constraint", str(constraints), *options, "pyproject.toml"]
        return subprocess.check_output(command, cwd=HERE.parents[1], text=True).split()


def renew() -> None:
    libraries = _library_pins(list(_HELD_BACK))
    for_tests = [pin for pin in _library_pins(libraries, "--extra", "test") if pin not in libraries]
    for lock, pins in ((PYTHON_LOCK, _python_pins()), (LIBRARIES_LOCK, libraries), (TESTS_LOCK, for_tests)):
        lock.write_text(_HEADER + "".join(f"{pin}\n" for pin in pins), "utf-8")
