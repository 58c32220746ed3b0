"""The map on a page, with its coordinate grid, scale bars and north arrow."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayout,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPolygon,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLineSymbol,
    QgsMapLayer,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QPolygonF

from ...transectstats.fieldpack.sailing import NAUTICAL_MILE
from .chart import WGS84, Chart, View
from .lettering import add_text, text_format

_GRID_MINUTES = (
    *(step * 10.0**power for power in range(-4, 1) for step in (1, 2, 5)),
    *(10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600),
)
_MOST_GRID_LINES = 6
_SCALE_BAR_SHARE = 0.33  # of the map's width, at most


def add_map(
    layout: QgsLayout, box: QRectF, chart: Chart, view: View, layers: Sequence[QgsMapLayer]
) -> None:
    """Fill ``box`` with the map, and the 18 mm under it with what explains the map."""
    frame = QgsLayoutItemMap(layout)
    layout.addLayoutItem(frame)
    frame.attemptSetSceneRect(box)
    frame.setCrs(chart.crs)
    frame.setLayers(list(layers))
    frame.setExtent(view.extent)
    frame.setFrameEnabled(True)
    _add_grid(frame, view)

    below = box.bottom() + 6
    _add_north_arrow(layout, QPointF(box.right() - 4, below))
    width = view.extent.width() * view.metres_per_unit
    units = [("m", 1.0)] if width < 3 * NAUTICAL_MILE else [("km", 1000.0), ("NM", NAUTICAL_MILE)]
    for place, (unit, metres) in enumerate(units):
        corner = QgsLayoutPoint(box.left() + place * 0.46 * box.width(), below)
        _add_scale_bar(frame, corner, unit, metres / view.metres_per_unit)


def _add_grid(frame: QgsLayoutItemMap, view: View) -> None:
    sides = view.extent.width(), view.extent.height()
    steps = [
        next((step for step in _GRID_MINUTES if step * _MOST_GRID_LINES >= span), _GRID_MINUTES[-1])
        for span in 60 * view.metres_per_unit / view.metres_per_degree * sides
    ]
    grid = frame.grid()
    grid.setEnabled(True)
    grid.setCrs(QgsCoordinateReferenceSystem(WGS84))
    grid.setIntervalX(steps[0] / 60)
    grid.setIntervalY(steps[1] / 60)
    grid.setLineSymbol(QgsLineSymbol.createSimple({"line_color": "0,0,0,70", "line_width": "0.1"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text_format(7))
    grid.setAnnotationFormat(QgsLayoutItemMapGrid.AnnotationFormat.DegreeMinutePadded)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(min(steps)) + 1e-9), 0))
    side, show = QgsLayoutItemMapGrid.BorderSide, QgsLayoutItemMapGrid.DisplayMode
    grid.setAnnotationDisplay(show.LatitudeOnly, side.Left)
    grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, side.Left)
    grid.setAnnotationDisplay(show.HideAll, side.Right)
    for edge in (side.Top, side.Bottom):
        grid.setAnnotationDisplay(show.LongitudeOnly, edge)
    frame.updateBoundingRect()


def _add_scale_bar(
    frame: QgsLayoutItemMap, corner: QgsLayoutPoint, unit: str, chart_units: float
) -> None:
    """A bar of two round segments, in a ``unit`` that is ``chart_units`` long."""
    longest = _SCALE_BAR_SHARE * frame.extent().width() / chart_units / 2
    decade = 10.0 ** math.floor(math.log10(longest))
    segment = max((step for step in (2, 5) if step * decade <= longest), default=1) * decade
    bar = QgsLayoutItemScaleBar(frame.layout())
    frame.layout().addLayoutItem(bar)
    bar.setLinkedMap(frame)
    # With unknown units the bar measures in the map's own, whatever a project's ellipsoid is.
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setMapUnitsPerScaleBarUnit(chart_units)
    bar.setUnitsPerSegment(segment * chart_units)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel(unit)
    bar.setTextFormat(text_format(8))
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.resizeToMinimumWidth()
    bar.attemptMove(corner)


def _add_north_arrow(layout: QgsLayout, tip: QPointF) -> None:
    outline = [tip + QPointF(x, y) for x, y in ((0, 0), (2.4, 8), (0, 6), (-2.4, 8))]
    arrow = QgsLayoutItemPolygon(QPolygonF(outline), layout)
    arrow.setSymbol(QgsFillSymbol.createSimple({"color": "black", "outline_style": "no"}))
    layout.addLayoutItem(arrow)
    box = QRectF(tip.x() - 10, tip.y() + 1, 7, 6)
    add_text(layout, "N", text_format(11, bold=True), box, Qt.AlignmentFlag.AlignRight)
