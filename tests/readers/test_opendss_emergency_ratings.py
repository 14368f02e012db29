"""An emergency rating counts only for the element that states it."""

import pytest

from tests.support.protected import grid_of

WIRE = "diam=0.72 gmrac=0.0244 rac=0.306 runits=mi radunits=in gmrunits=ft"
POLE = "nconds=2 nphases=1 reduce=yes spacing=pole"
LIBRARY = f"""\
New Circuit.c bus1=s basekv=12.47
New LineCode.both nphases=1 normamps=100 emergamps=130
New LineCode.normal nphases=1 normamps=100
New LineCode.emergency nphases=1 emergamps=90
New WireData.both {WIRE} normamps=500 emergamps=600
New WireData.normal {WIRE} normamps=100
New LineSpacing.pole nconds=2 nphases=1 x=[0 1] h=[30 26]
New LineGeometry.both {POLE} wires=[both normal]
New LineGeometry.neutral {POLE} wires=[normal both]
New LineGeometry.own {POLE} wires=[normal normal] emergamps=110
New XfmrCode.rated phases=1 kvs=[7.2 0.24] kvas=[100 100] normhkva=100 emerghkva=140
"""
LINE = "Line.{0} phases=1 bus1=s.1 bus2={0}.1 "
TRANSFORMER = "Transformer.{0} phases=1 buses=[s.1 {0}.1] kvs=[7.2 0.24] "
SHARES = {
    LINE + "linecode=both": 1.3,
    LINE + "linecode=normal": None,
    LINE + "linecode=normal emergamps=120": 1.2,
    LINE + "emergamps=120 linecode=normal": None,
    LINE + "linecode=both normamps=50": None,
    LINE + "linecode=emergency": 1,
    LINE + "linecode=emergency normamps=60": 1.5,
    LINE + "normamps=100 emergamps=9999": None,
    LINE + "geometry=both": 1.2,
    LINE + "geometry=neutral": None,
    LINE + "geometry=own": 1.1,
    LINE + "geometry=both normamps=100": None,
    LINE + "spacing=pole wires=[both both]": 1.2,
    LINE + "emergamps=120 spacing=pole wires=[normal normal]": None,
    "Reactor.{0} phases=1 bus1=s.1 bus2={0}.1 r=1 x=1 normamps=100 emergamps=125": 1.25,
    TRANSFORMER + "kvas=[100 100]": None,
    TRANSFORMER + "kvas=[100 100] emerghkva=132": 1.2,
    TRANSFORMER + "xfmrcode=rated": 1.4,
    TRANSFORMER + "xfmrcode=rated kvas=[200 200]": None,
    TRANSFORMER + "xfmrcode=rated normhkva=50": None,
}


@pytest.fixture(scope="module")
def feeder(tmp_path_factory):
    path = tmp_path_factory.mktemp("ratings") / "m.dss"
    elements = "".join(f"New {text.format(f'e{number}')}\n" for number, text in enumerate(SHARES))
    path.write_text(f"{LIBRARY}{elements}New Load.l bus1=e0.1 phases=1 kv=7.2 kw=1\n")
    return grid_of(path).feeder


def branch_of(feeder, text):
    return feeder.branches.names.index(text.format(f"e{list(SHARES).index(text)}").split()[0])


@pytest.mark.parametrize("text", SHARES)
def test_share_of_the_normal_rating(text, feeder):
    assert feeder.equipment.emergency_share.get(branch_of(feeder, text)) == pytest.approx(SHARES[text])


def test_an_emergency_rating_alone_is_the_normal_one_too(feeder):
    branch = branch_of(feeder, LINE + "linecode=emergency")
    assert feeder.branches.rating_a[branch] == 90
    assert any("emergamps" in each and feeder.branches.names[branch] in each for each in feeder.warnings)
