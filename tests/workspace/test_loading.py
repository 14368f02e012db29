import pytest

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.errors import InputError
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import decisions
from tests.support.networks import random_network
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG, TABLE_9, TOWN, needs_reference


def town_month(days, read, load_multiplier=1):
    plain, total = PlainOpenDss(TOWN), 0
    plain.run(f"set loadmult={load_multiplier}")
    for suffix, count in zip(("DU", "SA", "DO"), days, strict=True):
        for line in (TOWN.parent / f"shapes_{suffix}.dss").read_text().splitlines():
            plain.run(line.replace("New", "Edit"))
        total += count * sum(plain.day(read).values())
    return total


def test_a_holiday_counts_as_a_sunday():
    assert Settings(month="2019-12", holidays=("2019-12-25",)).day_counts() == (21, 4, 6)
    assert Settings(month="2020-12", holidays=("2020-12-25",)).day_counts() == (22, 4, 5)


@pytest.mark.parametrize(
    "wrong",
    [
        {"vmin": 1.1},
        {"days": (1, 2)},
        {"month": "12/2019"},
        {"month": "2019-12", "holidays": ("2020-01-01",)},
        {"energy_price": float("nan")},
    ],
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(InputError):
        Settings(**wrong)


def test_monthly_energy_finds_the_day_files_and_matches_plain_opendss(open_study):
    baseline = open_study(TOWN, objective="monthly", days=(20, 5, 6)).baseline
    assert baseline.unit == "kWh/month"
    assert baseline.figures.loss == pytest.approx(
        town_month((20, 5, 6), lambda dss: dss.Circuit.Losses()[0] / 1000), rel=1e-4
    )


def test_calibration_makes_the_head_deliver_the_metered_energy(open_study):
    scale = open_study(TOWN, metered_mwh=3500, days=(20, 5, 6)).baseline.load_scale
    assert town_month((20, 5, 6), lambda dss: -dss.Circuit.TotalPower()[0], scale) == pytest.approx(3_500_000, rel=5e-4)


def test_a_profile_weights_a_balanced_feeders_hours(tmp_path, optimized):
    from dataclasses import replace

    network = random_network(2)
    (tmp_path / "day.csv").write_text("weekday,sunday\n" + "1,0.5\n" * 12 + "0.5,0.5\n" * 12)
    study = optimized(
        network.write(tmp_path / "case.m"),
        profile=tmp_path / "day.csv",
        objective="monthly",
        days=(20, 0, 10),
        max_maneuvers=1,
    )
    half = replace(network, loads={bus: load / 2 for bus, load in network.loads.items()})
    expected = 240 * network.solve(network.open_rows)[0] + 480 * half.solve(network.open_rows)[0]
    assert study.baseline.figures.loss == pytest.approx(expected)
    assert study.review.planned[0].saving > 0


def test_money_is_the_papers():
    economics = Economics(Settings(), "kWh/month")
    assert economics.annual_value(6500) / 12 == pytest.approx(325)
    assert economics.payback_months(economics.least_saving, 2) == pytest.approx(12)


@needs_reference
@pytest.mark.slow
@pytest.mark.parametrize("name", TABLE_9)
def test_table_9(name, open_study):
    (path, expected), (days, before, after) = CEMIG[name], TABLE_9[name]
    maneuver = decisions.check(
        open_study(path, objective="monthly", days=days), (expected["field_close"], expected["field_open"])
    )
    assert (maneuver.before.loss / 1000, maneuver.after.loss / 1000) == pytest.approx((before, after), abs=0.2)
