"""A line that is built from wires is rated by its weakest phase."""

from contextlib import closing

import pytest

from tests.support.opening import open_model

WIRE = "diam=0.72 gmrac=0.0244 rac=0.306 runits=mi radunits=in gmrunits=ft"
CABLE = f"{WIRE} k=13 diastrand=0.064 gmrstrand=0.002 rstrand=14.9 diacable=1.29 diains=1.06 inslayer=0.22"
POLE = "nconds=3 nphases=2 spacing=pole"
LIBRARY = f"""\
New Circuit.c bus1=s basekv=12.47
New WireData.thick {WIRE} normamps=500
New WireData.thin {WIRE} normamps=90
New WireData.unrated {WIRE}
New CNData.big {CABLE} normamps=260
New CNData.small {CABLE} normamps=130
New LineSpacing.pole nconds=3 nphases=2 x=[0 1 2] h=[30 30 26]
New LineGeometry.mixed {POLE} wires=[thick thin thick] reduce=yes
New LineGeometry.neutral {POLE} wires=[thick thick thin] reduce=yes
New LineGeometry.partly {POLE} wires=[unrated thin thick] reduce=yes
New LineGeometry.own {POLE} wires=[thick thin thick] reduce=yes normamps=200
New LineGeometry.cables nconds=2 nphases=2 cond=1 cncable=big x=0 h=-4 units=ft cond=2 cncable=small x=1 h=-4
"""
RATINGS_A = {
    "geometry=mixed": 90,
    "like=e0": 90,
    "geometry=neutral": 500,
    "geometry=partly": 90,
    "geometry=own": 200,
    "geometry=cables": 130,
    "geometry=mixed normamps=300": 300,
    "spacing=pole wires=[thick thin thick]": 90,
    "spacing=pole wires=[thin thick thick]": 90,
    "spacing=pole wires=[thick thick thin]": 500,
}


@pytest.fixture(scope="module")
def ratings_a(tmp_path_factory):
    path = tmp_path_factory.mktemp("wires") / "m.dss"
    lines = "".join(f"New Line.e{k} phases=2 {text} bus1=s.1.2 bus2=e{k}.1.2\n" for k, text in enumerate(RATINGS_A))
    path.write_text(f"{LIBRARY}{lines}New Load.l bus1=e0.1 phases=1 kv=7.2 kw=1\n")
    with closing(open_model(path)) as model:
        return dict(zip(RATINGS_A, model.feeder.branches.rating_a.tolist(), strict=True))


def test_the_weakest_phase_rates_the_line_unless_it_or_its_geometry_states_a_rating(ratings_a):
    assert ratings_a == RATINGS_A
