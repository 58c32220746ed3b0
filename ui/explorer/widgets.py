"""Small parts that the tabs share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Callable

from qgis.PyQt.QtCore import QLocale, QObject, Qt, QTimer
from qgis.PyQt.QtGui import QDoubleValidator, QValidator
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QLabel,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

_DIGITS = 4


class NumberBox(QDoubleSpinBox):
    """Shows significant digits, since a variance may be 1e-18 or 1e18."""

    def __init__(self, minimum: float = 0.0, maximum: float = 1e200) -> None:
        super().__init__()
        locale = self.locale()
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        self._validator = QDoubleValidator(self)
        self._validator.setLocale(locale)
        self.setLocale(locale)
        self.setDecimals(200)
        self.setRange(minimum, maximum)
        shrinkable(self)

    def show_value(self, value: float) -> None:
        """Set it quietly, and as it reads, so that leaving the box is no edit."""
        self.blockSignals(True)
        self.setValue(self.valueFromText(self.textFromValue(value)))
        self.blockSignals(False)

    def textFromValue(self, value: float) -> str:
        digits = len(str(round(value))) if 10**_DIGITS <= value < 1e9 else _DIGITS
        return self.locale().toString(float(value), "g", digits)

    def valueFromText(self, text: str) -> float:
        return self.locale().toDouble(text)[0]

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if text and text == self.specialValueText():
            return QValidator.State.Acceptable, text, position
        state = self._validator.validate(text, position)[0]
        in_range = self.minimum() <= self.valueFromText(text) <= self.maximum()
        if state == QValidator.State.Acceptable and not in_range:
            state = QValidator.State.Intermediate
        return state, text, position


def shrinkable(box: QWidget) -> QWidget:
    """Keep a long name from widening the dock."""
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    box.setMinimumWidth(4 * box.fontMetrics().height())
    return box


def choice_box(options: Sequence[str]) -> QComboBox:
    box = shrinkable(QComboBox())
    box.addItems(options)
    return box


def worded_box(options: Mapping[str, str]) -> QComboBox:
    """Shows the words, and holds each key as its data."""
    box = shrinkable(QComboBox())
    for key, words in options.items():
        box.addItem(words, key)
    return box


def optional_number(empty: str) -> NumberBox:
    """Reads ``empty`` at zero."""
    box = NumberBox()
    box.setSpecialValueText(empty)
    box.setKeyboardTracking(False)
    return box


def count_box(least: int, most: int, value: int) -> QSpinBox:
    box = shrinkable(QSpinBox())
    box.setRange(least, most)
    box.setValue(value)
    return box


def add_labelled(grid: QGridLayout, label: str, box: QWidget, help: str, across: int = 2) -> QLabel:
    """Fill a grid with labelled boxes, so many ``across`` a row."""
    row, column = divmod(grid.count(), 2 * across)
    caption = QLabel(label)
    caption.setBuddy(box)
    for place, widget in enumerate((caption, box), start=column):
        widget.setToolTip(help)
        grid.addWidget(widget, row, place)
    grid.setColumnStretch(column + 1, 1)
    return caption


def text_label() -> QLabel:
    """Wraps, can be copied, and never reads a user's words as markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def soon(parent: QObject, action: Callable[[], None], milliseconds: int = 40) -> QTimer:
    """A timer to start at each change, so that a burst of changes acts once."""
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    timer.timeout.connect(action)
    return timer
