"""What the dock's tabs have in common."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsCheckableComboBox, QgsExpressionLineEdit, QgsFieldComboBox, QgsScrollArea
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..translation import tr
from .layer_box import LayerBox
from .status import Activity, Answer
from .worker import Worker


class Tab(QWidget):
    """A ``page`` that scrolls, over ``pinned`` widgets and buttons that never leave the screen.

    ``boxes`` are saved in the project, and restored in their order.
    """

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QWidget] = {}
        self.worker, self.answer = Worker(self), Answer()
        self.activity, self._buttons = Activity(self.worker), QHBoxLayout()
        sheet, area, column = QWidget(), QgsScrollArea(), QVBoxLayout(self)
        self.page = QVBoxLayout(sheet)
        self.page.setContentsMargins(0, 0, 2, 0)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidgetResizable(True)
        area.setWidget(sheet)
        area.setMinimumWidth(23 * self.fontMetrics().height())
        column.setContentsMargins(6, 6, 6, 6)
        column.addWidget(area, 1)
        self.pinned = QVBoxLayout()
        column.addLayout(self.pinned)
        column.addWidget(self.activity)
        column.addLayout(self._buttons)
        self.worker.refused.connect(self.show_refusal)
        self.worker.cancelled.connect(self.show_cancelled)

    def add_buttons(self, main: QPushButton, *others: QPushButton) -> None:
        main.setStyleSheet("font-weight: bold")
        for button in (main, *others):
            self._buttons.addWidget(button)

    def show_refusal(self, message: str) -> None:
        self.answer.say(tr("There is no answer for these choices."), [message])

    def show_cancelled(self) -> None:
        self.answer.say(tr("Cancelled."))

    def state(self) -> dict[str, Any]:
        return {name: _value_of(box) for name, box in self.boxes.items()}

    def restore(self, state: dict[str, Any]) -> None:
        for name, box in self.boxes.items():
            if name in state:
                _set(box, state[name])


def _value_of(box: QWidget) -> Any:
    if isinstance(box, LayerBox):
        return "" if box.currentLayer() is None else box.currentLayer().id()
    if isinstance(box, QgsFieldComboBox):
        return box.currentField()
    if isinstance(box, QgsExpressionLineEdit):
        return box.expression()
    if isinstance(box, QgsCheckableComboBox):
        return box.checkedItems()
    if isinstance(box, QComboBox):
        return box.currentData() or box.currentText()
    return box.text() if isinstance(box, QLineEdit) else box.value()


def _set(box: QWidget, value: Any) -> None:
    if isinstance(box, LayerBox):
        box.setLayer(QgsProject.instance().mapLayer(value))
    elif isinstance(box, QgsFieldComboBox):
        box.setField(value)
    elif isinstance(box, QgsExpressionLineEdit):
        box.setExpression(value)
    elif isinstance(box, QgsCheckableComboBox):
        box.deselectAllOptions()
        box.setCheckedItems(value)
    elif isinstance(box, QComboBox):
        box.setCurrentIndex(max(box.findData(value), box.findText(value), 0))
    elif isinstance(box, QLineEdit):
        box.setText(value)
    else:
        box.setValue(value)
