"""What is typed into the export and outage dialogs reaches the order."""

from pypdf import PdfReader
from PySide6.QtWidgets import QDialogButtonBox

from dnr_desktop.report.documents import Document
from tests.support.networks import write_ring


def words_in(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def can_go_on(dialog):
    return dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).isEnabled()


def test_the_orders_heading_and_documents_are_chosen_at_export(driver, choose_file, tmp_path):
    driver.open(write_ring(tmp_path))
    driver.session.accept(("Line.Tie", "Line.Cut"))
    driver.settle()
    form, seen = driver.window.feeder_panel.settings, []
    assert not {"order_number", "title", "author"} & form.rows.keys()
    form.rows["energy_price"].editor.show_text("77")

    def fill_in(dialog):
        for name, text in {"order_number": "OM-17", "title": "<b>Hill street", "author": "Ana"}.items():
            dialog.heading[name].setText(text)
        for box in dialog.documents.values():
            box.setChecked(False)
        seen.append(can_go_on(dialog))
        dialog.documents[Document.ANNEX].setChecked(True)
        seen.append(can_go_on(dialog))
        dialog.accept()

    choose_file(tmp_path / "order")
    driver.will_answer(fill_in)
    driver.click("export")
    printed = words_in(tmp_path / "order.pdf")
    assert seen == [False, True] and not driver.messages
    assert all(each in printed for each in ("No. OM-17", "<b>Hill street", "By Ana", Document.ANNEX.purpose.text))
    assert Document.ORDER.purpose.text not in printed
    assert driver.session.view.settings.order_number == "OM-17" and form.edited().energy_price == 77
    driver.will_answer(lambda dialog: (seen.append(dialog.chosen_documents), dialog.reject()))
    driver.click("export")
    assert seen[-1] == (Document.ANNEX,)


def test_an_outages_hours_and_work_head_the_crews_order(driver, choose_file, tmp_path):
    driver.open(write_ring(tmp_path))

    def fill_in(dialog):
        dialog.begin_with("Line.b", planned=True)
        dialog.work.setText("Replace <i>pole 17")
        dialog.hours.kind.setCurrentText("Between")
        dialog.hours.last.setCurrentText("13:00")
        dialog.accept()

    driver.will_answer(fill_in)
    driver.click("outage")
    panel = driver.window.outage_panel
    panel.again.click()
    driver.settle()
    driver.window.commands["accept"].trigger()
    driver.settle()
    choose_file(tmp_path / "order")
    driver.will_answer(lambda dialog: (dialog.documents[Document.SUMMARY].setChecked(False), dialog.accept()))
    driver.window.commands["export"].trigger()
    driver.settle()
    job = "Hours: 08:00 to 13:00. Work to be done: Replace <i>pole 17"
    assert job in words_in(tmp_path / "order.pdf") and job in panel.details.toPlainText()

    driver.will_answer(lambda dialog: (dialog.work.clear(), dialog.accept()))
    panel.edit.click()
    driver.settle()
    (outage,) = driver.review.outages
    assert (outage.work, outage.planned, outage.accepted) == ("", True, True)
    assert driver.session.view.settings.outage_span_h() == (8, 13)
