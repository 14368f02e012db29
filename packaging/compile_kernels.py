"""Compile the kernels into dnr_desktop/compiled, for any processor of this kind of system.

    python packaging/compile_kernels.py

Run it with the Python and the Numba that will be shipped: for Windows, under Wine. It compiles the `dnr_desktop` that
this Python imports.
"""

import os
import shutil
from importlib import import_module

KERNELS = ("dnr_desktop.flows.approximate.sweep", "dnr_desktop.studies.reconfiguration.search.kernel_arrays")


def main() -> None:
    # Numba reads these as it is imported.
    os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    from dnr_desktop.common.compiled import IN_PACKAGE

    shutil.rmtree(IN_PACKAGE, ignore_errors=True)
    IN_PACKAGE.mkdir()
    for module in KERNELS:
        import_module(module).exercise()


if __name__ == "__main__":
    main()
