"""Choosing the background map."""

from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QLineEdit, QPushButton, QRadioButton, QWidget

from dnr_desktop.common.files import absolute
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.gui.map.tiles.mbtiles import MbTiles
from dnr_desktop.gui.map.tiles.server import DEFAULT_ADDRESS, TileServer
from dnr_desktop.gui.map.tiles.source import TileSource
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.widgets import column, having, plain_label, row

_PRIVACY = say(
    "The server learns which area you look at, and so where this feeder is. Nothing else is sent. It is "
    "turned off again when you open another feeder."
)


class BackgroundDialog(QDialog):
    """`source` is the choice, or None for no background. An address is remembered, but not the consent."""

    def __init__(self, parent: QWidget, preferences: Preferences, present: TileSource | None) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Background map").text, minimumWidth=560)
        self._preferences, self.source = preferences, present
        self.none, self.server, self.local = map(
            QRadioButton, (say("&None").text, say("A tile &server").text, say("A local &MBTiles file").text)
        )
        (self.none if present is None else self.server if present.is_remote else self.local).setChecked(True)
        self.address = QLineEdit(preferences.get("tile_address", ""), placeholderText=DEFAULT_ADDRESS)
        self.address.setText(self.address.text() or DEFAULT_ADDRESS)
        self.credit = QLineEdit(
            preferences.get("tile_credit", ""), placeholderText=say("as the server's terms ask").text
        )
        self.file, browse = (
            QLineEdit(preferences.get("tile_file", "")),
            QPushButton(say("Browse…").text, autoDefault=False),
        )
        browse.clicked.connect(self._browse)
        self.error = plain_label(bold=True)
        for_server, for_file = QFormLayout(), QFormLayout()
        for_server.addRow(plain_label(_PRIVACY.text))
        for_server.addRow(say("Address").text, self.address)
        for_server.addRow(say("Attribution").text, self.credit)
        for_file.addRow(say("File").text, row(self.file, browse))
        for form in (for_server, for_file):
            form.setContentsMargins(22, 0, 0, 6)
        for choice, fields in ((self.server, (self.address, self.credit)), (self.local, (self.file, browse))):
            for field in fields:
                field.setEnabled(choice.isChecked())
                choice.toggled.connect(field.setEnabled)
        parts = self.none, self.server, for_server, self.local, for_file, self.error, dialog_buttons(self, "OK")
        self.setLayout(column(*parts, margin=12))

    def _browse(self) -> None:
        kinds = say("MBTiles (*.mbtiles);;All files (*)").text
        chosen = QFileDialog.getOpenFileName(self, say("Background map").text, self.file.text(), kinds)[0]
        self.file.setText(chosen or self.file.text())

    def _chosen(self) -> TileSource | None:
        if self.server.isChecked():
            return TileServer(self.address.text().strip(), self.credit.text().strip())
        if not self.local.isChecked():
            return None
        if not (text := self.file.text().strip().strip('"')):
            raise InputError(say("Choose an MBTiles file."))
        return MbTiles(absolute(text))

    def accept(self) -> None:
        try:
            self.source = self._chosen()
        except InputError as error:
            self.error.setText(error.sentence.text)
            return
        for key, field in (("tile_address", self.address), ("tile_credit", self.credit), ("tile_file", self.file)):
            self._preferences.put(key, field.text().strip())
        super().accept()
