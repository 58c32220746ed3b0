"""Finds the separate sites, plots or strips that samples lie in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, cKDTree

from ..grouping import joined

FEWEST_SITES = 4  # to judge an error by, where the user has not named them
_LARGEST_CLUSTER = 0.7  # of the samples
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


def find_sites(xy: np.ndarray, line: np.ndarray, period: np.ndarray) -> np.ndarray | None:
    """Separate sites that each hold several lines of a period: ``FEWEST_SITES`` if possible."""
    visits, few = len(np.unique(period + 1j * line)), None
    for codes, _ in clusterings(xy):
        codes = joined(codes, line)
        stays = len(np.unique(period + 1j * codes))
        # Groups that are one site each can only be compared by their lines.
        if visits >= 2 * stays >= 3 * (period.max() + 1) and is_balanced(codes):
            if codes.max() + 1 >= FEWEST_SITES:
                return codes
            few = codes
    return few


def is_balanced(codes: np.ndarray) -> bool:
    return bool(np.bincount(codes).max() <= _LARGEST_CLUSTER * len(codes))
