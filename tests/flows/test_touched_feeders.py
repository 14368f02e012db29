import pytest

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.network.feeder import exchanged
from tests.benchmarks.scaling import write_copies


@pytest.mark.parametrize(("source_mva", "is_in_part"), [("1e7", True), ("150", False)])
def test_a_part_is_swept_only_where_the_whole_agrees(source_mva, is_in_part, tmp_path, open_study, monkeypatch):
    path = write_copies(tmp_path, 5)
    path.write_text(path.read_text().replace("1e7", source_mva))
    study = open_study(path)
    fast, feeder = study.base_case.fast_model(), study.feeder
    anchor = fast.anchored(study.base_case.evaluator.start)
    is_open = fast.open_edges(exchanged(feeder.start, *map(feeder.find_branch, ("c2Tie60", "c2Sw33"))))
    solve, open_counts = sweep.solve, []
    whole = solve(fast.circuit, anchor.arrays, is_open)
    monkeypatch.setattr(sweep, "solve", lambda *given: open_counts.append(given[2].sum()) or solve(*given))
    converged, voltage_pu, flow_kva, loss_kw = anchor.feeders.solve(is_open)
    assert converged and (open_counts[-1] > is_open.sum()) == is_in_part
    assert abs(voltage_pu - whole[1]).max() < 1e-4 and abs(flow_kva - whole[2]).max() < 0.5
    assert loss_kw.sum() == pytest.approx(whole[3].sum(), abs=0.1)
