import re
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog, QMenu

from dnr_desktop.common.language import catalogue
from dnr_desktop.errors import InputError
from dnr_desktop.gui.capacity.form import RequestForm
from dnr_desktop.gui.feeder.devices_dialog import DevicesDialog
from dnr_desktop.gui.language import chosen_language, speak
from dnr_desktop.gui.settings.editors import editor_for
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.result_table import table_csv, table_text
from dnr_desktop.settings.declaration import SettingError
from dnr_desktop.settings.settings import SETTINGS
from tests.support.driver import Driver, wait_until
from tests.support.reference import BUS33, ROOT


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


@pytest.mark.parametrize(
    ("language", "box", "typed", "meant"),
    [
        *((language, "kw", typed, 1.5) for language in ("en", "pt_BR") for typed in ("1.5", "1,5")),
        ("pt_BR", "kw", "1.200", 1200),
        ("pt_BR", "kw", "1.200,5", 1200.5),
        ("en", "kw", "1,200", 1200),
        ("en", "kw", "1.200", 1.2),
        ("pt_BR", "power_factor", "-0.925", -0.925),
        ("pt_BR", "power_factor", "1.000", 1),
        ("en", "power_factor", "0,9", 0.9),
    ],
)
def test_a_spin_box_takes_either_decimal_mark(qtbot, language, box, typed, meant):
    speak(language)
    qtbot.addWidget(form := RequestForm())
    editor = getattr(form, box)
    editor.selectAll()
    QTest.keyClicks(editor, typed)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    assert getattr(form.request, box) == meant


def test_an_order_in_portuguese_from_an_english_window(driver, tmp_path, monkeypatch):
    driver.open(BUS33)
    driver.click("optimize")
    driver.session.accept_all()
    driver.settle()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "order.pdf"), ""))
    driver.will_answer(lambda dialog: (dialog.language.setCurrentText("Português (Brasil)"), dialog.accept()))
    driver.click("export")
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "order.pdf").pages)
    assert "FECHAR" in text and "CLOSE" not in text
    assert driver.window.status.message.text().startswith("Exported")


@pytest.fixture
def in_portuguese(qtbot):
    speak("pt_BR")
    driver = Driver()
    driver.open(BUS33)
    driver.settle(idle=True)
    yield driver
    driver.close()


def test_the_window_in_portuguese(in_portuguese):
    window = in_portuguese.window
    for menu in (window.menuBar(), *window.menuBar().findChildren(QMenu)):
        letters = [letter.lower() for each in menu.actions() for letter in re.findall(r"&(\w)", each.text())]
        assert len(letters) == len(set(letters)), [each.text() for each in menu.actions()]

    window.commands["guide"].trigger()
    assert window.commands.help.pages.toPlainText().startswith("Primeiro estudo")

    window.tables.toggle()
    panel = window.tables.panel
    panel.tabs.setCurrentIndex(2)
    panel.filter.setText("aberta")
    assert panel.count.text() == "5 de 37 linhas"
    assert "Posição antes" in table_text(panel.model.table, panel.model.rows, ",")
    for_programs = table_csv(panel.model.table, panel.model.rows, CsvStyle()).decode()
    assert "Position before" in for_programs and "aberta" not in for_programs


def test_a_device_typed_in_portuguese(in_portuguese):
    dialog = DevicesDialog(in_portuguese.window, in_portuguese.session.view, in_portuguese.window.theme)
    dialog.add_row()
    for place, text in ((0, "*"), (2, "1.200,5"), (3, "400.5"), (5, "1,125"), (6, "sim")):
        dialog.rows.item(0, place).setText(text)
    (rule,) = dialog._rules()
    assert (rule.type, rule.remote) == ("recloser", True)
    assert (rule.rating_a, rule.pickup_a, rule.interrupting_ka) == (1200.5, 400.5, 1.125)
    dialog._fill(replace(dialog.table, rules=(rule,)))
    assert dialog._rules() == (rule,)
    dialog.rows.item(0, 2).setText("1.200")
    with pytest.raises(InputError, match="1200 ou 1,200"):
        dialog._rules()


def test_the_first_study_names_real_labels():
    page = " ".join((ROOT / "docs" / "primeiro-estudo.md").read_text("utf-8").split())
    labels = {re.sub(r"&| \{.*", "", forms[0]) for forms in catalogue("pt_BR").values()}
    named = {
        part
        for bold in re.findall(r"\*\*([^*]*[^.*])\*\*(?!\w)", page.partition("## 1")[2])
        for part in bold.split(" > ")
    }
    assert len(named) > 20 and not named - labels
