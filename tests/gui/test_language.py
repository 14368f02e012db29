import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QDialogButtonBox

from dnr_desktop.gui.language import chosen_language, speak
from dnr_desktop.gui.settings.editors import editor_for
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.settings.declaration import SettingError
from dnr_desktop.settings.settings import SETTINGS
from tests.support.driver import wait_until
from tests.support.reference import BUS33


@pytest.fixture(autouse=True)
def back_to_english(qtbot):
    yield
    speak("en")


def test_the_language_changes_and_the_study_stays(driver, tmp_path):
    driver.open(BUS33)
    driver.click("optimize")
    driver.select(0)
    driver.click("accept")
    accepted, successors = [each.pair for each in driver.review.accepted], []
    driver.window.replaced.connect(successors.append)
    next(each for each in driver.window.commands.languages.actions() if "Português" in each.text()).trigger()
    wait_until(lambda: successors)
    driver.window, driver.session = successors[0], successors[0].session
    driver.settle()
    assert accepted and [each.pair for each in driver.review.accepted] == accepted and driver.session.unsaved
    assert chosen_language(driver.window.preferences) == "pt_BR"
    box = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    assert box.buttons()[0].text().replace("&", "") == "Cancelar"
    driver.session.export(tmp_path / "order.pdf", False, CsvStyle())
    driver.settle()
    assert "FECHAR" in " ".join(page.extract_text() for page in PdfReader(tmp_path / "order.pdf").pages)
    driver.click("undo")
    assert not driver.review.accepted and not driver.messages


def test_numbers_typed_with_a_decimal_comma():
    speak("pt_BR")

    def read(name, typed):
        editor = editor_for(SETTINGS[name])
        editor.setText(typed)
        return SETTINGS[name].from_text(editor.typed())

    assert [read("vmin", each) for each in ("0,95", "0.95", "0.950", "1,050")] == [0.95, 0.95, 0.95, 1.05]
    assert read("energy_price", "1.234,5") == 1234.5
    assert read("source_ohms", "0,5; 1,2; 0,5; 3") == read("source_ohms", "0.5,1.2,0.5,3") == (0.5, 1.2, 0.5, 3)
    with pytest.raises(SettingError, match="1200 ou 1,200"):
        read("energy_price", "1.200")
    editor = editor_for(SETTINGS["vmax"])
    editor.show_text("1.025")
    assert (editor.text(), editor.typed()) == ("1,025", "1.025")
