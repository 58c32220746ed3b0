"""Boxes in which to change a fitted covariance by hand."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton, QWidget

from ...transectstats.covariance import Covariance
from ..translation import tr
from .widgets import NumberBox, add_labelled


class CovarianceEditor(QWidget):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._fitted = Covariance()
        self._shown: dict[str, float] = {}
        self.boxes: dict[str, NumberBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for name, label, help in (
            ("partial_sill", tr("Partial sill"), tr("The variance shared by nearby samples.")),
            (
                "practical_range",
                tr("Range (m)"),
                tr("The practical range: beyond it, samples are nearly independent in space."),
            ),
            (
                "serial_variance",
                tr("Serial variance"),
                tr("The variance shared by samples taken one after another."),
            ),
            ("rho", tr("Rho"), tr("The serial correlation from one sample to the next.")),
            ("nugget", tr("Nugget"), tr("The variance that no two samples share.")),
        ):
            self.boxes[name] = NumberBox(-0.9999, 0.9999) if name == "rho" else NumberBox()
            self.boxes[name].valueChanged.connect(self._announce)
            add_labelled(grid, label, self.boxes[name], help)
        self.undo = QPushButton(tr("Back to the fit"))
        self.undo.clicked.connect(self._restore)
        grid.addWidget(self.undo, 2, 2, 1, 2)

    def show_fit(self, fitted: Covariance, ordered: bool) -> None:
        self._fitted = fitted
        steps = {"practical_range": fitted.practical_range / 10, "rho": 0.02}
        for name, box in self.boxes.items():
            box.setSingleStep(float(f"{steps.get(name, fitted.sill / 20):.0e}"))
        for name in ("serial_variance", "rho"):
            self.boxes[name].setEnabled(ordered)
        self._fill()
        self.setEnabled(True)

    def clear(self) -> None:
        for box in self.boxes.values():
            box.show_value(0.0)
        self.setEnabled(False)

    def covariance(self) -> Covariance:
        """The fit with the edits. A box that was left alone keeps its unrounded value."""
        changes: dict = self._changes()
        if "practical_range" in changes:
            changes["scale"] = changes.pop("practical_range") / self._fitted.shape.practical_range
        if "rho" in changes:
            changes["ar"] = (changes.pop("rho"),)
        return replace(self._fitted, **changes)

    def _changes(self) -> dict[str, float]:
        values = {name: box.value() for name, box in self.boxes.items()}
        return {name: value for name, value in values.items() if value != self._shown.get(name)}

    def _fill(self) -> None:
        for name, box in self.boxes.items():
            box.show_value(getattr(self._fitted, name))
            self._shown[name] = box.value()
        self.undo.setEnabled(False)

    def _restore(self) -> None:
        self._fill()
        self.edited.emit()

    def _announce(self) -> None:
        self.undo.setEnabled(bool(self._changes()))
        self.edited.emit()
