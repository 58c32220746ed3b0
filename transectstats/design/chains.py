"""Transects as chains of equal legs, so that the spacing and the largest turn always hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from .plane import dot

POSITION, COURSE, SHAPE = slice(0, 2), 2, slice(3, None)


def template(pattern: str, stations: int) -> np.ndarray:
    """The turns of a meander or else a zigzag, in units of its constant angle."""
    each_way = 2 if pattern == "meander" else 1
    return 1.0 - 2 * (np.arange(stations - 2) // each_way % 2)


@dataclass(frozen=True, eq=False)
class Chains:
    """Maps parameters, one row a transect, to stations. A row is x, y, course and shape.

    Attributes
    ----------
    limit : the largest turn in radians. A wished turn w is made as limit * sin(w / limit).
    template : the turns that a single shape parameter multiplies. With None there is a parameter
        for each leg, whose differences are the turns: headings converge far faster than turns do.
    by_chord : whether the course is the direction from end to end, rather than the mean heading.
    lead_in : whether one more leg comes first, exactly on the course. The position is then its
        start, and otherwise the centre of the stations. The turn after it is not limited.
    """

    spacing: float
    limit: float
    template: np.ndarray | None
    by_chord: bool = False
    lead_in: bool = False

    def shape(self, turns: np.ndarray) -> np.ndarray:
        """The shape parameters that make these turns, of which each transect has a row."""
        if self.template is None:
            return _running_sum(self._wish(turns))
        return self._wish(turns @ self.template[:, None] / max(self.template @ self.template, 1))

    def trace(self, rows: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """Complex stations, and the map from a gradient in them to one in the parameters."""
        wished = np.diff(rows[:, SHAPE]) if self.template is None else rows[:, SHAPE]
        made = self.limit * np.sin(wished / self.limit)
        headings = _running_sum(made if self.template is None else made * self.template)
        reference, weights = self._reference(headings)
        headings -= reference
        if self.lead_in:
            headings = np.pad(headings, ((0, 0), (1, 0)))
        legs = self.spacing * np.exp(1j * (headings + rows[:, [COURSE]]))
        points = _running_sum(legs)
        if not self.lead_in:
            points -= points.mean(axis=1, keepdims=True)

        def pull_back(force: np.ndarray) -> np.ndarray:
            total = force.sum(axis=1, keepdims=True)
            if not self.lead_in:
                force = force - total / force.shape[1]
            by_heading = dot(_sum_beyond(force), 1j * legs)
            by_course = by_heading.sum(axis=1, keepdims=True)
            by_heading = by_heading[:, int(self.lead_in) :]
            by_turn = _sum_beyond(by_heading - by_heading.sum(axis=1, keepdims=True) * weights)
            rate = np.cos(wished / self.limit)
            if self.template is None:
                by_shape = -np.diff(by_turn * rate, prepend=0, append=0)
            else:
                by_shape = (by_turn @ self.template)[:, None] * rate
            return np.hstack([total.real, total.imag, by_course, by_shape])

        return points + rows[:, :1] + 1j * rows[:, 1:2], pull_back

    def _wish(self, turns: np.ndarray) -> np.ndarray:
        return self.limit * np.arcsin(np.clip(turns / self.limit, -1, 1))

    def _reference(self, headings: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """The angle that is turned onto the course, and its derivative in each heading."""
        if not self.by_chord:
            return headings.mean(axis=1, keepdims=True), 1 / headings.shape[1]
        legs = np.exp(1j * headings)
        chord = legs.sum(axis=1, keepdims=True)
        return np.angle(chord), dot(legs, chord) / np.maximum(dot(chord, chord), 1e-12)


def _running_sum(steps: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(steps), steps.shape[1] + 1), dtype=steps.dtype)
    np.cumsum(steps, axis=1, out=sums[:, 1:])
    return sums


def _sum_beyond(values: np.ndarray) -> np.ndarray:
    """The transpose of ``_running_sum``."""
    return np.cumsum(values[:, :0:-1], axis=1)[:, ::-1]
