"""The look of each algorithm's outputs, and the one hook that applies it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)

from ..ownership import keep_alive
from ..translation import tr
from . import rasters, vectors
from .stacking import place_layer

Style = Callable[[Any], None]

# By algorithm and output. Of an algorithm's rasters, the first is the one shown.
STYLES: dict[str, dict[str, Style]] = {
    "analyse": {
        "OUTPUT_SITES": vectors.fixed_sites,
        "OUTPUT_TOTALS": vectors.survey_totals,
        "OUTPUT_UNITS": vectors.units,
        "OUTPUT": rasters.amount,
        "OUTPUT_SE": rasters.error,
    },
    "areamean": {"OUTPUT": vectors.area_estimates, "OUTPUT_UNITS": vectors.units},
    "compare": {
        "OUTPUT_SITES": vectors.fixed_sites,
        "OUTPUT_CHANGE": rasters.change,
        "OUTPUT_CLEAR": rasters.clear_change,
    },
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
    "power": {"OUTPUT_STATIONS": vectors.stations},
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
        place_layer(context.project() or QgsProject.instance(), layer, self._is_shown)
