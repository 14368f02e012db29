"""Damaged and oversized input. The only outcomes are a feeder or a clear error."""

import json
import random
import re
import subprocess
import sys

import pandapower as pp
import pandapower.networks  # noqa: F401
import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.readers.coordinates import read_coordinates
from dnr_desktop.readers.profiles.reader import read_profile
from dnr_desktop.workspace import storage
from dnr_desktop.workspace.study_file import read_study
from tests.support.networks import RING, random_network, write_ring
from tests.support.rounds import ROUNDS

_JUNK = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"null",
    b"[",
    b"]",
    b"(",
    b'"',
    b"'",
    b"=",
    b";",
    b",",
    b"\n",
    b"\xff",
    b"x",
    b"99",
]


def damaged(data, count, seed=0):
    chance = random.Random(seed)
    for _ in range(count * ROUNDS):
        tokens = re.findall(rb"[\w.]+|.", data, re.DOTALL)
        for _ in range(chance.randint(1, 3)):
            words = [index for index, token in enumerate(tokens) if token.strip()]
            tokens[chance.choice(words)] = chance.choice([*_JUNK, chance.choice(tokens)])
        yield b"".join(tokens[: chance.randrange(len(tokens)) if chance.random() < 0.1 else None])


def survives(read, path, count):
    refused = 0
    for data in damaged(path.read_bytes(), count):
        path.write_bytes(data)
        try:
            read(path)
        except InputError as error:
            assert path.name in str(error) or path.suffix == ".dnr"
            refused += 1
    return refused


def test_fuzzed_matpower(tmp_path, open_study):
    path = random_network(0, buses=5, ties=1).write(tmp_path / "case.m")
    path.write_text(path.read_text() + "k = 2; if k > 1\n mpc.bus(:, [3, 4]) = mpc.bus(:, [3 4]) / (k^2 - 1);\nend")
    assert survives(open_study, path, 80)


def test_fuzzed_pandapower(tmp_path, open_study):

    net = pp.networks.simple_mv_open_ring_net()
    document = json.loads(pp.to_json(net))
    kept = ("bus", "line", "load", "switch", "trafo", "ext_grid")
    document["_object"] = {
        name: {"_class": "DataFrame", "_object": json.loads(document["_object"][name]["_object"])} for name in kept
    }
    (tmp_path / "net.json").write_text(json.dumps(document))
    assert open_study(tmp_path / "net.json").feeder.bus_count == len(net.bus)
    assert survives(open_study, tmp_path / "net.json", 50)


def test_fuzzed_opendss(tmp_path, open_study):
    assert survives(lambda path: open_study(path).close(), write_ring(tmp_path), 12)


def test_fuzzed_script_reader(tmp_path):
    from dnr_desktop.engines.opendss.circuit import start_engine
    from dnr_desktop.readers.opendss.text.master import read_master
    from dnr_desktop.readers.source import ModelSource

    vocabulary, path = start_engine(), tmp_path / "ring.dss"
    extras = (
        "var @a=1\nNew Fuse.f monitoredobj=Line.Tie state=[open open open]\n~ delay=@a\nbatchedit fuse..* enabled=no\n"
    )
    path.write_text(RING.format(open=extras + "new loadshape.s mult=(1 2)\nsetbusxy b1 1 2\nline.a.length=2"))
    assert survives(lambda path: read_master(ModelSource(path), vocabulary, tmp_path), path, 600)


def test_fuzzed_tables_and_studies(tmp_path, optimized):
    (tmp_path / "xy.csv").write_text("bus;x;y\na;1,5;2\nb;3;4\n")
    (tmp_path / "day.csv").write_text("hour,weekday\n" + "".join(f"{hour},0.5\n" for hour in range(24)))
    storage.save(optimized(random_network(0).write(tmp_path / "case.m")), tmp_path / "study.dnr")
    for read, name in ((read_coordinates, "xy.csv"), (read_profile, "day.csv"), (read_study, "study.dnr")):
        assert survives(read, tmp_path / name, 200)


def deep_includes(folder):
    for depth in range(40):
        (folder / f"{depth}.dss").write_text(f"redirect {depth + 1}.dss")
    return folder / "0.dss"


def doubling_includes(folder):
    for depth in range(30):
        (folder / f"{depth}.dss").write_text(f"redirect {depth + 1}.dss\n" * 2 * (depth < 29))
    return folder / "0.dss"


def huge_file(folder):
    with open(folder / "huge.m", "wb") as stream:
        stream.truncate(600_000_000)
    return folder / "huge.m"


def too_many_buses(folder):
    (folder / "many.m").write_text(
        random_network(0)
        .write(folder / "many.m")
        .read_text()
        .replace("mpc.bus = [", "mpc.bus = [" + "1 1 0 0 0 0 1 1 0 1 1 1 1\n" * 500_001)
    )
    return folder / "many.m"


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with a Linux resource limit")
@pytest.mark.parametrize(
    "make",
    [
        deep_includes,
        huge_file,
        doubling_includes,
        too_many_buses,
    ],
)
def test_input_past_a_limit_is_refused_within_a_cap_on_memory_and_time(make, tmp_path):
    resource = pytest.importorskip("resource", reason="Windows has no such cap on memory")

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2_000_000_000,) * 2)

    command = [sys.executable, "-m", "dnr_desktop.cli", "inspect", make(tmp_path)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, preexec_fn=cap)
    assert (run.returncode, "limit" in run.stderr) == (2, True), run.stderr
