"""Generated models are optimized, and each order is replayed with checks that share no code with the product.

For a long run, with `pytest -s` to see the counts:

    DNR_GENERATED_MODELS   models for each format
    DNR_GENERATED_SEED     0 by default
    DNR_GENERATED_FOLDER   where failing models are kept; pytest's temporary folder by default
"""

import json
import os
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

from tests.generated import (
    matpower_models,
    matpower_replay,
    opendss_models,
    opendss_replay,
    pandapower_models,
    pandapower_replay,
)
from tests.generated.trial import run_trial

SEED = int(os.environ.get("DNR_GENERATED_SEED", "0"))
FORMATS = {
    "opendss": (opendss_models.MODELS, opendss_replay, 10),
    "pandapower": (pandapower_models.MODELS, pandapower_replay, 4),
    "matpower": (matpower_models.MODELS, matpower_replay, 4),
}


@pytest.mark.filterwarnings("ignore:invalid value encountered", "ignore:Matrix is exactly singular")
@pytest.mark.parametrize("name", FORMATS)
def test_every_order_replays_safely_and_as_stated(name, tmp_path):
    strategy, replay, quick_count = FORMATS[name]
    kept = Path(os.environ.get("DNR_GENERATED_FOLDER", tmp_path / "failing"))
    outcomes = {}
    for number, model in enumerate(draw(strategy, int(os.environ.get("DNR_GENERATED_MODELS", quick_count)))):
        folder = tmp_path / f"{name}-{SEED}-{number}"
        folder.mkdir()
        outcome = outcomes[folder.name] = run_trial(model, replay, folder)
        if outcome.faults:
            notes = {"faults": outcome.faults, "features": model.features}
            (folder / "faults.txt").write_text(json.dumps(notes, indent=2), encoding="utf-8")
            shutil.copytree(folder, kept / folder.name, dirs_exist_ok=True)
        shutil.rmtree(folder)
    text = report(name, outcomes)
    if any(outcome.faults for outcome in outcomes.values()):
        pytest.fail(f"{text}\nThe failing models are in {kept}", pytrace=False)
    print(f"\n{text}")
    assert any(outcome.maneuvers for outcome in outcomes.values()), "No model got a plan, so no order was checked"


def draw(strategy, count):
    """Models are drawn first and tried later, so that a fault neither ends the run nor starts a slow shrink."""
    drawn = []

    @seed(SEED)
    @settings(
        max_examples=count,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def collect(model):
        drawn.append(model)

    collect()
    return drawn


def report(name, outcomes):
    by_kind = defaultdict(list)
    for model, outcome in outcomes.items():
        for kind, detail in outcome.faults.items():
            by_kind[kind].append(f"    {model}: {detail}")
    results = outcomes.values()
    lines = [
        f"{name}, seed {SEED}: {len(results)} models, {sum(not each.solvable for each in results)} unsolvable, "
        f"{sum(each.maneuvers > 0 for each in results)} with a plan, "
        f"{sum(each.maneuvers for each in results)} maneuvers, {sum(bool(each.faults) for each in results)} with faults"
    ]
    for kind, details in sorted(by_kind.items()):
        lines += [f"  {kind}: {len(details)}", *details]
    return "\n".join(lines)
