"""Opening a table through the import dialog."""

import pytest
from PySide6.QtWidgets import QDialogButtonBox

from dnr_desktop.workspace.study_file import read_study
from tests.support.driver import wait_until
from tests.support.reference import BUS33

TABLE = "From,To,<b>Widerstand</b>,X (ohm),P,Q (kvar),Status\n1,2,0.5,0.4,100,50,closed\n2,3,0.5,0.4,200,80,closed\n"


def test_the_mapping_is_asked_for_and_kept_in_the_study(driver, choose_file, tmp_path):
    (tmp_path / "feeder.csv").write_text(TABLE)

    def fill(dialog):
        button = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
        assert not button.isEnabled() and dialog.summary.text() == "3 problems to mend"
        for column, box, text in ((2, 0, "Resistance"), (2, 1, "ohm"), (4, 1, "kW")):
            dialog.previews[0].choices[column][box].setCurrentText(text)
            dialog.read()
        dialog.fields["base_kv"].setText("13,8")
        wait_until(button.isEnabled, 5)
        assert dialog.summary.text() == "3 buses, 2 branches (0 open), 1 source, 300 kW of load"
        button.click()

    driver.will_answer(fill)
    driver.open(tmp_path / "feeder.csv")
    wait_until(lambda: driver.session.view, 60)
    choose_file(tmp_path / "study.dnr", tmp_path / "new.xlsx")
    driver.window.files.save()
    driver.settle()
    settings = read_study(tmp_path / "study.dnr").settings
    assert (settings.base_kv, settings.columns["P"]) == (13.8, "p:kW")
    driver.window.commands["template"].trigger()
    assert "new.xlsx is written" in driver.messages[-1]


def test_a_profile_is_shown_and_its_column_and_unit_are_asked_for(driver, choose_file, tmp_path):
    rows = [f"2025-05-13 {hour:02}:00,{1 + hour % 5 / 10},{2 + hour % 7 / 10}" for hour in range(24)]
    (tmp_path / "meter.csv").write_text("\n".join(["Time,North power,South power", *rows]))
    driver.open(BUS33)

    def fill(dialog):
        assert "Choose one with “Column of the load profile”" in dialog.findings.item(0).text()
        dialog.previews[0].choices[2][0].setCurrentText("Load")
        assert not dialog.read() and "states no unit" in dialog.findings.item(0).text()
        dialog.previews[0].choices[2][1].setCurrentText("MW")
        assert dialog.read() and "highest 2,600 kW" in dialog.summary.text()
        (curve,) = dialog.imported.picture.getPlotItem().listDataItems()
        assert curve.yData[:3] == pytest.approx([2000, 2100, 2200])
        dialog.accept()

    choose_file(tmp_path / "meter.csv")
    driver.will_answer(fill)
    driver.window.commands["profile"].trigger()
    wait_until(lambda: driver.session.view.settings.profile, 60)
    settings = driver.session.view.settings
    assert (settings.profile_column, settings.profile_unit) == ("South power", "mw")
