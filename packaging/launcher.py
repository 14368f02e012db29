"""The bundle's entry point, for the window, the command line and their child processes."""

import importlib
import sys
from pathlib import Path

from dnr_desktop.common.child import FROZEN_FLAG


def main() -> int:
    if sys.argv[1:2] == [FROZEN_FLAG] and sys.argv[2].startswith("dnr_desktop."):
        module = sys.argv[2]
    else:
        module = "dnr_desktop.cli.main" if Path(sys.executable).stem == "dnr" else "dnr_desktop.gui.app"
    return importlib.import_module(module).main() or 0


if __name__ == "__main__":
    sys.exit(main())
