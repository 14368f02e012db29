"""Small models with their right answers, kept as data in cases/cases.json.

`args` is the command to run in a copy of the case's folder, and `check` an expression over `a`, its JSON answer.
Where a case has `or_refusal_naming`, exit status 2 with those words is right too.
"""

import json
import shutil

import pytest

from dnr_desktop.cli.main import main
from tests.support.reference import CASES

LISTED = json.loads((CASES / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", LISTED, ids=lambda case: case["name"])
def test_case(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(CASES / case["name"], tmp_path / "case"))
    status = main([*case["args"], "--json"])
    printed = capsys.readouterr()
    if status == 2 and "or_refusal_naming" in case:
        assert case["or_refusal_naming"] in printed.err
        return
    assert status == 0, printed.err
    assert eval(case["check"], {"a": json.loads(printed.out)}), case["right"]
