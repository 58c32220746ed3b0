"""An outline of the surveyed ground, for a user who has drawn none."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import MultiPoint, Polygon
from shapely.ops import unary_union

from ..geometry import parts
from ..point_grid import PointGrid
from ..sites import Sites
from ..strays import VERY_FAR, strays
from .clusters import clusterings, is_balanced
from .lines import find_lines

_LONGEST_SIDE = 2.5  # gaps between lines
_CELLS_A_GAP, _MOST_SITES = 4, 50
_DISCS_ACROSS = 200
_SCRAP = 0.02  # of the ground
_FAR_APART = 2.0  # sites' own widths


def surveyed_outline(xy: np.ndarray) -> Any:
    """The ground between neighbouring lines or hauls. Sites far apart each get their own."""
    xy = np.unique(xy[np.isfinite(xy).all(axis=1)], axis=0)
    xy = xy[~strays(xy, factor=VERY_FAR)]
    for codes, hop in clusterings(xy):
        sites = [
            Sites.in_order(xy[codes == code]) for code in range(min(codes.max() + 1, _MOST_SITES))
        ]
        width = float(np.median([each.diameter for each in sites]))
        is_compact = Sites.in_order(xy).diameter > _FAR_APART * len(sites) * width
        if codes.max() < _MOST_SITES and is_compact and is_balanced(codes):
            return unary_union([_around(each, hop) for each in sites])
        break
    return _around(Sites.in_order(xy), 1.0)


def site_outline(xy: np.ndarray) -> Any:
    """A small disc around each sample of fixed sites, which stand for no area."""
    places = np.unique(xy, axis=0)
    radius = Sites.in_order(places).diameter / _DISCS_ACROSS
    cells = np.unique(np.floor(2 * (places - places[0]) / radius), axis=0, return_index=True)[1]
    return MultiPoint(places[cells].tolist()).buffer(radius, 4)


def _around(sites: Sites, usual_step: float) -> Any:
    hull, margin = MultiPoint(sites.xy.tolist()).convex_hull, (sites.spacing or usual_step) / 2
    if sites.is_line:
        return hull.buffer(margin, 2)
    gap, origin = find_lines(sites).gap, sites.xy[0]
    cells = np.floor((sites.xy - origin) / (gap / _CELLS_A_GAP)) @ [1, 1j]
    places = sites.xy[np.unique(cells, return_index=True)[1]]
    if len(places) < 4:
        return hull.buffer(margin, 2)
    corners = places[Delaunay(places - origin, qhull_options="QJ").simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    triangles = (Polygon(each) for each in corners[sides <= _LONGEST_SIDE * gap])
    ground = unary_union([each for each in triangles if each.area])
    # Thinning has cut the lines' ends, which this puts back.
    ground = ground.buffer(gap / _CELLS_A_GAP, 2).intersection(hull.buffer(margin, 2))
    # Scraps beside a passage from port are no survey, and a skipped patch is no island.
    kept = [each for each in parts(ground, "Polygon") if each.area > _SCRAP * ground.area]
    holes = ([x for x in each.interiors if Polygon(x).area > _SCRAP * ground.area] for each in kept)
    whole = unary_union([Polygon(each.exterior, own) for each, own in zip(kept, holes)])
    return whole if whole.area else hull.buffer(margin, 2)


def grid_outline(grid: PointGrid) -> Any:
    """The cells of a prediction grid."""
    xy = grid.xy
    steps = (xy[cKDTree(xy).query(xy, 2)[1][:, 1]] - xy) @ [1, 1j]
    turn = np.exp(1j * np.angle(((steps / np.abs(steps)) ** 4).mean()) / 4)
    corners = 0.501 * grid.spacing * turn * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    cell = np.column_stack([corners.real, corners.imag])
    cells = unary_union([Polygon(place + cell) for place in xy])
    # Cells that are not square leave seams between them.
    seam = 0.3 * grid.spacing
    return cells.buffer(seam, join_style=2).buffer(-seam, join_style=2).simplify(seam / 30)
