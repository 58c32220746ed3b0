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

_CELLS = 2**18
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
        flat = np.ravel_multi_index(tuple(self.cells.T), self.shape)
        self.occupied, self.cell_of = np.unique(flat, return_inverse=True)
        steps = [np.minimum(np.arange(size), size - np.arange(size)) for size in self.shape]
        self.lags = np.sqrt(sum(step**2.0 for step in np.ix_(*steps))).ravel()

    def gather(self, values: np.ndarray | None) -> np.ndarray:
        """The sum of the samples' values, or their number, in each occupied cell."""
        return np.bincount(self.cell_of, values).astype(float)

    def spectrum(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        full = np.zeros(len(self.lags))
        full[places] = values
        return fft.rfftn(full.reshape(self.shape))

    def restore(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.irfftn(spectrum, self.shape).ravel()


def gridded_sums(
    xy: np.ndarray, scores: np.ndarray, bins: Bins, seed: int, progress: Progress
) -> PairSums:
    """What ``exact_sums`` gives, closely. ``scores`` is (variables, n), standardised."""
    grid, size = _Grid(xy), len(bins)
    progress(0.05)
    # The near lags go into one more bin, which is shared out at the end.
    lag_bins = np.where(grid.lags < _NEAR_CELLS, size, bins.index(grid.lags * grid.side))
    crowd = grid.gather(None)
    crowd_spectrum = grid.spectrum(crowd, grid.occupied)

    def by_bin(by_lag: np.ndarray) -> np.ndarray:
        return np.bincount(lag_bins, by_lag, size + 1)

    pairs_by_lag = np.rint(grid.restore(np.abs(crowd_spectrum) ** 2))
    pairs_by_lag[0] -= len(xy)
    counts = by_bin(pairs_by_lag)
    spectra = (grid.spectrum(grid.gather(score), grid.occupied) for score in scores)
    products = np.array([by_bin(grid.restore(np.abs(each) ** 2)) for each in spectra])
    products[:, size] -= (scores**2).sum(axis=1)

    used = np.flatnonzero(counts)
    partners = np.empty((len(used), len(crowd)))
    for row, which in enumerate(used):
        progress(0.1 + 0.4 * row / len(used))
        ring = grid.spectrum(np.ones(1), np.flatnonzero(lag_bins == which))
        partners[row] = np.rint(grid.restore(ring * crowd_spectrum)[grid.occupied]) - (
            which == size
        )
    squares = np.zeros_like(products)
    squares[:, used] = np.array([grid.gather(score**2) for score in scores]) @ partners.T
    partners *= np.sqrt(crowd)
    gram = partners @ partners.T

    lengths = by_bin(pairs_by_lag * grid.lags * grid.side)
    sums = np.vstack([counts, lengths, products, squares])
    near = _near_sums(xy, scores, grid, bins, counts[size], seed, portion(progress, 0.5, 1.0))
    shares = near[0] / max(near[0].sum(), 1.0)
    # The grid's totals over the near pairs are exact, so they take out most of the sampling error.
    near *= counts[size] / max(near[0].sum(), 1.0)
    near[2:] += np.outer(sums[2:, size] - near[2:].sum(axis=1), shares)
    sums = sums[:, :size] + near
    spread = np.vstack([np.eye(size), shares])[used]
    return PairSums(xy, bins, sums[0], sums[1], *np.split(sums[2:], 2), spread.T @ gram @ spread)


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
    # Sorting first makes the random subsets the same whatever the order of the rows.
    order = np.random.default_rng(seed).permutation(np.lexsort([*scores, *xy.T]))
    xy, scores, cells = xy[order], scores[:, order], grid.cells[order]
    reach = (_NEAR_CELLS + math.sqrt(xy.shape[1])) * grid.side
    sums = np.zeros((2 + 2 * len(scores), len(bins)))
    for top, first, second, weight in _rounds(xy, bins, reach, expected / 2, progress):
        near = ((cells[first] - cells[second]) ** 2).sum(axis=1) < _NEAR_CELLS**2
        first, second = first[near], second[near]
        distances = np.linalg.norm(xy[first] - xy[second], axis=1)
        ends = scores[:, first], scores[:, second]
        terms = [None, distances, *(ends[0] * ends[1]), *((ends[0] ** 2 + ends[1] ** 2) / 2)]
        index = bins.index(distances)
        # Each round has more samples than the last, so it replaces the bins that it reaches.
        for total, term in zip(sums, terms):
            total[: top + 1] = 2 * weight * np.bincount(index, term, len(bins))[: top + 1]
    return sums


def _rounds(
    xy: np.ndarray, bins: Bins, reach: float, expected: float, progress: Progress
) -> Iterator[tuple[int, np.ndarray, np.ndarray, float]]:
    """Pairs within ever shorter distances, among ever more of the first samples.

    Each round gives the last bin that it covers, the two ends of its pairs, and the number of
    the survey's pairs that each stands for. ``expected`` is about how many lie within ``reach``.
    """
    n, top = len(xy), int(bins.index(np.array([reach]))[0])
    outermost, taken = top, 0
    while taken < n and top >= 0:
        progress(1 - top / outermost)
        share = min(math.sqrt(_PAIRS_IN_A_ROUND / max(expected, 1.0)), 1.0)
        taken = max(round(share * n), taken)
        tree = cKDTree(xy[:taken], balanced_tree=False)
        # A hair over the edge, so that the bin itself decides about a pair on it.
        radius = min(bins.edges[top] + bins.edges[1] / 500, reach)
        first, second = tree.query_pairs(radius, output_type="ndarray").T
        weight = n * (n - 1) / (taken * (taken - 1))
        yield top, first, second, weight
        index = bins.index(np.linalg.norm(xy[first] - xy[second], axis=1))
        within = np.cumsum(np.bincount(index, minlength=len(bins)))
        top = min(int(np.searchsorted(within, len(first) / 8, side="right")), top) - 1
        # With an allowance for the pairs that so small a subset can miss.
        expected = weight * (within[top] + 3)
