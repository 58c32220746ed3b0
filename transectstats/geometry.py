"""What the package needs of shapely, alike from version 1.7 to 2."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .grid import golden_lattice

_MOST_LATTICE_POINTS = 4e6


def contains(area: BaseGeometry, xy: np.ndarray) -> np.ndarray:
    """Which of the (n, 2) points lie inside the area."""
    x, y = np.ascontiguousarray(xy.T, dtype=float)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(area)
        return shapely.contains_xy(area, x, y)
    from shapely import vectorized

    return vectorized.contains(area, x, y)


def covers(area: BaseGeometry, xy: np.ndarray) -> np.ndarray:
    """As ``contains``, but a point on the edge counts."""
    if not area.area:
        return np.zeros(len(xy), dtype=bool)
    return contains(area.buffer(1e-6 * math.sqrt(area.area), 1), xy)


def parts(geometry: BaseGeometry, kind: str) -> list[BaseGeometry]:
    """The non-empty single parts of one kind, such as ``Polygon``, however they are nested."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in parts(member, kind)]
    return [geometry] if geometry.geom_type == kind and not geometry.is_empty else []


def even_points(area: BaseGeometry, wanted: float) -> np.ndarray:
    """About ``wanted`` evenly spread points inside the area."""
    polygons = parts(area, "Polygon")
    boxes = np.array([polygon.bounds for polygon in polygons])
    boxed = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum()
    spacing = math.sqrt(max(area.area / wanted, boxed / _MOST_LATTICE_POINTS))
    lattices = (golden_lattice(box, spacing) for box in boxes)
    found = [xy[contains(polygon, xy)] for polygon, xy in zip(polygons, lattices)]
    nodes = np.vstack(found)
    return nodes if len(nodes) else np.array(area.representative_point().coords)
