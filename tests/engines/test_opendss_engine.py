import subprocess
import sys
from contextlib import closing
from pathlib import Path
from threading import Event

import numpy as np
import psutil
import pytest

from dnr_desktop.common.child import Child
from dnr_desktop.engines.protocol import Case, Hour
from dnr_desktop.errors import EngineError
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.workspace import decisions, planning
from tests.support.networks import pairs_of, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG, FOLDER, TOWN, needs_reference


def engine_processes(parent=None):
    return [each for each in psutil.Process(parent).children() if "opendss.worker" in " ".join(each.cmdline())]


def test_a_day_matches_plain_opendss_whatever_was_solved_before(open_study):
    study = open_study(TOWN)
    feeder, hours = study.feeder, study.base_case.evaluator.objective.hours
    other = exchanged(feeder.start, feeder.find_branch("Tie62"), feeder.find_branch("Sw61"))
    first, _, again = study.model.engine.solve(
        [Case(each, hours) for each in (feeder.start, other, feeder.start)], Event()
    )
    assert first.loss_kw == pytest.approx(list(PlainOpenDss(TOWN).day().values()), rel=1e-4)
    assert again.loss_kw == pytest.approx(first.loss_kw, rel=1e-9)


def test_currents_and_resistances_give_the_engines_line_losses(open_study):
    study = open_study(TOWN, objective="snapshot")
    branches, current = study.feeder.branches, study.base_case.evaluator.start.peak_current_a
    watts = np.einsum("bp,bpq,bq->b", current.conj(), branches.impedance_ohm.real, current).real
    plain = PlainOpenDss(TOWN)
    plain.snapshot_kw()
    assert watts[branches.kind == 0].sum() / 1000 == pytest.approx(plain.dss.Circuit.LineLosses()[0], rel=2e-3)


def test_an_hour_that_never_converges_is_named_and_left_out(tmp_path, optimized):
    shape = " ".join("900" if hour == 17 else "1" for hour in range(1, 25))
    loads = f"Open Line.Tie 1\nnew loadshape.s npts=24 mult=[{shape}]\nbatchedit load..* daily=s vminpu=0 vlowpu=0"
    study = optimized(write_ring(tmp_path, loads), payback_months=0)
    one_hour = PlainOpenDss(write_ring(tmp_path, name="flat.dss")).snapshot_kw()
    assert study.baseline.figures.loss == pytest.approx(23 * one_hour, rel=1e-3)
    assert any("hour 17" in each for each in study.baseline.warnings)
    assert pairs_of(study)


@pytest.mark.cold_engine
@pytest.mark.parametrize("fault", ["kill", "suspend"])
def test_decisions_survive_a_dead_or_hung_engine(fault, optimized, monkeypatch):
    study = optimized(TOWN, alternatives="estimate")
    first, second, *_ = pairs_of(study)
    decisions.accept(study, first)
    decisions.reject(study, second)
    monkeypatch.setattr(study.model.engine._pool, "_silence_limit_s", 2)
    (process,) = engine_processes()
    process.suspend()
    if fault == "kill":
        # With a request in hand: one that dies while idle is simply replaced.
        send = Child.send
        monkeypatch.setattr(Child, "send", lambda *arguments: (send(*arguments), process.kill()))
    with pytest.raises(EngineError, match="town.dss"):
        list(planning.optimize(study))
    monkeypatch.undo()
    list(planning.optimize(study))
    assert [each.pair for each in study.review.accepted] == [first]
    assert study.review.undecided and second not in pairs_of(study)


def test_the_engine_does_not_outlive_a_killed_application():
    script = f"import dnr_desktop, time; study = dnr_desktop.load({str(TOWN)!r}); print(flush=True); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as application:
        application.stdout.readline()
        children = engine_processes(application.pid)
        scratch = Path(children[0].cwd())
        application.kill()
    alive = psutil.wait_procs(children, timeout=20)[1]
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)
    assert scratch.name.startswith("dnr-") and not scratch.exists()


@needs_reference
@pytest.mark.parametrize(
    ("file", "loss_kw", "switches", "ties", "warning"),
    [
        ("123Bus/IEEE123Switches.dss", 95.98, 8, 2, ""),
        ("123Bus/IEEE123Master.dss", 95.98, 8, 2, "300_open"),
        ("8500-Node/Master.dss", 1210.26, 43, 5, ""),
        ("authors/5_Su2003_84buses.dss", 530.91, 106, 13, "every line is treated as switchable"),
        ("authors/2_Zhu2002_33buses.dss", 201.64, 37, 5, "wiped"),
    ],
)
def test_published_models(file, loss_kw, switches, ties, warning, open_study):
    study = open_study(FOLDER / "opendss" / file)
    assert study.baseline.figures.loss == pytest.approx(loss_kw, abs=0.01)
    assert (study.model.grid.switchable.sum(), len(study.feeder.start)) == (switches, ties)
    assert warning in " ".join(study.baseline.warnings)


@needs_reference
@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "BIIU05")) for name in CEMIG])
def test_cemig_feeders_and_their_field_maneuvers(name, open_study):
    path, expected = CEMIG[name]
    study = open_study(path)
    assert study.feeder.bus_count == expected["buses"]
    if name == "BHMR09":
        # Its quarter-hours count, and the figures expected are for whole hours.
        plain, pair = PlainOpenDss(path), (expected["field_close"], expected["field_open"])
        loss = np.nansum(plain.steps("daily", 96, 900)) / 4
        saving = plain.saving_of(zip(("close", "open"), pair, strict=True), 900)
        expected = expected | {"loss_kwh_day": loss, "field_saving_kwh_day": saving}
    assert study.baseline.figures.loss == pytest.approx(expected["loss_kwh_day"], rel=0.002)
    assert len(study.model.grid.loops) == expected["loops"]
    assert any("hour 17" in each for each in study.baseline.warnings) != expected["all_hours_converge"]
    maneuver = decisions.check(study, (expected["field_close"], expected["field_open"]))
    assert maneuver.saving == pytest.approx(expected["field_saving_kwh_day"], rel=0.01)
    if expected["field_passes_voltage_rule"]:
        # ADOD03's takes a bus that is within its limit at the start to 1.07 p.u.
        assert maneuver.refused == ("voltage",) * (name == "ADOD03")
        assert maneuver.voltage_after_pu >= maneuver.voltage_before_pu
    else:
        assert "voltage_rule" in maneuver.refused and "bypasses regulator" in maneuver.reason


@pytest.mark.cold_engine
def test_a_child_that_only_solves_agrees_with_the_reader(monkeypatch):
    """It starts without SciPy, which no module that it imports may need."""
    monkeypatch.setattr("dnr_desktop.readers.opendss.model._SHARE_FROM_BUSES", 0)
    with closing(open_engine(ModelSource(TOWN), Event(), workers=2)) as engine:
        case = Case(engine.feeder.start, (Hour(),))
        one, other = engine.solve([case, case], Event())
    assert one.loss_kw[0] == other.loss_kw[0] > 0
