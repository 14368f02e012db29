"""Each scenario is checked against a study that was opened under its settings."""

import json

import pytest

import dnr_desktop
from dnr_desktop import InputError
from dnr_desktop.cli.main import main
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace.scenarios import kept_scenarios
from tests.support.networks import write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33


def test_each_scenario_is_a_whole_study(tmp_path, open_study):
    common = {"max_maneuvers": 1, "now_closed": "s36", "now_open": "s32"}
    also = ["2030:load-scale=1.5,max-maneuvers=2", "light:load-scale=0.5", "collapse:load-scale=9"]
    with dnr_desktop.load(BUS33, also=also, **common) as study:
        (maneuver,) = study.optimize()
        grown, light, collapse = study.scenarios()
        study.export(tmp_path / "kept.dnr")
    with dnr_desktop.load(BUS33, **common | {"load_scale": 1.5, "max_maneuvers": 2}) as whole:
        best = whole.optimize()
        assert grown.best_maneuvers == tuple((each.close, each.open) for each in best) and len(best) == 2
        assert grown.best_loss == pytest.approx(whole.loss - sum(each.saving for each in best))
        whole.accept(maneuver.close, maneuver.open)
        assert (grown.loss_before, grown.loss_after) == pytest.approx((whole.loss, whole.loss - whole.saving))
    assert light.within_limits and not grown.within_limits
    assert collapse.loss_before is None and collapse.reason and not collapse.within_limits
    saved = open_study(tmp_path / "kept.dnr")
    assert [each.name for each in kept_scenarios(saved)] == ["2030", "light", "collapse"]
    saved.change_settings(saved.settings.with_text("max-maneuvers=3"))
    assert kept_scenarios(saved) == ()


def test_evaluate_agrees_with_plain_opendss(tmp_path, capsys):
    ring = write_ring(tmp_path)
    arguments = ["evaluate", str(ring), "--close", "tie", "--open", "cut", "--objective", "snapshot"]
    arguments += ["--also", "2030:load-scale=1.2,encoding=cp1252"]
    assert main([*arguments, "--json"]) == 0
    (scenario,) = json.loads(capsys.readouterr().out)["scenarios"]
    plain = PlainOpenDss(ring)
    plain.run("set loadmult=1.2")
    assert scenario["loss_before"] == pytest.approx(plain.snapshot_kw(), rel=1e-3)
    plain.operate("close", "Line.Tie")
    plain.operate("open", "Line.Cut")
    assert scenario["loss_after"] == pytest.approx(plain.snapshot_kw(), rel=1e-3)
    assert scenario["within_limits"] and scenario["best_maneuvers"] == [{"close": "Line.Tie", "open": "Line.Cut"}]


@pytest.mark.parametrize(
    ("also", "error"),
    [
        (("load-scale=1.2",), "NAME:SETTING=VALUE"),
        (("a:vmin=0.9", "a:vmin=0.8"), "a name of its own"),
        (("a:growth=2",), "In the scenario a: There is no setting named growth"),
        (("a:vmin=93",), "In the scenario a: --vmin must be a number"),
    ],
)
def test_a_faulty_scenario_is_refused_before_any_study(also, error):
    with pytest.raises(InputError, match=error):
        Settings(also=also)


def test_a_value_may_hold_commas_and_a_file_moves_with_the_study(tmp_path):
    settings = Settings(also=("July:days=21,4,6,profile=july.csv",)).with_paths(lambda path: tmp_path / path)
    july = settings.in_scenario(settings.scenarios[0])
    assert (july.days, july.profile) == ((21, 4, 6), tmp_path / "july.csv")
