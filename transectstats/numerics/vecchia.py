"""Vecchia's approximation in blocks: each group of samples given only its earlier neighbours.

Samples enter from coarse to fine, each level four times as dense as the last. A block is
conditioned on earlier samples that are near it in space or in sampling order, and on a few from
each much coarser level, which carry the long-range part.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..progress import Progress, portion, silent
from ..sites import Sites

_BLOCK = 64
_FIRST_BLOCK = 160
_NEIGHBOURS = 64
_CANDIDATES = 8
_FROM_EACH_FAR_LEVEL = 6


@dataclass(frozen=True, eq=False)
class Block:
    """Sample indices: the first ``given`` are conditioned on, and the rest are the block's own."""

    members: np.ndarray
    given: int


def whole(count: int) -> list[Block]:
    """The single block that makes the approximation exact."""
    return [Block(np.arange(count), 0)]


def coarse_to_fine(xy: np.ndarray, fewest: int) -> list[np.ndarray]:
    """Nested, evenly thinned subsets of the indices, from at most ``fewest`` up to all."""
    by_position = np.lexsort(xy.T)  # so that the order of the rows plays no part
    subsets = [by_position[cKDTree(xy[by_position], leafsize=2).indices]]
    while len(subsets[0]) > fewest:
        subsets.insert(0, subsets[0][1::4])
    return subsets


def plan_blocks(
    sites: Sites, in_time: bool, progress: Progress = silent, depth: int = 1
) -> list[Block]:
    """The blocks in their order of conditioning; ``in_time`` adds neighbours in sampling order.

    ``depth`` multiplies the number of neighbours.
    """
    subsets = coarse_to_fine(sites.xy, _FIRST_BLOCK)
    progress(0.0)
    blocks = [Block(subsets[0], 0)]
    trees: list[cKDTree] = []
    for coarse, fine in zip(subsets, subsets[1:]):
        trees.append(cKDTree(sites.xy[coarse]))
        step = portion(progress, len(coarse) / len(sites), len(fine) / len(sites))
        groups = []
        for group in compact_groups(sites.xy, np.setdiff1d(fine, coarse, True), _BLOCK):
            step(0.0)
            groups.append(group)
        far = list(zip(trees[-2::-2], subsets[len(trees) - 2 :: -2]))
        blocks += _level(sites, groups, coarse, trees[-1], far, in_time, depth, step)
    return blocks


def compact_groups(xy: np.ndarray, index: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Halve along the longer side until no group exceeds ``size``."""
    if len(index) <= size:
        yield index
        return
    places = xy[index]
    spans = [np.ptp(axis) for axis in places.T]
    parts = -(-len(index) // size)
    cut = len(index) * (parts // 2) // parts
    ranked = index[np.argpartition(places[:, np.argmax(spans)], cut)]
    yield from compact_groups(xy, ranked[:cut], size)
    yield from compact_groups(xy, ranked[cut:], size)


def _level(
    sites: Sites,
    groups: list[np.ndarray],
    coarse: np.ndarray,
    coarse_tree: cKDTree,
    far: list[tuple[cKDTree, np.ndarray]],
    in_time: bool,
    depth: int,
    progress: Progress,
) -> Iterator[Block]:
    own, tried = np.concatenate(groups), depth * _CANDIDATES
    own_tree = cKDTree(sites.xy[own], balanced_tree=False)
    turn = np.full(len(sites), -1)
    turn[own] = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    present = np.sort(np.append(coarse, own))  # surveys are sorted by sampling order
    for number, group in enumerate(groups):
        progress(number / len(groups))
        xy = sites.xy[group]
        # A column of candidates for each degree of nearness, so the nearest are taken first.
        candidates = np.empty((2 * tried, len(group)), dtype=np.intp)
        candidates[::2] = coarse[coarse_tree.query(xy, tried)[1].T]
        candidates[1::2] = own[own_tree.query(xy, tried + 1)[1].T[1:]]
        if in_time:
            beside = np.searchsorted(present, group) + np.array([[-1], [1], [-2], [2]])
            timely = present.take(beside, mode="clip")
            candidates = np.vstack([timely[:2], candidates[:2], timely[2:], candidates[2:]])
        earlier = candidates[turn[candidates] < number]
        first_seen = np.sort(np.unique(earlier, return_index=True)[1])
        distant = [
            index[tree.query(xy.mean(axis=0), _FROM_EACH_FAR_LEVEL)[1]] for tree, index in far
        ]
        given = np.unique(np.concatenate([earlier[first_seen[: depth * _NEIGHBOURS]], *distant]))
        yield Block(np.concatenate([given, group]), len(given))
