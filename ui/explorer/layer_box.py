"""Lists of the project's layers, and of a layer's fields."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal

from .widgets import shrinkable

_KINDS = QgsMapLayerProxyModel.Filter
_FILTERS = {
    "records": _KINDS.PointLayer | _KINDS.NoGeometry | _KINDS.LineLayer,
    "covariate": _KINDS.PointLayer | _KINDS.NoGeometry | _KINDS.RasterLayer,
    "line": _KINDS.LineLayer,
    "polygon": _KINDS.PolygonLayer,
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
        self._watched: QgsMapLayer | None = None
        self.layerChanged.connect(self._watch)
        self._watch()

    def layers(self) -> list[QgsMapLayer]:
        return [each for each in map(self.layer, range(self.count())) if each is not None]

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


def field_box() -> QgsFieldComboBox:
    box = shrinkable(QgsFieldComboBox())
    box.setAllowEmptyFieldName(True)
    return box


def _data_signals(layer: QgsMapLayer) -> tuple[Any, ...]:
    if not isinstance(layer, QgsVectorLayer):
        return (layer.dataChanged, layer.crsChanged)
    edits = (layer.layerModified, layer.afterRollBack)
    return (layer.dataChanged, layer.crsChanged, layer.subsetStringChanged, *edits)
