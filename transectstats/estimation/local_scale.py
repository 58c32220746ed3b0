"""Where the values vary more, or less, than they do over the survey as a whole."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..grouping import renumbered, unit_means
from ..sites import neighbour_differences

_SMOOTHED = 40  # samples
_FEWEST_CELLS, _BLENDED_CELLS = 6, 10
# Even ground where nothing varied keeps this share of the survey's variance: patches get missed.
_FLOOR = 0.3
_AT_ONCE = 50_000


class LocalMean:
    """A smooth surface of amounts at the samples, which turns to their mean beyond ``reach``."""

    def __init__(self, xy: np.ndarray, amounts: np.ndarray, reach: float) -> None:
        # In cells, a place between two dense lines has both of them among its neighbours.
        self._reach = reach or 1.0
        cell = renumbered(np.floor((xy - xy[0]) / (self._reach / 2)) @ [1, 1j])
        table, self._counts = unit_means(cell, np.column_stack([xy, amounts])), np.bincount(cell)
        self._tree, self._overall = cKDTree(table[:, :2]), float(amounts.mean())
        cells = max(round(_SMOOTHED / self._counts.mean()), _FEWEST_CELLS)
        self._smoothed = self._average(table[:, 2], table[:, :2], cells)[0]

    def __call__(self, xy: np.ndarray) -> np.ndarray:
        near, distance = self._average(self._smoothed, xy, _BLENDED_CELLS)
        beyond = np.clip(distance / self._reach - 1, 0, 1)
        return near + beyond * (self._overall - near)

    def _average(
        self, amounts: np.ndarray, xy: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of the nearest cells, with weights that fade to nothing; and the least distance."""
        means, nearest = np.empty(len(xy)), np.empty(len(xy))
        for first in range(0, len(xy), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            distances, index = self._tree.query(xy[part], range(1, min(count, self._tree.n) + 1))
            fading = (1 - (distances / np.maximum(distances[:, -1:], 1e-300)) ** 2) ** 2
            weights = (fading + 1e-9) * self._counts[index]
            means[part] = (weights * amounts[index]).sum(axis=1) / weights.sum(axis=1)
            nearest[part] = distances[:, 0]
        return means, nearest


def variance_factor(xy: np.ndarray, values: np.ndarray, reach: float) -> LocalMean:
    """What to multiply a stationary model's variance by, from how neighbouring samples differ."""
    squares = neighbour_differences(xy, values) ** 2
    relative = squares / squares.mean() if squares.any() else np.ones(len(xy))
    return LocalMean(xy, _FLOOR + (1 - _FLOOR) * relative, reach)
