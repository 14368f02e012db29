"""Set up a private environment on first use, then run DNR Desktop. Needs only Python 3.11 or newer.

python packaging/run.py [FEEDER]     open the window
python packaging/run.py dnr ...      the command line
python packaging/run.py test ...     the tests; further arguments go to pytest
python packaging/run.py check        ruff, mypy and import-linter
python packaging/run.py benchmark    the measurements in docs/benchmarks.md
python packaging/run.py bundle       build the desktop bundle in dist/
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

from system_libraries import ensure_qt_libraries

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
_COMPILE_KERNEL = "from dnr_desktop.studies.reconfiguration.search.warmup import wait_for_kernel; wait_for_kernel()"


def set_up(extra: str) -> None:
    """Runs again only when pyproject.toml changes or the folder moves."""
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    try:
        if not any(PROGRAMS.glob("pip*")):
            venv.create(ENVIRONMENT, with_pip=True)
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python could not make an environment. On Debian or Ubuntu: sudo apt-get install python3-venv")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    # Where Python is told to write no bytecode, every child process would otherwise compile the sources anew.
    compiling = [PYTHON, "-m", "compileall", "-q", "dnr_desktop"], [PYTHON, "-c", _COMPILE_KERNEL]
    for command in ([*install, f".[{extra}]" if extra else "."], *compiling):
        if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
            sys.exit("The set-up failed, for the reason above. Run the same command to try again.")
    stamp.write_text(wanted)


def commands_for(task: str, arguments: list[str]) -> list[list[str]]:
    return {
        "window": [[PYTHON, "-m", "dnr_desktop", *arguments]],
        "dnr": [[PYTHON, "-m", "dnr_desktop.cli", *arguments]],
        "test": [[PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments]],
        "check": [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [str(PROGRAMS / "lint-imports")],
        ],
        "benchmark": [[PYTHON, "-m", "tests.benchmarks", *arguments]],
        "bundle": [[PYTHON, str(ROOT / "packaging" / "bundle.py"), *arguments]],
    }[task]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"DNR Desktop needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    extras = {"dnr": "", "test": "test", "check": "test", "benchmark": "test", "bundle": "bundle"}
    task = arguments.pop(0) if arguments and arguments[0] in extras else "window"
    if task not in ("dnr", "check"):
        ensure_qt_libraries()
    set_up("cluster" if task == "dnr" and any("--scheduler" in each for each in arguments) else extras.get(task, ""))
    # The user's own commands keep the user's folder, for the sake of relative paths.
    folder = None if task in ("window", "dnr") else ROOT
    try:
        statuses = [subprocess.run(command, cwd=folder).returncode for command in commands_for(task, arguments)]
    except KeyboardInterrupt:
        return 1
    return next(filter(None, statuses), 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
