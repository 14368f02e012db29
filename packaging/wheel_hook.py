"""Hatchling runs this as it builds a wheel, so that the first run after `pip install` need not compile the kernels."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Not by PYTHONPATH: pip's build takes off it any folder that an earlier editable install added, as this checkout.
_RUN_WITH_FOLDER = "import runpy, sys; sys.path.insert(0, sys.argv[1]); runpy.run_path(sys.argv[2], None, '__main__')"


class CompileKernels(BuildHookInterface):
    """The wheel stays one for every system. Where its code does not fit, the product compiles its own."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            folder = root
        else:
            # In a copy, as the checkout may be read-only or in use.
            folder = Path(self._scratch.name)
            shutil.copytree(root / "dnr_desktop", folder / "dnr_desktop", copy_function=shutil.copyfile)
            for each in (folder / "dnr_desktop").glob("**/"):
                each.chmod(0o755)
            build_data["force_include"][str(folder / "dnr_desktop" / "compiled")] = "dnr_desktop/compiled"
        script = root / "packaging" / "compile_kernels.py"
        subprocess.run([sys.executable, "-c", _RUN_WITH_FOLDER, str(folder), str(script)], check=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
