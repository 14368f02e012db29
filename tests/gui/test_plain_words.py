import re
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtTest import QTest

from dnr_desktop.analysis.problem_groups import KINDS, Severity, grouped
from dnr_desktop.analysis.problems import Problem
from dnr_desktop.common.locations import shipped
from dnr_desktop.errors import InputError
from dnr_desktop.gui.feeder.settings_help import meaning_of
from dnr_desktop.settings.settings import Settings
from tests.support.driver import wait_until
from tests.support.networks import write_ring


def test_settings_explain_themselves_and_money_has_a_currency(driver, tmp_path):
    dark = "".join(f"\nNew Load.dark{n} bus1=x kv=12.47 kw=1" for n in range(3))
    driver.open(write_ring(tmp_path, f"Open Line.Tie 1\nNew Line.far bus1=b2 bus2=x switch=y\nOpen Line.far 1{dark}"))
    window, panel = driver.window, driver.window.feeder_panel
    form, marks = panel.settings, panel.marks
    assert all(len(field.toolTip()) > 25 and "As the option" not in field.toolTip() for field in form.fields.values())
    assert "No effect" in form.fields["generations"].toolTip()
    form.fields["method"].setCurrentText("classic")
    form.fields["currency"].setText("<b>R$")
    assert "No effect" not in form.fields["generations"].toolTip()
    assert marks.labels["method"].text() == "• Method" and "2 changes not applied" in marks.summary.text()
    form.apply_button.click()
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    assert marks.labels["method"].text() == "Method" and panel.tabText(1) == "Settings"
    assert "<b>R$ a year" in window.review_panel.totals.text()
    assert "<b>R$ a year" in window.review_panel.details.toPlainText()

    headings = [panel.problems.topLevelItem(at) for at in range(panel.problems.topLevelItemCount())]
    (unfed,) = (each for each in headings if each.text(0).startswith("Caution: Loads with no supply (3). No plan"))
    assert unfed.childCount() == 3 and headings[-1].text(0).startswith("Note: Open switches that cannot be used (1)")
    assert not panel.problems.findItems("no supply at", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    window.charts.redraw()
    assert "Optimize plots here" in window.charts.loss.placeholder.text()

    wait_until(panel.isVisible)
    panel.setCurrentIndex(1)
    driver.press(Qt.Key.Key_Shift)
    asked = []
    driver.will_answer(lambda dialog: (asked.append(dialog.windowTitle()), dialog.reject()))
    form.fields["vmin"].setFocus()
    QTest.keyClick(form.fields["vmin"], "E", Qt.KeyboardModifier.ControlModifier)
    assert asked == ["Export"]


def test_help_follows_every_link_offline_and_lists_the_keys(driver):
    driver.window.commands["keys"].trigger()
    pages = driver.window.commands.help.pages
    assert all(words in pages.toPlainText() for words in ("F5\nOptimize", "Ctrl+T\nTables", "L\nLock"))
    driver.window.commands["guide"].trigger()
    assert pages.toPlainText().startswith("User guide")
    pages.anchorClicked.emit(QUrl("command-line.md#json-keys"))
    assert pages.toPlainText().startswith("Command line") and pages.verticalScrollBar().value() > 0
    for page in shipped("docs").glob("*.md"):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).is_file() and ".." not in target, f"{page.name} links to {target}"


def test_a_new_setting_or_kind_of_problem_is_never_left_out():
    assert meaning_of("lock") == "A switch that stays as it is."
    groups = grouped([Problem("new_kind", "a"), Problem("voltage", "b", count=7)], ["b", "c"])
    assert [(each.kind.title, each.count) for each in groups[:2]] == [(KINDS["voltage"].title, 7), ("New kind", 1)]
    assert groups[0].kind.severity == Severity.SERIOUS and groups[2].problems[0].text == "c"
    with pytest.raises(InputError, match="short label"):
        replace(Settings(), currency="a\nb")
