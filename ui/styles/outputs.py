"""The look of each algorithm's outputs, and the one hook that applies it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

from qgis.core import (
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..ownership import keep_alive
from ..translation import tr
from . import rasters, vectors

Style = Callable[[Any], None]

# By algorithm and output. Of an algorithm's rasters, the first is the one shown.
STYLES: dict[str, dict[str, Style]] = {
    "areamean": {"OUTPUT": vectors.area_estimates},
    "compare": {"OUTPUT_CHANGE": rasters.effect, "OUTPUT_CLEAR": rasters.clear_change},
    "crossvalidate": {"OUTPUT": vectors.residuals},
    "evaluatedesign": {"OUTPUT_SE": rasters.error},
    "hexagons": {"OUTPUT": vectors.numbered_points, "OUTPUT_CELLS": vectors.outlines},
    "hurdlecompare": {"OUTPUT_MESH": vectors.outlines, "OUTPUT_RESIDUALS": vectors.residuals},
    "hurdlefit": {"OUTPUT_MESH": vectors.outlines, "OUTPUT_RESIDUALS": vectors.residuals},
    "hurdlepredict": {
        "OUTPUT_AREAS": vectors.period_totals,
        "OUTPUT": rasters.patchy_amount,
        "OUTPUT_OCCURRENCE": rasters.probability,
        "OUTPUT_ABUNDANCE": rasters.patchy_amount,
        "OUTPUT_SE": rasters.patchy_error,
        "OUTPUT_EFFECT_OCCURRENCE": rasters.effect,
        "OUTPUT_EFFECT_ABUNDANCE": rasters.effect,
    },
    "krige": {
        "OUTPUT": rasters.amount,
        "OUTPUT_PROBABILITY": rasters.probability,
        "OUTPUT_SE": rasters.error,
    },
    "layout": {"OUTPUT": vectors.transects, "OUTPUT_STATIONS": vectors.stations},
    "preparesamples": {"OUTPUT": vectors.prepared},
    "segments": {
        "OUTPUT": vectors.prepared,
        "OUTPUT_LINES": vectors.track_pieces,
        "OUTPUT_PLACED": vectors.placed_records,
    },
    "tapesamples": {"OUTPUT": vectors.prepared, "OUTPUT_LINES": vectors.tapes},
}


def dress_outputs(
    algorithm: str, written: Mapping[str, str], subject: str, context: QgsProcessingContext
) -> None:
    """Arrange names and styles for the outputs that QGIS is about to load.

    ``subject`` is the field that was analysed, if any.
    """
    loading = {
        output: context.layerToLoadOnCompletionDetails(layer)
        for output, layer in written.items()
        if context.willLoadLayerOnCompletion(layer)
    }
    for details in loading.values() if subject else ():
        details.name = tr("{output} ({field})").format(output=details.name, field=subject)
    has_raster = False
    for output, style in STYLES.get(algorithm, {}).items():
        if output in loading:
            is_raster = style.__module__ == rasters.__name__
            dresser = _Dresser(style, is_shown=not (is_raster and has_raster))
            loading[output].setPostProcessor(dresser)
            keep_alive(dresser)
            has_raster |= is_raster


def rescale_rasters(
    algorithm: str, layer_ids: Mapping[str, list[str]], project: QgsProject
) -> None:
    """A rerun has replaced the data of these layers, so the ends of their colours are stale."""
    for output, style in STYLES.get(algorithm, {}).items():
        for layer in map(project.mapLayer, layer_ids.get(output, ())):
            if isinstance(layer, QgsRasterLayer) and layer.isValid():
                style(layer)
                layer.triggerRepaint()


class _Dresser(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, is_shown: bool) -> None:
        super().__init__()
        self._style, self._is_shown = style, is_shown

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        layer.triggerRepaint()
        node = (context.project() or QgsProject.instance()).layerTreeRoot().findLayer(layer.id())
        if node is not None:
            node = _sunk(node)
            node.setItemVisibilityChecked(self._is_shown)
            node.setExpanded(False)  # the panel opens the new legend only on a change
            node.setExpanded(self._is_shown)


def _sunk(node: QgsLayerTreeLayer) -> QgsLayerTreeLayer:
    """Put lines beneath points, and surfaces beneath both, so that a map hides no sample."""
    group = node.parent()
    depths = [_depth(sibling) for sibling in group.children()]
    place = group.children().index(node)
    finer = [k for k in range(place, len(depths)) if depths[k] < depths[place]]
    if not finer:
        return node
    group.insertChildNode(finer[-1] + 1, node.clone())
    group.removeChildNode(node)
    return group.children()[finer[-1]]


def _depth(node: QgsLayerTreeNode) -> int:
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    kind = layer.geometryType() if isinstance(layer, QgsVectorLayer) else None
    kinds = QgsWkbTypes.GeometryType
    return {kinds.PointGeometry: 0, kinds.LineGeometry: 1}.get(kind, 2)
