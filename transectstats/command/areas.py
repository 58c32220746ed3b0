"""Reads a GeoJSON file's polygons into the survey's metres."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import LineString, Polygon, shape
from shapely.ops import polygonize, unary_union

from ..errors import TransectaError
from ..geometry import parts
from .metres import Frame, way_into

# An edge that is straight in one CRS curves in another, so polygons get more vertices first.
_PIECES_ACROSS = 100


@dataclass(frozen=True)
class Areas:
    polygons: list[Any]
    labels: list[str]
    warnings: list[str]


def read_areas(path: str, frame: Frame, name: str | None = None) -> Areas:
    """A file that names no CRS is in degrees, as GeoJSON should be, or else in the survey's."""
    try:
        content = json.loads(Path(path).read_bytes())
        features = content.get("features", [content])
        geometries = [feature.get("geometry", feature) for feature in features]
        shapes = [parts(shape(geometry), "Polygon") if geometry else [] for geometry in geometries]
        crs = (content.get("crs") or {}).get("properties", {}).get("name")
        properties = [dict(feature.get("properties") or {}) for feature in features]
    except OSError as error:
        raise TransectaError(
            f"The area {path} cannot be read: {error.strerror}. Check its path."
        ) from None
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, ShapelyError):
        raise TransectaError(
            f"The area {path} is not GeoJSON. Save the polygons in that format."
        ) from None
    kept = [place for place, polygons in enumerate(shapes) if polygons]
    if not kept:
        raise TransectaError(f"The area {path} holds no polygons. Give a file that does.")
    if name and not any(name in each for each in properties):
        raise TransectaError(
            f"The polygons have no property {name!r}. Choose one of: {', '.join(properties[0])}."
        )

    is_degrees = np.abs([polygon.bounds for k in kept for polygon in shapes[k]]).max() <= 360
    move = frame.to_metres
    if frame.wkt and (crs or is_degrees):
        move = way_into(frame, crs or "EPSG:4326")
    warnings = []
    if len(kept) < len(shapes):
        warnings.append(
            f"{len(shapes) - len(kept)} feature(s) of {path} are no polygons and were dropped."
        )
    if invalid := sum(not polygon.is_valid for k in kept for polygon in shapes[k]):
        warnings.append(
            f"{path} has {invalid} self-intersecting or otherwise invalid polygon(s). They were "
            "repaired for this run; check that the outline is as meant."
        )
    polygons = [
        unary_union([_moved(part, move) for polygon in shapes[k] for part in _repaired(polygon)])
        for k in kept
    ]
    labels = [str(properties[k].get(name, "") if name else k + 1) for k in kept]
    return Areas(polygons, labels, warnings)


def _repaired(polygon: Polygon) -> list[Polygon]:
    """Every loop of a ring that crosses itself is ground; a buffer of zero would lose some."""
    if polygon.is_valid:
        return [polygon]
    rings = (polygon.exterior, *polygon.interiors)
    # Edge by edge, as the GEOS of shapely 1.7 cannot split a closed ring at its crossings.
    edges = ([LineString(ends) for ends in zip(ring.coords, ring.coords[1:])] for ring in rings)
    whole, *holes = (unary_union(list(polygonize(unary_union(each)))) for each in edges)
    return parts(whole.difference(unary_union(holes)) if holes else whole, "Polygon")


def _moved(polygon: Polygon, move: Callable[[np.ndarray], np.ndarray]) -> Any:
    step = float(np.ptp(np.reshape(polygon.bounds, (2, 2)), axis=0).max()) / _PIECES_ACROSS

    def moved(ring: Any) -> np.ndarray:
        xy = np.array(ring.coords)[:, :2]
        pieces = np.maximum(np.ceil(np.linalg.norm(np.diff(xy, axis=0), axis=1) / step), 1)
        along = np.append(0, pieces.cumsum())
        return move(
            np.column_stack([np.interp(np.arange(along[-1] + 1), along, axis) for axis in xy.T])
        )

    found = Polygon(moved(polygon.exterior), list(map(moved, polygon.interiors)))
    return found if found.is_valid else found.buffer(0)
