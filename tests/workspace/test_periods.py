"""The time that a model or a profile describes, held against plain OpenDSS."""

import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest

from dnr_desktop.common.notices import Severity
from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.workspace import decisions, storage
from tests.support.networks import pairs_of
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CASES, CEMIG, FOLDER, VALLEY, needs_reference
from tests.support.shaped import SWAP, SWAP_OPERATIONS, ring, seasons

SUN = np.clip(np.sin((np.arange(24) - 5) / 13 * np.pi), 0, None)


def warned(study, *words):
    return any(all(word in each for word in words) for each in study.baseline.warnings)


def plain_loss_kwh(path, mode, count, step_s=3600, operations=()):
    plain = PlainOpenDss(path)
    for operation in operations:
        plain.operate(*operation)
    return plain.steps(mode, count, step_s) * step_s / 3600


@pytest.mark.parametrize(
    ("name", "profile", "before", "after", "overload"),
    [
        ("yearly-shapes", None, 544.0 * 365, 905.0 * 365, None),
        ("pv-shape-only", None, 1921.6, 2101.7, None),
        ("pv-shape-only", "profile.csv", 1921.6, 2101.7, None),
        ("quarter-hour-peak", None, 2356.7, None, 1.22),
    ],
)
def test_a_swap_that_only_one_hour_would_favour_is_not_proposed(name, profile, before, after, overload, optimized):
    study = optimized(CASES / name / "feeder.dss", profile=profile and CASES / name / profile)
    swap = decisions.check(study, SWAP)
    assert not pairs_of(study) and swap.before.loss == pytest.approx(before, rel=2e-4)
    assert after is None or swap.after.loss == pytest.approx(after, rel=2e-4)
    assert overload is None or (swap.refused and swap.after.worst_loading == pytest.approx(overload, abs=0.01))


@pytest.mark.parametrize(
    ("name", "settings", "loss"),
    [("shape-continued-no-npts", {}, 1420.36), ("calibrate-useactual", {"metered_mwh": 2400}, 2193.7)],
)
def test_a_days_loss(name, settings, loss, open_study):
    baseline = open_study(CASES / name / "feeder.dss", **settings).baseline
    assert (baseline.unit, baseline.figures.loss) == ("kWh/day", pytest.approx(loss, rel=2e-4))


def test_a_profile_reaches_fixed_loads_and_says_so(open_study, tmp_path):
    folder = CASES / "profile-fixed-status"
    study = open_study(folder / "feeder.dss", profile=folder / "profile.csv")
    (tmp_path / "free.dss").write_text((folder / "feeder.dss").read_text().replace("status=fixed", "status=variable"))
    free = open_study(tmp_path / "free.dss", profile=folder / "profile.csv")
    assert warned(study, "status=fixed") and study.baseline.figures.loss == pytest.approx(free.baseline.figures.loss)


@pytest.mark.parametrize(
    "then",
    [
        "New PVSystem.pv bus1=b kv=12.47 kva=1500 pmpp=1500 daily=sun",
        "New Generator.g bus1=b kv=12.47 kw=700 pf=1 daily=sun",
        "New Generator.g bus1=b kv=12.47 kw=700 pf=1 yearly=sun\nEdit Load.m daily=sun",
    ],
)
def test_a_year_repeats_and_falls_back_as_opendss_does(then, tmp_path, open_study):
    path = ring(tmp_path, {"a": seasons(1), "b": seasons(2, days=7), "sun": SUN}, then=then)
    baseline = open_study(path).baseline
    assert baseline.unit == "kWh/year"
    assert baseline.figures.loss == pytest.approx(plain_loss_kwh(path, "yearly", 8760).sum(), rel=2e-3)


def test_every_step_carries_the_charge_of_storage_through_the_year(tmp_path, open_study):
    store = "New Storage.s bus1=a kv=12.47 kwrated=500 kwhrated=20000 %stored=50 dispmode=follow yearly=use"
    path = ring(tmp_path, {"a": seasons(1), "use": 3 * (seasons(5) - 0.58)}, then=store)
    found = open_study(path, every_step=True).baseline.figures.loss
    assert found == pytest.approx(plain_loss_kwh(path, "yearly", 8760).sum(), rel=1e-4)


def test_the_months_of_a_sampled_saving_are_those_of_every_step(tmp_path, optimized):
    path = ring(tmp_path, {"a": seasons(1), "b": seasons(2), "m": seasons(3)})
    (maneuver,) = optimized(path).review.planned
    saved = plain_loss_kwh(path, "yearly", 8760) - plain_loss_kwh(path, "yearly", 8760, operations=SWAP_OPERATIONS)
    month = (np.datetime64("2018-01-01T00") + np.arange(8760)).astype("datetime64[M]").astype(int) % 12
    assert maneuver.saving == pytest.approx(saved.sum(), rel=2e-3)
    assert [saving for _, saving in maneuver.robustness.saving_by_part] == pytest.approx(
        np.bincount(month, saved), rel=0.02
    )


@pytest.mark.parametrize("seed", range(3))
def test_one_quarter_hour_of_overload_in_a_year_refuses_the_swap(seed, tmp_path, optimized):
    """It is no extreme of the starting state, so only the check of every step can find it."""
    shapes = {name: seasons(10 * seed + k, 96) for k, name in enumerate("abm")}
    step = np.random.default_rng(seed).integers(35_040)
    shapes["a"][step], shapes["b"][step], shapes["m"][step] = 0.05, 2.2, 2.2
    shapes["b"][step - 5000], shapes["m"][step - 5000] = 2.6, 0.05
    study = optimized(ring(tmp_path, shapes, 900, rating_a=200))
    swap = decisions.check(study, SWAP)
    assert not pairs_of(study) and swap.saving > 0 and swap.before.worst_loading < 1 < swap.after.worst_loading


def test_a_shape_that_is_not_used_is_named(tmp_path, open_study):
    path = ring(tmp_path, {"a": seasons(1), "spare": SUN}, then="Edit Load.b duty=spare")
    assert warned(open_study(path), "Load.duty", "(b)")
    assert warned(open_study(path, objective="snapshot"), "none of the model's shapes: a")
    (tmp_path / "flat.txt").write_text("1\n" * 24)
    assert warned(open_study(path, profile=tmp_path / "flat.txt"), "profile", ": a")


@pytest.mark.parametrize(
    ("shape", "step_s", "count"),
    [("npts=3 interval=0 hour=[0 7.5 24] mult=[0.2 1 0.3]", 1800, 48), ("npts=2 interval=24 mult=[0.3 1]", 3600, 48)],
)
def test_uneven_and_longer_daily_shapes(shape, step_s, count, tmp_path, open_study):
    path = ring(tmp_path, {}, then=f"New Loadshape.form {shape}\nBatchEdit Load..* daily=form")
    expected = plain_loss_kwh(path, "daily", count, step_s).sum() / (count * step_s / 86_400)
    assert open_study(path).baseline.figures.loss == pytest.approx(expected, rel=1e-4)


def test_too_many_steps_are_refused(tmp_path, open_study):
    with pytest.raises(InputError, match="limit is 527,040"):
        open_study(ring(tmp_path, {"a": np.ones(997)}, step_s=1))


@pytest.mark.parametrize(("unit", "peak"), [("kW", 4200), ("A", 210)])
def test_the_feeder_head_shows_a_meters_readings(unit, peak, tmp_path, open_study):
    path = ring(tmp_path, {"sun": SUN}, then="New PVSystem.pv bus1=b kv=12.47 kva=600 pmpp=600 daily=sun")
    readings = peak * seasons(4, 48, 2)
    rows = (f"{datetime(2025, 3, 3) + timedelta(minutes=30 * k)},{each:.2f}" for k, each in enumerate(readings))
    (tmp_path / "meter.txt").write_text("\n".join([f"time,{unit}", *rows]))
    study = open_study(path, profile=tmp_path / "meter.txt")
    scale = study.base_case.evaluator.objective.period.load_scale
    loaded = ring(tmp_path, dict.fromkeys("abm", scale) | {"sun": np.repeat(SUN, 2)}, 1800, "daily")

    def head(dss):
        dss.Circuit.SetActiveElement("Vsource.source")
        return dss.CktElement.CurrentsMagAng()[0] if unit == "A" else -dss.Circuit.TotalPower()[0]

    plain = PlainOpenDss(loaded)
    plain.run("Edit Loadshape.sun npts=24 interval=1 mult=(" + " ".join(map(str, SUN)) + ")")
    plain.run("New PVSystem.pv bus1=b kv=12.47 kva=600 pmpp=600 daily=sun")
    assert plain.steps("daily", 96, 1800, head) == pytest.approx(readings, abs=0.002 * peak)


@pytest.mark.parametrize(("share", "is_doubted"), [(0.08, True), (0.12, False), (3.3, False), (3.8, True)])
def test_readings_far_from_the_models_load_are_doubted(share, is_doubted, tmp_path, open_study):
    path = ring(tmp_path, {})
    plain = PlainOpenDss(path)
    plain.run(f"set loadmult={share}")
    plain.snapshot_kw()
    peak_kw = -plain.dss.Circuit.TotalPower()[0]
    rows = (f"2025-03-03 {hour:02}:00,{peak_kw * (0.6 + 0.4 * sun / SUN.max()):.2f}" for hour, sun in enumerate(SUN))
    (tmp_path / "meter.txt").write_text("\n".join(["time,kW", *rows]))
    study = open_study(path, profile=tmp_path / "meter.txt")
    (notice,) = [each for each in study.baseline.notices if "times the model's" in each.text]
    expected = ("profile_far_from_model", Severity.ATTENTION) if is_doubted else ("profile_fitted", Severity.NOTE)
    assert (notice.code, notice.severity) == expected
    assert ("Check the profile's unit" in notice.text) == is_doubted


def test_a_study_keeps_the_objective_that_it_was_saved_with(tmp_path, open_study):
    path = ring(tmp_path, {"a": seasons(1)})
    storage.save(open_study(path, objective="snapshot"), tmp_path / "old.dnr")
    text = (tmp_path / "old.dnr").read_text().replace('"objective": "snapshot"', '"objective": "auto"', 1)
    (tmp_path / "old.dnr").write_text(text)
    assert open_study(tmp_path / "old.dnr").baseline.unit == "kW"


@pytest.mark.parametrize("every_step", [False, True])
def test_a_years_order_replays_and_exports(every_step, tmp_path, optimized):
    path = shutil.copytree(VALLEY.parent, tmp_path / "v") / VALLEY.name
    if every_step:
        # Nine weeks are still too many steps to be solved whole unless that is asked for.
        path.write_text(path.read_text().replace("npts=8760", f"npts={63 * 24}"))
    study = optimized(path, every_step=every_step, alternatives="estimate")
    assert study.base_case.evaluator.objective.sampling
    for ending in ("csv", "xlsx", "pdf", "dss", "dnr"):
        export(study, tmp_path / f"order.{ending}", True)
    assert len(pairs_of(study)) == 2 and all(each.verified and each.robustness for each in study.review.planned)


@needs_reference
@pytest.mark.slow
def test_ckt7s_year(open_study):
    found = open_study(FOLDER / "opendss" / "ckt7" / "Master_ckt7.dss").baseline.figures.loss
    assert found == pytest.approx(1_001_911, rel=0.01)


@needs_reference
@pytest.mark.slow
def test_a_real_day_is_solved_at_its_quarter_hours_where_they_matter(open_study):
    path = CEMIG["BHMR09"][0]
    by_quarter = plain_loss_kwh(path, "daily", 96, 900)
    assert open_study(path).baseline.figures.loss == pytest.approx(np.nansum(by_quarter), rel=1e-3)
