"""A spin box that takes either decimal mark. Qt's own passes over the other one, and reads 1.5 as 15."""

import re

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox

from dnr_desktop.common.language import decimal_mark, local_digits

_DIGITS_IN_A_GROUP = 3


class NumberBox(QDoubleSpinBox):
    """1.200 in Portuguese, or 1,200 in English, is twelve hundred unless the box has room for three decimals."""

    def _number(self, text: str) -> float | None:
        text, group = text.strip(), local_digits(",")
        is_grouped = re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+([{decimal_mark()}]\d*)?", text)
        if is_grouped and self.decimals() < _DIGITS_IN_A_GROUP:
            text = text.replace(group, "")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return None

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if not re.fullmatch(r"[+-]?[\d.,]+", text.strip()):
            return super().validate(text, position)
        if (number := self._number(text)) is None:
            return QValidator.State.Intermediate, text, position
        fits = self.minimum() <= number <= self.maximum()
        return QValidator.State.Acceptable if fits else QValidator.State.Invalid, text, position

    def valueFromText(self, text: str) -> float:
        number = self._number(text)
        return super().valueFromText(text) if number is None else round(number, self.decimals())
