"""The indices against published test systems and a real feeder."""

import csv

import pytest

from dnr_desktop.settings.devices import DeviceRule
from tests.benchmarks.measuring import dnr, saving
from tests.benchmarks.reliability import cemig_options
from tests.support.protected import after, grid_of, reliability_of
from tests.support.reference import CEMIG, FOLDER, needs_reference

pytestmark = [needs_reference, pytest.mark.slow]


def table(name, **wanted):
    with (FOLDER / "rbts" / f"{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def rbts_script(system, case):
    (has,), (line, transformer) = table("cases", case=case), table("rates")
    text = [
        "New Circuit.rbts bus1=SOURCE basekv=11",
        f"New LineCode.oh r1=0.1 x1=0.1 units=km faultrate={line['failures_per_year']} pctperm=100",
        f"~ repair={line['repair_h']}",
    ]
    for section in table(f"{system}/sections"):
        name, ends, guards = section["section"], {end: section[end] for end in ("from", "to")}, []
        for device in table(f"{system}/devices", section=name):
            kind, end = device["device"], device["end"]
            if kind == "fuse" and has["fuses"] == "yes":
                guards.append(f"New Fuse.{name} monitoredobj=Line.{name} monitoredterm={1 + (end == 'to')}")
            elif kind == "breaker" or (kind == "disconnect" and has["disconnects"] == "yes"):
                text.append(f"New Line.{name}{end} bus1={ends[end]} bus2={name}{end} switch=yes")
                guards += [f"New Relay.{name} monitoredobj=Line.{name}{end}"] * (kind == "breaker")
                ends[end] = name + end
        text.append(f"New Line.{name} {ends['from']} {ends['to']} linecode=oh length={section['length_km']} units=km")
        text += guards
    for point in table(f"{system}/load_points"):
        name = bus = point["load_point"]
        if point["transformers"] != "0":
            bus = f"{name}lv"
            text.append(
                f"New Transformer.{name} buses=[{name} {bus}] kvs=[11 0.415] kvas=[2000 2000] pctperm=100 "
                f"faultrate={transformer['failures_per_year']} repair={transformer[has['transformer'] + '_h']}"
            )
        kv, kw = 11 if bus == name else 0.415, float(point["average_mw"]) * 1000
        text.append(f"New Load.{name} bus1={bus} kv={kv} kw={kw} numcust={point['customers']}")
    for tie in table(f"{system}/ties") if has["alternative_supply"] == "yes" else ():
        text += [f"New Line.{tie['tie']} {tie['bus_a']} {tie['bus_b']} switch=yes", f"Open Line.{tie['tie']} 1"]
    return "\n".join([*text, "Set voltagebases=[11 0.415]", "CalcVoltageBases"])


@pytest.mark.parametrize("case", "ABCDEF")
@pytest.mark.parametrize("system", ["bus2", "bus4"])
def test_rbts(system, case, tmp_path, open_study):
    (tmp_path / "rbts.dss").write_text(rbts_script(system, case))
    study = open_study(tmp_path / "rbts.dss")
    grid, model = study.model.grid, study.base_case.criteria.reliability
    found, by_load = study.baseline.reliability, model.by_load(grid.feeder.start)
    (expected,) = table("computed", system=system, case=case, scope="system")
    for name in ("saifi", "saidi_h", "caidi_h", "ens_mwh"):
        assert getattr(found, name) == pytest.approx(float(expected[name]), rel=1e-5)
        for published in table("published", system=system, case=case):
            # The literature gives SAIDI to two decimals.
            assert getattr(found, name) == pytest.approx(float(published[name] or expected[name]), rel=5e-3, abs=5e-3)
    points = table("computed_load_points", system=system, case=case)
    assert len(points) == len(by_load.hours)
    for point in points:
        load = grid.feeder.loads.names.index(f"Load.{point['load_point']}")
        assert by_load.per_year[load] == pytest.approx(float(point["failures_per_year"]), rel=1e-5)
        assert by_load.hours[load] == pytest.approx(float(point["outage_h_per_year"]), rel=1e-5)
    assumed = model.assumptions
    assert not (
        assumed.rates_assumed or assumed.repairs_assumed or assumed.customers_assumed or assumed.breakers_assumed
    )


def test_psau13():
    grid = grid_of(CEMIG["PSAU13"][0])
    model = reliability_of(grid, [DeviceRule("Line.CTRR*", "recloser")], ["IP*"])
    utility = ("CTR130109", "CTR41083")
    plans = [], [utility], [utility, ("CTR66619", "CTR911435")], [("CTR130109", "CTR130018"), ("CTR66619", "CTR41503")]
    found = [model.indices(after(grid.feeder, *plan)).saifi for plan in plans]
    assert found == pytest.approx([3.964, 3.687, 3.775, 4.890], rel=5e-3)
    assert model.assumptions.rates_assumed


def test_psau13_saves_as_much_as_the_best_known_plan_that_keeps_reliability():
    with cemig_options() as options:
        result = dnr("optimize", CEMIG["PSAU13"][0], *options, "--keep-reliability").result
    before, end = result["reliability_before"], result["reliability_after"]
    assert saving(result) >= 262 and end["saifi"] <= before["saifi"] and end["saidi_h"] <= before["saidi_h"]
