"""Set up a private environment on first use, then run DNR Desktop. Needs only Python 3.11 or newer.

python packaging/run.py [FEEDER]     open the window
python packaging/run.py dnr ...      the command line
python packaging/run.py test ...     the tests; further arguments go to pytest
python packaging/run.py check        ruff, mypy and import-linter
python packaging/run.py benchmark    the measurements in docs/benchmarks.md
python packaging/run.py messages     bring the translations' catalogue up to date with the source
python packaging/run.py bundle       build the desktop bundle in dist/
python packaging/run.py windows      build the Windows installer in dist/, on Linux
python packaging/run.py wine-trial   install it under Wine, make an order, and uninstall it
python packaging/run.py wine-test    the tests under Wine; further arguments go to pytest
python packaging/run.py oldest-test  the tests on the oldest libraries that pyproject.toml allows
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

_EXTRA_FOR_TASK = {
    **dict.fromkeys(("dnr", "messages"), ""),
    **dict.fromkeys(("test", "check", "benchmark", "wine-trial"), "test"),
    "bundle": "bundle",
    **dict.fromkeys(("windows", "wine-test", "oldest-test"), "release"),
}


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
    make_windows, oldest = str(ROOT / "packaging" / "make_windows.py"), str(ROOT / "build" / "oldest")
    oldest_libraries = ["--resolution", "lowest-direct", "--requirement", "pyproject.toml", "--extra", "test"]
    pytest = ["-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments]
    return {
        "window": [[PYTHON, "-m", "dnr_desktop", *arguments]],
        "dnr": [[PYTHON, "-m", "dnr_desktop.cli", *arguments]],
        "test": [[PYTHON, *pytest]],
        "check": [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [str(PROGRAMS / "lint-imports")],
        ],
        "benchmark": [[PYTHON, "-m", "tests.benchmarks", *arguments]],
        "bundle": [[PYTHON, str(ROOT / "packaging" / "bundle.py"), *arguments]],
        "messages": [[PYTHON, str(ROOT / "packaging" / "messages.py")]],
        "windows": [[PYTHON, make_windows, *arguments]],
        "wine-trial": [[PYTHON, "-m", "tests.windows.trial"]],
        "wine-test": [[PYTHON, make_windows, "--for-tests"], [PYTHON, "-m", "tests.windows.quick_tests", *arguments]],
        "oldest-test": [
            [PYTHON, "-m", "uv", "venv", "--clear", "--python", PYTHON, oldest],
            [PYTHON, "-m", "uv", "pip", "install", "--system-certs", "--python", oldest, *oldest_libraries],
            [str(Path(oldest, PROGRAMS.name, "python")), *pytest],
        ],
    }[task]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"DNR Desktop needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    task = arguments.pop(0) if arguments and arguments[0] in _EXTRA_FOR_TASK else "window"
    if task not in ("dnr", "check"):
        ensure_qt_libraries()
    needs_dask = task == "dnr" and any("--scheduler" in each for each in arguments)
    set_up("cluster" if needs_dask else _EXTRA_FOR_TASK.get(task, ""))
    # The user's own commands keep the user's folder, for the sake of relative paths.
    folder = None if task in ("window", "dnr") else ROOT
    failure = 0
    try:
        for command in commands_for(task, arguments):
            failure = subprocess.run(command, cwd=folder).returncode or failure
            # Each check is worth its report, but other commands build on the one before.
            if failure and task != "check":
                break
    except KeyboardInterrupt:
        return 1
    return failure


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
