"""Outages of the generated models, with each plan's end judged in a plain engine."""

import os
import random

import pytest

from dnr_desktop.report.export import export
from dnr_desktop.workspace import outages
from tests.generated.rules import broken_rules
from tests.generated.test_generated import FORMATS, draw


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "count"), [("opendss", 15), ("pandapower", 6)])
def test_a_restored_state_breaks_no_rule(name, count, tmp_path, open_study):
    strategy, replay, _ = FORMATS[name]
    restored, faults = 0, []
    for number, model in enumerate(draw(strategy, int(os.environ.get("DNR_GENERATED_MODELS", count)))):
        if (start := replay.solve(model, model.opened)) is None:
            continue
        (master := tmp_path / f"{number}-{model.filename}").write_text(model.text, encoding="utf-8")
        study, chance = (
            open_study(master, emergency_vmin=0.93, outage_hours="all", alternatives="estimate"),
            random.Random(0),
        )
        *_, survey = outages.every_outage(study)
        rows = [each for each in survey.rows if each.restore and all(map(study.feeder.has_branch, each.isolate))]
        for row in chance.sample(rows, min(2, len(rows))):
            outage = outages.plan_outage(study, row.at, chance.random() < 0.5)
            export(study, tmp_path / "order.csv", True, outage=outage.at)
            isolated = model.opened | {pole for each in outage.isolate for pole in poles(study.feeder, each)}
            closed = {
                pole for action, each in outage.restore if action == "CLOSE" for pole in poles(study.feeder, each)
            }
            opened = {pole for action, each in outage.restore if action == "OPEN" for pole in poles(study.feeder, each)}
            before, after = replay.solve(model, isolated), replay.solve(model, (isolated | opened) - closed)
            restored += bool(outage.restore)
            by_start = {kind for kind, _ in broken_rules(start, after, study.feeder.has_regulators)}
            faults += [
                (master.name, outage.at, kind, detail)
                for kind, detail in broken_rules(before, after, study.feeder.has_regulators)
                if kind in by_start
            ]
        study.close()
    assert restored and not faults


def poles(feeder, name):
    branch = feeder.find_branch(name)
    return [*feeder.names_of(frozenset([branch])), *feeder.branches.companions.get(branch, ())]
