import ast
import re
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QTableWidget, QTextBrowser, QTreeWidgetItemIterator, QWidget

from dnr_desktop.analysis.located_notices import LocatedNotice
from dnr_desktop.analysis.notice_groups import grouped
from dnr_desktop.common.notices import attention, danger, note
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.settings.settings import Settings
from tests.support.driver import wait_until
from tests.support.networks import write_ring
from tests.support.reference import BUS33, ROOT

JARGON = re.compile(
    r"switch choices|radial states|moved load's v\b|ties between the same|\bobjective\b|blade's limit|per MWh out"
    r"|currency units|fast model|fresh engine|ext_grid",
    re.IGNORECASE,
)
FLAG = re.compile(r"(?<![\w-])--[a-z]|keep-reliability|every-step")


def templates_in(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("say", "say_counted"):
            yield from (
                each.value for each in node.args if isinstance(each, ast.Constant) and isinstance(each.value, str)
            )


def all_words_in(window):
    """Every label, tooltip, list, table and report, with its evidence unfolded."""
    words = []
    for each in (*window.findChildren(QWidget), *window.findChildren(QAction)):
        words += [each.property(name) for name in ("text", "toolTip", "placeholderText", "windowTitle", "title")]
        if isinstance(each, ReportView):
            each.unfold_all()
        if isinstance(each, QTextBrowser):
            words.append(each.toPlainText())
        elif isinstance(each, QComboBox):
            words += map(each.itemText, range(each.count()))
        elif isinstance(each, QTableWidget):
            cells = each.findItems("", Qt.MatchFlag.MatchContains)
            words += [text for cell in cells if cell for text in (cell.text(), cell.toolTip())]
    words += [each.value().text(0) for each in QTreeWidgetItemIterator(window.feeder_panel.problems)]
    return {each for each in words if isinstance(each, str)}


def test_no_sentence_has_jargon_and_only_the_terminals_have_flags():
    package, count, wrong = ROOT / "dnr_desktop", 0, []
    for file in package.rglob("*.py"):
        is_for_the_terminal = file.parent.name == "cli" or file.name == "terminal.py"
        for template in templates_in(file):
            count += 1
            words = re.sub(r"\{.*?\}", "", template)
            if JARGON.search(words) or (FLAG.search(words) and not is_for_the_terminal):
                wrong.append(f"{file.name}: {template}")
    assert count > 1000 and not wrong, "\n".join(wrong)


def test_the_window_names_no_flag_and_uses_no_jargon(driver):
    window, words = driver.window, set()
    driver.session.open(BUS33, Settings(month="2026-07", generations=3, base_kv=11))
    driver.settle()
    driver.click("optimize")
    for step in (lambda: None, lambda: driver.select(0), lambda: window.outages.plan("ext_grid 0", planned=False)):
        step()
        driver.settle()
        words |= all_words_in(window)
    window.files.explain(InputError("a.csv: the base power is not stated. Use --base-mva. See /x/--with and a--vmin."))
    assert driver.messages == ["a.csv: the base power is not stated. Use “Base power”. See /x/--with and a--vmin."]
    assert any("Not used: “Calendar month”" in each for each in words) and any(
        "“Source impedance”" in each for each in words
    )
    assert not [line for each in words for line in each.splitlines() if JARGON.search(line) or FLAG.search(line)]


def test_settings_explain_themselves_and_money_has_a_currency(driver, tmp_path):
    dark = "".join(f"\nNew Load.dark{n} bus1=x kv=12.47 kw=1" for n in range(3))
    driver.open(write_ring(tmp_path, f"Open Line.Tie 1\nNew Line.far bus1=b2 bus2=x switch=y\nOpen Line.far 1{dark}"))
    window, panel = driver.window, driver.window.feeder_panel
    form = panel.settings
    assert all(len(row.toolTip()) > 25 for row in form.rows.values())
    assert form.rows["generations"].note.text() == "No effect now. Only the classic method uses it."
    form.rows["method"].editor.show_text("classic")
    form.rows["currency"].editor.show_text("<b>R$")
    assert form.rows["generations"].note.isHidden()
    assert form.rows["method"].label.text() == "• Search method" and "2 changes are not" in form.summary.text()
    form.apply_button.click()
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    assert form.rows["method"].label.text() == "Search method" and panel.tabText(1) == "Settings"
    assert "<b>R$ a year" in window.review_panel.totals.text()
    assert "<b>R$, paid back" in window.review_panel.details.toPlainText()

    headings = [panel.problems.topLevelItem(at) for at in range(panel.problems.topLevelItemCount())]
    (unfed,) = (each for each in headings if each.text(0).startswith("Attention: Loads with no supply (3). No plan"))
    assert unfed.childCount() == 3 and any(
        each.text(0).startswith("Note: Open switches that no maneuver can use (1)") for each in headings
    )
    assert not panel.problems.findItems("no supply at", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    window.charts.show_page(window.charts.search)
    window.charts.redraw()
    assert "Optimize plots here" in window.charts.loss.placeholder.text()

    wait_until(panel.isVisible)
    panel.setCurrentIndex(1)
    driver.press(Qt.Key.Key_Shift)
    asked = []
    driver.will_answer(lambda dialog: (asked.append(dialog.windowTitle()), dialog.reject()))
    form.rows["vmin"].editor.setFocus()
    QTest.keyClick(form.rows["vmin"].editor, "E", Qt.KeyboardModifier.ControlModifier)
    assert asked == ["Export"]


def test_help_follows_a_link_offline_and_lists_the_keys(driver):
    driver.window.commands["keys"].trigger()
    pages = driver.window.commands.help.pages
    assert all(words in pages.toPlainText() for words in ("F5\nOptimize", "Ctrl+T\nTables", "L\nLock"))
    driver.window.commands["guide"].trigger()
    assert pages.toPlainText().startswith("Your first study")
    pages.anchorClicked.emit(QUrl("command-line.md#environment"))
    assert pages.toPlainText().startswith("Command line") and pages.verticalScrollBar().value() > 0


def test_a_new_kind_of_problem_is_never_left_out():
    new, low = attention("new_kind", say("a")), danger("voltage", say("b"))
    groups = grouped([LocatedNotice(new), LocatedNotice(low, count=7)], [low, note("other", say("c"))])
    assert [(each.severity, each.count) for each in groups] == [("danger", 7), ("attention", 1), ("note", 1)]
    assert [each.members[0].notice.text for each in groups] == ["b", "a", "c"]
    with pytest.raises(InputError, match="one line"):
        replace(Settings(), currency="a\nb")
