"""The feeders' peaks and the split of the loss, against plain OpenDSS and the literature."""

from collections import Counter
from contextlib import closing
from threading import Event

import numpy as np
import pytest

from dnr_desktop.analysis.supply import supply_of
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace.storage import open_feeder
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, CEMIG, TOWN

_STREET = """
New Circuit.street basekv=12.47 bus1=b1
New Line.trunk bus1=b1 bus2=b2 r1=0.4 x1=0.4 r0=0.8 x0=1.2 length=3 units=km switch=n
New Line.spur bus1=b2 bus2=b3 r1=0.4 x1=0.4 r0=0.8 x0=1.2 length=1 units=km
New Load.mill bus1=b2 kv=12.47 kw=900
New Transformer.t phases=3 buses=[b3 low] kvs=[12.47 0.4] kvas=[300 300] %loadloss=1.5 %noloadloss=0.3 conns=[delta wye]
New Line.street bus1=low bus2=house r1=0.3 x1=0.1 r0=0.9 x0=0.3 length=0.1 units=km
New Load.shop bus1=house kv=0.4 kw=120
New Load.home bus1=house.1 phases=1 kv=0.23 kw=30
set voltagebases=[12.47 0.4]
calcvoltagebases
"""


def supply(path, **settings):
    with closing(open_feeder(path, Settings(**settings), Event())) as study:
        return supply_of(study.base_case)


def loss_by_place(dss):
    loss_w = Counter()
    for name, watts in zip(dss.Circuit.AllElementNames(), dss.Circuit.AllElementLosses()[::2], strict=True):
        if name.startswith("Transformer."):
            loss_w["transformers"] += watts
        elif name.startswith(("Line.", "Reactor.")):
            dss.Circuit.SetActiveElement(name)
            dss.Circuit.SetActiveBus(dss.CktElement.BusNames()[0])
            loss_w["primary" if dss.Bus.kVBase() > 1 else "secondaries"] += watts
    return loss_w


def shares_in_opendss(path):
    plain = PlainOpenDss(path)
    plain.snapshot_kw()
    loss_w = loss_by_place(plain.dss)
    return {place: watts / loss_w.total() for place, watts in loss_w.items()}


def test_the_33_bus_system_draws_its_load_and_its_loss_through_one_head():
    found = supply(BUS33)
    (feeder,) = found.feeders
    assert (feeder.kv, feeder.peak_mw) == pytest.approx((12.66, 3.715 + 0.20268), abs=1e-4)
    assert feeder.peak_a == pytest.approx(210.4, abs=0.1) and found.loss_shares.primary == 1


def test_each_feeders_peak_is_that_of_plain_opendss():
    feeders = supply(TOWN).feeders

    def at_the_heads(dss):
        for each in feeders:
            dss.Circuit.SetActiveElement(each.head)
            yield sum(dss.CktElement.Powers()[0:6:2]) / 1000, max(dss.CktElement.CurrentsMagAng()[0:6:2])

    by_hour = PlainOpenDss(TOWN).day(lambda dss: list(at_the_heads(dss)))
    assert len(feeders) == 3
    found = np.array([(each.peak_mw, each.peak_a) for each in feeders])
    assert found == pytest.approx(np.max(list(by_hour.values()), axis=0), rel=1e-3)


def test_the_loss_is_split_as_plain_opendss_splits_it(tmp_path):
    path = tmp_path / "street.dss"
    path.write_text(_STREET)
    expected = shares_in_opendss(path)
    assert min(expected.values()) > 0.03
    assert vars(supply(path).loss_shares) == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
@pytest.mark.skipif(not CEMIG, reason="needs the reference feeders")
def test_a_real_feeders_loss_is_split_to_within_a_point():
    path, _ = CEMIG["BIIU05"]
    assert vars(supply(path, objective="snapshot").loss_shares) == pytest.approx(shares_in_opendss(path), abs=0.01)
