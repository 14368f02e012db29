"""Limit verdicts on a sampled year, held against every step in a plain engine."""

import os

import numpy as np
import pytest

from dnr_desktop.workspace import decisions, outages
from tests.generated.year_models import OpenDssYear, PandapowerYear

SEED, COUNT = int(os.environ.get("DNR_GENERATED_SEED", "0")), int(os.environ.get("DNR_GENERATED_MODELS", "0"))
MARGIN, MARGIN_PU = 0.005, 0.0003
"""Each limit is put this far to one side of the plain engine's worst step."""
YEARS = [(OpenDssYear, SEED + number) for number in range(COUNT or 2)]
YEARS += [(PandapowerYear, SEED + number) for number in range(max(1, COUNT // 10))]


def limit_verdicts(checks):
    return {each.verdict for each in checks if each.rule in ("voltage", "ampacity")}


@pytest.mark.parametrize(("kind", "seed"), YEARS)
def test_limits_are_judged_at_the_worst_step_of_the_year(kind, seed, tmp_path, open_study):
    model, random = kind(seed, tmp_path), np.random.default_rng(seed)
    # Side b carries the same in both: the outage only takes more off side a.
    swapped = model.solved(["sw2"])
    restored = model.solved(["sw1", "sw2"]) if kind is OpenDssYear else swapped
    hours, inside = "all", np.ones(8760, bool)
    if random.random() < 0.5:
        first, last = random.choice(24, 2, replace=False)
        hours, inside = f"{first}-{last}", (restored.hour_of_day - first) % 24 <= (last - first) % 24
    for holds in (True, False):
        share = 1 + MARGIN if holds else 1 - MARGIN
        study = open_study(model.write(swapped.b1_amps.max() * share), voltage_rule="off", vmin=0.85)
        assert study.base_case.evaluator.objective.sampling
        swap = decisions.check(study, model.swap)
        assert swap.refused == (() if holds else ("ampacity",))
        assert swap.after.vmin_pu == pytest.approx(swapped.lowest_pu.min(), abs=0.001)
        assert not holds or limit_verdicts(swap.checks) == {"ok"}
        study.close()
        study = open_study(model.write(restored.b1_amps[inside].max() * share), outage_hours=hours, emergency_vmin=0.85)
        outage = outages.plan_outage(study, model.outage_at)
        assert bool(outage.restore) == holds and outage.hours_checked == inside.sum()
        study.close()


def test_a_voltage_limit_is_judged_at_the_worst_step_of_the_year(tmp_path, open_study):
    model = OpenDssYear(SEED, tmp_path)
    lowest_pu = model.solved(["sw1", "sw2"]).lowest_pu.min()
    for holds in (True, False):
        limit_pu = lowest_pu - MARGIN_PU if holds else lowest_pu + MARGIN_PU
        study = open_study(model.write(900), outage_hours="all", emergency_vmin=limit_pu)
        outage = outages.plan_outage(study, model.outage_at)
        # The start is lower yet, so a limit that is missed is "still broken" and refuses nothing.
        assert outage.vmin_pu == pytest.approx(lowest_pu, abs=1e-4)
        assert (limit_verdicts(outage.checks) == {"ok"}) == holds
