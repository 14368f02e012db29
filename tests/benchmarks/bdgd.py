"""A real BDGD beside its declared figures, and the same feeders opened from a base 100 times as large."""

import os
import resource
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyogrio

from dnr_desktop.readers.bdgd.geometry import paths_of
from dnr_desktop.readers.bdgd.layers import LAYERS
from tests.benchmarks.measuring import dnr, row, saving, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import MUX

_COPIES = 100
_KEYS = ("COD_ID", "SUB", "CTMT", "PAC", "PAC_1", "PAC_2", "PAC_INI", "UNI_TR_MT", "UN_RE", "UN_SE")
_SHARED_LAYERS = ("SEGCON", "CRVCRG")


def mux():
    result = dnr("inspect", MUX, "--substation", "TAP2", "--objective", "monthly").result
    table("Mux Energia's year", "", "Model", "Utility", "Ratio")
    for key, declared in result["declared_year"].items():
        modelled = result["modelled_year"][key]
        row(key, f"{modelled:,.2f}", f"{declared:,.2f}", f"{modelled / declared:.3f}")
    with tempfile.TemporaryDirectory() as scratch:
        before, after = Path(scratch, "before.dss"), Path(scratch, "after.dss")
        dnr("inspect", MUX, "--substation", "TAP2", "--out", before)
        plan = dnr("optimize", MUX, "--substation", "TAP2", "--out", after).result
        plain = [PlainOpenDss(each, as_written=True).steps("daily", 24).sum() for each in (before, after)]
    table(
        f"Its plan, kWh a weekday: {len(result['open'])} ties, {len(plan['maneuvers'])} maneuvers", "", "Loss", "Saving"
    )
    row("Ours", f"{plan['loss_before']:,.1f}", f"{saving(plan):,.1f}")
    row("Plain OpenDSS", f"{plain[0]:,.1f}", f"{plain[0] - plain[1]:,.1f}")


def _moved(geometry, copy):
    data = bytearray(geometry)
    for path in paths_of(data):
        path += (0.2 * (copy % 10), 0.2 * (copy // 10))
    return bytes(data)


def _write_copies(folder):
    """Each copy of the network has its own codes and place. Only the layers and fields that are read are copied."""
    for layer in LAYERS:
        names = pyogrio.read_info(MUX, layer=layer.name)["fields"]
        wanted = [n for n in names if n.upper() in (*layer.texts, *layer.numbers) or n[:3] in layer.yearly_sums]
        facts, _, geometries, columns = pyogrio.raw.read(MUX, layer=layer.name, columns=wanted)
        is_shared = layer.name in _SHARED_LAYERS
        for copy in range(1 if is_shared else _COPIES):
            own = [
                f"c{copy}_" + column if field in _KEYS and not is_shared else column
                for field, column in zip(facts["fields"], columns, strict=True)
            ]
            moved = None if geometries is None else np.array([_moved(each, copy) for each in geometries], object)
            options = {"geometry_type": facts["geometry_type"], "crs": facts["crs"], "append": copy > 0}
            pyogrio.raw.write(
                str(folder), moved, own, facts["fields"], layer=layer.name, driver="OpenFileGDB", **options
            )


def _inspect(base, substation):
    began = resource.getrusage(resource.RUSAGE_CHILDREN)
    measured = dnr("inspect", base, "--substation", substation, "--objective", "snapshot")
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return measured, ended.ru_utime + ended.ru_stime - began.ru_utime - began.ru_stime


def hundred_times_the_base():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DNR_HOME"] = scratch
        _write_copies(Path(scratch, "large.gdb"))
        large = Path(shutil.make_archive(str(Path(scratch, "large.gdb")), "zip", scratch, "large.gdb"))
        table("Opening two feeders", "Base", "Opening", "Buses", "Seconds", "CPU seconds", "Peak MB", "Indexes, MB")
        for title, base, substation in (("Mux Energia", MUX, "TAP2"), (f"{_COPIES} copies", large, "c57_TAP2")):
            for opening in ("first", "later"):
                measured, cpu_s = _inspect(base, substation)
                index_mb = sum(file.stat().st_size for file in Path(scratch, "bdgd").iterdir()) / 1e6
                figures = (f"{measured.seconds:.1f}", f"{cpu_s:.1f}", f"{measured.peak_mb:.0f}", f"{index_mb:.0f}")
                row(title, opening, measured.result["buses"], *figures)
        del os.environ["DNR_HOME"]
