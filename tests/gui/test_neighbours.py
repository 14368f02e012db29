from tests.support.neighbours import write_pair


def test_add_neighbour_offers_the_master_nearby_and_joins_it(driver, tmp_path, choose_file):
    east, west = write_pair(tmp_path / "area")
    west.write_text(west.read_text() + "redirect more.dss")
    (tmp_path / "area" / "more.dss").write_text("edit load.one kw=700")
    driver.open(east)
    assert not driver.session.view.closable_ties
    driver.will_answer("Add it", "Use that file")
    driver.window.commands["neighbour"].trigger()
    driver.settle()
    view = driver.session.view
    assert str(west) in driver.messages[0]
    assert view.feeder.paths == (east, west) and view.closable_ties and driver.session.unsaved
    choose_file(west)
    driver.window.commands["neighbour"].trigger()
    driver.settle()
    assert "in the study already" in driver.messages[-1] and driver.session.view.feeder.paths == (east, west)
