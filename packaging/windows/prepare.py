"""The installer runs this once, so that the first study does not wait for Python or Numba to compile."""

import importlib

from dnr_desktop.studies.reconfiguration.search.warmup import wait_for_kernel

if __name__ == "__main__":
    for module in ("cli.commands", "gui.shell.window", "readers.opendss.worker", "readers.matpower.model"):
        importlib.import_module(f"dnr_desktop.{module}")
    wait_for_kernel()
