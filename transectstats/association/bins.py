"""Narrow distance bins, of which every variant's classes are unions."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

# The usual least number of pairs behind a point of a variogram.
FEWEST_PAIRS = 30
_TICK_BITS = 20
_BINS_TO_AN_OCTAVE = 3
_MOST_RIM_POINTS = 10_000


class Bins:
    """Bins that are half a class wide, and narrow geometrically towards distance zero.

    Distances are counted in whole ticks, so that one table look-up finds a pair's bin. The first
    bin holds only pairs at one position. A distance on an edge belongs to the bin below it.
    """

    def __init__(self, largest: float, classes: int) -> None:
        self.largest, self.classes = largest, classes
        bits = _TICK_BITS - (2 * classes).bit_length()
        self._width = 1 << bits
        ladder = 2 ** (np.arange((bits + 2) * _BINS_TO_AN_OCTAVE) / _BINS_TO_AN_OCTAVE)
        even = self._width * np.arange(2 * classes + 1)
        self._ticks = np.union1d(even, np.rint(ladder).astype(int))
        self._tick = largest / even[-1]
        self._bin_of_tick = np.repeat(
            np.arange(len(self), dtype=np.int16), np.diff(self._ticks, prepend=-1)
        )

    def __len__(self) -> int:
        return len(self._ticks)

    @property
    def edges(self) -> np.ndarray:
        """The upper edge of each bin."""
        return self._ticks * self._tick

    def index(self, distances: np.ndarray) -> np.ndarray:
        """The bin of each distance."""
        ticks = distances * (1 / self._tick)
        # Just short of rounding up, so that rounding error cannot lift a distance over an edge.
        ticks += 0.999
        return self._bin_of_tick.take(ticks.astype(np.intp), mode="clip")

    def equal_classes(self) -> np.ndarray:
        """The class of each bin, for equal classes up to the largest distance."""
        return np.maximum(self._ticks - 1, 0) // (2 * self._width)

    def half_classes(self) -> np.ndarray:
        """The same up to half the largest distance, with one more class for all pairs beyond."""
        return np.minimum(np.maximum(self._ticks - 1, 0) // self._width, self.classes)

    def split_first(self, labels: np.ndarray) -> np.ndarray:
        """Halve the first class again and again, since correlation changes fastest there."""
        octaves = np.ceil(np.log2(np.clip(self._ticks, 0.5, self._ticks[labels == 0][-1])))
        return labels + octaves.astype(int) + 1


def merge_sparse(labels: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Join each class with too few pairs to the next; ``pairs`` counts those of each bin."""
    merged, current, held = [], 0, 0.0
    for count in np.bincount(labels, pairs):
        merged.append(current)
        held += count
        if held >= FEWEST_PAIRS:
            current, held = current + 1, 0.0
    return np.minimum(merged, max(current - 1, 0))[labels]


def largest_distance(xy: np.ndarray) -> float:
    """The distance between the two points that lie farthest apart."""
    centred = xy - (xy.min(axis=0) + xy.max(axis=0)) / 2
    radii = np.linalg.norm(centred, axis=1)
    at_least = np.linalg.norm(centred - centred[radii.argmax()], axis=1).max()
    rim = np.unique(centred[radii + radii.max() >= at_least * (1 - 1e-9)], axis=0)
    # Only an outline that is nearly round leaves so many, and thinning it changes next to nothing.
    rim = rim[:: 1 + len(rim) // _MOST_RIM_POINTS]
    spans = [cdist(rim[start : start + 256], rim).max() for start in range(0, len(rim), 256)]
    return float(max(at_least, *spans))
