"""Build the Windows installer in dist/, on Linux."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

from windows import installer, locks, runtime

_TOOLS = {
    "micromamba": "It fetches Python for Windows. See https://mamba.readthedocs.io.",
    "makensis": "On Debian or Ubuntu: sudo apt-get install nsis",
}


def _require(*tools: str) -> None:
    for tool in tools:
        if not shutil.which(tool):
            sys.exit(f"The program {tool} is needed. {_TOOLS[tool]}")


def _under_wine(folder: Path) -> str:
    return str(PureWindowsPath("Z:", folder))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py windows", description=__doc__)
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--lock", action="store_true", help="only choose the versions anew, and write the lock files")
    instead.add_argument("--for-tests", action="store_true", help="only lay out the Python that runs the tests")
    arguments = parser.parse_args()
    _require("micromamba")
    if arguments.lock:
        locks.renew()
    elif arguments.for_tests:
        runtime.assemble(
            runtime.BUILD / "for-tests", (_under_wine(runtime.ROOT), _under_wine(runtime.test_libraries()))
        )
    else:
        _require("makensis")
        installer.build()


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"{Path(error.cmd[0]).name} failed, for the reason above.")
