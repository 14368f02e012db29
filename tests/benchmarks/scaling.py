"""How time and memory grow with the number of buses."""

import re
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import dnr, row, table
from tests.support.reference import TOWN

_NAMES = re.compile(
    r"(?:(?<=Line\.)|(?<=Load\.)|(?<=Transformer\.)|(?<=RegControl\.)|(?<=Generator\.)|(?<=Capacitor\.)|(?<=transformer=))"
)


def write_copies(folder, count):
    """Copies of the town under one stiff source."""
    head, _, rest = TOWN.read_text().partition("New Line.")
    body = "New Line." + rest.partition("Set voltagebases")[0]
    head = head.replace("MVAsc3=400 MVAsc1=380", "MVAsc3=1e7 MVAsc1=1e7").replace(
        "shapes_DU.dss", f'"{TOWN.parent}/shapes_DU.dss"'
    )
    copies = []
    for number in range(count):
        copy = re.sub(r"(buses=\[\S+ )", rf"\1c{number}", _NAMES.sub(f"c{number}", body))
        copies.append(re.sub(r"(bus[12]=|buses=\[)(?!substation\b)", rf"\1c{number}", copy))
    path = Path(folder, f"copies{count}.dss")
    path.write_text(head + "".join(copies) + "Set voltagebases=[13.8 0.38]\nCalcVoltageBases\n")
    return path


def optimize_copies(path):
    return dnr("optimize", path, "--max-maneuvers", 4, "--alternatives", "estimate")


def ten_times_the_buses():
    table("Ten times the buses", "Buses", "Whole command, s", "Memory, MB")
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (4, 40):
            path = write_copies(folder, count)
            run = optimize_copies(path)
            figures.append((run.seconds, run.peak_mb))
            row(f"{dnr('inspect', path).result['buses']:,}", f"{figures[-1][0]:.1f}", f"{run.peak_mb:,.0f}")
    row("Ratio", *(f"{large / small:.1f}" for small, large in zip(*figures, strict=True)))
