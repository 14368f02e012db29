"""Running Windows programs under Wine 8, with what that Wine needs and Windows does not."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build" / "windows"
# Qt 6.8 aborts as it asks Wine for the desktop's colours.
BEFORE_QT = "from PySide6.QtWidgets import QApplication; QApplication.setDesktopSettingsAware(False)"


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    """One prefix: a Windows 10 of its own, in a folder."""

    def __init__(self, prefix):
        if not shutil.which("wine"):
            sys.exit("Wine is needed. On Debian or Ubuntu: sudo apt-get install wine wine64")
        self.prefix = prefix
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")} | {
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            # NumPy needs the real C runtime, which our Python ships. A crash must not wait for a debugger.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d;mscoree=d;mshtml=d;winemenubuilder.exe=d",
            "LC_ALL": "C.UTF-8",
        }
        if not (prefix / "system.reg").is_file():
            self.output("winecfg", "-v", "win10")

    def start(self, *command, cwd=None, **environment):
        """Python fails on its standard streams under Wine unless they are pipes."""
        return subprocess.Popen(
            ["wine", *map(str, command)],
            cwd=cwd,
            env=self.environment | environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def output(self, *command, status=0, **options):
        process = self.start(*command, **options)
        printed = process.communicate()[0].decode("utf-8", "replace")
        assert process.returncode == status, f"{command} ended with {process.returncode}:\n{printed}"
        return printed

    def shut_down(self):
        subprocess.run(["wineserver", "--kill"], env=self.environment)
