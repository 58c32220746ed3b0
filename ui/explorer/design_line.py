"""Says what was understood of a survey's design, and shows its units on the map."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ..translation import tr
from .overlay import Overlay
from .readers import Design
from .status import WARNING_STYLE
from .widgets import text_label
from .worker import Reader, Run, Worker


class DesignLine(QWidget):
    found_sites = pyqtSignal()

    def __init__(self, worker: Worker, read_design: Reader, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._worker, self._read_design = worker, read_design
        self._design: Design | None = None
        self.overlay, self.line, self.questions = Overlay(canvas), text_label(), text_label()
        self.colouring = QCheckBox(tr("Colour the samples by unit"))
        self.colouring.setToolTip(tr("Errors are judged between units: sites, transects or hauls."))
        self.questions.setStyleSheet(WARNING_STYLE)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.line, self.colouring, self.questions):
            column.addWidget(widget)
        self.colouring.toggled.connect(self._draw)
        self.forget()

    def forget(self) -> None:
        self._worker.drop()
        self._show(None)

    def read(self, parameters: dict[str, Any]) -> None:
        work = partial(Run.read, reader=self._read_design)
        self._worker.start(Run(tr("Reading the design"), work, self._show, parameters))

    def ask(self, questions: str) -> None:
        self.questions.setText(questions)
        self.questions.setVisible(bool(questions))

    def _show(self, design: Design | None) -> None:
        self._design = design
        self.line.setText(design.line if design else "")
        self.colouring.setEnabled(design is not None)
        self.ask("\n\n".join(design.questions) if design else "")
        self._draw()
        if design and design.is_at_sites:
            self.found_sites.emit()

    def _draw(self) -> None:
        self.overlay.clear()
        if self._design and self.colouring.isChecked():
            self.overlay.draw_units(self._design.xy, self._design.units, self._design.crs)
