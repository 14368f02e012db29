"""The settings' panel and dialog."""

import pytest

from dnr_desktop.errors import InputError
from dnr_desktop.gui.settings.form import SettingsForm
from dnr_desktop.settings.settings import Settings


@pytest.fixture
def form(qtbot):
    qtbot.addWidget(made := SettingsForm())
    made.show_settings(Settings())
    return made


def test_the_window_refuses_in_the_terminals_words_with_the_label(form):
    form.rows["vmax"].editor.show_text("105")
    with pytest.raises(InputError) as in_window:
        form.edited()
    with pytest.raises(InputError) as in_terminal:
        Settings(vmax=105)
    assert str(in_window.value) == str(in_terminal.value).replace("--vmax", "“Highest voltage”")


def test_what_is_typed_becomes_the_settings(form, tmp_path):
    form.show_settings(Settings(max_maneuvers=3, currency="R$", vmin=0.912345678))
    for name, text in {"max_maneuvers": "", "currency": "", "objective": "daily", "operate_fuses": "on"}.items():
        form.rows[name].editor.show_text(text)
    form.rows["day_files"].editor.files["sunday"].setText(str(shapes := tmp_path / "a;b.dss"))
    assert form.edited() == Settings(
        currency="", vmin=0.912345678, objective="daily", operate_fuses=True, day_files={"sunday": shapes}
    )


def test_a_search_looks_in_every_group(form):
    def shown():
        return {name for name, row in form.rows.items() if not row.isHidden() and not row.setting.is_main}

    assert "operate_fuses" in shown() and "blade_current" not in shown()
    form.dialog.search.setText("FUSE")
    assert shown() == {"operate_fuses", "blade_current"}
    form.dialog.search.setText("currency")
    assert not shown() and "Currency" in form.dialog.elsewhere.text()
    form.dialog.groups.setCurrentRow(1)
    assert "month" in shown() and not form.dialog.search.text()
