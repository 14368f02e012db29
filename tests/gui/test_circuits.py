"""Choosing a BDGD's feeders in the window."""

from tests.support.driver import wait_until
from tests.support.reference import LAGOA


def test_feeders_are_chosen_and_their_neighbours_offered(driver):
    def choose_one(dialog):
        assert not dialog.open_button.isEnabled()
        dialog.search.setText("serra")
        assert dialog.items["LAG01"].isHidden() and not dialog.items["SER01"].isHidden()
        dialog.tick(["LAG01"])
        assert dialog.neighbours.text() == "Further ties lead to LAG02 (2)."
        dialog.add_neighbours.click()
        assert dialog.summary.text().startswith("2 feeders") and dialog.summary.text().endswith("Ties: 2.")
        dialog.open_button.click()

    def add_more(dialog):
        assert dialog.chosen == ("LAG01", "LAG02")
        dialog.add_neighbours.click()
        dialog.open_button.click()

    driver.will_answer(choose_one, add_more)
    driver.open(LAGOA)
    wait_until(lambda: driver.session.view, 60)
    assert driver.session.view.feeder.name == "LAG"
    driver.settle()
    driver.window.commands["circuits"].trigger()
    wait_until(lambda: len(driver.session.view.feeder.sources) == 3, 60)
