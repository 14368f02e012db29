"""A setting that describes the model or its period changes the result, or is listed, or is refused."""

import pytest

from dnr_desktop.analysis.checks.partly import all_not_used
from dnr_desktop.errors import InputError
from tests.support.networks import random_network, write_ring
from tests.support.opening import open_model
from tests.support.tables import Tables, write_csv

GIVEN = {
    "--base-kv": {"base_kv": 20.0},
    "--base-mva": {"base_mva": 50.0},
    "--source-pu": {"source_pu": 1.03},
    "--source-bus": {"source_buses": ("2",)},
    "--power-factor": {"power_factor": 0.8},
    "--tie": {"ties": ("s3",)},
    "--column": {"columns": {"Nothing": "ignore"}},
    "--month": {"month": "2025-02"},
    "--days": {"days": (20, 4, 4)},
    "--every-step": {"every_step": True},
    "--profile-unit": {"profile_unit": "kw"},
    "--profile-column": {"profile_column": "kW"},
    "--outage-hours": {"outage_hours": "all"},
    "--operate-fuses": {"operate_fuses": True},
    "--crs": {"crs": "EPSG:31983"},
}


def flags_listed(study):
    return [each.what for each in all_not_used(study.base_case.criteria)]


@pytest.fixture(params=["matpower", "pandapower", "table", "opendss"])
def model(request, tmp_path):
    """A path, and the settings that it needs."""
    case = random_network(1, buses=6, ties=1).write(tmp_path / "case.m")
    if request.param == "pandapower":
        engine = open_model(case)
        (tmp_path / "net.json").write_bytes(engine.model_after(engine.feeder.start, ".json"))
        return tmp_path / "net.json", {}
    if request.param == "table":
        return Tables(case, tmp_path).paper()
    return (write_ring(tmp_path) if request.param == "opendss" else case), {}


def test_each_changes_the_result_or_is_listed(model, open_study):
    path, needed = model
    plain = open_study(path, **needed)
    assert flags_listed(plain) == []
    # A table takes each in its own way. The other formats take none, so one opening shows them all.
    groups = [[flag] for flag in GIVEN] if path.suffix == ".csv" else [[flag for flag in GIVEN if flag != "--days"]]
    for flags in groups:
        given = {name: value for flag in flags for name, value in GIVEN[flag].items()}
        try:
            study = open_study(path, **needed | given)
        except InputError as error:
            assert flags == ["--tie"], error
            continue
        changed = study.baseline.figures.loss != pytest.approx(plain.baseline.figures.loss, rel=1e-6)
        assert set(flags_listed(study)) == (set() if changed else set(flags))
        assert changed or all(f"Not used: {flag}" in " ".join(study.baseline.warnings) for flag in flags)


@pytest.mark.parametrize(
    ("days_described", "settings", "expected"),
    [
        (1, {"objective": "monthly", "month": "2025-02"}, []),
        (1, {"objective": "monthly", "month": "2025-02", "holidays": ("2025-02-03",)}, ["--holiday"]),
        (1, {"objective": "daily", "month": "2025-02"}, ["--month"]),
        (1, {"objective": "snapshot"}, ["--profile"]),
        (2, {"objective": "monthly", "days": (20, 4, 4)}, ["--days"]),
    ],
)
def test_the_calendar_on_loads_with_no_day_types(days_described, settings, expected, tmp_path, open_study):
    case = random_network(1, buses=6, ties=1).write(tmp_path / "case.m")
    rows = [(f"2025-02-0{1 + hour // 24} {hour % 24:02}:00", 0.5 + hour / 100) for hour in range(24 * days_described)]
    rows = [("Time", "Load (pu)"), *rows] if days_described > 1 else [("weekday",), *(row[1:] for row in rows)]
    assert flags_listed(open_study(case, profile=write_csv(tmp_path / "load.csv", rows), **settings)) == expected
