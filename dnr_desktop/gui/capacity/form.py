"""The fields of a connection request."""

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QComboBox, QCompleter, QFormLayout, QLineEdit, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.number_box import NumberBox
from dnr_desktop.gui.widgets import having
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.settings.connections import MOST_KW, usual_power_factor
from dnr_desktop.studies.capacity.records import CapacityRequest


class RequestForm(QWidget):
    """A bus, load or generation, and if the user wishes how much."""

    changed = Signal()
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.bus = having(QLineEdit(), placeholderText=say("Its name, or right-click the map").text)
        self._bus_names = QStringListModel(self)
        completer = QCompleter(self._bus_names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.bus.setCompleter(completer)
        self.kind = QComboBox()
        self.kind.addItem(say("Load").text, False)
        self.kind.addItem(say("Generation").text, True)
        self.kw = having(
            NumberBox(), decimals=1, maximum=MOST_KW, singleStep=50, specialValueText=say("As much as fits").text
        )
        self.power_factor = having(
            NumberBox(),
            decimals=3,
            minimum=-1,
            maximum=1,
            singleStep=0.01,
            value=usual_power_factor(is_generation=False),
            toolTip=say("Negative for generation that absorbs reactive power, or a load that gives it.").text,
        )
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addRow(say("Bus").text, self.bus)
        layout.addRow(say("Connect").text, self.kind)
        layout.addRow(say("Power, kW").text, self.kw)
        layout.addRow(say("Power factor").text, self.power_factor)
        self.kind.currentIndexChanged.connect(self._take_usual_power_factor)
        for signal in (
            self.bus.textChanged,
            self.kind.currentIndexChanged,
            self.kw.valueChanged,
            self.power_factor.valueChanged,
        ):
            signal.connect(lambda _: self.changed.emit())
        for editor in self.findChildren(QLineEdit):
            editor.returnPressed.connect(self.entered)

    def _take_usual_power_factor(self) -> None:
        self.power_factor.setValue(usual_power_factor(self.kind.currentData()))

    def offer_buses_of(self, feeder: Feeder) -> None:
        self._bus_names.setStringList(list(feeder.buses.names[: feeder.bus_count]))

    @property
    def request(self) -> CapacityRequest:
        bus, is_generation = self.bus.text().strip(), self.kind.currentData()
        return CapacityRequest(bus, is_generation, self.kw.value() or None, self.power_factor.value())

    def show_request(self, request: CapacityRequest) -> None:
        self.bus.setText(request.bus)
        self.kind.setCurrentIndex(self.kind.findData(request.is_generation))
        self.kw.setValue(request.kw or 0)
        self.power_factor.setValue(request.power_factor or usual_power_factor(request.is_generation))
