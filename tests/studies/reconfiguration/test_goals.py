"""The goals on known feeders, what is said to stand in the way, and plain lines against real switches."""

import json
from dataclasses import replace

import pytest

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.errors import InputError
from dnr_desktop.settings.settings import SETTINGS
from dnr_desktop.studies.reconfiguration.goals import GOALS
from dnr_desktop.studies.reconfiguration.what_if import evaluate
from dnr_desktop.workspace import decisions, planning
from dnr_desktop.workspace.notices import plan_notices
from tests.support.networks import final_loss, pairs_of, with_regulator, write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, CEMIG, FOLDER, TOWN, needs_reference

RATED = FOLDER / "benchmarks" / "bus33_rated.m"
SWAP = ("Line.Tie", "Line.Cut")


@pytest.fixture
def dnr(capsys):
    def run(*arguments):
        assert main([str(each) for each in arguments]) == 0
        output = capsys.readouterr().out
        return json.loads(output) if "--json" in arguments else " ".join(output.split())

    return run


def said(study, code):
    return " ".join(each.text for each in plan_notices(study) if each.code == code)


def overloaded(text):
    """Line a carries 109 A, and 47 A after the swap."""
    return text.replace("length=2 units=km", "length=2 units=km normamps=100")


def test_the_setting_offers_every_goal():
    assert list(SETTINGS["goal"].kind.labels) == list(GOALS)


@needs_reference
def test_the_rated_33_bus_system_at_more_load(dnr):
    options = ("optimize", RATED, "--load-scale", 1.2, "--vmin", 0.91)
    result = dnr(*options, "--goal", "limits", "--json")
    assert set(result["open_after"]) == {"s8", "s33", "s34", "s36", "s37"}
    assert (result["goal"], result["within_limits"], result["blocked_by"]) == ("limits", True, [])
    (only,) = result["by_length"]
    assert (only["loss"], only["vmin_pu"], only["worst_loading"]) == pytest.approx((226.17, 0.9146, 0.9043), rel=1e-4)
    result = dnr(*options, "--json")
    assert set(result["open_after"]) == {"s7", "s9", "s14", "s32", "s37"}
    assert result["loss_after"] == pytest.approx(205.06, abs=0.005)


@needs_reference
@pytest.mark.parametrize(
    ("goal", "values", "ends_open"),
    [
        ("loading", [0.7231, 0.7052], "s10 s31 s33 s34 s37"),
        ("voltage", [0.9336, 0.9373, 0.9378, 0.9388], "s6 s9 s14 s32 s37"),
    ],
)
def test_the_rated_33_bus_system_by_length(dnr, goal, values, ends_open):
    result = dnr("optimize", RATED, "--vmin", 0.85, "--goal", goal, "--json")
    assert [each["goal_value"] for each in result["by_length"]] == pytest.approx(values, abs=5e-5)
    assert set(result["open_after"]) == set(ends_open.split())


@needs_reference
def test_a_step_that_gives_up_some_gain_to_clear_the_limits_is_not_called_worse_for_it(dnr):
    plan = dnr("optimize", RATED, "--load-scale", 1.3, "--vmin", 0.915, "--goal", "loading", "--json")["maneuvers"]
    assert [each["within_limits"] for each in plan] == [False, False, True, True]
    assert not plan[2]["tied_to_next"] and plan[3]["better_length"] is None


def test_a_feeder_outside_its_limits_says_so_first_and_the_step_that_clears_them_is_named(dnr):
    for command in ("inspect", "optimize"):
        text = dnr(command, BUS33, "--vmin", 0.935)
        assert "starts outside its limits: voltage down to 0.9131 p.u. --goal limits seeks" in text[:130]
    plan = dnr("optimize", BUS33, "--vmin", 0.935, "--json")["maneuvers"]
    number = [each["within_limits"] for each in plan].index(True) + 1
    assert number > 1 and f"Maneuver {number} clears the last broken limit." in text


def test_the_planning_limit_and_the_head_currents(dnr, tmp_path):
    path = write_ring(tmp_path, change=overloaded)
    swap = ("evaluate", path, "--close", "Tie", "--open", "Cut", "--json")
    result, plain = dnr(*swap), PlainOpenDss(path)
    for when in ("before", "after"):
        plain.snapshot_kw()
        currents_a = dict(zip(plain.dss.PDElements.AllNames(), plain.dss.PDElements.AllMaxCurrents(), strict=True))
        expected = {head: currents_a[head] for head in ("Line.a", "Line.d")}
        assert result[f"head_currents_{when}"] == pytest.approx(expected, abs=0.05)
        plain.operate("close", SWAP[0]), plain.operate("open", SWAP[1])
    assert result["within_limits"] and not result["within_limits_before"]
    assert not dnr(*swap, "--max-loading", 0.4)["within_limits"]


def test_a_no_names_its_cause(open_study, optimized, tmp_path):
    path = write_ring(tmp_path, change=overloaded)
    study = open_study(path, goal="limits")
    decisions.set_locked(study, ["Line.Cut"], True)
    list(planning.optimize(study))
    assert study.blocked_by == ("locked",) and "the lock on Line.Cut" in said(study, "limits_not_met")
    assert "close Line.Tie, open Line.Cut" in said(study, "blocked_by")
    decisions.reject(study, SWAP)
    list(planning.optimize(study))
    assert study.blocked_by == ("locked", "rejected") and "together" in said(study, "blocked_by")
    assert optimized(path, max_loading=0.2).blocked_by == ("network",)
    no_tie = write_ring(tmp_path, "", "radial.dss", lambda text: overloaded(text).replace("New Line.Tie", "! "))
    assert optimized(no_tie).blocked_by == ("no_usable_tie",)


def test_the_cap_is_named_and_a_shorter_plan_is_not_blamed_on_the_network(optimized):
    study = optimized(BUS33, vmin=0.935, goal="limits", max_maneuvers=1)
    assert study.blocked_by == ("max_maneuvers",) and not study.planned_figures.within_limits
    study.change_settings(replace(study.settings, max_maneuvers=None))
    list(planning.optimize(study))
    assert len(study.review.planned) == 2 and study.planned_figures.within_limits
    decisions.choose_length(study, 1)
    decisions.verify_plan(study)
    assert not study.blocked_by and "The best plan of 2 maneuvers does not." in said(study, "limits_not_met")


def test_a_goal_that_the_model_cannot_judge_says_so(optimized):
    study = optimized(BUS33, goal="loading", vmin=0.9)
    assert not study.review.planned and "no ratings" in said(study, "goal_not_judged")


def test_town_takes_a_new_customer_since_the_voltage_rule_yields(open_study, tmp_path):
    with dnr_desktop.load(TOWN, add_load="s12a6=2000") as study:
        plan = study.optimize()
        assert study.within_limits and not study.blocked_by
        assert study.by_length[-1].worst_loading == pytest.approx(0.75, abs=0.01)
        assert any(each.code == "voltage_falls" for each in study.notices)
        # The step that makes way mends nothing itself, and must stay allowed wherever it is verified again.
        study.choose_length(len(plan))
        for each in study.maneuvers:
            study.accept(each.close, each.open)
        study.export(tmp_path / "order.csv")
        study.export(tmp_path / "town.dnr")
    assert "not to be trusted" in (tmp_path / "order.csv").read_text("utf-8-sig")
    saved = open_study(tmp_path / "town.dnr")
    assert saved.review.by_length[-1].after.within_limits
    what_if = evaluate(saved.base_case, *zip(*pairs_of(saved), strict=True), frozenset())
    assert all(each.passed for each in what_if.checks)


def bypassing(text):
    """The swap takes a load off a regulator, and lowers its voltage."""
    text = text.replace("New Line.Cut bus1=b2 bus2=b3", "New Line.Cut bus1=r bus2=b3")
    regulator = with_regulator("New Line.c bus1=b3").split("New Load")[0].replace("[b3 r]", "[b2 r]")
    return text.replace("New Line.c ", f"{regulator}New Line.c ")


def test_when_the_voltage_rule_binds(optimized, tmp_path):
    sound = write_ring(tmp_path, change=bypassing)
    assert not pairs_of(optimized(sound))
    study = optimized(sound, goal="balance")
    assert pairs_of(study) == [SWAP] and "not to be trusted" in said(study, "voltage_falls")
    broken = write_ring(tmp_path, name="broken.dss", change=lambda text: overloaded(bypassing(text)))
    assert pairs_of(optimized(broken)) == [SWAP]
    assert optimized(broken, voltage_rule="on").blocked_by == ("voltage_rule",)


def test_an_override_needs_a_reason_which_the_study_and_the_order_keep(tmp_path):
    with dnr_desktop.load(write_ring(tmp_path, change=bypassing)) as study:
        for reason in (None, " ", True):
            with pytest.raises(InputError, match=r"cannot be accepted|needs a reason"):
                study.accept(*SWAP, override_voltage_rule=reason)
        study.lock("Line.Cut")
        with pytest.raises(InputError, match="locked"):
            study.accept(*SWAP, override_voltage_rule="Regulator {out} for repair")
        study.unlock("Line.Cut")
        study.accept(*SWAP, override_voltage_rule="Regulator {out} for repair")
        study.goal = "voltage"
        study.goal = "losses"
        study.export(tmp_path / "ring.dnr")
    with dnr_desktop.load(tmp_path / "ring.dnr") as study:
        study.export(tmp_path / "order.csv")
    assert "Regulator {out} for repair" in (tmp_path / "order.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    "path",
    [
        TOWN,
        *(pytest.param(CEMIG[name][0], marks=pytest.mark.slow) for name in ("BIIU05", "SLAT309", "UHQM06") if CEMIG),
    ],
    ids=lambda path: path.stem,
)
def test_a_plain_line_is_opened_only_where_it_does_better_than_any_switch(optimized, path):
    study = optimized(path, switchable="all", alternatives="estimate")
    with_switches = optimized(path, switchable="flagged", alternatives="estimate")
    if any(each.needs_a_switch for each in study.review.planned):
        assert final_loss(study) < final_loss(with_switches) * (1 - 5e-5)
        assert study.review.search.with_switches_only.after.loss == pytest.approx(final_loss(with_switches), rel=1e-4)
    else:
        assert final_loss(study) == pytest.approx(final_loss(with_switches), rel=1e-4)


def test_the_order_says_where_a_switch_must_be_installed_and_what_can_be_had_without(tmp_path):
    def loaded_beside_the_switch(text):
        return text + "New Load.three bus1=b3 kv=12.47 kw=3000\nEdit Line.d length=6\n"

    for goal in ("losses", "voltage"):
        with dnr_desktop.load(write_ring(tmp_path), switchable="all", goal=goal) as study:
            assert "Line.c" not in [each.open for each in study.optimize()]
    with dnr_desktop.load(write_ring(tmp_path, change=loaded_beside_the_switch), switchable="all", vmin=0.8) as study:
        assert [each.open for each in study.optimize()] == ["Line.c"]
        study.export(tmp_path / "order.csv", include_proposed=True)
    order = (tmp_path / "order.csv").read_text("utf-8-sig")
    assert "a switch must first be installed there" in order and "no new switch" in order
