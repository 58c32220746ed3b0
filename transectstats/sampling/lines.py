"""Divides a survey into its lines: transects, legs of a track, clusters or hauls."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from ..grouping import firsts, renumbered, unit_means
from ..numerics.vecchia import compact_groups
from ..records.turns import STRAIGHT_ON, find_turns
from ..sites import Sites

_FEWEST_FOUND = 3
_BLOCKS = 10
FEWEST_LOGGED = 50  # fewer places than this, in no lines, are sites however they crowd
_MOST_PROBES, _MOST_TRACK_POINTS = 30_000, 50_000
# Random points have a gap of about three times their spacing.
_CROWDED = 4.5
_STRAY = 5.0
_SHORT_LEG = 0.25  # of the usual leg


@dataclass(frozen=True, eq=False)
class Lines:
    """``codes`` gives each sample's line, from 0, and ``gap`` the usual distance between lines.

    ``kind`` is ``transects``, ``legs``, ``clusters``, ``blocks`` or ``samples``. Only narrow ones
    have ends, and a spacing across the ground.
    """

    codes: np.ndarray
    kind: str
    gap: float
    are_narrow: bool = True

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1


def find_lines(sites: Sites) -> Lines:
    """The transects where they are given, and else what the samples' positions and order show.

    The sites must have two coordinates.
    """
    xy, place = sites.xy, renumbered(sites.xy @ [1, 1j])
    if 1 < place.max() + 1 <= len(xy) / 2:  # fixed sites, or a fix that was held
        found = find_lines(Sites.in_order(xy[firsts(place)]))
        gap = found.gap
    else:
        found, (usual_side, gap) = None, _triangle_sides(sites, xy)
    if sites.transect is not None and np.ptp(sites.transect):
        return Lines(renumbered(sites.transect), "transects", gap)
    if found:
        return replace(found, codes=found.codes[place])
    if not gap > 0:
        return Lines(np.zeros(len(xy), dtype=np.intp), "samples", 0.0, False)
    is_crowded = gap > _CROWDED * sites.spacing
    codes, kind = _clusters(xy, gap), "clusters"
    narrow, compact = _small_sides(xy, codes, gap) if is_crowded else (False, False)
    if not compact and _is_track(xy, gap, is_crowded):
        order, codes, kind = _by_vessel(xy, gap), np.empty(len(xy), dtype=np.intp), "legs"
        codes[order] = _legs(xy[order], gap)
    elif (not narrow and usual_side <= _CROWDED * sites.spacing) or (
        len(xy) < FEWEST_LOGGED and not compact and not _are_straight(xy, codes)
    ):
        return Lines(place, "samples", usual_side, False)
    if codes.max() + 1 < _FEWEST_FOUND or np.bincount(codes).max() > len(codes) / 2:
        codes, kind = blocks_of(xy, _BLOCKS), "blocks"
    return Lines(codes, kind, gap, kind == "legs" or (kind == "clusters" and narrow))


def blocks_of(xy: np.ndarray, count: int) -> np.ndarray:
    """A code for each point, in about ``count`` compact blocks of equal size."""
    codes = np.empty(len(xy), dtype=np.intp)
    for code, block in enumerate(compact_groups(xy, np.arange(len(xy)), -(-len(xy) // count))):
        codes[block] = code
    return codes


def _triangle_sides(sites: Sites, xy: np.ndarray) -> tuple[float, float]:
    """The median longest side of the triangles that join the samples, by count and by length.

    In the second, the many tiny triangles within a wavering track or a cluster count for little.
    """
    if sites.is_line:
        return sites.spacing, sites.spacing
    chosen = np.random.default_rng(0).permutation(len(xy))[:_MOST_PROBES]
    probes = xy[chosen] - np.median(xy, axis=0)
    # A lost fix, far from the rest, would draw hundreds of very long triangles.
    reach = np.linalg.norm(probes, axis=1)
    is_near = reach <= _STRAY * np.quantile(reach, 0.99)
    probes = probes[is_near] if is_near.sum() > 3 and reach[is_near].any() else probes
    corners = probes[Delaunay(probes, qhull_options="QJ").simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    longest = np.sort(sides.max(axis=1))
    by_length = longest[np.searchsorted(longest.cumsum(), longest.sum() / 2)]
    return float(np.median(longest)), float(by_length)


def _is_track(xy: np.ndarray, gap: float, is_crowded: bool) -> bool:
    """Whether each sample follows on from the last, as hauls in a good order only roughly do."""
    steps = np.diff(xy, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    steps, lengths = steps[lengths > 0], lengths[lengths > 0]
    if len(steps) < 3:
        return False
    headings = steps / lengths[:, None]
    runs_straight = np.median((headings[1:] * headings[:-1]).sum(axis=1)) > STRAIGHT_ON
    return bool(runs_straight or (is_crowded and np.quantile(lengths, 0.9) < gap / 3))


def _by_vessel(xy: np.ndarray, gap: float) -> np.ndarray:
    """An order in which a line that was broken off runs on, as when two ships share a clock."""
    starts = np.append(0, np.flatnonzero(np.linalg.norm(np.diff(xy, axis=0), axis=1) > gap / 2) + 1)
    ends = np.append(starts[1:], len(xy)) - 1
    chain, is_open = np.arange(len(starts)), np.ones(len(starts), dtype=bool)
    for run, near in enumerate(cKDTree(xy[ends]).query_ball_point(xy[starts], gap / 4)):
        before = max((other for other in near if other < run and is_open[other]), default=None)
        if before is not None:
            chain[run], is_open[before] = chain[before], False
    return np.argsort(np.repeat(chain, ends + 1 - starts), kind="stable")


def _legs(xy: np.ndarray, gap: float) -> np.ndarray:
    stride = -(-len(xy) // _MOST_TRACK_POINTS)
    corners = stride * find_turns(xy[::stride], gap / 4)
    sizes = np.diff(corners)
    ranked = np.sort(sizes)
    usual = ranked[np.searchsorted(ranked.cumsum(), ranked.sum() / 4)]
    # A crossing from one line to the next is no line. Its samples go with the line before it.
    is_line = sizes > max(_SHORT_LEG * usual, 1)
    starts = corners[:-1][is_line][1:]
    # A corner that is followed by a jump is the end of the line before it.
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)
    starts += steps[starts] > 2 * np.maximum(steps[starts - 1], np.median(steps))
    return np.searchsorted(starts, np.arange(len(xy)), side="right")


def _clusters(xy: np.ndarray, gap: float) -> np.ndarray:
    """Samples that short hops join, as those of one line do whatever the order of the rows."""
    cells, home = np.unique(np.floor((xy - xy[0]) / (gap / 12)) @ [1, 1j], return_inverse=True)
    pairs = cKDTree(np.column_stack([cells.real, cells.imag])).query_pairs(
        4.5, output_type="ndarray"
    )
    links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(cells), len(cells)))
    return renumbered(connected_components(links, directed=False)[1][home.ravel()])


def _small_sides(xy: np.ndarray, codes: np.ndarray, gap: float) -> tuple[bool, bool]:
    """Whether most samples are in groups as narrow as a line, and in ones as short as a site."""
    is_small = np.linalg.eigvalsh(line_spreads(codes, xy)) < (gap / 20) ** 2
    narrow, compact = (is_small & (np.bincount(codes) > 2)[:, None])[codes].mean(axis=0) > 0.7
    return bool(narrow), bool(compact)


def _are_straight(xy: np.ndarray, codes: np.ndarray) -> bool:
    """Whether most samples are in groups ten times as long as they are wide."""
    across, along = np.linalg.eigvalsh(line_spreads(codes, xy)).T
    return bool(((100 * across < along) & (np.bincount(codes) > 2))[codes].mean() > 0.7)


def line_axes(codes: np.ndarray, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre of each unit, and the unit vector along which it is longest."""
    return unit_means(codes, xy), np.linalg.eigh(line_spreads(codes, xy))[1][:, :, 1]


def line_spreads(codes: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """The (units, 2, 2) covariances of the coordinates."""
    offsets = xy - unit_means(codes, xy)[codes]
    products = (offsets[:, :, None] * offsets[:, None]).reshape(-1, 4)
    return unit_means(codes, products).reshape(-1, 2, 2)
