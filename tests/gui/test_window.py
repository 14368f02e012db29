import shutil
import subprocess
import sys
from threading import Event

import pyqtgraph as pg
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from dnr_desktop.errors import InputError
from dnr_desktop.gui.map.modes import MODES
from dnr_desktop.workspace import open_study as open_study_module
from dnr_desktop.workspace.recovery import abandoned_copies
from tests.benchmarks.measuring import operations_in
from tests.support.awkward import AWKWARD_NAMES, write_awkward_net
from tests.support.driver import move_pointer, wait_until
from tests.support.networks import write_ring
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import BUS33, SAMPLES, TOWN

CONTROL = Qt.KeyboardModifier.ControlModifier


def map_labels(driver):
    return [item.toPlainText() for item in driver.window.map.canvas.box.allChildren() if isinstance(item, pg.TextItem)]


def pointer_on(driver, name):
    canvas, view = driver.window.map.canvas, driver.session.view
    return canvas.mapFromScene(canvas.box.mapViewToScene(QPointF(*view.drawing.symbols[view.feeder.find_branch(name)])))


def test_open_optimize_accept_reject_and_export(driver, choose_file, tmp_path):
    choose_file(TOWN, tmp_path / "order", tmp_path / "map.png")
    driver.click("open")
    driver.click("optimize")
    first, second, *_ = driver.review.maneuvers
    assert driver.window.charts.points[-1].best_loss == pytest.approx(driver.review.planned[-1].after.loss, rel=1e-3)
    driver.select(0)
    assert map_labels(driver) == ["Close No. 4160 (Line.Tie60)", f"Open No. 4133 ({first.open})"]
    driver.click("accept")
    assert driver.session.selection.pair == second.pair
    driver.will_answer(lambda dialog: (dialog.reason.setText("no access"), dialog.scopes[2].click(), dialog.accept()))
    driver.click("reject")
    assert (driver.review.rejections[0].reason, driver.review.locks) == ("no access", (second.open,))
    assert driver.review.undecided and second.open not in [each.open for each in driver.review.maneuvers]
    assert f"{first.saving:.1f} kWh/day" in driver.window.review_panel.totals.text()
    driver.will_answer(lambda dialog: (dialog.format.setCurrentIndex(dialog.format.findData(".csv")), dialog.accept()))
    driver.click("export")
    assert PlainOpenDss(TOWN).saving_of(operations_in(tmp_path / "order.csv")) == pytest.approx(first.saving, rel=1e-3)
    driver.will_answer(lambda dialog: (dialog.format.setCurrentIndex(dialog.format.count() - 1), dialog.accept()))
    driver.click("export")
    assert QImage(str(tmp_path / "map.png")).width() > 400
    assert not driver.messages


def test_a_rejection_that_takes_an_accepted_maneuver_with_it_says_so(driver):
    driver.open(BUS33)
    for pair in (("s35", "s8"), ("s8", "s9")):
        driver.session.accept(pair)
        driver.settle()
    driver.select(0)
    driver.will_answer(lambda dialog: (dialog.scopes[1].click(), dialog.accept()))
    driver.click("reject")
    (message,) = driver.messages
    assert not driver.review.accepted and "Close s8, open s9" in message
    assert driver.window.review_panel.tables["rejected"].item(0, 3).text() == "never s35"


def test_an_ending_typed_for_an_export_picks_the_format(driver, choose_file, tmp_path):
    driver.open(write_ring(tmp_path))
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    choose_file(tmp_path / "order.xlsx")
    driver.will_answer(lambda dialog: dialog.accept())
    driver.click("export")
    assert (tmp_path / "order.xlsx").read_bytes().startswith(b"PK")


def test_the_profile_marks_the_lowest_voltage_of_any_hour(driver):
    driver.open(TOWN)
    charts = driver.window.charts
    charts.show_page(charts.profile)
    charts.redraw()
    (mark,) = (item for item in charts.profile.getPlotItem().items if isinstance(item, pg.ScatterPlotItem))
    assert mark.getData()[1] == pytest.approx([driver.session.view.baseline.figures.vmin_pu])


def test_every_colouring_and_chart_draws_in_both_themes(driver, recwarn):
    for path, theme in ((TOWN, "dark"), (SAMPLES / "mv_oberrhein.json", "light")):
        driver.open(path)
        driver.window.set_theme(theme)
        driver.click("optimize")
        driver.select(0)
        pictures = set()
        for index in range(len(MODES)):
            driver.window.map.mode.setCurrentIndex(index)
            driver.window.charts.setCurrentIndex(index)
            driver.press("B")
            # The bits do not keep their image alive.
            image = driver.window.grab().toImage()
            pictures.add(bytes(image.constBits()))
        assert len(pictures) == len(MODES)
    # pyqtgraph turns an error in painting into a warning.
    assert not [each for each in recwarn if each.category is RuntimeWarning]


def test_stop_keeps_the_best_so_far_and_closing_in_mid_run_is_clean(driver):
    driver.open(SAMPLES / "sample_136_bus.m")
    driver.window.feeder_panel.settings.rows["method"].editor.show_text("classic")
    driver.click("optimize", wait=False)
    wait_until(lambda: len(driver.window.charts.points) > 20)
    driver.click("stop")
    assert driver.review.search.stopped and driver.review.search.power_flows < 100
    assert driver.review.planned[-1].after.loss < driver.session.view.baseline.figures.loss
    driver.click("optimize", wait=False)
    wait_until(lambda: driver.session.searching)
    assert driver.window.close() and driver.session.jobs.running is None


def test_a_shorter_plan_is_chosen_on_the_savings_chart(driver):
    driver.open(BUS33)
    driver.click("optimize")
    charts, options = driver.window.charts, driver.review.by_length
    driver.select(1)
    driver.window.review_panel.details.unfold_all()
    assert "The best plan of 2 maneuvers saves" in driver.window.review_panel.details.toPlainText()
    charts.setCurrentWidget(charts.savings)
    driver.window.grab()
    chart = charts.savings.chart
    place = chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(2, options[1].saving)))
    QTest.mouseClick(chart.viewport(), Qt.MouseButton.LeftButton, pos=place)
    driver.settle(idle=True)
    assert [each.pair for each in driver.review.planned] == [move.pair for move in options[1].moves]
    assert all(each.complete for each in driver.review.planned)
    charts.redraw()
    QTest.keyClick(charts.savings.lengths, Qt.Key.Key_Up)
    driver.settle(idle=True)
    assert [each.saving for each in driver.review.planned] == pytest.approx([options[0].saving])


def test_a_tie_that_is_out_of_phase_is_not_offered(driver, tmp_path):
    driver.open(write_ring(tmp_path, change=lambda text: text.replace("b5 bus2=b4", "b5.1.2.3 bus2=b4.1.3.2")))
    view = driver.session.view
    tie = view.feeder.find_branch("Line.Tie")
    entries = [each.text() for each in driver.window.map.switch_menu(tie).actions()]
    assert entries[0] == "Lock Line.Tie" and not any("What if" in each for each in entries)
    assert "out of phase" in driver.window.map.find_by_name("Tie")


def test_the_first_maneuver_can_be_accepted_while_the_rest_are_worked_out(driver):
    driver.open(SAMPLES / "sample_136_bus.m")
    driver.click("optimize", wait=False)
    wait_until(lambda: driver.review.maneuvers)
    assert driver.review.search is None
    first = driver.review.maneuvers[0]
    driver.select(0)
    driver.click("accept")
    assert [each.pair for each in driver.review.accepted] == [first.pair]
    assert driver.review.undecided and not driver.review.search.stopped


def test_keys_undo_and_redo(driver):
    driver.open(BUS33)
    driver.press(Qt.Key.Key_F5)
    for key in "NAA":
        driver.press(key)
    assert len(driver.review.accepted) == 2
    driver.press("Z", CONTROL)
    assert len(driver.review.accepted) == 1
    driver.press("Y", CONTROL)
    assert len(driver.review.accepted) == 2


def test_hover_find_lock_and_what_if(driver):
    window = driver.window
    driver.open(TOWN)
    window.search.setText("4160")
    QTest.keyClick(window.search, Qt.Key.Key_Return)
    assert "Line.Tie60" in window.status.message.text()
    move_pointer(window.map.canvas.viewport(), pointer_on(driver, "Tie60"))
    assert "No. 4160 (Line.Tie60)\nOpen" in window.map.hover.text()
    window.map.switch_menu(driver.session.view.feeder.find_branch("Tie60")).actions()[0].trigger()
    driver.settle()
    driver.click("optimize")
    assert driver.review.planned and "Line.Tie60" not in [each.close for each in driver.review.planned]

    driver.click("what_if")
    trial = window.review.trial
    for tie, verdict in (("Line.Tie62", "bypasses regulator"), ("Line.Tie58", "Saves")):
        trial.tie.setCurrentIndex(trial.tie.findData(tie))
        wait_until(trial.options.rowCount)
        trial.options.selectRow(0)
        driver.settle()
        assert verdict in trial.details.toPlainText() and trial.add_button.isEnabled() == (verdict == "Saves")
        assert window.map.isVisible() and tie in map_labels(driver)[0] and "preview" in window.map.note.text()
    trial.add_button.click()
    driver.settle()
    assert window.review_panel.isVisible() and not trial.isVisible()
    assert [each.close for each in driver.review.accepted] == ["Line.Tie58"]


def test_an_alternative_is_verified_when_selected_and_can_be_accepted(driver):
    driver.open(BUS33)
    driver.settle(idle=True)
    assert not driver.review.alternatives[1].verified
    driver.select(1, "alternative")
    driver.settle(idle=True)
    chosen = driver.review.alternatives[1]
    driver.click("accept")
    assert chosen.verified and driver.review.accepted[0].saving == chosen.saving


def test_a_bad_file_is_named_and_the_previous_feeder_stays(driver, tmp_path):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(BUS33))])
    driver.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, Qt.MouseButton.NoButton, CONTROL))
    driver.settle()
    (tmp_path / "empty.m").touch()
    (tmp_path / "bad.dss").write_text("what is this")
    for name, cause in (("gone.json", "does not exist"), ("empty.m", "is empty"), ("bad.dss", "line 1")):
        driver.open(tmp_path / name)
        assert name in driver.messages[-1] and cause in driver.messages[-1]
    driver.click("optimize")
    assert driver.session.view.feeder.path == BUS33 and driver.review.planned


@pytest.mark.parametrize("solves", [True, False])
def test_the_map_is_shown_while_the_start_is_solved(solves, driver, monkeypatch):
    seen, solve = Event(), open_study_module.solve_base_case

    def slowly(*given):
        seen.wait(30)
        if not solves:
            raise InputError("It does not converge.")
        return solve(*given)

    monkeypatch.setattr(open_study_module, "solve_base_case", slowly)
    window = driver.window
    window.files.open(BUS33)
    wait_until(window.first_look.isVisible)
    assert window.first_look.canvas.drawing.grid.feeder.path == BUS33 and driver.session.view is None
    seen.set()
    driver.settle()
    assert not window.first_look.isVisible()
    assert (window.map.isVisible(), window.welcome.isVisible()) == (solves, not solves)


def test_a_fragment_leads_to_its_master_and_a_missing_include_can_be_located(driver, choose_file, tmp_path):
    (tmp_path / "part.dss").write_text("Open Line.Tie 1")
    (tmp_path / "other.txt").write_text("set loadmult=0.5")
    master = write_ring(tmp_path, "redirect part.dss\nredirect gone.dss")
    choose_file(tmp_path / "other.txt")
    driver.will_answer("Open ring.dss", "Locate…")
    driver.open(tmp_path / "part.dss")
    wait_until(lambda: driver.session.view)
    assert driver.session.view.feeder.path == master and "line 13" in driver.messages[1]


def test_a_problem_is_a_click_from_its_place(driver, tmp_path):
    driver.open(write_ring(tmp_path, "Open Line.Tie 1\nNew Line.far bus1=b2 bus2=x switch=y\nOpen Line.far 1"))
    problems, view = driver.window.feeder_panel.problems, driver.session.view
    problems.setCurrentItem(
        problems.findItems("Line.far:", Qt.MatchFlag.MatchStartsWith | Qt.MatchFlag.MatchRecursive)[0]
    )
    centre = driver.window.map.canvas.box.viewRect().center()
    route = view.drawing.routes[view.feeder.find_branch("far")]
    assert centre.toTuple() == pytest.approx((route.min(axis=0) + route.max(axis=0)) / 2)


def test_closing_asks_first_and_the_study_settings_and_layout_come_back(new_driver, choose_file, tmp_path):
    driver = new_driver()
    driver.open(BUS33)
    driver.window.feeder_panel.settings.rows["energy_price"].editor.show_text("80")
    driver.click("optimize")
    driver.select(0)
    driver.click("accept")
    driver.window.resize(780, 560)
    assert not driver.window.close() and "not saved" in driver.messages[0]
    choose_file(tmp_path / "study.dnr")
    driver.will_answer("Save")
    driver.window.close()
    wait_until(lambda: not driver.window.isVisible())
    again = new_driver()
    assert again.window.preferences.settings.energy_price == 80 and again.window.preferences.get("layout", [])
    again.open(again.window.preferences.recent_files[0])
    assert again.review.accepted == driver.review.accepted and not abandoned_copies()


def test_decisions_survive_a_killed_process(driver):
    script = (
        "import os; from PySide6.QtWidgets import QApplication; application = QApplication([])\n"
        "from tests.support.driver import move_pointer, Driver; from tests.support.reference import TOWN\n"
        "d = Driver(); d.open(TOWN); d.click('optimize'); d.select(0); d.click('accept'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=SAMPLES.parent).returncode == 9
    driver.will_answer("Recover")
    assert driver.window.files.offer_recovery()
    driver.settle()
    assert len(driver.review.accepted) == 1 and driver.session.unsaved and not abandoned_copies()


@pytest.mark.parametrize("names", [AWKWARD_NAMES[:2], AWKWARD_NAMES[2:]])
def test_awkward_names_stay_text_in_every_view(names, driver, tmp_path):
    driver.open(write_awkward_net(tmp_path, *names))
    driver.click("optimize")
    driver.select(0)
    panel = driver.window.review_panel
    assert tuple(panel.tables["plan"].item(0, column).text() for column in (1, 2)) == names
    assert f"Close {names[0]}, open {names[1]}" in panel.details.toPlainText()
    assert map_labels(driver) == [f"Close {names[0]}", f"Open {names[1]}"]
    move_pointer(driver.window.map.canvas.viewport(), pointer_on(driver, names[1]))
    showing = [each for each in driver.window.findChildren(QLabel) if names[1] in each.text()]
    assert showing and all(each.textFormat() == Qt.TextFormat.PlainText for each in showing)


def test_a_folder_fills_the_portfolio_and_a_double_click_opens_the_study(driver, choose_file, tmp_path):
    (tmp_path / "feeders").mkdir()
    write_ring(tmp_path / "feeders")
    shutil.copytree(TOWN.parent, tmp_path / "feeders" / "town")
    choose_file(tmp_path / "feeders", tmp_path / "out")
    driver.window.commands["folder"].trigger()
    portfolio = driver.window.files.portfolio
    wait_until(lambda: portfolio.table.rowCount() == 2 and not portfolio.jobs.running)
    assert "2 feeders" in portfolio.totals.text() and portfolio.parent() is None
    assert portfolio.error.isHidden()
    portfolio.table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    place = portfolio.table.visualItemRect(portfolio.table.item(0, 0)).center()
    for click in (QTest.mouseClick, QTest.mouseDClick):
        click(portfolio.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    driver.settle()
    assert driver.session.view.feeder.name == "town" and driver.review.planned
