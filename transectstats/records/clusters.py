"""Finds the separate sites, plots or strips that samples lie in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, cKDTree

_JUMP = 3.0
_MOST_POINTS = 30_000
_MOST_TRIES = 8


def clusterings(xy: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """Codes for the points, from the coarsest, each with the longest hop within a cluster.

    Clusters lie at least three times as far apart as any hop that is needed to join one up.
    """
    places = np.unique(xy - xy[0], axis=0)
    places = np.random.default_rng(0).permutation(places)[:_MOST_POINTS]
    if len(places) < 4:
        return
    corners = Delaunay(places, qhull_options="QJ").simplices
    ends = np.unique(np.sort([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], 0), axis=1)
    lengths = np.linalg.norm(places[ends[0]] - places[ends[1]], axis=1)
    shape = len(places), len(places)
    tree = minimum_spanning_tree(sparse.coo_matrix((lengths, tuple(ends)), shape)).tocoo()
    hops, home = np.sort(tree.data), cKDTree(places).query(xy - xy[0])[1]
    for hop in hops[:-1][hops[1:] >= _JUMP * hops[:-1]][::-1][:_MOST_TRIES]:
        short = tree.data <= hop
        links = sparse.coo_matrix((tree.data[short], (tree.row[short], tree.col[short])), shape)
        yield connected_components(links, directed=False)[1][home], float(hop)


def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Codes under which two samples go together if either set of codes puts them so."""
    size = int(first.max()) + int(second.max()) + 2
    links = sparse.coo_matrix((np.ones(len(first)), (first, size - 1 - second)), (size, size))
    return np.unique(connected_components(links, directed=False)[1][first], return_inverse=True)[1]
