"""Results that are open in another program, with Windows's refusals and the feeders' processes faked."""

import errno
import json
import os
from dataclasses import replace
from pathlib import Path
from threading import Event

import pytest

from dnr_desktop.batch import results
from dnr_desktop.batch.job import Outcome, SummaryRow
from dnr_desktop.batch.runner import run_batch
from dnr_desktop.batch.summary import SUMMARY_STEMS
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.gui.files.portfolio import Portfolio
from dnr_desktop.report.order_table import COLUMNS
from dnr_desktop.settings.settings import Settings
from tests.batch.helpers import make_rings, redone, summary_of

FEEDERS = ["f0/ring.dss", "f1/ring.dss"]
REVIEWED = next((Path(__file__).parents[1] / "workspace" / "format_1").glob("*.dnr"))


@pytest.fixture
def locked(monkeypatch):
    """Files whose paths end with one of these can be read, but not replaced, renamed or deleted."""
    endings = set()
    monkeypatch.setattr("dnr_desktop.common.files._REPLACE_AGAIN_AFTER_S", ())

    def guarded(real):
        def call(*paths, **options):
            for path in paths:
                if Path(path).as_posix().endswith(tuple(endings)):
                    raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return endings


@pytest.fixture
def options(tmp_path, monkeypatch):
    def run_job(job, _stopped):
        job.order.write_text(";".join(COLUMNS), "utf-8-sig")
        job.study.write_bytes(REVIEWED.read_bytes())
        return Outcome(SummaryRow(job.label, 2.0, 1.0, 1.0, "kW", 1, 100.0))

    monkeypatch.setattr(results, "run_job", run_job)
    return make_rings(tmp_path, 2)


def changed(options):
    return replace(options, settings=Settings(energy_price=60))


def summaries(options):
    return {path.name: len(summary_of(options, path.name)) for path in options.output.glob("summary*")}


def test_the_summary_returns_to_its_place_once_that_is_free(options, locked):
    locked.add("summary.csv")
    updates = run_batch(options, Event())
    assert "summary.new.csv" in next(updates).warning
    assert summaries(options) == {"summary.new.csv": 1}
    locked.clear()
    assert [(each.summary.name, each.warning) for each in updates] == [("summary.csv", "")]
    assert summaries(options) == {"summary.csv": 2}


def test_the_command_says_where_the_summary_is(options, locked, capsys):
    command = ["batch", str(options.folder), "--out", str(options.output)]
    locked.add("summary.csv")
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "summary.new.csv" in printed.out and "open in another program" in printed.err
    locked.add("summary.new.csv")
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"] == str(options.output / "summary.new2.csv")
    assert summaries(options)["summary.new2.csv"] == 2


def test_the_window_says_where_the_summary_is(options, locked, qtbot):
    qtbot.addWidget(portfolio := Portfolio(options))
    for names, warned in ({"summary.csv"}, True), (set(), False):
        locked.clear()
        locked.update(names)
        with qtbot.waitSignal(portfolio.jobs.drained, timeout=60_000):
            portfolio.start()
        assert portfolio.table.rowCount() == 2
        assert ("summary.new.csv" in portfolio.warning.text()) == portfolio.warning.isVisibleTo(portfolio) == warned


def test_with_no_place_for_a_summary_the_feeders_are_still_done(options, locked):
    locked.update(f"{stem}.csv" for stem in SUMMARY_STEMS)
    with pytest.raises(InputError, match="results are kept"):
        redone(options)
    locked.clear()
    assert redone(options) == [] and summaries(options) == {"summary.csv": 2}


def test_a_locked_order_costs_its_row_and_is_marked_as_outdated(options, locked):
    redone(options)
    locked.add("f0/ring.csv")
    assert redone(options) == []
    assert redone(changed(options)) == FEEDERS
    good, bad = summary_of(options)
    assert good["saving"] and not bad["saving"] and "ring.csv is outdated" in bad["error"]
    notice = options.output / "f0" / "ring.OUTDATED.txt"
    assert "do not use it" in notice.read_text("utf-8")
    locked.clear()
    assert redone(changed(options)) == FEEDERS[:1] and not notice.exists()


def test_a_locked_study_costs_its_row_and_leaves_no_outdated_order(options, locked):
    redone(options)
    locked.add("f0/ring.dnr")
    redone(changed(options))
    good, bad = summary_of(options)
    assert good["saving"] and "ring.dnr" in bad["error"]
    assert [path.name for path in (options.output / "f0").iterdir()] == ["ring.dnr"]


def test_an_outdated_order_goes_even_without_its_study_but_another_csv_stays(options, monkeypatch):
    redone(options)
    (options.output / "f0" / "ring.dnr").unlink()
    (options.output / "f1" / "ring.csv").write_text("0.5\n0.7\n")
    monkeypatch.setattr(results, "run_job", lambda job, _: Outcome(SummaryRow(job.label, error="Broken.")))
    redone(changed(options))
    assert list(options.output.glob("f?/*.csv")) == [options.output / "f1" / "ring.csv"]


def test_a_record_that_cannot_be_written_costs_only_a_repeat(options, locked, monkeypatch):
    monkeypatch.setattr(Path, "unlink", lambda *_, **__: None)
    locked.add(".json")
    assert redone(options) == FEEDERS and not any(row["error"] for row in summary_of(options))
    assert not list(options.output.glob(".done/*.json"))
