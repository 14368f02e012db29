"""What a desk with Windows does to us. These run everywhere, and under Wine meet the real refusals."""

import contextlib
import importlib
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.common import files
from dnr_desktop.errors import InputError
from tests.support.networks import write_ring
from tests.support.reference import ROOT

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows lets a program hold a file")


@contextlib.contextmanager
def held_as_by_excel(path):
    """For reading and writing, while others may only read."""
    import _winapi

    share_reading = 1
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@on_windows
def test_an_order_that_excel_holds_stays_whole_and_the_study_goes_on(tmp_path):
    order = tmp_path / "order.xlsx"
    order.write_bytes(b"old")
    with dnr_desktop.load(write_ring(tmp_path)) as study:
        study.optimize()
        study.accept("Line.Tie", "Line.Cut")
        with held_as_by_excel(order), pytest.raises(InputError, match="open in another program"):
            study.export(order)
        assert order.read_bytes() == b"old" and not list(tmp_path.glob(".*.tmp"))
        study.export(order)
    assert order.read_bytes().startswith(b"PK")


@on_windows
def test_a_table_that_excel_holds_is_read(tmp_path):
    positions = tmp_path / "positions.csv"
    positions.write_text("switch,position\nTie,closed\nCut,open\n")
    with held_as_by_excel(positions):
        assert main(["inspect", str(write_ring(tmp_path)), "--positions", str(positions)]) == 0


def test_a_long_path_in_several_alphabets_is_read_written_and_printed(tmp_path):
    folder = tmp_path.joinpath(*["Subestação São João, Łódź и Киев (2026) & cópia"] * 3)
    folder.mkdir(parents=True)
    (folder / "curva diária.csv").write_text("0.5\n1\n" * 12)
    shape = 'New LoadShape.day npts=24 interval=1 mult=(file="curva diária.csv")\nNew Load.one daily=day'
    model = write_ring(
        folder, change=lambda text: text.replace("New Load.one", shape).replace("Line.Tie", "Line.Связь")
    )
    written = [folder / f"ordem nº 1.{ending}" for ending in ("pdf", "dnr")]
    command = [sys.executable, "-m", "dnr_desktop.cli", "optimize", model, "--out", written[0], "--out", written[1]]
    run = subprocess.run(command, capture_output=True, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert run.returncode == 0, run.stderr
    assert "Связь" in run.stdout.decode("utf-8") and "kWh/day" in run.stdout.decode("utf-8")
    assert all(each.stat().st_size for each in written)


def test_a_path_too_long_for_windows_is_named_as_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_LONGEST_PATH", len(str(tmp_path)) + 20)
    with pytest.raises(InputError, match="does not exist.$"):
        dnr_desktop.load(tmp_path / "short.dss")
    with pytest.raises(InputError, match="too long for Windows"):
        dnr_desktop.load(tmp_path / ("long" * 9) / "master.dss")
    with pytest.raises(InputError, match="too long for Windows"):
        files.write_atomically(tmp_path / ("long" * 9) / "order.csv", b"")


@pytest.fixture
def installer_module(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return lambda name: importlib.import_module(f"windows.{name}")


def test_the_lock_file_has_every_dependency_within_its_bounds(installer_module):
    locks = installer_module("locks")
    locked = dict(pin.split("==") for pin in locks.pins_in(locks.LIBRARIES_LOCK))
    needs = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"])
    unmet = [str(each) for each in needs if locked.get(canonicalize_name(each.name), "0") not in each.specifier]
    assert not unmet, "Run: python packaging/run.py windows --lock"


def test_the_users_path_keeps_all_else(installer_module):
    changed = installer_module("user_path").changed
    others = ";".join(f"%USERPROFILE%\\tool {number}" for number in range(200))
    added = changed(others, "C:\\DNR\\bin", is_wanted=True)
    assert added == f"{others};C:\\DNR\\bin" == changed(added, "C:\\DNR\\bin", is_wanted=True)
    assert changed(added.replace("DNR", "dnr") + "\\", "C:\\DNR\\bin", is_wanted=False) == others
