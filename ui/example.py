"""Loads the simulated kelp survey into the project."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from .guess import PLOT_AREA
from .resources import RESOURCES
from .styles import vectors
from .translation import tr


def load_example(canvas: QgsMapCanvas) -> QgsVectorLayer:
    """Add the area, the coast and the survey, zoom to them, and return the survey."""
    project = QgsProject.instance()
    is_first = not project.count()
    area = _load("area", tr("Kelp bed (simulated)"), vectors.outlines)
    _load("coast", tr("Coast (simulated)"), vectors.coast)
    survey = _load("survey", tr("Kelp survey (simulated)"), _as_plots)
    if is_first:
        project.setCrs(survey.crs())
    canvas.zoomToFeatureExtent(canvas.mapSettings().layerExtentToOutputExtent(area, area.extent()))
    return survey


def _as_plots(survey: QgsVectorLayer) -> None:
    vectors.samples(survey, "density")
    survey.setCustomProperty(PLOT_AREA, 20)


def _load(part: str, name: str, style: Callable[[QgsVectorLayer], None]) -> QgsVectorLayer:
    project, path = QgsProject.instance(), RESOURCES / "example" / f"simulated_kelp_{part}.geojson"
    for layer in project.mapLayers().values():
        if layer.source() == str(path):
            return layer
    layer = QgsVectorLayer(str(path), name, "ogr")
    layer.setReadOnly(True)  # the file is the plugin's
    style(layer)
    return project.addMapLayer(layer)
