"""How the units of a stratum lie: evenly or at random, and right across it or stopping short."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from .lines import line_axes

_PARALLEL = 0.8  # the mean cosine of twice the angle to the common direction
_REGULAR = 0.6  # the interquartile range of the gaps, over their median; random lines have 1.6
_EXTRA = 0.05  # of the samples
_MOST_CHAINED = 2000


class Arrangement:
    """Of samples at ``xy`` in ``units``. Each unit has a place from 0, as in ``unit``."""

    def __init__(self, xy: np.ndarray, units: np.ndarray, are_lines: bool) -> None:
        self.codes, self.unit = np.unique(units, return_inverse=True)
        self.centres, self.axes = line_axes(self.unit, xy)
        self.xy, self.are_lines = xy, are_lines and len(xy) > 2 * len(self.codes)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def across(self) -> tuple[np.ndarray, np.ndarray]:
        """The units' order across the ground, and the gaps in that order."""
        centres, lengths = self.centres, np.bincount(self.unit) - 1
        common = lengths @ (self.axes @ [1, 1j]) ** 2 / max(lengths.sum(), 1)
        if abs(common) > _PARALLEL:
            angle = np.angle(common) / 2
            across = centres @ [-np.sin(angle), np.cos(angle)]
            return np.argsort(across), np.diff(np.sort(across))

        def gaps(order: np.ndarray) -> np.ndarray:
            return np.linalg.norm(np.diff(centres[order], axis=0), axis=1)

        order = min(np.arange(len(self)), _chain(centres), key=lambda order: gaps(order).sum())
        return order, gaps(order)

    @property
    def is_systematic(self) -> bool:
        """Whether these are lines at about equal spacing."""
        if len(self) < 3 or not self.are_lines:
            return False
        low, usual, high = np.quantile(self.across[1], [0.25, 0.5, 0.75])
        return bool(high - low < _REGULAR * usual)

    def neighbours(self) -> np.ndarray:
        """The nearest other unit to each."""
        two = cKDTree(self.centres).query(self.centres, 2)[1]
        return np.where(two[:, 0] == np.arange(len(self)), two[:, 1], two[:, 0])


class Spans:
    """How far each line runs, and how much further it could have run within the stratum."""

    def __init__(self, lines: Arrangement, nodes: np.ndarray, area: float) -> None:
        self._lines, self._nodes, unit = lines, nodes, lines.unit
        along = ((lines.xy - lines.centres[unit]) * lines.axes[unit]).sum(axis=1)
        self._ends = np.full((2, len(lines)), -np.inf)  # backwards and forwards from the centre
        for ends, signed in zip(self._ends, (-along, along)):
            np.maximum.at(ends, unit, signed)
        length, step = self._ends.sum(axis=0), math.sqrt(area / len(nodes))
        # A line's last sample stands for the ground up to where the next would have been.
        self._ends += length / np.maximum(np.bincount(unit) - 1, 1)
        self._room = self._room_beyond(step)
        self._length = self._ends.sum(axis=0)
        self._is_across = self._room.sum(axis=0) <= self._length / 10
        self._is_short = self._room.sum(axis=0) > self._length

    def _room_beyond(self, step: float) -> np.ndarray:
        """Walk on from each end until no node is near, which is a step past the stratum's edge."""
        lines, tree = self._lines, cKDTree(self._nodes)
        headings = np.array([-lines.axes, lines.axes]).reshape(-1, 2)
        places = np.tile(lines.centres, (2, 1)) + self._ends.reshape(-1, 1) * headings
        room, walking = np.zeros(len(places)), np.arange(len(places))
        while len(walking):
            ahead = places[walking] + (room[walking, None] + step) * headings[walking]
            walking = walking[tree.query(ahead)[0] < step]
            room[walking] += step
        return np.maximum(room - step, 0).reshape(2, -1)

    @cached_property
    def has_extra_lines(self) -> bool:
        """Whether short lines were added between ones that cross the stratum.

        The pieces of a line that was broken off are short too, but stand for their share of it.
        """
        is_short = self._is_short[self._lines.unit]
        of_area = is_short[cKDTree(self._lines.xy).query(self._nodes)[1]].mean()
        return bool(self._is_across.sum() > 1 and is_short.mean() - of_area > _EXTRA)

    def beyond_ends(self) -> float:
        """The share of the stratum that its lines stop short of.

        Short lines that are scattered over it are a sample of it all, and leave nothing out.
        """
        lines, from_edge = self._lines, self._room.min(axis=0) <= self._length / 10
        counts = ~self._is_short if self.has_extra_lines else np.ones(len(lines), dtype=bool)
        if not (lines.is_systematic or from_edge[counts].mean() > 0.5):
            return 0.0
        samples = np.flatnonzero(counts[lines.unit])
        line = lines.unit[samples[cKDTree(lines.xy[samples]).query(self._nodes)[1]]]
        along = ((self._nodes - lines.centres[line]) * lines.axes[line]).sum(axis=1)
        end = (along > 0).astype(int), line
        return float(np.mean((np.abs(along) > self._ends[end]) & (self._room[end] > 0)))


def _chain(centres: np.ndarray) -> np.ndarray:
    """From the outermost point, always on to the nearest that is left."""
    if len(centres) > _MOST_CHAINED:
        return cKDTree(centres, leafsize=1).indices
    order = [int(np.linalg.norm(centres - centres.mean(axis=0), axis=1).argmax())]
    passed = np.zeros(len(centres))
    while len(order) < len(centres):
        passed[order[-1]] = np.inf
        order.append(int((np.linalg.norm(centres - centres[order[-1]], axis=1) + passed).argmin()))
    return np.array(order)
