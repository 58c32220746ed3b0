"""Straight transects that leave a baseline at right angles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..progress import Progress, steps
from . import plane
from .cover import Ground, too_close
from .rules import Rules

_FEET = 1500


class Coast:
    """Where lines can set out from the complex ``baselines`` into (e, 2) boundary edges.

    The right angle is taken to the baseline's run over one spacing, so that its small wiggles do
    not swing the lines. From a baseline on land, a line begins where it enters the area, if that
    is within one transect's length.
    """

    def __init__(
        self,
        boundary: np.ndarray,
        baselines: Sequence[np.ndarray],
        rules: Rules,
        gap: float,
        progress: Progress,
    ) -> None:
        self._gap = gap
        feet, normals = _feet(baselines, rules.spacing)
        found = []
        for done, (foot, normal) in enumerate(zip(feet, normals)):
            progress(done / len(feet))
            for side, entry, leaving in _runs((boundary - foot) / normal):
                if entry <= rules.length:
                    way = side * normal
                    found.append((side, done, foot + entry * way, way, leaving - entry))
        found.sort(key=lambda run: run[:2])
        self._starts, self._ways, self._reach = (
            np.array([run[column] for run in found]) for column in (2, 3, 4)
        )

    def candidates(self, length: float) -> np.ndarray:
        """The (k, 2) ends of every line that fits, in order along the baseline."""
        fits = self._reach >= length
        return self._starts[fits, None] + np.outer(self._ways[fits], [0, length])

    def capacity(self, length: float) -> int:
        """How many lines of this length there is room for."""
        return len(self._packed(self.candidates(length)))

    def orderly(self, count: int, length: float, ground: Ground, progress: Progress) -> np.ndarray:
        """Lines at even steps along the baseline. ``count`` is within the capacity."""
        lines = self.candidates(length)
        free, chosen = np.ones(len(lines), dtype=bool), []
        for done, _ in steps(range(count), progress):
            left = np.flatnonzero(free)
            if not len(left):
                packed = self._packed(lines)
                return packed[(2 * np.arange(count) + 1) * len(packed) // (2 * count)]
            chosen.append(left[np.abs(left - (done + 0.5) * len(lines) / count).argmin()])
            free &= ~too_close(lines, lines[chosen[-1]], self._gap)
        return lines[chosen]

    def _packed(self, lines: np.ndarray) -> np.ndarray:
        kept = []
        while len(lines):
            kept.append(lines[0])
            lines = lines[~too_close(lines, lines[0], self._gap)]
        return np.array(kept)


def _feet(baselines: Sequence[np.ndarray], spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Points at even steps along the baselines, and the unit normal at each."""
    step = sum(map(plane.length, baselines)) / _FEET
    feet, runs = [np.empty(0)], [np.empty(0)]
    for line in baselines:
        distances = np.arange(step / 2, plane.length(line), step)
        ahead, behind = (plane.along(line, distances + half * spacing) for half in (0.5, -0.5))
        feet.append(plane.along(line, distances))
        runs.append(ahead - behind)
    foot, run = np.concatenate(feet), np.concatenate(runs)
    return foot[run != 0], 1j * run[run != 0] / np.abs(run[run != 0])


def _runs(boundary: np.ndarray) -> list[tuple[int, float, float]]:
    """The side, entry and exit of the inside stretch of the x axis nearest to the origin."""
    _, starts, ends = plane.chords(boundary, np.zeros(1))
    if not len(starts):
        return []
    nearest = np.maximum(starts, -ends).argmin()
    start, end = starts[nearest], ends[nearest]
    sides = [(1, max(start, 0.0), end), (-1, max(-end, 0.0), -start)]
    return [run for run in sides if run[2] > run[1]]
