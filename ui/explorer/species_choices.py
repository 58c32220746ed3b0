"""Whether the samples are of one species or of many, and where the table names them."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ..guess import SPECIES, likely_species, named
from ..translation import tr
from .layer_box import field_box
from .widgets import add_labelled, shrinkable, worded_box


class SpeciesChoices(QObject):
    """Its ``boxes`` are rows of the Samples tab."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._layer: QgsVectorLayer | None = None
        self._labels: dict[QWidget, QLabel] = {}
        self.shape = worded_box(
            {
                "one": tr("One"),
                "wide": tr("Many, a column for each"),
                "long": tr("Many, named in a field"),
            }
        )
        self.columns = shrinkable(QgsCheckableComboBox())
        self.names, self.sample = field_box(), field_box()
        self.boxes = {
            **{"species": self.shape, "species_columns": self.columns},
            **{"species_field": self.names, "sample_field": self.sample},
        }
        self.shape.currentIndexChanged.connect(self._preselect)
        for signal in (
            *(self.shape.currentIndexChanged, self.columns.checkedItemsChanged),
            *(self.names.fieldChanged, self.sample.fieldChanged),
        ):
            signal.connect(self.changed)

    def arrange(self, grid: QGridLayout) -> None:
        add = partial(add_labelled, grid, across=1)
        add(tr("Species"), self.shape, tr("Many species share one table and one report."))
        for label, box, help in (
            (tr("Their columns"), self.columns, tr("Tick a column for each species.")),
            (tr("Their names"), self.names, tr("A species with no row in a sample is a zero.")),
            (tr("Quadrat or visit"), self.sample, tr("What else tells two samples apart.")),
        ):
            self._labels[box] = add(label, box, help)
        self._preselect()

    @property
    def is_many(self) -> bool:
        return self.shape.currentData() != "one"

    @property
    def is_long(self) -> bool:
        return self.shape.currentData() == "long"

    def parameters(self) -> dict[str, Any]:
        """Empty for one species, and for many until they have been chosen."""
        if self.is_long and self.names.currentField():
            sample = self.sample.currentField()
            return {
                "SPECIES_FIELD": self.names.currentField(),
                "SAMPLE_FIELDS": [sample] * bool(sample),
            }
        columns = self.columns.checkedItems() if self.shape.currentData() == "wide" else []
        return {"FIELDS": columns} if columns else {}

    def follow(self, layer: QgsVectorLayer | None) -> None:
        self._layer = layer
        self.shape.setCurrentIndex(0)
        self.columns.clear()
        self.columns.addItems([] if layer is None else layer.fields().names())
        for box in (self.names, self.sample):
            box.setLayer(layer)
            box.setField("")

    def _preselect(self) -> None:
        layer, is_wide = self._layer, self.shape.currentData() == "wide"
        if layer is not None and is_wide and not self.columns.checkedItems():
            self.columns.setCheckedItems(likely_species(layer))
        if layer is not None and self.is_long and not self.names.currentField():
            self.names.setField(named(layer.fields().names(), SPECIES))
        for box, label in self._labels.items():
            for widget in (box, label):
                widget.setVisible(is_wide if box is self.columns else self.is_long)
