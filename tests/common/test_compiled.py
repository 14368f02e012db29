import os
import subprocess
import sys

_KERNEL = """
import sys
from pathlib import Path

import numpy as np

from dnr_desktop.common import compiled

compiled.IN_PACKAGE = Path(sys.argv[1])


@compiled.kept_njit()
def power(volts):
    total = np.zeros(1)
    for each in volts:
        total[0] += each * each * {factor} + 0.1
    return total


print(power(np.linspace(0.9, 1.1, 1001))[0].hex(), "compiled" if power.stats.cache_misses else "loaded")
"""


def test_code_built_for_any_processor_is_loaded_until_its_source_changes(tmp_path):
    script, shipped = tmp_path / "kernel.py", tmp_path / "shipped"

    def run(folder, **variables):
        command = [sys.executable, script, folder]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, check=True).stdout.split()

    script.write_text(_KERNEL.format(factor="0.3"))
    figure, how = run(shipped, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert how == b"compiled"
    assert run(shipped) == [figure, b"loaded"]
    # The same sum, written otherwise; and a package's folder that cannot be made.
    script.write_text(_KERNEL.format(factor="0.30"))
    assert run(shipped) == [figure, b"compiled"]
    assert run(script / "compiled") == [figure, b"compiled"]
    assert run(script / "compiled") == [figure, b"loaded"]
