"""Sums over all pairs of samples, by distance bin: all that the tests need of the data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..progress import Progress, silent
from .bins import Bins

# A tile of pairs this wide stays in the processor's cache.
_TILE = 160


@dataclass(frozen=True, eq=False)
class PairSums:
    """Sums over the ordered pairs (i, j) of distinct samples, so that each pair counts twice.

    Attributes
    ----------
    xy : (n, d) positions.
    counts, lengths : (bins,) the number of pairs, and the sum of their distances.
    products, squares : (variables, bins) the sums of z_i z_j and of z_i^2.
    row_sums : takes a (bins,) weight for each pair, and gives (n,) each sample's sum over j.
    """

    xy: np.ndarray
    bins: Bins
    counts: np.ndarray
    lengths: np.ndarray
    products: np.ndarray
    squares: np.ndarray
    row_sums: Callable[[np.ndarray], np.ndarray]

    @property
    def distances(self) -> np.ndarray:
        """The mean distance in each bin; zero where it is empty."""
        return self.lengths / np.maximum(self.counts, 1e-300)


def standardised(values: np.ndarray) -> np.ndarray:
    """Each row with mean 0 and mean square 1."""
    centred = values - values.mean(axis=-1, keepdims=True)
    centred /= np.abs(centred).max(axis=-1, keepdims=True)
    return centred / centred.std(axis=-1, keepdims=True)


def tiles(count: int, progress: Progress) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of square tiles that cover the upper triangle of a matrix."""
    starts = range(0, count, _TILE)
    spans = [slice(start, min(start + _TILE, count)) for start in starts]
    done = 0
    for place, rows in enumerate(spans):
        for columns in spans[place:]:
            progress(2 * done / (len(spans) * (len(spans) + 1)))
            done += 1
            yield rows, columns


def exact_sums(
    xy: np.ndarray, scores: np.ndarray, bins: Bins, progress: Progress = silent
) -> PairSums:
    """Visit every pair once. ``scores`` is (variables, n), standardised."""
    size = len(bins)
    partners = np.zeros((len(xy), size))
    lengths, products = np.zeros(size), np.zeros((len(scores), size))
    for rows, columns in tiles(len(xy), progress):
        distances = cdist(xy[rows], xy[columns])
        index = bins.index(distances)
        height, width = index.shape
        by_row = (index + size * np.arange(height)[:, None]).ravel()
        partners[rows] += _tally(by_row, None, height, size)
        mirrored = rows != columns
        if mirrored:
            by_column = (index + size * np.arange(width)).ravel()
            partners[columns] += _tally(by_column, None, width, size)
        lengths += (1 + mirrored) * _tally(by_row, distances.ravel(), height, size).sum(axis=0)
        for total, score in zip(products, scores):
            partner_sums = _tally(by_row, np.tile(score[columns], height), height, size)
            total += (1 + mirrored) * score[rows] @ partner_sums
    # Each sample was counted as its own partner, at distance zero.
    partners[:, 0] -= 1
    products[:, 0] -= (scores**2).sum(axis=1)
    counts = partners.sum(axis=0)
    return PairSums(xy, bins, counts, lengths, products, scores**2 @ partners, partners.dot)


def _tally(keys: np.ndarray, weights: np.ndarray | None, rows: int, size: int) -> np.ndarray:
    return np.bincount(keys, weights, rows * size).reshape(rows, size)
