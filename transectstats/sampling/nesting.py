"""Tells apart transects that share a name, at different sites or in blocks far apart."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..grouping import Classes, firsts, group_codes, renumbered, unit_means
from .clusters import clusterings

_PROBES = 5000


def nested(
    lines: Classes, xy: np.ndarray, sites: Classes | None, periods: Classes | None
) -> Classes:
    """A name that several sites or blocks use gets that of the site, or a letter, before it."""
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    if sites is None and xy.shape[1] == 2:
        period = periods.codes if periods else np.zeros(len(xy), dtype=int)
        blocks = _blocks(xy[placed], lines.codes[placed], period[placed])
        if blocks is not None:
            # A row with no position keeps its gap in the order, in the block of the row before.
            before = np.maximum(placed.searchsorted(np.arange(len(xy)), "right") - 1, 0)
            letters = (chr(ord("A") + k) if k < 26 else str(k + 1) for k in range(blocks.max() + 1))
            sites = Classes(blocks[before], tuple(letters))
    if sites is None:
        return lines
    codes = group_codes(sites.codes, lines.codes)
    site, line = sites.codes[firsts(codes)], lines.codes[firsts(codes)]
    uses = np.bincount(line, site >= 0)
    if uses.max() < 2:
        return lines
    names = (
        f"{sites.labels[s]} {lines.labels[t]}".strip() if uses[t] > 1 else lines.labels[t]
        for s, t in zip(site, line)
    )
    return Classes(codes, tuple(names))


def _blocks(xy: np.ndarray, line: np.ndarray, period: np.ndarray) -> np.ndarray | None:
    """The finest groups that lie further apart than they are wide, and hold several lines each."""
    place = group_codes(*xy.T)
    fixes = place.max() + 1
    if 1 < fixes <= len(xy) / 2 and _lines_in(place, line, period) > max(len(set(line)) / 2, 1):
        return renumbered(place)  # each site has one fix, and its transects have the usual names
    some, found = np.random.default_rng(0).permutation(len(xy))[:_PROBES], None
    for block, _ in clusterings(xy[some]):
        centres = unit_means(block, xy[some])
        radii = np.zeros(len(centres))
        np.maximum.at(radii, block, np.linalg.norm(xy[some] - centres[block], axis=1))
        distance, other = (each[:, 1] for each in cKDTree(centres).query(centres, 2))
        is_far = np.median(distance - 2 * (radii + radii[other])) > 0
        # Else the blocks would be rows of stations across the same long lines.
        places = len(np.unique(group_codes(block, line[some], place[some])))
        has_lines = places >= 1.5 * len(np.unique(group_codes(block, line[some])))
        if is_far and has_lines and _lines_in(block, line[some], period[some]) > 1:
            found = block
    return None if found is None else renumbered(found[cKDTree(xy[some]).query(xy)[1]])


def _lines_in(block: np.ndarray, line: np.ndarray, period: np.ndarray) -> float:
    """How many lines a usual block holds in one period."""
    visit = group_codes(block, period)
    return float(np.median(np.bincount(visit[firsts(group_codes(visit, line))])))
