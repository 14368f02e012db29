"""The settings, as a form built from one table."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QWidget,
)

from dnr_desktop.engines.protocol import DAY_TYPES
from dnr_desktop.errors import InputError
from dnr_desktop.gui.widgets import column, having, holding, plain_label, row
from dnr_desktop.readers.opening import absolute
from dnr_desktop.settings.settings import CHOICES, Settings

_FORM = {
    "Rules": {
        "vmin": "Lowest V, p.u.",
        "vmax": "Highest V, p.u.",
        "voltage_rule": "Hold moved load's V",
        "switchable": "Switchable",
        "operate_fuses": "Operate fuses",
        "allow_reverse_regulators": "Reverse regulators",
        "max_maneuvers": "Most maneuvers",
    },
    "Loads": {
        "objective": "Objective",
        "days": "Days: week, Sat, Sun",
        "month": "or month",
        "holidays": "Holidays",
        "metered_mwh": "Metered, MWh",
        "load_scale": "Load scale",
        "every_step": "Solve every step",
        "profile": "Profile",
        "profile_unit": "Profile unit",
        "weekday": "Weekday shapes",
        "saturday": "Saturday shapes",
        "sunday": "Sunday shapes",
        "coordinates": "Coordinates",
        "crs": "Coordinate system",
        "encoding": "Text encoding",
    },
    "Money": {
        "currency": "Currency",
        "energy_price": "Price per MWh",
        "switch_cost": "Cost per device",
        "payback_months": "Payback, months",
        "load_factor": "Load factor",
    },
    "Parallel: warn above": {
        "parallel_voltage": "Voltage, p.u.",
        "parallel_angle": "Angle, °",
        "parallel_current": "Current, A",
    },
    "Reliability": {
        "keep_reliability": "Keep reliability",
        "interruption_cost": "Cost per MWh out",
        "failure_rate": "Faults a km-year",
        "repair_hours": "Repair, h",
        "switching_hours": "Switching, h",
        "not_customer": "Not customers",
    },
    "Protection": {
        "source_ohms": "Source, Ω",
        "fault_ohms": "Earth fault, Ω",
        "fault_margin": "Fault ÷ pickup ≥",
        "load_margin": "Pickup ÷ load ≥",
        "rating_share": "Load ÷ rating ≤",
        "interrupting_share": "Fault ÷ rating ≤",
        "blade_current": "Blade's limit, A",
    },
    "Outages": {
        "emergency_vmin": "Lowest V, p.u.",
        "emergency_loading": "Load ÷ rating ≤",
        "outage_hours": "Hours",
    },
    "Printed order": {"order_number": "Number", "title": "Title", "author": "Author"},
    "Search": {
        "method": "Method",
        "order": "Order (classic)",
        "generations": "Generations",
        "population": "Population",
        "seed": "Seed",
    },
}
_NUMBERS = {
    "vmin": (0, 2, 3),
    "vmax": (0, 10, 3),
    "emergency_vmin": (0, 2, 3),
    "emergency_loading": (0.01, 10, 2),
    "energy_price": (0, 1e7, 2),
    "switch_cost": (0, 1e8, 2),
    "payback_months": (0, 1200, 1),
    "parallel_voltage": (0, 2, 3),
    "parallel_angle": (0, 180, 1),
    "parallel_current": (0, 1e5, 0),
    "generations": (1, 1e4, 0),
    "population": (1, 1e4, 0),
    "seed": (0, 2e9, 0),
    "max_maneuvers": (0, 1e4, 0),
    "metered_mwh": (0, 1e8, 3),
    "load_scale": (0.01, 100, 3),
    "load_factor": (0, 1, 3),
    "interruption_cost": (0, 1e9, 2),
    "failure_rate": (0, 10, 4),
    "repair_hours": (0, 1e4, 2),
    "switching_hours": (0, 1e4, 2),
    "fault_ohms": (0, 1e5, 1),
    "fault_margin": (0, 100, 2),
    "load_margin": (0, 100, 2),
    "rating_share": (0, 10, 2),
    "interrupting_share": (0, 10, 2),
    "blade_current": (0, 1e5, 1),
}
"""Least, most and decimals."""
_ZERO_MEANS = {
    "max_maneuvers": "any",
    "metered_mwh": "not used",
    "payback_months": "no cut-off",
    "load_factor": "not given",
}
_HINTS = {
    "days": "22,4,4",
    "month": "YYYY-MM",
    "holidays": "YYYY-MM-DD, …",
    "encoding": "detected",
    "not_customer": "IP*, …",
    "source_ohms": "R1,X1,R0,X0",
    "crs": "EPSG:…",
    "outage_hours": "peak, all, 8-17",
    "order_number": "from the date",
    "title": "from the feeder",
    "author": "",
    "currency": "EUR, R$, …",
}
_FILES = ("profile", "coordinates", *DAY_TYPES)


class SettingsForm(QWidget):
    """Shows the study's settings, and gives back those that the user has edited."""

    applied = Signal()
    devices_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self._settings = Settings()
        self._as_shown: dict[str, Any] = {}
        self.is_filling = False
        form = QFormLayout()
        for title, labels in _FORM.items():
            form.addRow(plain_label(title, bold=True))
            for name, label in labels.items():
                self.fields[name] = field = self._field(name)
                field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
                field.installEventFilter(self)
                form.addRow(label, field)
        self.devices_button = QPushButton("Devices…")
        self.devices_button.clicked.connect(self.devices_requested)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(holding(form))
        self.apply_button = having(QPushButton("Apply"), toolTip="Optimize also applies them")
        self.apply_button.clicked.connect(self.applied)
        self.setLayout(column(scroll, row(self.devices_button, self.apply_button)))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Scrolling the form must not change the value under the pointer."""
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def _field(self, name: str) -> QWidget:
        if name in CHOICES:
            choice = QComboBox()
            choice.addItems(CHOICES[name])
            return choice
        if name in _NUMBERS:
            least, most, decimals = _NUMBERS[name]
            return having(
                QDoubleSpinBox(),
                decimals=decimals,
                minimum=least,
                maximum=most,
                singleStep=0.05 if name.startswith("load_") else 0.005 if most <= 10 else 1,
                specialValueText=_ZERO_MEANS.get(name, ""),
            )
        if isinstance(getattr(self._settings, name, None), bool):
            return QCheckBox()
        edit = QLineEdit(placeholderText=_HINTS.get(name, "file"))
        if name in _FILES:
            icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
            edit.addAction(icon, QLineEdit.ActionPosition.TrailingPosition).triggered.connect(
                partial(self._browse, edit)
            )
        return edit

    def _browse(self, edit: QLineEdit) -> None:
        edit.setText(QFileDialog.getOpenFileName(self, "Choose a file", edit.text())[0] or edit.text())

    def _raw_values(self) -> dict[str, Any]:
        readers = {
            QComboBox: "currentText",
            QDoubleSpinBox: "value",
            QCheckBox: "isChecked",
            QLineEdit: "text",
        }
        return {name: getattr(field, readers[type(field)])() for name, field in self.fields.items()}

    def show_settings(self, settings: Settings, discard_edits: bool = False) -> None:
        if self._as_shown and settings == self._settings and not discard_edits:
            return
        self._settings, self.is_filling = settings, True
        for name, field in self.fields.items():
            value: Any = settings.day_files.get(name) if name in DAY_TYPES else getattr(settings, name)
            if isinstance(field, QComboBox):
                field.setCurrentText(value)
            elif isinstance(field, QDoubleSpinBox):
                field.setValue(value or 0)
            elif isinstance(field, QCheckBox):
                field.setChecked(value)
            else:
                field.setText(",".join(map(str, value)) if isinstance(value, tuple) else str(value or ""))
        self._as_shown, self.is_filling = self._raw_values(), False

    def changed_fields(self) -> list[str]:
        return [name for name, raw in self._raw_values().items() if raw != self._as_shown.get(name, raw)]

    def edited(self) -> Settings:
        """Only the fields that were changed are read, since a field may round what it shows."""
        changes: dict[str, Any] = {}
        day_files = dict(self._settings.day_files)
        for name, raw in self._raw_values().items():
            if raw == self._as_shown.get(name, raw):
                continue
            if name not in DAY_TYPES:
                changes[name] = _parsed(name, raw)
            elif path := _path(raw):
                day_files[name] = path
            else:
                day_files.pop(name, None)
        return replace(self._settings, day_files=day_files, **changes)


def _path(text: str) -> Path | None:
    return absolute(text.strip().strip('"')) if text.strip() else None


def _parsed(name: str, raw: Any) -> Any:
    if name in _NUMBERS:
        number = raw if _NUMBERS[name][2] else int(raw)
        return number or None if name in ("max_maneuvers", "metered_mwh", "load_factor") else number
    if name in _FILES:
        return _path(raw)
    if name in ("currency", "order_number", "title", "author", "outage_hours"):
        return raw.strip() or "peak" * (name == "outage_hours")
    if name not in _HINTS:
        return raw
    if name == "not_customer":
        # A load's name may hold a space.
        return tuple(filter(None, map(str.strip, re.split("[,;]", raw))))
    words = tuple(filter(None, re.split(r"[,;\s]+", raw)))
    if name == "source_ohms":
        try:
            return tuple(map(float, words)) or None
        except ValueError:
            raise InputError(f"The source must be four numbers such as 0.1,1,0.1,1, not “{raw}”.") from None
    if name == "days" and not all(word.isdecimal() for word in words):
        raise InputError(f"The days must be three whole numbers such as 21,4,6, not “{raw}”.")
    if name == "days":
        return tuple(map(int, words)) or None
    return words if name == "holidays" else raw.strip() or None
