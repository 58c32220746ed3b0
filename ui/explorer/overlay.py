"""Shows a layout or a survey's units on the map canvas, without adding a layer to the project."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from ...transectstats.report.page import ORANGE
from ..styles import ramps

if TYPE_CHECKING:
    from ...transectstats.design.layout import Layout

_MOST_MARKS = 20_000


class Overlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.bands: list[QgsRubberBand] = []

    def draw_layout(self, layout: Layout, crs: QgsCoordinateReferenceSystem) -> None:
        self._draw_route([each.line for each in layout.transects], layout.sites.xy, crs)

    def _draw_route(
        self, route: Sequence[np.ndarray], stops: np.ndarray, crs: QgsCoordinateReferenceSystem
    ) -> None:
        self.clear()
        paths = [[QgsPointXY(*xy) for xy in line.tolist()] for line in route]
        places = [QgsPointXY(*xy) for xy in stops.tolist()]
        lines, stations = self.bands = [
            QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry),
            QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PointGeometry),
        ]
        for band in self.bands:
            band.setColor(QColor(ORANGE))
        lines.setWidth(2)
        lines.setSecondaryStrokeColor(QColor("white"))
        stations.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        stations.setIconSize(4)
        try:
            lines.setToGeometry(QgsGeometry.fromMultiPolylineXY(paths), crs)
            stations.setToGeometry(QgsGeometry.fromMultiPointXY(places), crs)
        except QgsCsException:  # the area lies where the map's CRS does not reach
            self.clear()

    def draw_stops(self, xy: np.ndarray, crs: QgsCoordinateReferenceSystem) -> None:
        """Sites to revisit, joined in their order."""
        self._draw_route([xy], xy, crs)

    def draw_units(
        self, xy: np.ndarray, units: Sequence[str | None], crs: QgsCoordinateReferenceSystem
    ) -> None:
        """Units take the colours in turn. A sample in no unit gets no mark."""
        self.clear()
        colours = ramps.colours(ramps.DISTINCT)
        turn = {unit: k % len(colours) for k, unit in enumerate(dict.fromkeys(units)) if unit}
        shown = np.arange(0, len(xy), -(-len(xy) // _MOST_MARKS))
        turns = np.array([turn.get(units[k] or "", -1) for k in shown])
        for place in sorted(set(turn.values())):
            band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PointGeometry)
            self.bands.append(band)
            band.setColor(colours[place])
            band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
            band.setIconSize(7)
            places = [QgsPointXY(*each) for each in xy[shown[turns == place]].tolist()]
            try:
                band.setToGeometry(QgsGeometry.fromMultiPointXY(places), crs)
            except QgsCsException:
                self.clear()
                return

    def clear(self) -> None:
        for band in self.bands:
            if not sip.isdeleted(band):  # QGIS empties the canvas as it closes
                sip.delete(band)
        self.bands = []
