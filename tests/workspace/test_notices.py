import json
from pathlib import Path

import pytest

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.common.notices import texts
from dnr_desktop.errors import InputError
from dnr_desktop.workspace import outages, storage
from dnr_desktop.workspace.study_file import read_study
from tests.support.networks import write_ring

WITH_GENERATOR = "Open Line.Tie 1\nNew Generator.g bus1=b2 kv=12.47 kw=10"


def test_the_json_and_python_give_the_same_notices_and_every_warning_is_one(tmp_path, capsys):
    path = write_ring(tmp_path, "Open Line.Tie 1")
    assert not main(["optimize", str(path), "--json", "--parallel-current", "0.1"])
    result = json.loads(capsys.readouterr().out)
    first = result["notices"][0]
    assert (first["code"], first["severity"]) == ("parallel_current", "danger")
    assert set(result["warnings"]) < {each["text"] for each in result["notices"]}
    with dnr_desktop.load(path, parallel_current=0.1) as study:
        study.optimize()
        assert study.warnings == result["warnings"]
        only_terminal = "backup_not_checked"
        assert [each.text for each in study.notices] == [
            each["text"] for each in result["notices"] if each["code"] != only_terminal
        ]


def test_a_saved_hazard_keeps_its_code_and_elements_and_damage_to_it_is_named(tmp_path, open_study):
    study, path = open_study(write_ring(tmp_path, WITH_GENERATOR)), tmp_path / "study.dnr"
    hazard, source = outages.plan_outage(study, "b2").hazards
    assert source.code == "source_in_section"
    assert (hazard.code, hazard.severity, hazard.elements) == ("backfeed", "danger", ("Generator.g",))
    storage.save(study, path)
    saved = read_study(path)
    assert (saved.review, saved.baseline) == (study.review, study.baseline)
    path.write_text(path.read_text("utf-8").replace('"shown": 20', '"shown": "all"'), "utf-8")
    with pytest.raises(InputError, match="damaged at review.outages.0.notices.0.sentence"):
        read_study(path)


def test_an_older_studys_hazard_is_still_a_danger_and_its_words_are_kept(tmp_path):
    document = json.loads((Path(__file__).parent / "format_2" / "study.dnr").read_text("utf-8"))
    outage = document["review"]["outages"][0]
    outage["warnings"] = ["HAZARD: {g} can energize the section.", "Something else."]
    (tmp_path / "old.dnr").write_text(json.dumps(document))
    saved = read_study(tmp_path / "old.dnr")
    (plan,) = saved.review.outages
    assert texts(plan.notices) == outage["warnings"] and [each.severity for each in plan.hazards] == ["danger"]
    assert [each.text for each in plan.checks] == [each["text"] for each in outage["checks"]]
    assert plan.reason.text == outage["limit_text"] and saved.baseline.warnings == document["baseline"]["warnings"]
