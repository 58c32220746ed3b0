"""The pair sums of a large survey, in time that hardly grows with its size.

Samples are gathered into grid cells, and the fast Fourier transform sums over all pairs of cells.
Pairs only a few cells apart, whose distances the grid would blur, are measured one by one: all of
them if they are few, and otherwise those of a random subset of the samples.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.spatial import cKDTree

from ..progress import Progress, portion
from .bins import Bins
from .pairs import PairSums

_CELLS = 2**20
_NEAR_CELLS = 5.5
_PAIRS_IN_A_ROUND = 1_500_000


class _Grid:
    """Cells along the survey's principal axes, padded so that the transform does not wrap."""

    def __init__(self, xy: np.ndarray) -> None:
        centred = xy - xy.mean(axis=0)
        turned = centred @ np.linalg.eigh(centred.T @ centred)[1]
        extent = np.ptp(turned, axis=0)
        self.side = extent.max() / _CELLS
        while (extent // self.side + 1).prod() > _CELLS:
            self.side *= 1.02
        self.cells = ((turned - turned.min(axis=0)) / self.side).astype(np.intp)
        self.shape = [fft.next_fast_len(2 * int(last) + 1, True) for last in self.cells.max(axis=0)]
        self.places = np.ravel_multi_index(tuple(self.cells.T), self.shape)
        steps = [np.minimum(np.arange(size), size - np.arange(size)) for size in self.shape]
        self.lags = np.sqrt(sum(step**2.0 for step in np.ix_(*steps))).ravel()

    def spectrum(self, values: np.ndarray | None) -> np.ndarray:
        """The transform of the cells' sums of the samples' values, or of their numbers."""
        return fft.rfftn(np.bincount(self.places, values, len(self.lags)).reshape(self.shape))

    def restore(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.irfftn(spectrum, self.shape).ravel()


def gridded_sums(
    xy: np.ndarray, scores: np.ndarray, bins: Bins, seed: int, progress: Progress
) -> PairSums:
    """What ``exact_sums`` gives, closely. ``scores`` is (variables, n), standardised."""
    grid, size = _Grid(xy), len(bins)
    progress(0.1)
    # The near lags go into one more bin, which is shared out at the end.
    lag_bins = np.where(grid.lags < _NEAR_CELLS, size, bins.index(grid.lags * grid.side))
    crowd = grid.spectrum(None)
    pairs = np.rint(grid.restore(np.abs(crowd) ** 2))
    pairs[0] -= len(xy)
    sums = np.empty((2 + 2 * len(scores), size + 1))
    sums[0] = np.bincount(lag_bins, pairs)
    sums[1] = np.bincount(lag_bins, pairs * grid.lags) * grid.side
    for row, score in enumerate(scores, start=2):
        progress(0.1 * row)
        products = np.abs(grid.spectrum(score)) ** 2
        squares = grid.spectrum(score**2) * crowd.conj()
        for total, spectrum in zip(sums[row :: len(scores)], (products, squares)):
            total[:] = np.bincount(lag_bins, grid.restore(spectrum))
            total[size] -= score @ score

    near = _near_sums(xy, scores, grid, bins, sums[0, size], seed, portion(progress, 0.4, 1.0))
    shares = near[0] / max(near[0].sum(), 1.0)
    # The grid's totals over the near pairs are exact, so they take out most of the sampling error.
    near *= sums[0, size] / max(near[0].sum(), 1.0)
    near[2:] += np.outer(sums[2:, size] - near[2:].sum(axis=1), shares)
    sums = sums[:, :size] + near

    def row_sums(by_bin: np.ndarray) -> np.ndarray:
        progress(1.0)
        near_mean = shares @ by_bin
        kernel = fft.rfftn(np.append(by_bin, near_mean)[lag_bins].reshape(grid.shape))
        return grid.restore(kernel * crowd)[grid.places] - near_mean

    products, squares = np.split(sums[2:], 2)
    return PairSums(xy, bins, sums[0], sums[1], products, squares, row_sums)


def _near_sums(
    xy: np.ndarray,
    scores: np.ndarray,
    grid: _Grid,
    bins: Bins,
    expected: float,
    seed: int,
    progress: Progress,
) -> np.ndarray:
    """Counts, lengths, products and squares by bin, one under another, of the near pairs."""
    # Sorting by a blend of the columns first makes the subsets the same in any row order.
    columns = np.vstack([xy.T / grid.side, scores])
    blend = np.exp(np.arange(len(columns))) @ columns
    order = np.random.default_rng(seed).permutation(np.argsort(blend))
    xy, scores, cells = xy[order], scores[:, order], grid.cells[order]
    reach = (_NEAR_CELLS + math.sqrt(xy.shape[1])) * grid.side
    sums = np.zeros((2 + 2 * len(scores), len(bins)))
    for top, pairs, distances, weight in _rounds(xy, bins, reach, expected / 2, progress):
        near = ((cells[pairs[0]] - cells[pairs[1]]) ** 2).sum(axis=1) < _NEAR_CELLS**2
        first, second = (scores.take(end[near], axis=1) for end in pairs)
        terms = [None, distances[near], *(first * second), *((first**2 + second**2) / 2)]
        index = bins.index(distances[near])
        # Each round has more samples than the last, so it replaces the bins that it reaches.
        for total, term in zip(sums, terms):
            total[: top + 1] = 2 * weight * np.bincount(index, term, len(bins))[: top + 1]
    return sums


def _rounds(
    xy: np.ndarray, bins: Bins, reach: float, expected: float, progress: Progress
) -> Iterator[tuple[int, np.ndarray, np.ndarray, float]]:
    """Pairs within ever shorter distances, among ever more of the first samples.

    Each round gives the last bin that it covers, its (2, pairs) ends, their distances, and the
    number of the survey's pairs that each stands for. About ``expected`` lie within ``reach``.
    """
    n, top, taken = len(xy), int(bins.index(np.array([reach]))[0]), 0
    while taken < n and top >= 0:
        done = taken / n
        progress(done)
        share = min(math.sqrt(_PAIRS_IN_A_ROUND / max(expected, 1.0)), 1.0)
        taken = max(round(share * n), taken)
        tree = cKDTree(xy[:taken], balanced_tree=False)
        progress(done)
        # A hair over the edge, so that the bin itself decides about a pair on it.
        radius = min(bins.edges[top] + bins.edges[1] / 500, reach)
        pairs = tree.query_pairs(radius, output_type="ndarray").T
        progress(done)
        distances = np.linalg.norm(xy[pairs[0]] - xy[pairs[1]], axis=1)
        weight = n * (n - 1) / (taken * (taken - 1))
        yield top, pairs, distances, weight
        within = np.cumsum(np.bincount(bins.index(distances), minlength=len(bins)))
        top = min(int(np.searchsorted(within, len(distances) / 8, side="right")), top) - 1
        # With an allowance for the pairs that so small a subset can miss.
        expected = weight * (within[top] + 3)
