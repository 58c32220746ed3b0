"""The hexagonal sample of Vallejos and Osorio (2014, section 9)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from shapely.affinity import rotate
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry

from ..choices import DEFAULT_SEED
from ..errors import TransectaError
from ..geometry import parts
from ..progress import Progress, portion, silent, steps
from .visiting_order import visiting_order

MOST_POINTS = 100_000
_MOST_ROWS = 200_000
_MOST_ROUTED = 1000
_DRAWS = 100
_ROW_GAP = math.sqrt(3) / 2  # between rows, in units of the spacing


@dataclass(frozen=True, eq=False)
class HexagonalSample:
    """The centres of equal hexagons, where they fall inside an area.

    Attributes
    ----------
    xy : (n, 2) points, in a short visiting order.
    spacing : the distance from a point to each of its six neighbours.
    bearing : the direction of the rows, in degrees clockwise from north.
    warnings : what the user must be told.
    """

    xy: np.ndarray
    spacing: float
    bearing: float
    warnings: tuple[str, ...] = ()

    @property
    def radius(self) -> float:
        """From the centre of a hexagon to a corner."""
        return self.spacing / math.sqrt(3)

    @property
    def cell_area(self) -> float:
        return _ROW_GAP * self.spacing**2

    def cells(self) -> np.ndarray:
        """(n, 7, 2) closed anticlockwise rings: the whole hexagon around each point."""
        angles = np.radians(60 * (np.arange(7) % 6) - self.bearing)
        corners = self.radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return self.xy[:, np.newaxis] + corners


def hexagonal_sample(
    area: BaseGeometry,
    count: int,
    bearing: float = 0.0,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> HexagonalSample:
    """About ``count`` points in a valid shapely (multi)polygon, whose coordinates are metres.

    Each hexagon covers ``area.area / count``, so the spacing is sqrt(2 A / (sqrt(3) count)). The
    origin is uniform over one hexagon, which makes every place equally likely to be sampled and
    ``count`` the expected number of points. An origin that gives no point is drawn again.
    """
    if not 1 <= count <= MOST_POINTS:
        raise TransectaError(f"The count is {count:,}. Give one from 1 to {MOST_POINTS:,}.")
    if not math.isfinite(bearing):
        raise TransectaError(f"The bearing is {bearing}. Give one in degrees.")
    if not (area.is_valid and area.area > 0):
        raise TransectaError("The area is empty or crosses itself. Give a valid polygon.")
    spacing = math.sqrt(area.area / count / _ROW_GAP)
    pivot = area.centroid.coords[0]
    upright = sorted(parts(rotate(area, bearing, pivot), "Polygon"), key=lambda part: part.bounds)
    generator = np.random.default_rng(seed)
    for _ in range(_DRAWS):
        # A rectangle of two rows by one spacing tiles the lattice, as a hexagon does.
        origin = pivot + generator.random(2) * (2 * _ROW_GAP * spacing, spacing)
        rows = []
        for part, step in steps(upright, portion(progress, 0.0, 0.5)):
            rows += _rows_inside(part, origin, spacing, step)
        if rows:
            break
    else:
        raise _too_narrow()
    path = _short_path(rows, portion(progress, 0.5, 1.0))
    sine, cosine = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
    xy = (path - pivot) @ np.array([[cosine, -sine], [sine, cosine]]) + pivot
    return HexagonalSample(xy, spacing, bearing, _count_warnings(len(xy), count))


def _rows_inside(
    polygon: BaseGeometry, origin: np.ndarray, spacing: float, progress: Progress
) -> list[np.ndarray]:
    """The points of each north-south row. Cutting rows costs nothing for empty space."""
    west, south, east, north = polygon.bounds
    gap = _ROW_GAP * spacing
    numbers = range(math.ceil((west - origin[0]) / gap), math.floor((east - origin[0]) / gap) + 1)
    if len(numbers) > _MOST_ROWS:
        raise _too_narrow()
    rows = []
    for number, _ in steps(numbers, progress):
        x, start = origin[0] + number * gap, origin[1] + number % 2 * spacing / 2
        cut = polygon.intersection(LineString([(x, south - spacing), (x, north + spacing)]))
        places = [
            place
            for _, low, _, high in (piece.bounds for piece in parts(cut, "LineString"))
            for place in range(*(math.ceil((end - start) / spacing) for end in (low, high)))
        ]
        if places:
            y = start + np.sort(places) * spacing
            rows.append(np.column_stack([np.full(len(y), x), y]))
    return rows


def _short_path(rows: list[np.ndarray], progress: Progress) -> np.ndarray:
    """Up one row and down the next, unless bays and holes make a searched route much shorter."""
    path = np.vstack([row[::-1] if place % 2 else row for place, row in enumerate(rows)])
    if not 2 < len(path) <= _MOST_ROUTED:
        return path
    places = path @ (1, 1j)
    order, _ = visiting_order(np.column_stack([places, places]), None, True, progress)
    by_rows, searched = (np.abs(np.diff(route)).sum() for route in (places, places[order]))
    return path[order] if searched < 0.9 * by_rows else path


def _too_narrow() -> TransectaError:
    return TransectaError(
        "The area is too narrow for a lattice of hexagons. Check its outline, try another "
        "bearing, or lay out a transect along it instead."
    )


def _count_warnings(found: int, count: int) -> tuple[str, ...]:
    if abs(found - count) <= max(0.2 * count, 2):
        return ()
    return (
        f"The sample has {found:,} points, far from the {count:,} asked for, because the area is "
        "narrow or broken up at this spacing. Rows that cross it at a slant give a steadier count: "
        "try another bearing.",
    )
