"""Choosing a goal, and overriding the voltage rule, in the window."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from dnr_desktop.gui.charts.savings import SavingsChart
from tests.studies.reconfiguration.test_goals import SWAP, bypassing, overloaded
from tests.support.networks import write_ring


def test_an_overloaded_feeder_offers_the_limits_goal_and_the_toolbar_chooses_another(driver, tmp_path):
    window = driver.window
    driver.open(write_ring(tmp_path, change=overloaded))
    assert window.review_panel.details.toPlainText().startswith("ring starts outside its limits: loading up to")
    driver.click("meet_limits")
    assert window.goal.currentData() == "limits" and [each.pair for each in driver.review.planned] == [SWAP]
    assert window.review_panel.offer.isHidden()
    remarks = window.review_panel.answer.remarks.text()
    assert "until the plan is carried out" in remarks and "danger" not in remarks
    assert window.findChild(SavingsChart).lengths.currentText() == "1 maneuver: 100% cleared, within limits"
    QTest.keyClick(window.goal, Qt.Key.Key_Down)
    driver.settle()
    assert driver.session.view.settings.goal == window.goal.currentData() == "loading" and driver.review.search
    assert "Worst loading goes from" in window.review_panel.answer.gain.text()


def test_a_maneuver_that_only_the_voltage_rule_refuses_can_be_added_with_a_reason(driver, tmp_path):
    driver.open(write_ring(tmp_path, change=bypassing))
    driver.click("what_if")
    trial = driver.window.review.trial
    trial.options.selectRow(0)
    driver.settle()
    assert not trial.add_button.isEnabled() and not trial.override_button.isHidden()

    def give_reason(dialog):
        assert not dialog.add_button.isEnabled()
        dialog.reason.setText("Regulator out for repair")
        dialog.add_button.click()

    driver.will_answer(give_reason)
    trial.override_button.click()
    driver.settle()
    (accepted,) = driver.review.accepted
    assert accepted.pair == SWAP and "Regulator out for repair" in driver.window.review_panel.details.toPlainText()
