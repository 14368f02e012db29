import itertools
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from dnr_desktop.gui.map.furniture import scale_bar
from dnr_desktop.gui.map.layers import SECONDARIES
from dnr_desktop.gui.map.modes import COLOURINGS
from dnr_desktop.gui.map.pointing import branch_text
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.gui.map.symbols import SYMBOL_LAYERS
from dnr_desktop.gui.state.view import Selection, view_of
from dnr_desktop.gui.theme import LIGHT
from dnr_desktop.workspace import decisions, storage
from tests.support.driver import move_pointer, wait_until
from tests.support.reference import BUS33, CEMIG, SAMPLES, TOWN, needs_reference


def scene_of(study, selection=None):
    return Scene(view_of(study, None), selection, False, LIGHT)


def hover(driver, xy):
    canvas = driver.window.map.canvas
    move_pointer(canvas.viewport(), canvas.to_pixels.map(QPointF(*xy)).toPoint())
    return driver.window.map.hover.text()


def test_the_one_line_diagram_names_its_buses_and_numbers_the_plan(driver):
    driver.open(BUS33)
    driver.session.accept(("s35", "s8"))
    driver.settle(idle=True)
    panel, drawing = driver.window.map, driver.session.view.drawing
    wait_until(panel.isVisible)
    panel.canvas.settle()
    texts, boxes = zip(*panel.canvas.labels.placed, strict=True)
    assert texts[:2] == ("1", "1") and {*map(str, range(1, 34)), "s33", "s34", "s37"} <= set(texts[2:])
    assert not any(
        (one & other).height() > 2 and (one & other).width() > 2 for one, other in itertools.combinations(boxes, 2)
    )
    assert "Feeder head:, s1" in panel.legend.accessibleDescription()
    assert hover(driver, drawing.symbols[4]).endswith("Click to lock it or set its position")
    assert hover(driver, drawing.symbols[33]).endswith("Click to lock it, try it or set its position")
    assert hover(driver, drawing.buses[17]).startswith("Bus 18, 12.66 kV\n0.9131 p.u.")
    assert hover(driver, drawing.routes[17, :2].mean(axis=0)).startswith("s18\n")
    panel.layers.entries[SECONDARIES].trigger()
    assert "no secondaries" in panel.note.text()
    driver.window.commands["background"].trigger()
    assert "has no coordinates" in driver.messages[0]

    driver.click("what_if")
    driver.window.review.trial.options.selectRow(0)
    driver.settle()
    assert panel.scene.place and panel.scene.state == driver.session.view.states(None)[1]
    driver.press(Qt.Key.Key_Escape)
    assert driver.window.review_panel.isVisible() and panel.scene.place is None


def test_only_a_voltage_outside_the_limits_has_a_warning_colour(open_study):
    study = open_study(BUS33)
    branches = study.feeder.branches
    for vmin, vmax in ((0.9, 1.05), (0.93, 1.05), (0.95, 0.99)):
        study.change_settings(replace(study.settings, vmin=vmin, vmax=vmax))
        scene = scene_of(study)
        colouring, ends = COLOURINGS["voltage"](scene), scene.solution.bus_vmin_pu[[branches.from_bus, branches.to_bus]]
        colours = np.array(colouring.colours)[colouring.classes]
        assert ((colours == LIGHT.ramp[-1]) == (ends.min(axis=0) < vmin)).all()
        assert ((colours == LIGHT.too_high) == ((ends.max(axis=0) > vmax) & (ends.min(axis=0) >= vmin))).all()
        assert not set(colours) & set(LIGHT.ramp[4:6])


def test_a_rejected_maneuver_is_drawn_in_the_state_of_its_figures(open_study, tmp_path):
    study = open_study(BUS33)
    for pair in (("s35", "s8"), ("s37", "s28")):
        decisions.accept(study, pair)
    decisions.reject(study, ("s37", "s28"))
    decisions.reject(study, ("s35", "s8"))
    decisions.accept(study, ("s33", "s7"))
    storage.save(study, tmp_path / "study.dnr")
    study = open_study(tmp_path / "study.dnr")
    for rejection in study.review.rejections:
        maneuver, selection = rejection.maneuver, Selection("rejected", rejection.maneuver.pair)
        losses = [study.base_case.solved(state).loss for state in view_of(study, None).states(selection)]
        assert losses == pytest.approx([maneuver.before.loss, maneuver.after.loss])
    study.history.amend(replace(study.review, rejections=(replace(rejection, follows=None),)))
    assert "not known" in scene_of(study, selection).remark.text


def test_a_line_gives_its_conductor_current_rating_and_loss(open_study):
    scene = scene_of(open_study(TOWN, objective="snapshot"))
    text = branch_text(scene, scene.feeder.find_branch("s3a6-s4a6"))
    assert (
        all(words in text for words in ("Conductor ", " A at peak; rated ", "Loss at peak")) and "not named" not in text
    )


def test_lines_and_idle_generators_of_a_pandapower_network(open_study):
    import pandapower as pp

    net = pp.from_json(SAMPLES / "mv_oberrhein.json")
    pp.runpp(net)
    scene, line = scene_of(open_study(SAMPLES / "mv_oberrhein.json")), net.res_line.pl_mw.idxmax()
    text = branch_text(scene, scene.feeder.find_branch(net.line.name[line]))
    assert f"Conductor {net.line.std_type[line]}" in text and f"rated {net.line.max_i_ka[line] * 1000:.0f} A" in text
    assert float(text.split("Loss at peak ")[1].split()[0]) == pytest.approx(net.res_line.pl_mw[line] * 1000, rel=0.01)
    counts = {each.title.text: len(each.places(scene)) for each in SYMBOL_LAYERS}
    assert (counts["Generators"], counts["Generators at zero output"]) == (0, len(net.sgen))


@pytest.mark.slow
@needs_reference
def test_secondaries_with_no_positions_say_so(open_study):
    assert "no positions" in scene_of(open_study(CEMIG["PSAU13"][0], objective="snapshot")).drawing.why_no_secondaries


def test_the_scale_bar_is_round_and_true():
    for km_per_pixel in np.geomspace(1e-5, 50, 60):
        text, pixels = scale_bar(km_per_pixel)
        number, unit = text.split()
        km = float(number.replace(",", "")) / {"m": 1000, "km": 1}[unit]
        assert km == pytest.approx(pixels * km_per_pixel) and 47 < pixels <= 120.001 and number.strip("0.,") in "125"
