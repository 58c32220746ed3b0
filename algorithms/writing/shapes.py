"""Takes shapely polygons back to QGIS."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...transectstats.geometry import parts
from ..reading.frame import Frame


def polygon_of(frame: Frame, area: Any) -> QgsGeometry:
    """From the frame's metres to a MultiPolygon in the input's CRS."""

    def ring(line: Any) -> list[QgsPointXY]:
        places = frame.from_metres(np.array(line.coords), frame.source_crs)
        return [QgsPointXY(x, y) for x, y in places.tolist()]

    polygons = parts(area, "Polygon")
    return QgsGeometry.fromMultiPolygonXY(
        [list(map(ring, (each.exterior, *each.interiors))) for each in polygons]
    )
