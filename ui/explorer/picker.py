"""Chooses the layers and fields to explore."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QWidget

from ..guess import likely_fields
from ..translation import tr
from .widgets import add_labelled, shrinkable

_FILTERS = {
    "point": QgsMapLayerProxyModel.Filter.PointLayer,
    "line": QgsMapLayerProxyModel.Filter.LineLayer,
    "polygon": QgsMapLayerProxyModel.Filter.PolygonLayer,
}


class LayerBox(QgsMapLayerComboBox):
    """Says ``changed`` when another layer is chosen, and when the chosen one's data change."""

    changed = pyqtSignal()
    switched = pyqtSignal()

    def __init__(self, kind: str, optional: bool = False) -> None:
        super().__init__()
        self.setFilters(_FILTERS[kind])
        if optional:
            self.setAllowEmptyLayer(True)
            self.setCurrentIndex(0)
        shrinkable(self)
        self._watched: QgsVectorLayer | None = None
        self.layerChanged.connect(self._watch)
        self._watch()

    def _watch(self) -> None:
        layer, earlier = self.currentLayer(), self._watched
        if layer is earlier:  # the signal also comes when another layer joins the list
            return
        if earlier is not None and not sip.isdeleted(earlier):
            for signal in _data_signals(earlier):
                signal.disconnect(self.changed)
        self._watched = layer
        if layer is not None:
            for signal in _data_signals(layer):
                signal.connect(self.changed)
        self.switched.emit()
        self.changed.emit()


def _data_signals(layer: QgsVectorLayer) -> tuple[Any, ...]:
    edits = (layer.layerModified, layer.afterRollBack)
    return (layer.dataChanged, layer.crsChanged, layer.subsetStringChanged, *edits)


class SurveyPicker(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.layer = LayerBox("point")
        self.fields: dict[str, QComboBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        add_labelled(grid, tr("Survey"), self.layer, tr("One point for each sample."))
        for name, label, help in (
            ("FIELD", tr("Value"), tr("The field that holds what was measured.")),
            ("ORDER_FIELD", tr("Order"), tr("A number or time that gives the sampling order.")),
            ("TRANSECT_FIELD", tr("Transect"), tr("The field that names each sample's transect.")),
        ):
            box = self.fields[name] = shrinkable(QgsFieldComboBox())
            box.setAllowEmptyFieldName(True)
            box.fieldChanged.connect(self.changed)
            add_labelled(grid, label, box, help)
        self.layer.switched.connect(self._preselect)
        self.layer.changed.connect(self.changed)
        self._preselect()

    def parameters(self) -> dict[str, Any]:
        """The survey as the algorithms take it."""
        names = {name: box.currentField() or None for name, box in self.fields.items()}
        return {"INPUT": self.layer.currentLayer(), **names}

    def _preselect(self) -> None:
        layer = self.layer.currentLayer()
        likely = {} if layer is None else likely_fields(layer.fields())
        for name, box in self.fields.items():
            box.setLayer(layer)
            box.setField(likely.get(name, ""))
