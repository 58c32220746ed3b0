"""Chooses, from many straight candidates, a few that leave no ground far from a line."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..progress import Progress, steps
from . import plane

_MOST_CHOSEN = 150
_SWEEPS = 3


class Ground:
    """Complex points spread over an area, each with its distance from the earlier samples."""

    def __init__(self, points: np.ndarray, existing: np.ndarray | None) -> None:
        self._points = points
        self._before = np.full(len(points), np.abs(points - points[0]).max() * 4 + 1)
        if existing is not None:
            earlier = cKDTree(existing).query(plane.as_xy(points))[0]
            self._before = np.minimum(self._before, earlier)

    def remoteness(self, lines: np.ndarray) -> float:
        """The mean distance to the nearest sample, once these (k, 2) lines are added."""
        return float(np.minimum(self._before, self._distances(lines).min(axis=0)).mean())

    def cover(
        self, lines: np.ndarray, count: int, gap: float, progress: Progress
    ) -> np.ndarray | None:
        """``count`` of the lines, ``gap`` apart, by greedy choice and exchange, or else None."""
        if count > _MOST_CHOSEN:
            return None
        distances = self._distances(lines).astype(np.float32)
        chosen = np.zeros(count, dtype=int)
        nearest = np.tile(self._before.astype(np.float32), (count + 1, 1))
        clashes = np.zeros((count, len(lines)), dtype=bool)
        for slot, _ in steps([*range(count)] * _SWEEPS, progress):
            nearest[slot], clashes[slot] = nearest[-1], False
            free = np.flatnonzero(~clashes.any(axis=0))
            if not len(free):
                return None
            left = np.minimum(distances[free], nearest.min(axis=0)).sum(axis=1)
            chosen[slot] = best = free[left.argmin()]
            nearest[slot], clashes[slot] = distances[best], too_close(lines, lines[best], gap)
        return lines[chosen]

    def _distances(self, lines: np.ndarray) -> np.ndarray:
        starts, steps = lines[:, :1], np.diff(lines)
        offsets = self._points - starts
        return np.abs(offsets - steps * plane.nearest_share(self._points, starts, steps))


def too_close(lines: np.ndarray, line: np.ndarray, gap: float) -> np.ndarray:
    """Which of the (k, 2) lines come within ``gap`` of the one line."""
    return np.abs(plane.closest_approach(lines, line[None])[0]) < gap
