"""A model means the same however it is written. DNR_GENERATED_MODELS and DNR_GENERATED_SEED set a longer run."""

import os
import random
import re

import pytest

import dnr_desktop
from dnr_desktop.common.child import Child
from dnr_desktop.engines.opendss import pool
from dnr_desktop.network.shapes import STEADY
from tests.generated import opendss_models
from tests.generated.respelling import respelled, saved
from tests.generated.test_generated import SEED, draw

YEAR = "New Loadshape.year npts=4 interval=12 mult=[0.5 1.1 0.7 0.9]"
EXTRAS = {
    r"New Load\.": ["yearly=year", "numcust=12", "vminnorm=0.96", "duty=year", "class=2"],
    r"New Linecode\.": ["normamps=400", "emergamps=700", "faultrate=0.2 pctperm=40 repair=5"],
    r"New Line\..*linecode": ["normamps=400", "emergamps=650", "faultrate=0.3 pctperm=60", "repair=2"],
    r"New Transformer\.": ["normamps=50", "emerghkva=30000", "faultrate=0.01 pctperm=100", "sub=yes"],
}
DEVICES = [
    "New Recloser.head monitoredobj=Line.a1 monitoredterm=1 phasetrip=900 groundtrip=300",
    "New Fuse.head monitoredobj=Line.b1 monitoredterm=1 ratedcurrent=600",
    "New EnergyMeter.head element=Line.a1 terminal=1 kvanormal=9000",
    "New Sensor.head element=Line.b1 terminal=1",
]


def with_more_stated(text, rng):
    """With the data that only we read, and with some that nobody does."""
    extras = {start: [each for each in choices if rng.random() < 0.3] for start, choices in EXTRAS.items()}
    lines = []
    for line in text.splitlines():
        if line.startswith("Set voltagebases"):
            devices = [each for each in DEVICES if rng.random() < 0.5]
            # The engine's fuse opens a fourth conductor, so Save Circuit would write another model.
            lines += [each for each in devices if "Fuse" not in each or "Line.b1 phases=4" not in text]
        for start, chosen in extras.items():
            if re.match(start, line):
                line = " ".join([line, *(each for each in chosen if each.partition("=")[0] not in line)])
        lines += [line, YEAR] if line.startswith("New Circuit") else [line]
    return "\n".join(lines) + "\n"


class Forwarder:
    """Passes a child's replies to whichever engine has it now."""

    def put(self, reply):
        self.replies.put(reply)


@pytest.fixture
def one_child(monkeypatch, tmp_path):
    """Every study gets the same process, since starting one takes longer than all the rest."""
    forwarder = Forwarder()
    child = Child("tests.generated.reused_worker", forwarder, tmp_path)

    def lent(module, replies, scratch):
        forwarder.replies = replies
        return child

    kill, child.kill = child.kill, lambda: None
    monkeypatch.setattr(pool, "Child", lent)
    yield
    kill()


def answers(master, model):
    """Flat, by what each is of, and with names in lower case."""
    with dnr_desktop.load(master, objective="snapshot", payback_months=0) as study:
        feeder = study._study.feeder
        branches, equipment = feeder.branches, feeder.equipment
        found = {"loss": study.loss}
        for mode, schedule in feeder.schedules.items():
            for shape in set(schedule.active.tolist()):
                name = schedule.shapes[shape].name if shape != STEADY else "none"
                found[f"{mode} kVA on {name}"] = float(abs(schedule.kva[schedule.active == shape].sum()))
        for row, first in enumerate(branches.names):
            # A bank goes by the pole that is defined first, and Save Circuit may reorder them.
            name = min((pole.name.lower() for pole in branches.poles.get(row, ())), default=first)
            for column in ("rating_a", "length_km", "is_open", "flagged", "fused", "inoperable"):
                found[f"{name} {column}"] = getattr(branches, column)[row].item()
            for table in ("failures_per_year", "repair_h", "emergency_share"):
                found[f"{name} {table}"] = getattr(equipment, table).get(row)
        found |= {f"not used: {each.what}": (each.count, each.affects) for each in feeder.not_used}
        for device in study.protection():
            found |= {f"{device['device']} {key}": value for key, value in device.items()}
        if study._study.base_case.criteria.reliability.indices(feeder.start):
            found |= study.reliability()
        try:
            study.accept(model.ties[0][0], model.closed[-1][0] if len(model.closed) == 1 else model.closed[1][0])
            found["verdict"], found["saving"] = "allowed", study.saving + study.loss
        except dnr_desktop.InputError as error:
            # Its words alone: how a bank's name is shortened depends on letter case, and a figure may round either way.
            found["verdict"] = set(re.findall(r"[a-z]+", str(error).lower()))
    return {key.lower(): value.lower() if isinstance(value, str) else value for key, value in found.items()}


def differences(right, found):
    def same(one, other):
        if isinstance(one, float) and isinstance(other, float):
            return one == pytest.approx(other, rel=1e-4, abs=1e-3, nan_ok=True)
        return one == other

    keys = sorted(right.keys() | found.keys())
    return [
        f"{key}: {right.get(key)} became {found.get(key)}" for key in keys if not same(right.get(key), found.get(key))
    ]


@pytest.mark.usefixtures("one_child")
def test_respelling_changes_no_answer(tmp_path):
    faults, compared = [], 0
    for number, model in enumerate(draw(opendss_models.MODELS, int(os.environ.get("DNR_GENERATED_MODELS", 5)))):
        rng, folder = random.Random(f"{SEED} {number}"), tmp_path / str(number)
        folder.mkdir()
        text = with_more_stated(model.text, rng)
        (original := folder / "original.dss").write_text(text, encoding="utf-8")
        (other := folder / "respelled.dss").write_text(respelled(text, rng), encoding="utf-8")
        try:
            right = answers(original, model)
        except dnr_desktop.DnrError as error:
            print(f"{original} is not compared: {error}")
            continue
        compared += 1
        for master in filter(None, [other, saved(text, folder / "saved")]):
            try:
                faults += [f"{master}: {each}" for each in differences(right, answers(master, model))[:4]]
            except dnr_desktop.DnrError as error:
                faults.append(f"{master}: {error}")
    print(f"{compared} of {number + 1} models compared")
    assert not faults, "\n".join(faults)
    assert compared > 0.8 * number
