"""What keeping reliability costs on the CEMIG feeders, and what studying it adds to the whole command."""

import contextlib
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import dnr, row, saving, table
from tests.support.reference import CEMIG


@contextlib.contextmanager
def cemig_options():
    """The files name reclosers CTRR* and street lamps IP*."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "devices.csv").write_text("switch,type\nLine.CTRR*,recloser\n")
        yield "--devices", str(Path(folder, "devices.csv")), "--not-customer", "IP*"


def _cells(result):
    backwards = sum(each["reversed"] for each in result["protection_after"])
    return len(result["maneuvers"]), f"{saving(result):.1f}", f"{result['saifi_change_percent']:+.1f}%", backwards


def with_and_without():
    columns = "Maneuvers", "Saving", "SAIFI", "Backwards"
    table("Least loss, and keeping reliability", "Feeder", "SAIFI", *columns, *(f"{name}, kept" for name in columns))
    with cemig_options() as options:
        for name, (path, _) in CEMIG.items():
            free, kept = (dnr("optimize", path, *options, *more).result for more in ((), ("--keep-reliability",)))
            row(name, f"{free['reliability_before']['saifi']:.2f}", *_cells(free), *_cells(kept))
