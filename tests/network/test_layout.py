import json
import random
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Transformer

from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Branches, Buses, Device, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.positions import layout_of
from dnr_desktop.report.export import export
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import decisions
from tests.support.networks import write_ring
from tests.support.reference import BENCHMARKS, BUS33, SAMPLES, TOWN, needs_reference
from tests.support.rounds import ROUNDS


def tangle(seed):
    """A forest with ties anywhere: side by side, many on one bus, to dead islands, and some closed into loops."""
    chance = random.Random(seed)
    count, sources = chance.randint(4, 45), chance.randint(1, 3)
    reach = chance.choice([2, 4, count])
    ends = [(chance.randrange(max(0, bus - reach), bus), bus) for bus in range(sources, count)]
    is_open = [chance.random() < 0.06 for _ in ends]
    for _ in range(chance.randint(1, 14)):
        ends.append(tuple(chance.sample(range(chance.choice([4, count])), 2)))
        is_open.append(chance.random() < 0.85)
    first, second = np.array([chance.sample(pair, 2) for pair in ends]).T
    no, zeros = np.zeros(len(ends), bool), np.zeros(len(ends))
    names = tuple(map(str, range(len(ends))))
    branches = Branches(names, zeros, first, second, zeros, zeros, None, zeros, np.array(is_open), no, no, no, zeros)
    buses = Buses(tuple(map(str, range(count))), np.full(count, 11.0), np.full((count, 2), np.nan))
    devices = tuple(Device("", "source", bus, 1) for bus in range(sources))
    grid = Grid(Feeder(None, "", buses, branches, None, None, None, devices, {}))
    vars(grid)["primary_buses"] = np.ones(count, bool)
    return grid


def cross(one, other):
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def distances(points, start, end):
    along = np.clip((points - start) @ (end - start) / ((end - start) @ (end - start)), 0, 1)
    return np.linalg.norm(points - start - along[:, None] * (end - start), axis=1)


def assert_true_topology(grid):
    layout, branches = layout_of(grid), grid.feeder.branches
    # On the diagram's own grid, so that clearances are shares of a column or a row.
    unit = 1, np.diff(np.unique(layout.buses[:, 1])).min(initial=np.inf if np.ptp(layout.buses[:, 1]) else 1)
    buses, routes, symbols = layout.buses / unit, layout.routes / unit, layout.symbols / unit
    assert len(np.unique(buses, axis=0)) == len(buses) and layout.main.all()
    assert (routes[:, 0] == buses[branches.from_bus]).all() and (routes[:, -1] == buses[branches.to_bus]).all()
    starts, ends = routes[:, :-1].reshape(-1, 2), routes[:, 1:].reshape(-1, 2)
    owners, real = np.repeat(np.arange(len(routes)), routes.shape[1] - 1), (starts != ends).any(axis=1)
    starts, ends, owners = starts[real], ends[real], owners[real]
    is_tie = np.array([len(np.unique(route, axis=0)) > 3 for route in routes])
    assert is_tie[branches.is_open].all()
    nearest_symbol = np.full(len(routes), np.inf)
    for start, end, owner in zip(starts, ends, owners, strict=True):
        near = np.flatnonzero(distances(buses, start, end) < 0.1)
        assert set(near) <= set(grid.feeder.ends(owner)), "passes through a foreign bus"
        to_symbols, way = distances(symbols, start, end), (end - start) / np.linalg.norm(end - start)
        nearest_symbol[owner] = min(nearest_symbol[owner], to_symbols[owner])
        offsets = np.stack([starts, ends], axis=1) - start
        sides, along = cross(offsets, way), offsets @ way
        shared = np.minimum(along.max(axis=1), np.linalg.norm(end - start)) - np.maximum(along.min(axis=1), 0)
        if is_tie[owner]:
            assert not ((abs(sides) < 1e-6).all(axis=1) & (shared > 1e-6) & (owners != owner)).any(), "overlaps"
            assert set(np.flatnonzero(to_symbols < 1e-6)) <= {owner}, "runs through another's symbol"
        else:
            meets = (sides.prod(axis=1) < -1e-9) & (along.min(axis=1) > 1e-6) & (shared >= 0)
            assert not (meets & ~is_tie[owners] & (along.max(axis=1) < np.linalg.norm(end - start) - 1e-6)).any()
    assert (nearest_symbol < 1e-9).all()


def test_no_tie_overlaps_a_line_or_passes_through_a_foreign_bus():
    for seed in range(40):
        assert_true_topology(tangle(seed))


@pytest.mark.parametrize("path", [BUS33, SAMPLES / "sample_136_bus.m"])
def test_the_samples_are_drawn_true(path, open_study):
    assert_true_topology(open_study(path).model.grid)


def test_many_more_tangles_are_drawn_true():
    for seed in range(40, 40 + 200 * ROUNDS):
        assert_true_topology(tangle(seed))


@pytest.mark.slow
@needs_reference
@pytest.mark.parametrize("name", BENCHMARKS)
def test_the_benchmarks_are_drawn_true(name, open_study):
    assert_true_topology(open_study(BENCHMARKS[name][0]).model.grid)


def test_longitude_and_latitude_are_drawn_in_true_proportion(open_study):
    study = open_study(TOWN, objective="snapshot")
    xy, branches = layout_of(study.model.grid).buses, study.feeder.branches
    lines = branches.length_km > 0.2
    drawn_km = np.linalg.norm(xy[branches.from_bus] - xy[branches.to_bus], axis=1)
    assert drawn_km[lines] == pytest.approx(branches.length_km[lines], rel=0.01)
    assert "longitude and latitude already" in layout_of(study.model.grid, "EPSG:3857").misfit


def test_projected_coordinates_reach_the_map_and_the_globe_once_named(tmp_path, open_study):
    master = write_ring(tmp_path)
    names = open_study(master).feeder.buses.names
    # State plane, in US survey feet, near Raleigh.
    lon_lat = np.array([(-78.64 + 0.01 * place, 35.78 + 0.003 * place**2) for place in range(len(names))])
    feet = np.c_[Transformer.from_crs(4326, 2264, always_xy=True).transform(*lon_lat.T)]
    (tmp_path / "xy.csv").write_text("".join(f"{name},{x},{y}\n" for name, (x, y) in zip(names, feet, strict=True)))
    study = open_study(master, coordinates=tmp_path / "xy.csv")
    decisions.accept(study, ("Line.Tie", "Line.Cut"))
    grid, target = study.model.grid, tmp_path / "order.geojson"
    for crs, reason in ((None, "name their system"), ("EPSG:32617", "outside the area"), ("EPSG:4326", "outside")):
        study.change_settings(replace(study.settings, crs=crs))
        assert layout_of(grid, crs).plane is None and bool(layout_of(grid, crs).misfit) == bool(crs)
        with pytest.raises(InputError, match=reason):
            export(study, target)
    study.change_settings(replace(study.settings, crs="EPSG:2264"))
    export(study, target)
    export(study, tmp_path / "order.kml")
    tie = json.loads(target.read_text())["features"][0]["geometry"]["coordinates"]
    assert tie == pytest.approx(
        lon_lat[list(study.feeder.ends(study.feeder.find_branch("Tie")))].mean(axis=0), abs=1e-6
    )
    assert f"{tie[0]},{tie[1]}" in (tmp_path / "order.kml").read_text()
    xy = layout_of(grid, "EPSG:2264").buses
    metres = Geod(ellps="WGS84").inv(*lon_lat[0], *lon_lat[-1])[2]
    assert np.linalg.norm(xy[0] - xy[-1]) * 1000 == pytest.approx(metres, rel=0.005)


@pytest.mark.parametrize("crs", ["EPSG:0", "UTM", "EPSG:5703", "\0"])
def test_what_names_no_one_map_system_is_refused(crs):
    with pytest.raises(InputError, match="system"):
        Settings(crs=crs)
