"""At 1366×768 the map has the room, and the answer, the marks and a maneuver's panel need no scrolling."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolBar

from dnr_desktop.common.sentences import Sentence
from dnr_desktop.gui.marks import MARK
from dnr_desktop.settings.settings import Settings
from tests.support.driver import wait_until
from tests.support.networks import write_ring
from tests.support.reference import BUS33, TOWN

CONTROL = Qt.KeyboardModifier.ControlModifier


def share_of_the_map(window):
    return window.map.width() * window.map.height() / (window.centralWidget().width() * window.centralWidget().height())


def marks(table):
    return [table.item(row, 0).data(MARK) for row in range(table.rowCount())]


@pytest.fixture
def longer_words(monkeypatch):
    """As in Portuguese."""
    worded = Sentence.worded

    def lengthened(sentence, *arguments, **options):
        own_words = sentence.template.replace("{text}", "")
        return worded(sentence, *arguments, **options) + " ã" * (len(own_words) // 6)

    monkeypatch.setattr(Sentence, "worded", lengthened)


def test_town_from_opening_to_a_maneuver(driver):
    window, panel, charts = driver.window, driver.window.review_panel, driver.window.charts
    driver.open(TOWN)
    wait_until(lambda: window.map.isVisible() and share_of_the_map(window) > 0.55, 5)
    assert window.feeder_panel.width() > 10 and window.map.why_schematic.isHidden()
    assert all(each in panel.details.toPlainText() for each in ("Peak, MW", "13.80", "Transformers"))
    during = []
    driver.session.search_updated.connect(
        lambda _: during.append(charts.currentWidget()), Qt.ConnectionType.QueuedConnection
    )
    driver.click("optimize")
    assert set(during) == {charts.search} and charts.savings.isVisible() and share_of_the_map(window) > 0.44
    driver.select(0)
    assert panel.answer.gain.text() == "3 maneuvers save 308.8 kWh/day (9.8%)."
    assert "2 things need your attention" in panel.answer.remarks.text()
    assert marks(panel.tables["plan"]) == ["attention", None, None]
    assert not panel.details.verticalScrollBar().maximum() and not panel.tables["plan"].horizontalScrollBar().maximum()
    panel.answer.remarks.linkActivated.emit("#")
    assert "makes reliability worse" in panel.details.toPlainText()


def test_dangers_stay_in_sight_and_longer_words_fit(longer_words, driver):
    window, panel = driver.window, driver.window.review_panel
    driver.session.open(BUS33, Settings(load_scale=1.2, vmin=0.91))
    driver.settle()
    assert window.feeder_panel.is_folded and "below 0.91 p.u. at the start" in panel.details.toPlainText()
    assert "missing or blank" in window.map.why_schematic.text()
    driver.click("optimize")
    driver.select(0)
    assert "until the plan is carried out" in panel.answer.remarks.text()
    assert "1 danger." in panel.answer.remarks.text() and marks(panel.tables["plan"])[0] == "danger"
    assert not panel.details.verticalScrollBar().maximum()
    driver.press("2", CONTROL)
    assert window.feeder_panel.settings.rows["vmin"].editor.hasFocus()
    toolbar = window.findChild(QToolBar)
    assert window.width() == 1366 and all(toolbar.widgetForAction(each).isVisible() for each in toolbar.actions())
    driver.press("2", CONTROL)
    driver.press("4", CONTROL)
    assert window.feeder_panel.is_folded and window.charts.is_folded and share_of_the_map(window) > 0.55


def test_a_tie_between_sides_30_degrees_apart_is_shown_as_one_for_outages(driver, tmp_path):
    turned = (
        "New Transformer.t buses=[src yard] conns=[delta wye] kvs=[12.47 12.47] kvas=[9000 9000]\nNew Line.d bus1=yard"
    )
    breaker = "New Line.Head bus1=src bus2=b0 switch=yes\nNew Line.a bus1=b0"

    def changed(text):
        return text.replace("New Line.d bus1=src", turned).replace("New Line.a bus1=src", breaker)

    driver.open(write_ring(tmp_path, change=changed))
    window, legend = driver.window, driver.window.map.legend
    assert "Tie for outages only" in legend.accessibleDescription() and "Unusable" not in legend.accessibleDescription()
    assert "For outages only" in window.map.find_by_name("Tie")
    window.outages.plan("Line.b", planned=False)
    driver.settle()
    assert ("CLOSE", "Line.Tie") in window.outages.shown.restore
    assert not any(each in legend.accessibleDescription() for each in ("outages only", "Unusable"))
