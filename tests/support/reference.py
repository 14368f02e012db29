"""The reference feeders, which are other people's data and live outside the project."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDER = Path(os.environ.get("DNR_REFERENCE_FEEDERS", ROOT.parent / "shared" / "feeders")).resolve()
SAMPLES = ROOT / "sample_feeders"
CASES = ROOT / "tests" / "cases"
TOWN = SAMPLES / "town" / "town.dss"
VALLEY = SAMPLES / "valley" / "valley.dss"
BUS33 = SAMPLES / "sample_33_bus.m"
LAGOA = SAMPLES / "lagoa.gdb.zip"
MUX = next(FOLDER.glob("bdgd/Mux*.gdb.zip"), None)
EXPECTED = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else {"benchmarks": {}, "cemig": {}}
CEMIG = {Path(key).parent.name: (FOLDER / key, row) for key, row in EXPECTED["cemig"].items()}
BENCHMARKS = {Path(key).stem: (FOLDER / key, row) for key, row in EXPECTED["benchmarks"].items()}
TABLE_9 = {
    "PSAU13": ((21, 4, 6), 138.1, 131.6),
    "CETU04": ((22, 4, 5), 236.8, 224.4),
    "IIGU115": ((31, 0, 0), 285.2, 280.6),
}

needs_reference = pytest.mark.skipif(not FOLDER.is_dir(), reason="set DNR_REFERENCE_FEEDERS to the reference feeders")
