"""The projection of the printed maps, and the part of it that a page shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsRectangle,
)

from ...transectstats.fieldpack import Route, Waypoint
from ...transectstats.fieldpack.sailing import metres_per_degree

WGS84 = "EPSG:4326"
_MARGIN = 1.2
_ONE_PLACE = 1.0  # stations closer than this many metres give a map no scale


@dataclass(frozen=True)
class View:
    """What a map of ``paper`` millimetres shows. Chart units are nearly, but not quite, metres."""

    paper: np.ndarray
    corner: np.ndarray  # the south-west one, in chart units
    per_millimetre: float  # chart units
    metres_per_unit: float
    metres_per_degree: np.ndarray

    @property
    def extent(self) -> QgsRectangle:
        return QgsRectangle(*self.corner, *(self.corner + self.paper * self.per_millimetre))


class Chart:
    """Mercator, as on a nautical chart: north is up and a steady course is a straight line.

    It is centred on the survey, so the antimeridian is no edge.
    """

    def __init__(self, routes: Sequence[Route], context: QgsCoordinateTransformContext) -> None:
        lonlat = _lonlat(waypoint for route in routes for waypoint in route.waypoints)
        middle = np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean(), deg=True)
        self._latitude = round(float(lonlat[:, 1].mean()), 3)
        self.crs = QgsCoordinateReferenceSystem.fromProj(
            f"+proj=merc +lon_0={middle:.3f} +lat_ts={self._latitude} +datum=WGS84 +units=m"
        )
        self._transform = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(WGS84), self.crs, context
        )

    def project(self, lonlat: np.ndarray) -> np.ndarray:
        points = (self._transform.transform(*place) for place in lonlat.tolist())
        return np.array([(point.x(), point.y()) for point in points])

    def places(self, waypoints: Iterable[Waypoint]) -> np.ndarray:
        return self.project(_lonlat(waypoints))

    def view(self, routes: Sequence[Route], width: float, height: float) -> View:
        """Frame the routes in a map of this many millimetres."""
        lonlat = _lonlat(waypoint for route in routes for waypoint in route.waypoints)
        xy, paper = self.project(lonlat), np.array([width, height])
        span = np.ptp(xy, axis=0)
        per_millimetre = _MARGIN * (span / paper).max() if span.max() > _ONE_PLACE else 1.0
        corner = xy.min(axis=0) + (span - paper * per_millimetre) / 2
        degree = metres_per_degree((lonlat[:, 1].min() + lonlat[:, 1].max()) / 2)
        stretch = degree[0] / metres_per_degree(self._latitude)[0]
        return View(paper, corner, float(per_millimetre), float(stretch), degree)


def _lonlat(waypoints: Iterable[Waypoint]) -> np.ndarray:
    return np.array([(waypoint.longitude, waypoint.latitude) for waypoint in waypoints])
