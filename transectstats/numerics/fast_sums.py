"""Sums of a kernel over all pairs of points in near-linear time, by multilevel summation.

The kernel is split into a cusp of short reach, summed pair by pair, and a smooth remainder that
can be interpolated from grid nodes. Crowded points pass through finer grids first. The coarsest
grid is convolved by FFT.
"""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
from scipy import fft, sparse
from scipy.spatial import cKDTree

from ..covariance import Kernel
from ..progress import Progress, silent

Curve = Callable[[np.ndarray], np.ndarray]

_REACH = 3.0  # of the cusp, in cells
_CELLS_IN_A_RANGE = 40
_MOST_CELLS_A_SIDE = 1024
_PAIRS_A_POINT = 30
_PAIRS_ALWAYS_AFFORDABLE = 2_000_000
_CROWDED = 20  # more points than this in 4 by 4 cells are worth replacing by nodes
_MOST_LEVELS = 24
_NEGLIGIBLE = 1e-10
_POINTS_A_QUERY = 20_000


class KernelSums:
    """``sums(weights)[i]`` is the sum over j of ``kernel(|points[i] - points[j]|) * weights[j]``.

    ``points`` are (n, 1) or (n, 2) reduced coordinates, and weights are (n, columns).
    A ``refinement`` above 1 buys accuracy with a larger grid and a longer reach.
    """

    def __init__(
        self, kernel: Kernel, points: np.ndarray, refinement: int = 1, progress: Progress = silent
    ) -> None:
        flat = np.pad(points - points.mean(axis=0), ((0, 0), (0, 2 - points.shape[1])))
        # Along its principal axes a long thin survey needs a small grid.
        flat = flat @ np.linalg.eigh(flat.T @ flat)[1]
        flat = np.column_stack([_without_gaps(axis, kernel) for axis in flat.T])
        distinct, source = np.unique(flat[:, 0] + 1j * flat[:, 1], return_inverse=True)
        places = np.column_stack([distinct.real, distinct.imag])
        self._merge = _selection(np.arange(len(flat)), source.ravel(), (len(flat), len(places)))

        coarsest, reach = _coarsest_cell(places, kernel) / refinement, _REACH * refinement
        self._levels: list[tuple[sparse.csr_matrix, float, sparse.csr_matrix]] = []
        sharp: Curve = kernel.correlation
        for halvings in range(_levels_needed(places, coarsest), -1, -1):
            cell = coarsest / 2**halvings
            smooth = _softened(kernel, reach * cell)
            cusp, own = _cusp(places, sharp, smooth, reach * cell, progress)
            spread, places = _onto_nodes(places, cell, everything=not halvings)
            self._levels.append((cusp, own, spread))
            sharp = smooth
        self._convolve = _convolution(np.rint(places / coarsest).astype(np.intp), sharp, coarsest)

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        return np.column_stack([self._sum(column) for column in weights.T])

    def _sum(self, weights: np.ndarray) -> np.ndarray:
        carried, near = self._merge.T @ weights, []
        for cusp, own, spread in self._levels:
            # The cusp is a small correction, so single precision serves and halves the memory.
            largest = np.abs(carried).max() or 1.0
            single = (carried / largest).astype(np.float32)
            near.append(largest * (cusp @ single + cusp.T @ single).astype(float) + own * carried)
            carried = spread.T @ carried
        total = self._convolve(carried)
        for (_, _, spread), part in zip(self._levels[::-1], near[::-1]):
            total = spread @ total + part
        return self._merge @ total


def _selection(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape)


def _without_gaps(coordinate: np.ndarray, kernel: Kernel) -> np.ndarray:
    """Shorten empty stretches to the kernel's reach, so that far-apart sites share a fine grid."""
    trials = kernel.practical_range * 1.25 ** np.arange(40)
    reach = trials[kernel.correlation(trials) < _NEGLIGIBLE].min(initial=np.inf)
    order = np.argsort(coordinate)
    closed = np.zeros(len(order))
    closed[order[1:]] = np.cumsum(np.minimum(np.diff(coordinate[order]), reach))
    return closed


def _coarsest_cell(places: np.ndarray, kernel: Kernel) -> float:
    """Fine enough to follow the kernel, unless the grid would be too large."""
    sides = places.max(axis=0)
    longest = float(sides.max()) or 1.0
    smallest = max(math.sqrt(sides.prod()), longest / 16) / _MOST_CELLS_A_SIDE
    following = min(kernel.practical_range, 3.0) / _CELLS_IN_A_RANGE
    return max(min(following, longest / math.sqrt(4 * len(places))), smallest)


def _cell_keys(cells: np.ndarray) -> np.ndarray:
    """One sortable number for each pair of cell indices."""
    return cells[:, 0] + 1j * cells[:, 1]


def _levels_needed(places: np.ndarray, coarsest: float) -> int:
    budget = max(_PAIRS_A_POINT * len(places), _PAIRS_ALWAYS_AFFORDABLE)
    tree, stride = cKDTree(places, balanced_tree=False), -(-len(places) // 2000)
    for halvings in range(_MOST_LEVELS):
        reach = _REACH * coarsest / 2**halvings
        counts = tree.query_ball_point(places[::stride], reach, return_length=True)
        if counts.mean() * len(places) / 2 <= budget:
            return halvings
    return _MOST_LEVELS


def _softened(kernel: Kernel, radius: float) -> Curve:
    """The kernel, with an even quartic inside the radius that meets its value and slope."""
    edge, halfway = kernel.correlation(radius * np.sqrt([1.0, 0.5]))
    tilt = kernel.slope(np.array([radius]))[0] / 2
    bend = 4 * (halfway - edge) - 2 * tilt

    def smooth(u: np.ndarray) -> np.ndarray:
        depth = 1 - (u / radius) ** 2
        return np.where(depth > 0, edge + depth * (tilt + bend * depth), kernel.correlation(u))

    return smooth


def _cusp(
    places: np.ndarray, sharp: Curve, smooth: Curve, radius: float, progress: Progress
) -> tuple[sparse.csr_matrix, float]:
    """``sharp - smooth`` for pairs within the radius: the upper triangle, and the diagonal."""
    tree, strips = cKDTree(places, balanced_tree=False), []
    for first in range(0, len(places), _POINTS_A_QUERY):
        progress(0.0)
        chunk = cKDTree(places[first : first + _POINTS_A_QUERY], balanced_tree=False)
        pairs = chunk.sparse_distance_matrix(tree, radius, output_type="ndarray")
        pairs = pairs[pairs["j"] > pairs["i"] + first]
        values = (sharp(pairs["v"]) - smooth(pairs["v"])).astype(np.float32)
        strips.append(sparse.csr_matrix((values, (pairs["i"], pairs["j"])), (chunk.n, tree.n)))
    zero = np.zeros(1)
    return sparse.vstack(strips, format="csr"), float((sharp(zero) - smooth(zero))[0])


def _onto_nodes(
    places: np.ndarray, cell: float, everything: bool
) -> tuple[sparse.csr_matrix, np.ndarray]:
    """Cubic interpolation from grid nodes for crowded points; the others stand for themselves."""
    crowded = np.ones(len(places), dtype=bool)
    if not everything:
        patches = _cell_keys(np.floor(places / (4 * cell)))
        _, patch, counts = np.unique(patches, return_inverse=True, return_counts=True)
        crowded = counts[patch] > _CROWDED
    position = places[crowded] / cell
    corner = np.floor(position)
    t = position - corner
    lagrange = np.stack(
        [
            -t * (t - 1) * (t - 2) / 6,
            (t + 1) * (t - 1) * (t - 2) / 2,
            -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6,
        ],
        axis=-1,
    )
    weights = lagrange[:, 0, :, None] * lagrange[:, 1, None, :]
    occupied, home = np.unique(_cell_keys(corner), return_inverse=True)
    offsets = np.add.outer(np.arange(-1, 3), 1j * np.arange(-1, 3)).ravel()
    nodes, node_of = np.unique(np.add.outer(occupied, offsets).ravel(), return_inverse=True)

    kept = np.flatnonzero(~crowded)
    shape = (len(places), len(nodes) + len(kept))
    columns = node_of.astype(np.int32).reshape(-1, 16)[home]
    starts = np.append(0, np.cumsum(16 * crowded))
    spread = sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), shape)
    if len(kept):
        spread += _selection(kept, len(nodes) + np.arange(len(kept)), shape)
    return spread, np.vstack([np.column_stack([nodes.real, nodes.imag]) * cell, places[kept]])


def _convolution(nodes: np.ndarray, smooth: Curve, cell: float) -> Curve:
    """Sums ``smooth`` between nodes of one grid, given by their integer coordinates."""
    at = tuple((nodes - nodes.min(axis=0)).T)
    used = tuple(int(axis.max()) + 1 for axis in at)
    shape = tuple(fft.next_fast_len(2 * side - 1, real=True) for side in used)
    steps = [np.minimum(np.arange(side), side - np.arange(side)) * cell for side in shape]
    spectrum = fft.rfft2(smooth(np.hypot.outer(*steps))).real

    def convolve(weights: np.ndarray) -> np.ndarray:
        grid = np.zeros(used)
        grid[at] = weights
        return fft.irfft2(fft.rfft2(grid, shape, workers=-1) * spectrum, shape, workers=-1)[at]

    return convolve
