"""A solve that an engine only reports is made again, or named."""

import re
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from opendssdirect import dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.balance import why_not_solved
from dnr_desktop.engines.pandapower.short_cut import ShortCut
from dnr_desktop.engines.pandapower.solution import ResultTables
from dnr_desktop.engines.protocol import Case, Hour
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, CASES

DARK = (CASES / "dark-load-at-zero" / "feeder.dss").read_text()
ORPHAN = re.search("New Load.orphan.*", DARK)[0]


def written(folder, name, in_place_of_orphan):
    (path := folder / name).write_text(DARK.replace(ORPHAN, in_place_of_orphan))
    return path


@pytest.mark.parametrize(
    "dark",
    [
        "New Load.o bus1=nowhere conn=delta kv=12.47 kw=2 daily=shop",
        "New Load.o bus1=nowhere.1.2 phases=1 kv=0.24 kw=2 daily=shop",
        "New Generator.o bus1=nowhere kv=12.47 kw=0 daily=shop",
        "New Line.o bus1=no bus2=where linecode=big\nNew Load.o bus1=where kv=12.47 kw=2 daily=shop",
        "New Line.o bus1=a1 bus2=off enabled=no\nNew Load.o bus1=off kv=12.47 kw=2 daily=shop",
        "New Line.o bus1=a1.1 bus2=one.1 phases=1 c1=0 c0=0\nNew Load.o bus1=one.2 phases=1 kv=7.2 kw=2 daily=shop",
    ],
)
def test_what_is_connected_to_nothing_changes_nothing(dark, tmp_path, open_study):
    plain_kwh = sum(PlainOpenDss(written(tmp_path, "without.dss", "")).day().values())
    study = open_study(written(tmp_path, "with.dss", dark))
    assert study.baseline.figures.loss == pytest.approx(plain_kwh, rel=1e-3)


def test_a_state_that_leaves_an_unloaded_line_dark_is_solved(tmp_path, open_study):
    study = open_study(written(tmp_path, "spur.dss", "Disable Load.a3"))
    cut_off = study.feeder.start | {study.feeder.find_branch("Line.sw2")}
    hours = study.base_case.evaluator.objective.hours
    dark, whole = study.model.engine.solve([Case(each, hours) for each in (cut_off, study.feeder.start)], Event())
    assert dark.converged.all() and dark.loss_kw == pytest.approx(whole.loss_kw, rel=1e-3)
    assert not dark.voltage_pu[:, study.feeder.buses.names.index("a3")].any()


def test_a_solve_on_a_singular_matrix_is_told_from_a_real_one():
    def verdict():
        dss.Solution.Solve()
        assert dss.Solution.Converged()
        return why_not_solved(np.array(dss.Circuit.AllElementLosses()).view(complex))

    for line in [*DARK.splitlines(), "solve"]:
        dss.Text.Command(line)
    assert verdict() == ""
    for line in ("set mode=daily stepsize=1h number=1", "buildy"):
        dss.Text.Command(line)
    assert "singular" in verdict()
    circuit.clear()


def with_supply_overstated(solution):
    return replace(solution, drawn_mva=np.where(solution.drawn_mva.real < 0, 1.01, 1) * solution.drawn_mva)


def test_pandapower_solves_again_or_names_what_does_not_balance(open_study, monkeypatch):
    study = open_study(BUS33)
    case, solutions, read = Case(study.feeder.start, (Hour(),)), ShortCut.solutions, ResultTables.read
    monkeypatch.setattr(
        ShortCut, "solutions", lambda *given: [(rows, with_supply_overstated(each)) for rows, each in solutions(*given)]
    )
    (flow,) = study.model.engine.solve([case], Event())
    assert flow.loss_kw == pytest.approx([202.68], abs=0.01) and not flow.failure[0]
    monkeypatch.setattr(ResultTables, "read", lambda *given: with_supply_overstated(read(*given)))
    (flow,) = study.model.engine.solve([case], Event())
    assert not flow.converged[0] and "supply differs from load and losses by 39.2 kVA" in flow.failure[0]
