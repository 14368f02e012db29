"""Windows and its network drives, as fakes."""

import errno
import os
import stat
from pathlib import Path

import pytest

from dnr_desktop.common.files import same_file, write_atomically
from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from tests.support.networks import write_ring


def denied(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


def number_all_files(monkeypatch, number):
    real = os.stat

    def fake(*arguments, **options):
        found = real(*arguments, **options)
        times = {name: getattr(found, name) for name in dir(found) if "time" in name}
        return os.stat_result((found.st_mode, number, 0, *found[3:]), times)

    monkeypatch.setattr(os, "stat", fake)


@pytest.fixture
def old_file(tmp_path, monkeypatch):
    """On a disk that, as in Windows, neither replaces nor deletes a read-only file."""

    def guarded(real):
        def call(*paths):
            read_only = os.path.exists(paths[-1]) and not os.stat(paths[-1]).st_mode & stat.S_IWRITE
            return denied() if read_only else real(*paths)

        return call

    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(Path, "unlink", guarded(Path.unlink))
    (tmp_path / "order.csv").write_bytes(b"old")
    return tmp_path / "order.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("number", [None, 0, 2**64 - 1])
def test_files_are_told_apart_however_the_drive_numbers_them(number, tmp_path, monkeypatch):
    model, other = tmp_path / "model.dss", tmp_path / "other.dss"
    for path, text in ((model, "one"), (other, "two")):
        path.write_text(text)
        os.utime(path, (1e9, 1e9))
    # Like a drive letter beside a UNC path, a hard link is a second name that resolving does not reveal.
    (tmp_path / "alias.dss").hardlink_to(model)
    (tmp_path / "copy.dss").write_text("one")
    (tmp_path / "folder").mkdir()
    if number is not None:
        number_all_files(monkeypatch, number)
        assert model.samefile(other)
    names = ["model.dss", "folder/../model.dss", "alias.dss", "other.dss", "copy.dss", "missing.dss"]
    assert [name for name in names if same_file(tmp_path / name, model)] == names[:3]


def test_a_network_drive_allows_exports_and_still_guards_the_model(tmp_path, open_study, monkeypatch):
    study = open_study(write_ring(tmp_path))
    (tmp_path / "study.dnr").write_text("old")
    number_all_files(monkeypatch, 0)
    export(study, tmp_path / "study.dnr")
    assert "dnr-study" in (tmp_path / "study.dnr").read_text("utf-8")
    with pytest.raises(InputError, match="part of the input model"):
        export(study, tmp_path / "ring.dss")


@pytest.mark.parametrize(("mode", "cause"), [(0o444, "read-only"), (0o464, "read-only|permission")])
def test_a_read_only_file_stays_whole_with_no_litter(mode, cause, old_file):
    old_file.chmod(mode)
    with pytest.raises(InputError, match=f"order.csv cannot be written: .*({cause})"):
        write_atomically(old_file, b"new")
    assert contents(old_file.parent) == {"order.csv": b"old"}


def test_a_file_open_elsewhere_stays_whole_with_no_litter(old_file, monkeypatch):
    monkeypatch.setattr(os, "replace", denied)
    with pytest.raises(InputError, match="open in another program"):
        write_atomically(old_file, b"new")
    assert contents(old_file.parent) == {"order.csv": b"old"}


def test_a_failed_clean_up_does_not_hide_the_error(old_file, monkeypatch):
    monkeypatch.setattr(os, "replace", denied)
    monkeypatch.setattr(Path, "unlink", denied)
    with pytest.raises(InputError, match="order.csv"):
        write_atomically(old_file, b"new")


def test_a_passing_lock_or_a_drive_without_modes_does_not_stop_a_write(old_file, monkeypatch):
    attempts = iter([denied, os.replace])
    monkeypatch.setattr(os, "replace", lambda *paths: next(attempts)(*paths))
    monkeypatch.setattr(os, "chmod", lambda *_, **__: denied())
    write_atomically(old_file, b"new")
    assert contents(old_file.parent) == {"order.csv": b"new"}
