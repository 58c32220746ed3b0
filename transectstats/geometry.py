"""What the package needs of shapely, alike from version 1.7 to 2."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry


def contains(area: BaseGeometry, xy: np.ndarray) -> np.ndarray:
    """Which of the (n, 2) points lie inside the area."""
    x, y = np.ascontiguousarray(xy.T, dtype=float)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(area)
        return shapely.contains_xy(area, x, y)
    from shapely import vectorized

    return vectorized.contains(area, x, y)


def parts(geometry: BaseGeometry, kind: str) -> list[BaseGeometry]:
    """The non-empty single parts of one kind, such as ``Polygon``, however they are nested."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in parts(member, kind)]
    return [geometry] if geometry.geom_type == kind and not geometry.is_empty else []
