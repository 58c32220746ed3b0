"""Which polygons are neighbours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..choices import CONTIGUITIES, require_choice
from ..errors import TransectaError
from ..progress import Progress, portion, silent

_EDGES_AT_ONCE = 20_000


def polygon_neighbours(
    polygons: Sequence[Any],
    contiguity: str = "queen",
    snap_share: float = 1e-4,
    longitudes: bool = False,
    progress: Progress = silent,
) -> sparse.csr_matrix:
    """The symmetric (n, n) matrix with a one for each two polygons that are neighbours.

    Neighbours need not have a vertex in common, and outlines that cross count under both rules.

    Parameters
    ----------
    polygons : shapely polygons or multi-polygons, in any units.
    contiguity : ``queen`` links polygons that touch, ``rook`` those that share a length of edge.
    snap_share : gaps up to this share of the median polygon's width count as touching.
    longitudes : whether x is in degrees, so that polygons meet across the antimeridian.
    """
    require_choice("contiguity", contiguity, CONTIGUITIES)
    if not 0 <= snap_share <= 0.1:
        raise TransectaError(f"The snapping share is {snap_share:g}. Give a value from 0 to 0.1.")
    edges = _Edges(polygons, longitudes, portion(progress, 0.0, 0.4))
    gap = max(snap_share * edges.median_width, 1e-14 * np.abs(edges.starts).max())
    links = [np.empty((2, 0), dtype=int)]
    for first, second in _candidates(edges, gap, portion(progress, 0.4, 1.0)):
        met = _meet(edges, first, second, gap, contiguity)
        links.append(np.unique(edges.owners[np.array([first[met], second[met]])], axis=1))
    rows, columns = np.hstack(links)
    found = sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(polygons),) * 2)
    return (found + found.T).sign()


class _Edges:
    """The straight edges of every ring. Points are complex numbers, which makes turning short."""

    def __init__(self, polygons: Sequence[Any], longitudes: bool, progress: Progress) -> None:
        rings, owners = [], []
        for owner, polygon in enumerate(polygons):
            progress(owner / len(polygons))
            for ring in _rings(polygon):
                rings.append(ring)
                owners.append(owner)
        if not rings:
            raise TransectaError("There are no polygons. Check the layer, filter and selection.")
        points = np.concatenate(rings)
        if longitudes:
            points = _unwrapped(points.real) + 1j * points.imag
        ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        real = (ring_of[1:] == ring_of[:-1]) & (points[1:] != points[:-1])
        self.starts, self.ends = points[:-1][real], points[1:][real]
        self.owners = np.array(owners)[ring_of[1:][real]]
        firsts = np.unique(self.owners, return_index=True)[1]
        sides = [
            np.maximum.reduceat(axis, firsts) - np.minimum.reduceat(axis, firsts)
            for axis in (self.starts.real, self.starts.imag)
        ]
        self.median_width = float(np.median(np.minimum(*sides)))


def _rings(polygon: Any) -> Iterator[np.ndarray]:
    for part in getattr(polygon, "geoms", [polygon]):
        if part.geom_type != "Polygon":
            raise TransectaError(f"A {part.geom_type} has no neighbours. Give polygons only.")
        for ring in () if part.is_empty else (part.exterior, *part.interiors):
            coordinates = np.asarray(ring.coords)
            yield coordinates[:, 0] + 1j * coordinates[:, 1]


def _unwrapped(longitudes: np.ndarray) -> np.ndarray:
    """The longitudes with their break in the widest stretch that has no vertex, if that is wide."""
    ordered = np.sort(longitudes)
    widest = np.diff(ordered).argmax()
    if ordered[widest + 1] - ordered[widest] <= 180:
        return longitudes
    return np.where(longitudes <= ordered[widest], longitudes + 360, longitudes)


def _candidates(
    edges: _Edges, gap: float, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of edges of two polygons where the second has an end in the circle around the first.

    Edges that touch or cross are always such a pair, one way round or the other.
    """
    count = len(edges.owners)
    tree = cKDTree(_plane(np.concatenate([edges.starts, edges.ends])), balanced_tree=False)
    centres = _plane((edges.starts + edges.ends) / 2)
    radii = np.abs(edges.ends - edges.starts) / 2 + 2 * gap
    for start in range(0, count, _EDGES_AT_ONCE):
        progress(start / count)
        batch = slice(start, start + _EDGES_AT_ONCE)
        found = tree.query_ball_point(centres[batch], radii[batch])
        first = np.repeat(np.arange(count)[batch], [len(ends) for ends in found])
        second = np.fromiter(chain.from_iterable(found), int, len(first)) % count
        apart = edges.owners[first] != edges.owners[second]
        yield first[apart], second[apart]


def _plane(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def _meet(
    edges: _Edges, first: np.ndarray, second: np.ndarray, gap: float, contiguity: str
) -> np.ndarray:
    """Which pairs of edges make their polygons neighbours."""
    step = edges.ends[first] - edges.starts[first]
    length = np.abs(step)
    # In this frame the first edge runs along the real axis from 0 to its length.
    ends = (np.array([edges.starts[second], edges.ends[second]]) - edges.starts[first]) * (
        step.conj() / length
    )
    along, across = ends.real, ends.imag
    nearest = np.clip(along, 0.0, length)
    straddles = (across.min(axis=0) < -gap) & (across.max(axis=0) > gap)
    rise = np.where(straddles, across[1] - across[0], 1.0)
    crossing = along[0] - across[0] * (along[1] - along[0]) / rise
    crosses = straddles & (crossing > gap) & (crossing < length - gap)
    if contiguity == "queen":
        return crosses | (np.abs(ends - nearest) <= gap).any(axis=0)
    overlaps = np.ptp(nearest, axis=0) > 2 * gap
    slope = (across[1] - across[0]) / np.where(overlaps, along[1] - along[0], 1.0)
    offsets = across + slope * (nearest - along)
    return crosses | overlaps & (np.abs(offsets) <= gap).all(axis=0)
