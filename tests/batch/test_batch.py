import shutil
import subprocess
from dataclasses import replace
from threading import Thread

import psutil

from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.batch.job import Outcome, SummaryRow
from dnr_desktop.batch.summary import unknown_switch_notices
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace.study_file import read_study
from tests.batch.helpers import job_processes, make_rings, redone, summary_of, wait_for
from tests.benchmarks.measuring import DNR
from tests.support.cluster import loopback_cluster
from tests.support.networks import pairs_of, write_ring
from tests.support.reference import BUS33, CEMIG, FOLDER, needs_reference


def test_a_folder_gives_ranked_rows_and_only_changes_are_done_again(tmp_path, optimized):
    options = make_rings(tmp_path, 2)
    shutil.copy(BUS33, options.folder / "summary.m")
    write_ring(options.folder, "redirect gone.dss", "broken.dss")
    (options.folder / "f0" / "run.dss").write_text("compile ring.dss\nsolve")
    (options.folder / "notes.json").write_text("{}")
    assert redone(options) == ["broken.dss", "f0/ring.dss", "f1/ring.dss", "summary.m"]
    rows = summary_of(options)
    assert (
        " ".join(rows[0])
        == "feeder loss_before loss_after saving unit maneuvers annual_value seconds error value_is_upper_bound"
        " saifi_change_percent failure_rates_assumed"
    )
    assert [row["feeder"] for row in rows] == ["summary.m", "f1/ring.dss", "f0/ring.dss", "broken.dss"]
    assert "gone.dss" in rows[-1]["error"]
    saved = read_study(options.output / "summary.m.dnr").review
    assert [each.pair for each in saved.planned] == pairs_of(optimized(BUS33))
    (options.folder / "f0" / "part.dss").write_text("Open Line.Tie 1")
    assert redone(options) == ["broken.dss", "f0/ring.dss"]
    assert redone(replace(options, settings=Settings(energy_price=60), pattern="F1/*.dss")) == ["f1/ring.dss"]


def test_a_switch_is_unknown_only_if_every_feeder_that_was_studied_lacks_it():
    one, other = (Outcome(SummaryRow(name), switches_lacking=(name, "typo")) for name in "ab")
    failed = Outcome(SummaryRow("c", error="It is broken."))
    assert [each.elements for each in unknown_switch_notices([failed, one, other])] == [("typo",)]
    assert not unknown_switch_notices([failed]) and not unknown_switch_notices([one, Outcome(SummaryRow("d"))])


def test_a_crash_or_a_time_limit_costs_one_row(tmp_path):
    options = replace(make_rings(tmp_path, 2), workers=1)
    killer = Thread(target=lambda: wait_for(job_processes)[0].kill())
    killer.start()
    redone(options)
    killer.join()
    assert [("crashed" in row["error"], bool(row["saving"])) for row in summary_of(options)] == [
        (False, True),
        (True, False),
    ]
    redone(replace(options, time_limit_s=0.2))
    assert "time limit" in summary_of(options)[1]["error"]


def test_a_killed_batch_loses_nothing_and_repeats_nothing(tmp_path):
    options = make_rings(tmp_path, 2)
    with subprocess.Popen([*DNR, "batch", options.folder, "--out", options.output, "--workers", "1"]) as batch:
        wait_for(lambda: (options.output / "summary.csv").exists() and summary_of(options))
        children = wait_for(lambda: job_processes(batch.pid))
        batch.kill()
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(children, timeout=10)[1])
    finished = {row["feeder"] for row in summary_of(options)}
    assert set(redone(options)) == {f"f{number}/ring.dss" for number in range(2)} - finished
    assert len(summary_of(options)) == 2


def test_on_dask_a_lost_workers_feeder_is_tried_again(tmp_path, optimized):
    options = make_rings(tmp_path, 2)
    with loopback_cluster(tmp_path) as (address, workers):
        killer = Thread(target=lambda: wait_for(lambda: job_processes(workers[0].pid)) and workers[0].kill())
        killer.start()
        assert len(redone(replace(options, scheduler=address))) == 2
        killer.join()
        assert workers[0].wait(5)
    assert not any(row["error"] for row in summary_of(options))
    alone = optimized(options.folder / "f1" / "ring.dss").review.planned
    assert read_study(options.output / "f1" / "ring.dnr").review.planned == alone


@needs_reference
def test_cemig_masters_are_told_from_their_fragments(tmp_path):
    found = {path.name for path in find_feeders(FOLDER / "cemig-2024", None, tmp_path)}
    # AFNU15 is a neighbour's master, published without its parts.
    unlisted = {"AFNU15AnualA.dss", "CGAU10AnualA.dss"}
    assert found == {path.name for path, _ in CEMIG.values() if "2024" in str(path)} | unlisted
