"""Whole models, cut into one master a feeder and joined again."""

import pytest

import dnr_desktop
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG, TOWN, needs_reference
from tests.support.splitting import split

CETU04_SUBSTATION = {"bmtfic", "bmt155574371", "bmt103800706", "bmt103766812", "bmt150353056", "bmt99456807"}


def plan_of(path, after=None, **settings):
    with dnr_desktop.load(path, **settings) as study:
        plan = study.optimize()
        pairs, saving = [(each.close, each.open) for each in plan], sum(each.saving for each in plan)
        if after:
            study.export(after, include_proposed=True)
        print(path.name, len(settings.get("neighbours", ())) + 1, study.loss, saving, pairs)
        return study.loss, saving, pairs


def check_rejoined(whole, substation, folder, **settings):
    loss, saving, pairs = plan_of(whole, **settings)
    for shared_source in (True, False):
        (place := folder / str(shared_source)).mkdir()
        first, *others = split(whole, substation, place, shared_source)
        assert others
        found_loss, found_saving, found_pairs = plan_of(first, place / "after.dss", neighbours=others, **settings)
        # With a source each, a feeder no longer feels the others' load in the source's impedance.
        assert (found_loss, found_saving) == pytest.approx((loss, saving), rel=1e-4 if shared_source else 0.01)
        assert [set(each) for each in zip(*found_pairs, strict=True)] == [
            set(each) for each in zip(*pairs, strict=True)
        ]
        assert found_pairs == pairs or not shared_source
        with dnr_desktop.load(place / "after.dss", **settings) as again:
            assert again.loss == pytest.approx(found_loss - found_saving, rel=1e-5)
        if not settings:
            plain_kwh = sum(PlainOpenDss(place / "after.dss", as_written=True).day().values())
            assert plain_kwh == pytest.approx(found_loss - found_saving, rel=1e-4)


@pytest.mark.parametrize("settings", [{}, {"objective": "monthly"}])
def test_the_town(tmp_path, settings):
    check_rejoined(TOWN, {"substation"}, tmp_path, **settings)


@needs_reference
@pytest.mark.slow
def test_cetu04(tmp_path):
    check_rejoined(CEMIG["CETU04"][0], CETU04_SUBSTATION, tmp_path)
