"""Record what the commands give for the samples and the cases, and compare a later state of the code with it.

    python -m tests.recordings record FOLDER [NAME ...]
    python -m tests.recordings compare FOLDER [NAME ...]

Record before a change that should alter no result, and compare as you go. A NAME may hold wildcards.
"""

import contextlib
import csv
import fnmatch
import io
import json
import math
import os
import re
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import is_dataclass
from pathlib import Path

from pydantic import TypeAdapter

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.cli.main import main as dnr
from dnr_desktop.common import child
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence
from dnr_desktop.workspace.migrations import migrate
from dnr_desktop.workspace.review import Review
from tests.support.reference import CASES, SAMPLES
from tests.support.warm_engines import forking_subprocess

CHANGES_BY_ITSELF = {"search_seconds", "written_by"}
MOST_SHOWN = 8


def models():
    """By name: the folder, and the model's file in it."""
    found = {path.stem: (SAMPLES, path.name) for path in sorted(SAMPLES.glob("[sm]*.*"))}
    found |= {name: (SAMPLES / name, f"{name}.dss") for name in ("town", "valley")}
    found |= {path.parent.name: (path.parent, path.name) for path in sorted(CASES.glob("*/feeder.*"))}
    for case in json.loads((CASES / "cases.json").read_text(encoding="utf-8")):
        found[case["name"]] = (CASES / case["name"], case["args"][1])
    return found


def answer(*arguments):
    """The JSON or the error, and each file that was written."""
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        status = dnr([*arguments, "--json"])
    if status:
        return {"status": status, "error": errors.getvalue().splitlines()[-1]}
    result = {"json": json.loads(printed.getvalue())}
    for path in Path().glob("recorded.*"):
        text = path.read_text(encoding="utf-8-sig")
        result[path.suffix] = json.loads(text) if path.suffix == ".dnr" else list(csv.DictReader(io.StringIO(text)))
        path.unlink()
    return result


def outputs(folder, file):
    written = ["--out", "recorded.csv", "--out", "recorded.dnr"]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(shutil.copytree(folder, Path(scratch, "model"))):
        found = {
            "inspect": answer("inspect", file),
            "optimize": answer("optimize", file, *written),
            "every outage": answer("outage", file, "--all"),
        }
        if sections := found["every outage"].get("json", {}).get("outages"):
            hardest = max(sections, key=lambda each: (len(each["restore"]), round(each["interrupted_kw"])))["at"]
            found["fault"] = answer("outage", file, "--at", hardest, *written)
            found["planned work"] = answer("outage", file, "--at", hardest, "--planned", *written)
        return json.loads(json.dumps(found).replace(json.dumps(scratch)[1:-1], ""))


def as_read(value):
    """Records as plain values. An older study knows no codes or severities, so only a notice's words are kept."""
    if type(value) in (Sentence, Notice):
        return value.text
    if is_dataclass(value):
        return {name: as_read(each) for name, each in vars(value).items() if name != "severity"}
    return list(map(as_read, value)) if isinstance(value, tuple) else value


def in_words(recording):
    """With each study brought to today's format, and its sentences as their text."""
    for study in (each[".dnr"] for each in recording.values() if ".dnr" in each):
        migrate(study)
        for key, record in (("baseline", Baseline), ("review", Review)):
            study[key] = as_read(TypeAdapter(record).validate_python(study[key]))
    return recording


def differences(was, now, place, new_keys):
    """A new key breaks no program, so those are only counted."""
    if isinstance(was, dict) and isinstance(now, dict):
        new_keys.update(re.sub(r"\[\d+]", "[]", f"{place}.{key}") for key in now.keys() - was.keys())
        for key in sorted(was.keys() - CHANGES_BY_ITSELF):
            yield from differences(was[key], now.get(key, "(missing)"), f"{place}.{key}", new_keys)
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for index, pair in enumerate(zip(was, now, strict=True)):
            yield from differences(*pair, f"{place}[{index}]", new_keys)
    elif isinstance(was, list) and isinstance(now, list):
        lost, gained = [each for each in was if each not in now], [each for each in now if each not in was]
        yield f"{place}: {len(was)} items, now {len(now)}\n    - {str(lost)[:400]}\n    + {str(gained)[:400]}"
    elif was != now and not (type(was) is type(now) is float and math.isclose(was, now, rel_tol=1e-6, abs_tol=1e-9)):
        yield f"{place}\n    - {str(was)[:400]}\n    + {str(now)[:400]}"


def main(action, folder, *patterns):
    child.subprocess = forking_subprocess([])
    os.environ["DNR_HOME"] = tempfile.mkdtemp()
    recordings, new_keys, changed = Path(folder).resolve(), Counter(), 0
    recordings.mkdir(parents=True, exist_ok=True)
    for name, model in models().items():
        if patterns and not any(fnmatch.fnmatch(name, pattern) for pattern in patterns):
            continue
        path, now = recordings / f"{name}.json", outputs(*model)
        if action == "record":
            path.write_text(json.dumps(now, indent=1))
        elif found := list(differences(in_words(json.loads(path.read_text())), in_words(now), "", new_keys)):
            changed += 1
            print(f"{name}: {len(found)} differences", *found[:MOST_SHOWN], sep="\n  ", flush=True)
    if action == "compare":
        print(f"{changed} models differ. New keys: {', '.join(sorted(new_keys)) or 'none'}")
    return bool(changed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
