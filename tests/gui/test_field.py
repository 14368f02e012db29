"""Field positions, an order carried out, and scenarios, in the real window."""

import pytest

import dnr_desktop
from tests.gui.test_outages import choose_on_map
from tests.support.reference import BUS33


def moved(driver):
    feeder = driver.session.view.feeder
    return feeder.names_of(feeder.moved_in_the_field)


def test_positions_are_set_on_the_map_and_by_an_order_carried_out(driver):
    driver.open(BUS33)
    choose_on_map(driver, "s35", "s35 is closed in the field")
    assert "loop" in [each.code for each in driver.session.view.baseline.notices]
    choose_on_map(driver, "s8", "s8 is open in the field")
    assert moved(driver) == ["s8", "s35"] and driver.session.unsaved
    # Baran and Wu's first exchange.
    assert driver.session.view.baseline.figures.loss == pytest.approx(153.49, abs=0.01)
    driver.click("undo")
    assert moved(driver) == ["s35"]
    driver.window.commands["model_positions"].trigger()
    driver.settle()
    assert moved(driver) == []

    driver.session.accept(("s35", "s8"))
    driver.settle()
    driver.will_answer(lambda dialog: (dialog.by.setText("Ana"), dialog.accept()))
    driver.window.commands["carried_out"].trigger()
    driver.settle()
    assert moved(driver) == ["s8", "s35"] and not driver.review.maneuvers
    assert [each.by for each in driver.review.carried_out] == ["Ana"]


def test_scenarios_are_typed_compared_and_dropped_when_the_plan_changes(driver):
    def type_in(dialog):
        (row,) = dialog.rows
        row.name.setText("<b>2030")
        row.value.setText("much")
        dialog.accept()
        assert dialog.isVisible() and "--" not in dialog.mistake.text() and "much" in dialog.mistake.text()
        row.value.setText("1.2")
        dialog.accept()

    dock = driver.window.scenarios
    driver.open(BUS33)
    driver.session.accept(("s35", "s8"))
    driver.settle()
    driver.will_answer(type_in)
    driver.window.commands["scenarios"].trigger()
    driver.settle()
    with dnr_desktop.load(BUS33, load_scale=1.2) as grown:
        grown.accept("s35", "s8")
        assert [dock.table.item(0, place).text() for place in (0, 2)] == ["<b>2030", f"{grown.saving:.2f} kW"]
    assert "<b>2030" in driver.window.review_panel.details.toPlainText()
    driver.session.set_locked("s33", True)
    driver.settle()
    assert dock.table.rowCount() == 0 and dock.compare_button.isEnabled()
    assert "scenario_not_studied" in [each.code for each in driver.session.view.plan_notices]
