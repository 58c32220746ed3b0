"""Shows a previewed layout on the map canvas, without adding a layer to the project."""

from __future__ import annotations

from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from ...transectstats.design.layout import Layout


class LayoutOverlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.bands: list[QgsRubberBand] = []

    def draw(self, layout: Layout, crs: QgsCoordinateReferenceSystem) -> None:
        self.clear()
        paths = [[QgsPointXY(*xy) for xy in t.line.tolist()] for t in layout.transects]
        places = [QgsPointXY(*xy) for xy in layout.sites.xy.tolist()]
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

    def clear(self) -> None:
        for band in self.bands:
            if not sip.isdeleted(band):  # QGIS empties the canvas as it closes
                sip.delete(band)
        self.bands = []
