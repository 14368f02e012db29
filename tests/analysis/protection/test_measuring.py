"""What the review says of relays that measure elsewhere, or that trip on reverse power."""

from contextlib import closing
from threading import Event

from dnr_desktop.analysis.protection.review import review_protection
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import storage
from tests.analysis.protection.test_review import SCRIPT, codes
from tests.support.protected import after, protection_of

CURVE = "phasecurve=definite phasetrip=100"


def review_with(relay, folder):
    """Of moving all of the first feeder's load onto the second."""
    (folder / "ring.dss").write_text(f"{SCRIPT}New Relay.r {relay}\n")
    with closing(storage.open_feeder(folder / "ring.dss", Settings(), Event())) as study:
        states = study.base_case.evaluator.solve([study.feeder.start, after(study.feeder, ("Tie", "Cut"))])
        return review_protection(protection_of(study.model.grid), *states)


def test_load_and_reach_are_judged_where_the_relay_measures(tmp_path):
    review = review_with(f"monitoredobj=Line.d switchedobj=Line.e {CURVE}", tmp_path)
    assert {("e", "pickup"), ("e", "reach")} <= codes(review.warnings)
    assert all("on Line.d" in each.text for each in review.warnings if each.device == "Line.e")


def test_a_reverse_power_relay_warns_when_fed_backwards_and_gives_no_all_clear(tmp_path):
    review = review_with("monitoredobj=Line.Mid type=reversepower", tmp_path)
    assert ("Mid", "reversed") in codes(review.warnings)
    assert any("partly checked" in each.text and "Relay.type" in each.text for each in review.not_checked)
